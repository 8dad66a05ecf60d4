//! One frequency: models, nodes, local solutions, rows, operators and the solver, as plain values. Does no I/O.

#![warn(missing_docs)]

mod accuracy;
mod advice;
mod aligned;
pub mod band;
mod check;
mod control;
mod cost;
mod derivatives;
mod discretisation;
mod error;
mod frequency;
mod local;
mod model;
mod nodes;
mod operators;
mod point;
mod problem;
mod resonance;
mod rows;
mod settings;
mod solver;
mod spelling;
pub mod stored;
mod warning;

pub use advice::warnings;
pub use check::check_settings;
pub use control::{Control, Step};
pub use cost::{Memory, estimate_memory, table_bytes};
pub use derivatives::Jacobian;
pub use error::{Error, Mismatch, Quantity, Result};
pub use frequency::Frequency;
pub use model::{Grid, Model};
pub use nodes::{MAX_NODES, Nodes, estimate_nodes};
pub use num_complex::{Complex32, Complex64};
pub use operators::{Injection, Operator, Resampling, Sampling, distributed_source, edge_data};
pub use point::Point;
pub use problem::Problem;
pub use rows::Derivative;
pub use settings::{
    Boundary, Component, Layout, LocalCondition, LocalSolver, NodeSettings, Precision, Scheme, SolveSettings, Top,
    WeightSettings,
};
pub use solver::{Block, Solver};
pub use spelling::{Spelling, keyword};
pub use warning::Warning;

/// Raised whenever the same inputs would give other nodes or weights, so that caches miss.
pub const VERSION: u32 = 4;
