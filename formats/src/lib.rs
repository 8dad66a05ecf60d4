//! File formats of exploration seismology: SEG-Y, SU, RSF and SEP, npy, NetCDF, MATLAB, Surfer, raw binary and tables.
//!
//! Readers report what a file says and where it says it, and refuse what could mean two things.
//! Nothing here knows about waves, and nothing prints.

mod archive;
mod array;
mod axis;
mod bytes;
mod collection;
mod error;
mod found;
mod matlab;
mod netcdf;
mod npy;
mod orientation;
mod raw;
mod rsf;
mod samples;
mod section;
pub mod segy;
mod source;
mod surfer;
pub mod table;
pub mod text;
mod traces;
mod unit;
mod vtk;

pub use array::Array;
pub use axis::{Axis, Direction, Positive};
pub use bytes::Bytes;
pub use collection::{Attribute, Collection, Writer, section_in};
pub use error::{Error, Result};
pub use found::Found;
pub use npy::write_npy_header;
pub use raw::write_raw;
pub use rsf::write_rsf_header;
pub use samples::{Encoding, Endian, SampleType};
pub use section::{Fastest, Format, Hints, Raster, Section};
pub use source::{Source, Stored, data_file};
pub use traces::{Statistics, Traces, range};
pub use unit::{Dimension, FOOT, Unit, metres_per};
pub use vtk::VtkWriter;
