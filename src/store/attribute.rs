//! HDF5 attributes, including the fixed-length strings that the `hdf5` crate cannot size at run time.

use std::ffi::CString;

use hdf5::types::{TypeDescriptor, VarLenUnicode};
use hdf5::{Dataspace, Datatype, H5Type, Location, h5check};
use hdf5_sys::h5a::{H5Acreate2, H5Aread, H5Awrite};
use hdf5_sys::h5p::H5P_DEFAULT;
use hdf5_sys::h5t::{H5T_STR_NULLTERM, H5Tset_strpad};

pub fn write_number<T: H5Type>(place: &Location, name: &str, value: T) -> hdf5::Result<()> {
    place.new_attr::<T>().create(name)?.write_scalar(&value)
}

pub fn unicode(text: &str) -> VarLenUnicode {
    text.replace('\0', " ").parse().expect("only a nul is refused")
}

/// A variable-length string, which h5py gives as `str`. HDF5 keeps no checksum of these, so they are never read back.
pub fn write_text(place: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    place.new_attr::<VarLenUnicode>().create(name)?.write_scalar(&unicode(text))
}

/// A nul-terminated string of fixed length, which lies under the checksum of its object's header.
pub fn write_fixed_text(place: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    let c_string = |text: &str| CString::new(text).map_err(|error| hdf5::Error::from(error.to_string()));
    let (name, text) = (c_string(name)?, c_string(text)?);
    let kind = Datatype::from_descriptor(&TypeDescriptor::FixedAscii(text.as_bytes_with_nul().len()))?;
    let scalar = Dataspace::try_new(())?;
    // SAFETY: the library's lock is held, every id is live, and `text` is exactly one value of type `kind`.
    hdf5::sync::sync(|| unsafe {
        h5check(H5Tset_strpad(kind.id(), H5T_STR_NULLTERM))?;
        let id = h5check(H5Acreate2(place.id(), name.as_ptr(), kind.id(), scalar.id(), H5P_DEFAULT, H5P_DEFAULT))?;
        let attribute: hdf5::Attribute = hdf5::from_id(id)?;
        h5check(H5Awrite(attribute.id(), kind.id(), text.as_ptr().cast())).map(drop)
    })
}

pub fn read_fixed_text(place: &Location, name: &str) -> hdf5::Result<Vec<u8>> {
    let attribute = place.attr(name)?;
    let kind = attribute.dtype()?;
    let (TypeDescriptor::FixedAscii(length), 1) = (kind.to_descriptor()?, attribute.size()) else {
        return Err(format!("the attribute {name} is not a string").into());
    };
    let mut text = vec![0_u8; length];
    // SAFETY: the library's lock is held, and `text` has space for the one value of `length` bytes.
    hdf5::sync::sync(|| unsafe { h5check(H5Aread(attribute.id(), kind.id(), text.as_mut_ptr().cast())) })?;
    text.truncate(text.iter().position(|&byte| byte == 0).unwrap_or(length));
    Ok(text)
}
