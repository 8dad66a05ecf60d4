//! What a caller can choose about each stage.

mod nodes;
mod solve;
mod weights;

pub(crate) use nodes::DEFAULT_PPW;
pub use nodes::{Boundary, Layout, NodeSettings, Top};
pub use solve::{Precision, SolveSettings};
pub use weights::{LocalCondition, LocalSolver, Scheme, WeightSettings};
