//! The medium: samples on a regular grid, what lies between them, and the surface above them.

mod grid;
mod medium;
mod samples;
mod surface;
mod table;

pub use grid::Grid;
pub(crate) use grid::bilinear;
pub(crate) use medium::{Cells, Medium, Property, refinement};
pub use samples::Model;
pub(crate) use surface::Surface;
