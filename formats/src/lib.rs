//! File formats of exploration seismology: SEG-Y, SU, RSF and SEP, npy, raw binary and tables.
//!
//! Readers report what a file says and where it says it, and refuse what could mean two things.
//! Nothing here knows about waves, and nothing prints.
#![allow(dead_code)]

mod archive;
mod bytes;
mod error;
mod length;
mod samples;
mod section;
pub mod segy;
pub mod table;
pub mod text;
mod traces;

pub use bytes::Bytes;
pub use error::{Error, Result};
pub use length::metres_per;
pub use samples::{Encoding, Endian, SampleType, widen};
pub use section::{Axis, Fastest, Format, Found, Hints, Raster, Section};
pub use traces::{Statistics, Traces, range};
