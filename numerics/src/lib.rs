//! Models, nodes, weights and wavefields as plain values. Does no I/O.

mod advice;
mod error;
mod frequency;
mod model;
mod nodes;
mod solve;
mod weights;

pub use advice::{Memory, estimate_memory, warnings};
pub use error::{Error, Result};
pub use frequency::Frequency;
pub use model::{Grid, Model};
pub use nodes::{Boundary, Layers, Layout, MAX_NODES, NodeSettings, Nodes, Top, estimate_nodes};
pub use num_complex::Complex64;
pub use solve::{Block, Precision, Probe, SolveSettings, Solver};
pub use weights::{Derivative, LocalCondition, LocalSolver, Scheme, WeightSettings, Weights};

/// x and z, in metres.
pub type Point = [f64; 2];

/// Told the fraction of a long step that is done.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);

/// Raised whenever the same inputs would give other nodes or weights, so that caches miss.
pub const VERSION: u32 = 1;
