//! Many frequencies and shots: geometry, wavelets and gathers, as plain values. Does no I/O.

#![warn(missing_docs)]

mod band;
mod error;
mod gather;
mod geometry;
mod modelling;
mod record;
pub mod schedule;
pub mod shots;
mod wavelet;

pub use error::{Error, Result};
pub use gather::GatherPlan;
pub use geometry::Geometry;
pub use modelling::{Data, Gathers, Survey};
pub use record::Record;
pub use wavelet::Wavelet;
