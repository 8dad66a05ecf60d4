//! Other programs' HDF5 files, as collections of arrays.

use std::path::Path;

use formats::{Array, Collection, Traces};
use hdf5::types::{FixedAscii, FloatSize, TypeDescriptor, VarLenAscii, VarLenUnicode};
use hdf5::{Dataset, File, Group};

use super::size::MAX_SAMPLES;
use crate::error::{Error, Result, ensure};
use crate::limits;

/// Groups can link back to their parents, so the search for arrays is bounded.
const MAX_DEPTH: usize = 6;
const MAX_OBJECTS: usize = 10_000;

pub(super) struct Hdf5 {
    file: File,
    shapes: Vec<(String, Vec<usize>)>,
}

impl Hdf5 {
    pub fn open(path: &Path) -> Result<Self> {
        ensure!(path.is_file(), "HDF5 cannot be read from a pipe; save it to a file first");
        // Locks fail on many cluster file systems, and a reader needs none.
        let file = File::with_options().with_fapl(|access| access.file_locking(false)).open(path);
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
        let unreadable = |_| {
            Error::new(format!("the array {name:?} is damaged, or needs a compression filter that is not installed"))
        };
        let dataset = self.file.dataset(name).map_err(unreadable)?;
        let shape = dataset.shape();
        let total = shape.iter().fold(1, |total: usize, &length| total.saturating_mul(length));
        let fix = "save a smaller part of it";
        ensure!(
            total <= MAX_SAMPLES,
            "the array {name:?} has the shape {shape:?}, above the limit of {MAX_SAMPLES} samples; {fix}"
        );
        let is_single = type_of(&dataset) == Some(TypeDescriptor::Float(FloatSize::U4));
        limits::require_memory(total as f64 * if is_single { 4.0 } else { 8.0 }, "the array", fix)?;
        let traces = match is_single {
            true => Traces::from_singles(dataset.read_raw().map_err(unreadable)?, [1, total]),
            false => Traces::from_doubles(dataset.read_raw().map_err(unreadable)?, [1, total]),
        };
        Ok(Array::new(&shape, traces?))
    }
}

fn type_of(dataset: &Dataset) -> Option<TypeDescriptor> {
    dataset.dtype().and_then(|dtype| dtype.to_descriptor()).ok()
}

fn list(group: &Group, prefix: &str, depth: usize, seen: &mut usize, shapes: &mut Vec<(String, Vec<usize>)>) {
    use TypeDescriptor::{Float, Integer, Unsigned};
    for name in group.member_names().unwrap_or_default() {
        *seen += 1;
        if *seen > MAX_OBJECTS {
            return;
        }
        if let Ok(dataset) = group.dataset(&name) {
            if matches!(type_of(&dataset), Some(Float(_) | Integer(_) | Unsigned(_))) {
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

    fn unit(&self, name: &str) -> Option<String> {
        let dataset = self.file.dataset(name).ok()?;
        let attribute = dataset.attr("units").or_else(|_| dataset.attr("unit")).ok()?;
        let unicode = attribute.read_scalar::<VarLenUnicode>().map(|text| text.as_bytes().to_vec());
        let ascii = || attribute.read_scalar::<VarLenAscii>().map(|text| text.as_bytes().to_vec());
        let fixed = || attribute.read_scalar::<FixedAscii<32>>().map(|text| text.as_bytes().to_vec());
        String::from_utf8(unicode.or_else(|_| ascii()).or_else(|_| fixed()).ok()?).ok()
    }

    fn attribute(&self, name: &str, key: &str) -> Option<Vec<f64>> {
        let group = self.file.group(name.rsplit_once('/').map_or("/", |(group, _)| group)).ok()?;
        let own = self.file.dataset(name).and_then(|dataset| dataset.attr(key));
        own.or_else(|_| group.attr(key)).or_else(|_| self.file.attr(key)).ok()?.read_raw().ok()
    }
}
