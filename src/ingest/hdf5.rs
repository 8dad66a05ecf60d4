//! Other programs' HDF5 files, as collections of arrays. NetCDF-4 and MATLAB 7.3 files are among them.

use std::path::Path;

use formats::{Array, Attribute, Collection, SampleType, Traces, Writer};
use hdf5::types::{
    FixedAscii, FixedUnicode, FloatSize, IntSize, TypeDescriptor, VarLenArray, VarLenAscii, VarLenUnicode,
};
use hdf5::{Container, Dataset, File, Group, H5Type, Location, ObjectReference1, ReferencedObject};

use super::size::MAX_SAMPLES;
use crate::error::{Error, Result, ensure};
use crate::limits;

/// Groups can link back to their parents, so the search for arrays is bounded.
const MAX_DEPTH: usize = 6;
const MAX_OBJECTS: usize = 10_000;
/// No unit or name is longer.
const MAX_TEXT: usize = 256;

/// The usual filters, by the numbers that the HDF Group has registered for them.
const FILTERS: [(i32, &str); 10] = [
    (1, "gzip"),
    (4, "szip"),
    (307, "bzip2"),
    (32000, "lzf"),
    (32001, "blosc"),
    (32004, "lz4"),
    (32008, "bitshuffle"),
    (32013, "zfp"),
    (32015, "zstd"),
    (32026, "blosc2"),
];

pub(super) struct Hdf5 {
    file: File,
    shapes: Vec<(String, Vec<usize>)>,
}

impl Hdf5 {
    pub fn open(path: &Path) -> Result<Self> {
        ensure!(path.is_file(), "HDF5 cannot be read from a pipe; save it to a file first");
        let file = crate::store::open_unlocked(path);
        let file =
            file.map_err(|_| Error::new("the HDF5 file is cut short, damaged or packed; fetch or unpack it again"))?;
        let mut shapes = Vec::new();
        list(&file, "", 0, &mut 0, &mut shapes);
        Ok(Self { file, shapes })
    }

    /// The numbers of an array with one axis, if there is one of this name.
    pub fn values(&self, name: &str) -> Option<Vec<f64>> {
        let dataset = self.file.dataset(name).ok().filter(|dataset| dataset.ndim() == 1)?;
        (dataset.size() <= MAX_SAMPLES / 2).then(|| dataset.read_raw().ok()).flatten()
    }

    fn read(&self, name: &str) -> Result<Array> {
        use TypeDescriptor::{Float, Integer, Unsigned};
        let damaged = || Error::new(format!("the array {name:?} is damaged; fetch or save the file again"));
        let dataset = self.file.dataset(name).map_err(|_| damaged())?;
        let unreadable = |_| missing_filter(&dataset, name).unwrap_or_else(damaged);
        let shape = dataset.shape();
        let total = shape.iter().fold(1, |total: usize, &length| total.saturating_mul(length));
        let fix = "save a smaller part of it";
        ensure!(
            total <= MAX_SAMPLES,
            "the array {name:?} has the shape {shape:?}, above the limit of {MAX_SAMPLES} samples; {fix}"
        );
        let kind = type_of(&dataset);
        let is_single = kind == Some(Float(FloatSize::U4));
        limits::require_memory(total as f64 * if is_single { 4.0 } else { 8.0 }, "the array", fix)?;
        // Packed integers keep their type, on which their default fill value and their sign depend.
        let traces = match kind {
            _ if is_single => Traces::from_singles(dataset.read_raw().map_err(unreadable)?, [1, total]),
            Some(Integer(IntSize::U1)) => {
                Traces::from_native(bytes::<i8>(&dataset).map_err(unreadable)?, SampleType::I8)
            }
            Some(Integer(IntSize::U2)) => {
                Traces::from_native(bytes::<i16>(&dataset).map_err(unreadable)?, SampleType::I16)
            }
            Some(Integer(IntSize::U4)) => {
                Traces::from_native(bytes::<i32>(&dataset).map_err(unreadable)?, SampleType::I32)
            }
            Some(Unsigned(IntSize::U2)) => {
                Traces::from_native(bytes::<u16>(&dataset).map_err(unreadable)?, SampleType::U16)
            }
            _ => Traces::from_doubles(dataset.read_raw().map_err(unreadable)?, [1, total]),
        };
        Ok(Array::new(&shape, traces?))
    }

    /// The datasets that the "HDF5 Dimension Scale Specification" attaches to each dimension, as NetCDF-4 does too.
    fn scales(&self, dataset: &Dataset) -> Option<Vec<String>> {
        let lists: Vec<VarLenArray<ObjectReference1>> = dataset.attr("DIMENSION_LIST").ok()?.read_raw().ok()?;
        let name = |list: &VarLenArray<ObjectReference1>| match self.file.dereference(list.first()?).ok()? {
            ReferencedObject::Dataset(scale) => Some(scale.name().trim_start_matches('/').to_owned()),
            _ => None,
        };
        Some(lists.iter().map(|list| name(list).unwrap_or_default()).collect())
    }

    /// NetCDF-4 also numbers its dimensions, and lists those of each array.
    fn numbered_dimensions(&self, dataset: &Dataset) -> Option<Vec<String>> {
        let numbers = |dataset: &Dataset, key| dataset.attr(key).ok()?.read_raw::<i64>().ok();
        let name = |number: i64| {
            let is_it = |name: &&String| {
                self.file.dataset(name).is_ok_and(|it| numbers(&it, "_Netcdf4Dimid") == Some(vec![number]))
            };
            self.shapes.iter().filter(|array| array.1.len() == 1).map(|array| &array.0).find(is_it).cloned()
        };
        Some(numbers(dataset, "_Netcdf4Coordinates")?.into_iter().map(|it| name(it).unwrap_or_default()).collect())
    }
}

fn bytes<T: H5Type + bytemuck::Pod>(dataset: &Dataset) -> hdf5::Result<Vec<u8>> {
    Ok(bytemuck::cast_slice(&dataset.read_raw::<T>()?).to_vec())
}

fn missing_filter(dataset: &Dataset, name: &str) -> Option<Error> {
    let number = dataset.filters().into_iter().find(|filter| !filter.decode_enabled())?.id();
    let known = FILTERS.iter().find(|known| known.0 == number).map_or(String::new(), |known| format!(" ({})", known.1));
    Some(Error::new(format!(
        "the array {name:?} is compressed with HDF5 filter {number}{known}, which is not installed; save it with gzip or \
         no compression, or set HDF5_PLUGIN_PATH to a folder with that filter"
    )))
}

fn type_of(container: &Container) -> Option<TypeDescriptor> {
    container.dtype().and_then(|dtype| dtype.to_descriptor()).ok()
}

fn holds_numbers(dataset: &Dataset) -> bool {
    use TypeDescriptor::{Float, Integer, Unsigned};
    match type_of(dataset) {
        Some(kind) => matches!(kind, Float(_) | Integer(_) | Unsigned(_)),
        // Rust has no type for floats of 16 or 80 bits, but the library converts them.
        None => dataset.dtype().is_ok_and(|dtype| dtype.conv_to::<f64>().is_some()),
    }
}

/// Strings of fixed or variable length, in either character set, alone or in an array.
fn strings(container: &Container) -> Option<Vec<String>> {
    fn read<T: H5Type + AsRef<[u8]>>(container: &Container) -> Option<Vec<String>> {
        let texts = (container.size() <= MAX_TEXT).then(|| container.read_raw::<T>().ok())??;
        Some(texts.iter().map(|text| String::from_utf8_lossy(text.as_ref()).into_owned()).collect())
    }
    match type_of(container)? {
        TypeDescriptor::VarLenAscii => read::<VarLenAscii>(container),
        TypeDescriptor::VarLenUnicode => read::<VarLenUnicode>(container),
        TypeDescriptor::FixedAscii(_) => read::<FixedAscii<MAX_TEXT>>(container),
        TypeDescriptor::FixedUnicode(_) => read::<FixedUnicode<MAX_TEXT>>(container),
        _ => None,
    }
}

fn text_of(place: &Location, key: &str) -> Option<String> {
    strings(&*place.attr(key).ok()?).map(|texts| texts.concat())
}

fn is_matlab_text(dataset: &Dataset) -> bool {
    text_of(dataset, "MATLAB_class").is_some_and(|class| class == "char")
}

fn list(group: &Group, prefix: &str, depth: usize, seen: &mut usize, shapes: &mut Vec<(String, Vec<usize>)>) {
    for name in group.member_names().unwrap_or_default() {
        *seen += 1;
        if *seen > MAX_OBJECTS {
            return;
        }
        if let Ok(dataset) = group.dataset(&name) {
            // NetCDF-4 keeps a dataset of zeros for a dimension that has no coordinates.
            let is_bare = text_of(&dataset, "NAME").is_some_and(|name| name.contains("not a netCDF variable"));
            if holds_numbers(&dataset) && !is_bare && !is_matlab_text(&dataset) {
                shapes.push((format!("{prefix}{name}"), dataset.shape()));
            }
        } else if let (Ok(inner), ..MAX_DEPTH) = (group.group(&name), depth) {
            list(&inner, &format!("{prefix}{name}/"), depth + 1, seen, shapes);
        }
    }
}

impl Collection for Hdf5 {
    fn shapes(&self) -> &[(String, Vec<usize>)] {
        &self.shapes
    }

    fn array(&self, name: &str) -> formats::Result<Array> {
        self.read(name).map_err(|error| formats::Error::Invalid(error.to_string()))
    }

    fn writer(&self, name: &str) -> Writer {
        let has = |key| self.file.dataset(name).is_ok_and(|dataset| dataset.attr(key).is_ok());
        match () {
            () if has("MATLAB_class") => Writer::Matlab,
            () if has("_Netcdf4Coordinates") || self.file.attr("_NCProperties").is_ok() => Writer::Netcdf,
            () => Writer::Other,
        }
    }

    fn text(&self, name: &str) -> Option<String> {
        let dataset = self.file.dataset(name).ok().filter(|dataset| dataset.size() <= MAX_TEXT)?;
        match is_matlab_text(&dataset) {
            true => Some(String::from_utf16_lossy(&dataset.read_raw().ok()?)),
            false => strings(&dataset).map(|texts| texts.concat()),
        }
    }

    fn attribute(&self, name: &str, key: &str) -> Option<Attribute> {
        // Our own files say this once, for all their arrays.
        if (name, key) == ("z", "positive") && self.file.attr("besselwave").is_ok() {
            return Some(Attribute::Text("down".into()));
        }
        let of = |place: &Location| {
            let own = place.attr_names().ok()?.into_iter().find(|own| own.eq_ignore_ascii_case(key))?;
            let attribute = place.attr(&own).ok()?;
            let text = strings(&attribute).map(|texts| Attribute::Text(texts.concat()));
            text.or_else(|| attribute.read_raw().ok().map(Attribute::Numbers))
        };
        let path = format!("/{name}");
        self.file.dataset(&path).map_or_else(|_| of(&*self.file.group(&path).ok()?), |dataset| of(&dataset))
    }

    fn dimensions(&self, name: &str) -> Vec<String> {
        let Ok(dataset) = self.file.dataset(name) else { return Vec::new() };
        let mut names = self.scales(&dataset).or_else(|| self.numbered_dimensions(&dataset)).unwrap_or_default();
        let labels = dataset.attr("DIMENSION_LABELS").ok().and_then(|labels| strings(&labels)).unwrap_or_default();
        names.resize(dataset.ndim(), String::new());
        names.iter_mut().zip(labels).filter(|(name, _)| name.is_empty()).for_each(|(name, label)| *name = label);
        names
    }
}
