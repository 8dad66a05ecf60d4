//! What a caller can choose about each stage.

mod nodes;
mod solve;
mod weights;

pub use nodes::{Boundary, Layout, NodeSettings, Top};
pub use solve::{Component, Precision, SolveSettings};
pub use weights::{LocalCondition, LocalSolver, Scheme, WeightSettings};
