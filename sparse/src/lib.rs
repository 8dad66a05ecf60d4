//! Sparse complex LU for matrices whose unknowns lie in a plane. Knows nothing of waves.
//!
//! [`Analysis`] orders the unknowns by nested dissection, [`Factors`] eliminates them front by front, and every solve
//! is checked against the matrix. Work is divided by the matrix alone, so any number of threads gives the same bits.

mod analysis;
mod condition;
mod dense;
mod error;
mod factors;
mod lu;
mod matrix;
mod memory;
mod right_hand_sides;
mod system;

pub use analysis::Analysis;
pub use error::{Error, Result};
pub use factors::{Factors, Precision, estimate_bytes};
pub use lu::Progress;
pub use matrix::Matrix;
pub use memory::zeros;
