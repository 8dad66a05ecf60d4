//! Many frequencies and shots: geometry, wavelets, gathers, misfits and inversion, as plain values. Does no I/O.

#![warn(missing_docs)]

pub mod bands;
mod comb;
mod error;
mod fit;
mod gather;
mod geometry;
mod inversion;
mod modelling;
mod predict;
mod record;
pub mod schedule;
pub mod shots;
mod smoothing;
mod span;
mod wavelet;
mod wrap;

pub use error::{Error, Result};
pub use fit::{
    Content, Doubt, Fit, Gradient, Migration, MisfitSettings, Mute, Mutes, Norm, Observed, SourceFactor, Transform,
};
pub use gather::{GatherPlan, Verdict};
pub use geometry::{Geometry, offset};
pub use inversion::{Checkpoint, Inversion, InvertSettings, Inverted, Iteration, Progress, Report, Stop};
pub use modelling::{Data, Gathers, Survey};
pub use record::Record;
pub use smoothing::smoothed;
pub use span::Span;
pub use wavelet::Wavelet;
pub use wrap::WrapAround;
