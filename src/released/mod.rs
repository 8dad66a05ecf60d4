//! The API of version 0.1, as thin wrappers over the current one at the crate's root. Prefer that in new code.

mod error;
mod model;
mod settings;
mod solver;
mod stages;

pub use error::{Error, Result};
pub use model::{Frequency, Model};
pub use numerics::stored::Layers;
pub use numerics::{Complex64, Grid, MAX_NODES, Point, VERSION};
pub use settings::{
    Boundary, Layout, LocalCondition, LocalSolver, NodeSettings, Precision, Scheme, SolveSettings, Top, WeightSettings,
};
pub use solver::{Block, Probe, Solver};
pub use stages::{Derivative, Matrix, Memory, Nodes, Progress, Weights, estimate_memory, estimate_nodes, warnings};
