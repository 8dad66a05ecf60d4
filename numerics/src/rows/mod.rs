//! The rows of the Helmholtz matrix, and of receivers.

mod annihilate;
mod assemble;
mod boundary;
mod differential;
mod layers;
mod local;
mod paper;
mod regularise;

pub(crate) use assemble::{Workspace, assemble};
pub(crate) use boundary::Edge;
pub(crate) use local::{Local, NEAREST_SOURCE, Source};
pub use paper::Derivative;
