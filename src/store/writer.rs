//! Writes a stage file: datasets on named axes, then the record.

use std::io;

use bytemuck::Pod;
use hdf5::file::{FileCloseDegree, LibraryVersion};
use hdf5::{Dataset, File, H5Type, Selection};
use ndarray::ArrayViewD;
use numerics::{Frequency, Point};

use super::attribute::{write_fixed_text, write_number, write_text};
use super::axes::Axes;
use super::record::{ContentHash, FORMAT_VERSION, Kind, Origin, Record};
use super::{Output, chunks};
use crate::error::{Error, InFile, Result};

/// HDF5's chunk cache holds 1 MiB.
const LARGEST_CHUNK: usize = 1 << 19;

/// How a dataset is laid out and guarded.
#[derive(Clone, Copy)]
pub enum Storage {
    /// In one piece, under the content hash in the record. The fastest.
    Hashed,
    /// In chunks with Fletcher-32 checksums, which every HDF5 reader checks.
    Checked,
    /// Likewise, in small chunks, so that one source can be written or read alone.
    CheckedRows,
}

pub struct Writer {
    // Declared before `output`, so that HDF5 lets go of an abandoned file before it is removed.
    file: File,
    output: Output,
    axes: Axes,
}

impl Writer {
    pub fn create(output: Output) -> Result<Self> {
        let mut options = File::with_options();
        // The 1.10 format has checksums on all its indices. `Output` holds the file's lock.
        options.fapl().libver_bounds(LibraryVersion::V110, LibraryVersion::V110).file_locking(false);
        options.fapl().fclose_degree(FileCloseDegree::Strong);
        let file = options.create(output.temporary_path()).map_err(explain).in_file(output.path())?;
        // HDF5 has emptied the file, so ext4 would write it all out at its next closing. Now, that costs nothing.
        drop(std::fs::File::open(output.temporary_path()));
        Ok(Self { file, output, axes: Axes::default() })
    }

    pub fn output(&self) -> &Output {
        &self.output
    }

    /// Adds an axis with values.
    pub fn axis<T: H5Type>(&mut self, path: &str, values: &[T], units: &str) -> Result<()> {
        let result = self.dataset::<T>(path, &[values.len()], units, Storage::Checked).and_then(|dataset| {
            dataset.write_raw(values)?;
            self.axes.add(path, &dataset, true)
        });
        self.check(result)
    }

    /// Adds an axis that has only a length, and takes no space.
    pub fn bare_axis(&mut self, path: &str, length: usize) -> Result<()> {
        let dataset = self.file.new_dataset::<f32>().shape(length).create(path);
        let result = dataset.and_then(|dataset| self.axes.add(path, &dataset, false));
        self.check(result)
    }

    /// Adds a dataset for [`Writer::fill`]. `units` may be empty.
    pub fn empty<T: H5Type>(&mut self, path: &str, axes: &[&str], units: &str, storage: Storage) -> Result<Dataset> {
        let result = self.dataset::<T>(path, &self.axes.shape(axes), units, storage).and_then(|dataset| {
            self.axes.attach(&self.file, path, &dataset, axes)?;
            Ok(dataset)
        });
        self.check(result)
    }

    pub fn array<T: H5Type>(
        &mut self,
        path: &str,
        axes: &[&str],
        units: &str,
        storage: Storage,
        values: &[T],
    ) -> Result<()> {
        let dataset = self.empty::<T>(path, axes, units, storage)?;
        self.check(dataset.write_raw(values))
    }

    /// Writes the datasets `x` and `z` of a group.
    pub fn points(&mut self, group: &str, axes: &[&str], storage: Storage, points: &[Point]) -> Result<()> {
        for (axis, name) in ["x", "z"].into_iter().enumerate() {
            let values: Vec<f64> = points.iter().map(|point| point[axis]).collect();
            self.array(&format!("{group}/{name}"), axes, "m", storage, &values)?;
        }
        Ok(())
    }

    /// Writes whole rows. `start` holds the leading indices; the last of them counts rows.
    pub fn fill<T: H5Type + Pod>(&self, dataset: &Dataset, start: &[usize], values: &[T]) -> Result<()> {
        if let Some(written) = chunks::write(dataset, start, values) {
            return self.check(written);
        }
        let mut shape = dataset.shape();
        let row: usize = shape[start.len()..].iter().product();
        shape[..start.len()].fill(1);
        shape[start.len() - 1] = values.len() / row;
        let starts = start.iter().copied().chain(std::iter::repeat(0));
        let ranges: Vec<hdf5::SliceOrIndex> = starts.zip(&shape).map(|(at, n)| (at..at + n).into()).collect();
        let rows = ArrayViewD::from_shape(shape, values).expect("values come in whole rows");
        self.check(dataset.write_slice(rows, Selection::from(hdf5::Hyperslab::from(ranges))))
    }

    /// Sets an attribute, for other programs, on the group or dataset at `path`.
    pub fn text(&self, path: &str, name: &str, text: &str) -> Result<()> {
        self.check(match self.file.dataset(path) {
            Ok(dataset) => write_text(&dataset, name, text),
            Err(_) => self.file.group(path).and_then(|group| write_text(&group, name, text)),
        })
    }

    /// Sets a root attribute, for other programs.
    pub fn number(&self, name: &str, value: f64) -> Result<()> {
        self.check(write_number(&self.file, name, value))
    }

    pub fn frequency(&self, frequency: Frequency) -> Result<()> {
        self.number("frequency", frequency.hz).and_then(|()| self.number("damping", frequency.damping))
    }

    /// Finishes a file whose arrays have the hash `content`.
    pub fn finish_sealed(self, mut record: Record, content: &mut ContentHash) -> Result<Origin> {
        let (path, hash) = (self.output.path().to_owned(), record.seal(content));
        record.hash = Some(hash.clone());
        self.finish(&record)?;
        Ok(Origin { path, hash, history: record.history })
    }

    /// Writes the record and gives the file its name. Returns its size in bytes.
    pub fn finish(self, record: &Record) -> Result<u64> {
        self.text("/", "kind", &record.kind.to_string())?;
        self.text("/", "time_convention", "exp(-i omega t)")?;
        self.text("/", "history", &record.history.join("\n"))?;
        self.check(write_number(&self.file, "format_version", FORMAT_VERSION))?;
        let json = serde_json::to_string(record).expect("a record is plain values");
        self.check(write_fixed_text(&self.file, "besselwave", &json))?;
        // A run's data are quick to merge, but stand for the whole run.
        if record.kind == Kind::Data { self.close()?.commit() } else { self.close()?.commit_checksummed() }
    }

    /// Finishes a result that is no stage's input, and so has no record. Returns its size in bytes.
    pub fn finish_plain(self) -> Result<u64> {
        self.close()?.commit()
    }

    fn close(self) -> Result<Output> {
        self.check(self.axes.finish(&self.file))?;
        self.text("/", "software", concat!("besselwave ", env!("CARGO_PKG_VERSION")))?;
        self.text("/", "units", "SI; x runs right and z runs down")?;
        self.check(self.file.flush())?;
        self.file.close().map_err(explain).in_file(self.output.path())?;
        Ok(self.output)
    }

    fn dataset<T: H5Type>(&self, path: &str, shape: &[usize], units: &str, storage: Storage) -> hdf5::Result<Dataset> {
        let builder = self.file.new_dataset::<T>().obj_track_times(false);
        let builder = match storage {
            Storage::Hashed => builder,
            Storage::Checked => builder.chunk(chunk_shape(shape, size_of::<T>(), LARGEST_CHUNK)).fletcher32(),
            Storage::CheckedRows => builder.chunk(chunk_shape(shape, size_of::<T>(), 8192)).fletcher32(),
        };
        let dataset = builder.shape(shape).create(path)?;
        if !units.is_empty() {
            write_text(&dataset, "units", units)?;
        }
        Ok(dataset)
    }

    fn check<T>(&self, result: hdf5::Result<T>) -> Result<T> {
        result.map_err(explain).in_file(self.output.path())
    }
}

/// Whole rows along the last axis, cut if they pass the largest chunk and grouped while they are under `wanted` bytes.
fn chunk_shape(shape: &[usize], mut bytes: usize, wanted: usize) -> Vec<usize> {
    let mut chunk = shape.to_vec();
    let mut budget = LARGEST_CHUNK;
    for length in chunk.iter_mut().rev() {
        // Equal pieces, because HDF5 stores a ragged last chunk at full size.
        let pieces = length.div_ceil((budget / bytes).max(1));
        *length = length.div_ceil(pieces);
        bytes *= *length;
        budget = if pieces == 1 { wanted } else { 0 };
    }
    chunk
}

/// Replaces HDF5's error stack by the system's reason, which it quotes as "errno = 28".
fn explain(error: hdf5::Error) -> Error {
    let errno = |frame: &hdf5::ErrorFrame| frame.desc().split_once("errno = ")?.1.split(',').next()?.parse().ok();
    match error.stack().and_then(|stack| stack.iter().find_map(errno)) {
        Some(code) => io::Error::from_raw_os_error(code).into(),
        None => {
            Error::new("the file could not be written; check that its name is UTF-8 and that the disk has free space")
        }
    }
}
