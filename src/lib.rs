//! 2D frequency-domain seismic modelling with Bessel RBF-FD.
//!
//! [`numerics`] computes nodes, weights and wavefields from plain values; [`cli`] is the `besselwave` program.

pub mod cli;
mod error;
mod export;
mod ingest;
mod limits;
mod pipeline;
mod store;
mod survey;
mod synth;
mod units;
mod verify;

pub(crate) use error::{Error, Result};
pub use numerics;
