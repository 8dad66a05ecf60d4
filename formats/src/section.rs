//! A model file's array, with what its headers say about it. The caller weighs that against the user's options.

use std::ops::Range;

use crate::samples::{Endian, SampleType};
use crate::traces::Traces;

/// The formats that a model is read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "settings", derive(clap::ValueEnum, serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "settings", serde(rename_all = "kebab-case"))]
pub enum Format {
    Segy,
    Su,
    #[cfg_attr(feature = "settings", value(alias = "sep"), serde(alias = "sep"))]
    Rsf,
    Npy,
    Npz,
    Hdf5,
    Text,
    Raw,
}

impl std::fmt::Display for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Segy => "SEG-Y",
            Self::Su => "SU",
            Self::Rsf => "RSF or SEP",
            Self::Npy => "npy",
            Self::Npz => "npz",
            Self::Hdf5 => "HDF5",
            Self::Text => "text matrix",
            Self::Raw => "raw binary",
        })
    }
}

/// The axis that changes from one sample to the next. For an array with a shape, the axis of its last index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "settings", derive(clap::ValueEnum, serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "settings", serde(rename_all = "kebab-case"))]
pub enum Fastest {
    Z,
    X,
}

/// What the user has said about a file.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub format: Option<Format>,
    pub nx: Option<usize>,
    pub nz: Option<usize>,
    /// In metres. One spacing helps to settle the unit of the other.
    pub dx: Option<f64>,
    pub dz: Option<f64>,
    pub fastest: Option<Fastest>,
    pub sample_type: Option<SampleType>,
    pub endian: Option<Endian>,
    /// Bytes before a raw file's samples.
    pub skip_bytes: Option<usize>,
    /// The array or archive member to read.
    pub dataset: Option<String>,
    /// The arrays to look for when none is named, best first.
    pub usual_names: &'static [&'static str],
    pub inline: Option<i32>,
    pub crossline: Option<i32>,
    /// Where in a trace header a cube's line numbers start, counted from 1.
    pub inline_byte: Option<usize>,
    pub crossline_byte: Option<usize>,
}

impl Hints {
    /// The number of samples in the shape, if it is given.
    pub(crate) fn samples(&self) -> Option<usize> {
        self.nx?.checked_mul(self.nz?)
    }
}

/// A value, and where it came from.
#[derive(Clone, Debug, PartialEq)]
pub struct Found<T> {
    pub value: T,
    pub from: String,
}

impl<T> Found<T> {
    pub fn new(value: T, from: impl Into<String>) -> Self {
        Self { value, from: from.into() }
    }
}

/// What a file says about one axis. Lengths are in the file's own unit.
#[derive(Clone, Debug)]
pub struct Axis {
    /// The spacing, above zero, or why the file does not settle it.
    pub step: Result<Found<f64>, String>,
    /// The lowest coordinate.
    pub origin: Option<Found<f64>>,
    /// Metres per unit of length, where the file states it.
    pub unit: Option<Found<f64>>,
    /// Whether coordinates fall as the file goes on.
    pub reversed: bool,
}

impl Axis {
    pub(crate) fn unknown(why: impl Into<String>) -> Self {
        Self { step: Err(why.into()), origin: None, unit: None, reversed: false }
    }

    /// The axis of `count` samples that starts at `first` and moves by `step`, which may be negative.
    pub(crate) fn regular(count: usize, first: Option<Found<f64>>, step: Found<f64>) -> Self {
        if !step.value.is_normal() {
            return Self::unknown(format!("{} is {}", step.from, step.value));
        }
        let shift = (count.saturating_sub(1) as f64 * step.value).min(0.0);
        Self {
            origin: first.map(|first| Found { value: first.value + shift, ..first }),
            reversed: step.value < 0.0,
            step: Ok(Found { value: step.value.abs(), ..step }),
            unit: None,
        }
    }
}

/// A two-dimensional array in a file, and the evidence about it.
pub struct Section {
    pub format: Format,
    pub traces: Traces,
    pub fastest: Found<Fastest>,
    /// Whether the first index, and not the last, is fastest in the file, as in an npy file in Fortran order.
    pub(crate) column_major: bool,
    pub x: Axis,
    pub z: Axis,
    /// The unit of the samples as the file spells it.
    pub unit: Option<Found<String>>,
    /// What was inferred, for the user to see.
    pub notes: Vec<String>,
    /// What looks wrong.
    pub warnings: Vec<String>,
}

impl Section {
    /// An array with no geometry, which has `usual` fastest unless the user says otherwise.
    pub(crate) fn bare(format: Format, traces: Traces, usual: Found<Fastest>, hints: &Hints) -> Self {
        let axis = Axis::unknown(format!("this {format} file stores no spacing"));
        Self {
            format,
            traces,
            fastest: hints.fastest.map_or(usual, |given| Found::new(given, "--fastest")),
            column_major: false,
            x: axis.clone(),
            z: axis,
            unit: None,
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Whether each stored trace runs down in depth.
    pub(crate) fn traces_are_vertical(&self) -> bool {
        (self.fastest.value == Fastest::Z) != self.column_major
    }

    /// The number of samples along x and along z.
    pub fn shape(&self) -> [usize; 2] {
        let (count, samples) = (self.traces.count(), self.traces.samples());
        if self.traces_are_vertical() { [count, samples] } else { [samples, count] }
    }

    /// Fills `values` with a window that is not empty, as `[x][z]`. Indices count from the lowest coordinate,
    /// however the file runs.
    pub fn read(&self, x: Range<usize>, z: Range<usize>, values: &mut [f32]) {
        assert_eq!(values.len(), x.len() * z.len());
        let [nx, nz] = self.shape();
        let stored = |axis: &Axis, count: usize, range: Range<usize>| {
            if axis.reversed { count - range.end..count - range.start } else { range }
        };
        let (depths, x, z) = (z.len(), stored(&self.x, nx, x), stored(&self.z, nz, z));
        if self.traces_are_vertical() {
            self.traces.read(x, z, values);
        } else {
            self.traces.read_transposed(z, x, values);
        }
        // Reversing the whole turns both axes round.
        if self.x.reversed {
            values.reverse();
        }
        if self.x.reversed != self.z.reversed {
            values.chunks_mut(depths).for_each(<[f32]>::reverse);
        }
    }
}

/// The grid and the quantity of an array to be written, stored `[x][z]`. Lengths are metres.
#[derive(Clone, Copy, Debug)]
pub struct Raster<'a> {
    pub nx: usize,
    pub nz: usize,
    pub x0: f64,
    pub z0: f64,
    pub dx: f64,
    pub dz: f64,
    /// Such as "P-wave speed".
    pub name: &'a str,
    /// Such as "m/s".
    pub unit: &'a str,
}
