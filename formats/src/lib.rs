//! File formats of exploration seismology: SEG-Y, SU, RSF and SEP, npy, raw binary and tables.
//!
//! Readers report what a file says and where it says it, and refuse what could mean two things.
//! Nothing here knows about waves, and nothing prints.

mod archive;
mod array;
mod bytes;
mod collection;
mod error;
mod length;
mod npy;
mod orientation;
mod raw;
mod rsf;
mod samples;
mod section;
pub mod segy;
mod source;
pub mod table;
pub mod text;
mod traces;
mod vtk;

pub use array::Array;
pub use bytes::Bytes;
pub use collection::{Collection, section_in};
pub use error::{Error, Result};
pub use length::{FOOT, metres_per};
pub use npy::write_npy_header;
pub use raw::write_raw;
pub use rsf::write_rsf_header;
pub use samples::{Encoding, Endian, SampleType};
pub use section::{Axis, Fastest, Format, Found, Hints, Raster, Section};
pub use source::{Source, Stored, data_file};
pub use traces::{Statistics, Traces, range};
pub use vtk::VtkWriter;
