//! A model file's array, with what its headers say about it. The caller weighs that against the user's options.

use std::ops::Range;

use crate::axis::Axis;
use crate::found::Found;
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
    Netcdf,
    Matlab,
    Surfer,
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
            Self::Netcdf => "NetCDF-3",
            Self::Matlab => "MATLAB 5",
            Self::Surfer => "Surfer grid",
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
    /// The section to take from an array with three axes, counted from 1.
    pub slice: Option<usize>,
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

/// A two-dimensional array in a file, and the evidence about it.
pub struct Section {
    pub format: Format,
    pub traces: Traces,
    pub fastest: Found<Fastest>,
    /// Whether the first index, and not the last, is fastest in the file, as in an npy file in Fortran order.
    pub(crate) column_major: bool,
    /// Whether only a custom says which axis is which.
    pub(crate) is_guessed: bool,
    /// Whether each sample came with its own coordinates.
    pub(crate) is_list: bool,
    pub x: Axis,
    pub z: Axis,
    /// The unit of the samples as the file spells it.
    pub unit: Option<Found<String>>,
    /// How the file marks missing samples, which read as NaN.
    pub null_marks: Option<String>,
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
            is_guessed: false,
            is_list: false,
            null_marks: None,
            x: axis.clone(),
            z: axis,
            unit: None,
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The same, where `usual` is no more than a custom.
    pub(crate) fn guessed(format: Format, traces: Traces, usual: Found<Fastest>, hints: &Hints) -> Self {
        Self { is_guessed: hints.fastest.is_none(), ..Self::bare(format, traces, usual, hints) }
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
