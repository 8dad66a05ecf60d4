//! The medium: samples on a regular grid, what lies between them, and the surface above them.

mod average;
mod grid;
mod medium;
mod paths;
mod samples;
mod surface;
mod table;
mod uniform;

pub use grid::Grid;
pub(crate) use grid::{bilinear, locate};
pub(crate) use medium::Medium;
pub use samples::Model;
pub(crate) use surface::Surface;
pub(crate) use table::Table;
pub(crate) use uniform::Uniformity;
