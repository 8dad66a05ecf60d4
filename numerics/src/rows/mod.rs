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
mod reuse;
mod tiles;
mod trials;

pub(crate) use assemble::{assemble, assemble_anchors};
pub(crate) use boundary::Edge;
pub(crate) use builder::RowBuilder;
pub use paper::Derivative;
pub(crate) use paper::PaperRows;
pub(crate) use reuse::Earlier;
pub(crate) use tiles::{Site, Workspaces, for_each_tile};
pub(crate) use trials::Trials;
