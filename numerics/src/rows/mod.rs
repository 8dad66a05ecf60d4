//! The rows of the Helmholtz matrix, and of receivers.

mod annihilate;
mod assemble;
mod boundary;
mod builder;
mod differential;
mod fit;
mod layers;
mod paper;
mod regularise;
mod tiles;

pub(crate) use assemble::assemble;
pub(crate) use boundary::Edge;
pub(crate) use builder::RowBuilder;
pub use paper::Derivative;
pub(crate) use paper::PaperRows;
pub(crate) use tiles::{Site, Workspaces, for_each_tile};
