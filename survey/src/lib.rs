//! Many frequencies and shots: geometry, wavelets and gathers, as plain values. Does no I/O.

#![warn(missing_docs)]

pub mod bands;
mod comb;
mod error;
mod gather;
mod geometry;
mod modelling;
mod predict;
mod record;
pub mod schedule;
pub mod shots;
mod wavelet;
mod wrap;

pub use error::{Error, Result};
pub use gather::{GatherPlan, Verdict};
pub use geometry::Geometry;
pub use modelling::{Data, Gathers, Survey};
pub use record::Record;
pub use wavelet::Wavelet;
pub use wrap::WrapAround;
