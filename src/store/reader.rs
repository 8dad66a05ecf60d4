//! Opens a stage file, and turns whatever is wrong with it into a refusal by name.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use hdf5::{Dataset, File, H5Type, Hyperslab, SliceOrIndex};
use ndarray::IxDyn;
use numerics::Point;
use rayon::prelude::*;
use serde::de::DeserializeOwned;

use super::attribute::read_fixed_text;
use super::record::{ContentHash, FORMAT_VERSION, Kind, Origin, Record};
use crate::error::{Error, InFile, Result, bail, ensure};
use crate::limits;

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

pub struct Reader {
    file: File,
    path: PathBuf,
    version: u32,
    record: Record,
}

/// The kind of a stage file, or `None` for any other file, such as SEG-Y or somebody else's HDF5.
pub fn kind_of(path: &Path) -> Result<Option<Kind>> {
    Ok(Reader::open_any(path)?.map(|reader| reader.record.kind))
}

/// A stage file's format version and record, or `None` for any other file.
pub fn record_of(path: &Path) -> Result<Option<(u32, Record)>> {
    Ok(Reader::open_any(path)?.map(|reader| (reader.version, reader.record)))
}

impl Reader {
    /// Opens a file of one of `kinds`. A refusal asks for the first.
    pub fn open(path: &Path, kinds: &[Kind]) -> Result<Self> {
        let (name, kind, command) = (path.display(), kinds[0], kinds[0].command());
        ensure!(!path.is_dir(), "{name} is a folder; give a {kind} file");
        let Some(reader) = Self::open_any(path)? else {
            bail!("{name} is not a besselwave {kind} file; make one with `besselwave {command}`");
        };
        let found = reader.record.kind;
        ensure!(
            kinds.contains(&found),
            "{name} is a {found} file, but a {kind} file is needed; `besselwave {command}` makes one"
        );
        Ok(reader)
    }

    fn open_any(path: &Path) -> Result<Option<Self>> {
        // Peeking into a pipe would take its first bytes from the real reader.
        if path == Path::new("-") || !path.metadata().in_file(path)?.is_file() {
            return Ok(None);
        }
        let mut start = Vec::new();
        std::fs::File::open(path).and_then(|file| file.take(8).read_to_end(&mut start)).in_file(path)?;
        if start != SIGNATURE {
            return Ok(None);
        }
        let name = path.display();
        ensure!(path.to_str().is_some(), "{name}: HDF5 needs a path in UTF-8; rename the file or its folder");
        let unreadable = || Error::new(format!("{name} is cut short or damaged; copy it again or make it again"));
        let file = open_unlocked(path).map_err(|_| unreadable())?;
        if !file.attr_names().map_err(|_| unreadable())?.iter().any(|name| name == "besselwave") {
            return Ok(None);
        }
        let version: u32 = file.attr("format_version").and_then(|it| it.read_scalar()).map_err(|_| unreadable())?;
        ensure!(
            version <= FORMAT_VERSION,
            "{name} has format version {version}, from a newer besselwave; this one reads up to version \
             {FORMAT_VERSION}. Upgrade besselwave, or make the file again"
        );
        let json = read_fixed_text(&file, "besselwave").map_err(|_| unreadable())?;
        let record = serde_json::from_slice(&json).map_err(|_| unreadable())?;
        Ok(Some(Self { file, path: path.to_owned(), version, record }))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn record(&self) -> &Record {
        &self.record
    }

    pub fn details<D: DeserializeOwned>(&self) -> Result<D> {
        D::deserialize(&self.record.details).map_err(|error| {
            let (name, command) = (self.path.display(), self.record.kind.command());
            Error::new(format!(
                "{name} has settings from another release ({error}); upgrade, or make it again with `besselwave {command}`"
            ))
        })
    }

    pub fn has(&self, path: &str) -> bool {
        // HDF5 fails, rather than says no, when the group above a link is missing.
        path.rsplit_once('/').is_none_or(|(group, _)| self.has(group)) && self.file.link_exists(path)
    }

    pub fn shape(&self, path: &str) -> Result<Vec<usize>> {
        Ok(self.dataset(path)?.shape())
    }

    /// A whole dataset, in storage order.
    pub fn array<T: H5Type + Copy + Default + Send>(&self, path: &str) -> Result<Vec<T>> {
        let dataset = self.dataset(path)?;
        self.require_memory::<T>(path, &dataset.shape())?;
        // Faulting in fresh pages takes longer than reading them, and HDF5 would do it on one thread.
        let mut values: Vec<T> = rayon::iter::repeat_n(T::default(), dataset.size()).with_min_len(1 << 18).collect();
        dataset.read_into_raw(&mut values).map_err(|_| self.unreadable(path))?;
        Ok(values)
    }

    /// The part of a dataset at some leading indices. `None` takes the whole of that axis.
    pub fn part<T: H5Type>(&self, path: &str, leading: &[Option<usize>]) -> Result<Vec<T>> {
        let leading: Vec<_> = leading.iter().map(|index| index.map(|index| index..index + 1)).collect();
        self.slab(path, &leading)
    }

    /// A range of a dataset's first axis.
    pub fn rows<T: H5Type>(&self, path: &str, rows: Range<usize>) -> Result<Vec<T>> {
        self.slab(path, &[Some(rows)])
    }

    /// Pairs the datasets `x` and `z` of a group.
    pub fn points(&self, group: &str, leading: &[Option<usize>]) -> Result<Vec<Point>> {
        let (x, z) = (format!("{group}/x"), format!("{group}/z"));
        self.expect_shape(&z, &self.shape(&x)?)?;
        let (x, z): (Vec<f64>, Vec<f64>) = (self.part(&x, leading)?, self.part(&z, leading)?);
        Ok(x.into_iter().zip(z).map(Point::from).collect())
    }

    fn slab<T: H5Type>(&self, path: &str, leading: &[Option<Range<usize>>]) -> Result<Vec<T>> {
        let dataset = self.dataset(path)?;
        let mut shape = dataset.shape();
        let mut ranges: Vec<SliceOrIndex> = Vec::new();
        for (axis, length) in shape.iter_mut().enumerate() {
            let range = leading.get(axis).cloned().flatten().unwrap_or(0..*length);
            *length = range.len();
            ranges.push(range.into());
        }
        self.require_memory::<T>(path, &shape)?;
        let values = dataset.read_slice::<T, _, IxDyn>(Hyperslab::from(ranges)).map_err(|_| self.unreadable(path))?;
        Ok(values.into_raw_vec_and_offset().0)
    }

    pub fn expect_shape(&self, path: &str, expected: &[usize]) -> Result<()> {
        match self.shape(path)? {
            shape if shape == expected => Ok(()),
            shape => Err(self.damaged(format!("/{path} has the shape {shape:?}, not {expected:?}"))),
        }
    }

    /// Refuses the file unless `content`, the hash of its arrays as read, leads to its recorded hash.
    pub fn verify(&self, content: &mut ContentHash) -> Result<Origin> {
        match self.record.seal(content) {
            hash if self.record.hash.as_ref() == Some(&hash) => {
                Ok(Origin { path: self.path.clone(), hash, history: self.record.history.clone() })
            }
            _ => Err(self.damaged("its content does not match its checksum")),
        }
    }

    /// Where this file's first input should be now, and the hash that it had.
    pub fn first_input(&self) -> Result<(PathBuf, &str)> {
        let input = self.record.inputs.first().ok_or_else(|| self.damaged("it names no input"))?;
        let path = input.locate(&self.path);
        ensure!(
            path.exists(),
            "{} was made from {}, which is not there now; stage files must be moved together",
            self.path.display(),
            path.display()
        );
        Ok((path, &input.hash))
    }

    pub fn input_changed(&self, input: &Path) -> Error {
        let (name, command) = (self.path.display(), self.record.kind.command());
        Error::new(format!(
            "{} has changed since {name} was made from it; run `besselwave {command}` again",
            input.display()
        ))
    }

    pub fn damaged(&self, how: impl std::fmt::Display) -> Error {
        let (name, command) = (self.path.display(), self.record.kind.command());
        Error::new(format!("{name} is damaged: {how}; make it again with `besselwave {command}`"))
    }

    fn dataset(&self, path: &str) -> Result<Dataset> {
        self.file.dataset(path).map_err(|_| self.damaged(format!("/{path} is missing")))
    }

    fn unreadable(&self, path: &str) -> Error {
        self.damaged(format!("/{path} fails its checksum or has the wrong form"))
    }

    fn require_memory<T>(&self, path: &str, shape: &[usize]) -> Result<()> {
        let bytes = shape.iter().map(|&length| length as f64).product::<f64>() * size_of::<T>() as f64;
        limits::require_memory(bytes, &format!("reading /{path}"), "use a larger machine").in_file(&self.path)
    }
}

/// Opens an HDF5 file to read. Locks fail on many cluster file systems, and a reader needs none.
pub fn open_unlocked(path: &Path) -> hdf5::Result<File> {
    File::with_options().with_fapl(|list| list.file_locking(false)).open(path)
}
