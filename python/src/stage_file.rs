//! The datasets of the program's HDF5 files, read without h5py.
//!
//! Strings of variable length are never read: HDF5 keeps no checksum of them, and can crash on a damaged one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use besselwave::embedding;
use hdf5::types::{FloatSize, IntSize, TypeDescriptor};
use hdf5::{Dataset, Group, H5Type, Hyperslab, SliceOrIndex};
use numpy::ndarray::IxDyn;
use numpy::{Complex32, Complex64, Element, PyArray1};
use pyo3::prelude::*;

use crate::call::{self, Call};
use crate::error::{Error, Result};
use crate::memory::require_memory;

/// No dataset of ours lies deeper.
const MOST_GROUPS: usize = 2;

type Shapes = BTreeMap<String, Vec<usize>>;
type Array = Box<dyn FnOnce(Python) -> Py<PyAny> + Send>;

/// The file's record as JSON if it has one, the numbers among its attributes, and each dataset's shape.
#[pyfunction]
pub fn describe_file(call: &Call, path: PathBuf) -> Result<(Option<String>, BTreeMap<String, f64>, Shapes)> {
    call::run(call, move |_| {
        let record = embedding::checked_record(&path).map_err(Error::of_reading)?;
        let foreign = || {
            let name = path.display();
            Error::value(format!("{name} is not an HDF5 file that besselwave wrote; `read_model` reads other models"))
        };
        let file = embedding::open_unlocked(&path).map_err(|_| foreign())?;
        let names = file.attr_names().map_err(damaged(&path))?;
        // Results that are no stage's input have no record.
        if record.is_none() && !["software", "units"].iter().all(|mark| names.iter().any(|name| name == mark)) {
            return Err(foreign());
        }
        let number = |name: String| {
            let attribute = file.attr(&name).ok()?;
            let is_number = matches!(attribute.dtype().ok()?.to_descriptor().ok()?, TypeDescriptor::Float(_));
            Some((name, is_number.then(|| attribute.read_scalar().ok())??))
        };
        let mut shapes = Shapes::new();
        list(&file, "", &mut shapes).map_err(damaged(&path))?;
        Ok((record, names.into_iter().filter_map(number).collect(), shapes))
    })
}

/// A dataset, or one row of its first axis, as a flat array.
#[pyfunction]
pub fn read_dataset(call: &Call, path: PathBuf, name: String, row: Option<usize>) -> Result<Py<PyAny>> {
    let array = call::run(call, move |_| {
        let file = embedding::open_unlocked(&path).map_err(damaged(&path))?;
        let dataset = file.dataset(&name).map_err(damaged(&path))?;
        let kind = dataset.dtype().and_then(|kind| kind.to_descriptor()).map_err(damaged(&path))?;
        let count: f64 = dataset.shape().iter().skip(row.iter().len()).map(|&length| length as f64).product();
        require_memory(count * kind.size() as f64, &format!("reading {name}"), "read a row at a time, with `read`")?;
        let array = match kind {
            TypeDescriptor::Float(FloatSize::U4) => read::<f32>(&dataset, row),
            TypeDescriptor::Float(_) => read::<f64>(&dataset, row),
            TypeDescriptor::Unsigned(IntSize::U1) => read::<u8>(&dataset, row),
            TypeDescriptor::Unsigned(IntSize::U4) => read::<u32>(&dataset, row),
            TypeDescriptor::Unsigned(_) => read::<u64>(&dataset, row),
            TypeDescriptor::Compound(_) if kind.size() == size_of::<Complex32>() => read::<Complex32>(&dataset, row),
            TypeDescriptor::Compound(_) => read::<Complex64>(&dataset, row),
            _ => read::<i64>(&dataset, row),
        };
        array.map_err(damaged(&path))
    })?;
    Ok(array(call.py()))
}

fn damaged(path: &Path) -> impl Fn(hdf5::Error) -> Error {
    move |_| Error::value(format!("{} is cut short or fails its checksum; copy it or make it again", path.display()))
}

fn list(group: &Group, prefix: &str, shapes: &mut Shapes) -> hdf5::Result<()> {
    for name in group.member_names()? {
        match group.dataset(&name) {
            // An axis that has only a length is never written.
            Ok(dataset) if dataset.storage_size() == 0 && dataset.size() > 0 => {}
            Ok(dataset) => drop(shapes.insert(format!("{prefix}{name}"), dataset.shape())),
            Err(_) if prefix.matches('/').count() < MOST_GROUPS => {
                list(&group.group(&name)?, &format!("{prefix}{name}/"), shapes)?
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

fn read<T: H5Type + Element + 'static>(dataset: &Dataset, row: Option<usize>) -> hdf5::Result<Array> {
    let values = match row {
        None => dataset.read_raw::<T>()?,
        Some(row) => {
            let rest = dataset.shape().into_iter().skip(1).map(|length| 0..length);
            let ranges: Vec<SliceOrIndex> = std::iter::once(row..row + 1).chain(rest).map(Into::into).collect();
            dataset.read_slice::<T, _, IxDyn>(Hyperslab::from(ranges))?.into_raw_vec_and_offset().0
        }
    };
    Ok(Box::new(|py| PyArray1::from_vec(py, values).into_any().unbind()))
}
