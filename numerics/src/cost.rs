//! The memory that each stage will need.

use crate::model::Model;
use crate::settings::{NodeSettings, SolveSettings, WeightSettings};

/// Peak bytes of each stage, beside the model, its tables and any wavefields.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    /// Of placing the nodes.
    pub nodes: f64,
    /// Of computing the rows.
    pub weights: f64,
    /// Of factoring and solving.
    pub solve: f64,
    /// Nodes in an interior stencil.
    pub stencil: usize,
}

/// For `count` nodes.
pub fn estimate_memory(count: f64, nodes: &NodeSettings, weights: &WeightSettings, solve: &SolveSettings) -> Memory {
    let stencil = weights.stencil_for(nodes);
    // A node takes 25 bytes and as much again in the neighbours' buckets; a weight takes 20 with its column.
    let (points, matrix) = (55.0 * count, (8.0 + 20.0 * stencil as f64) * count);
    let factors = sparse::estimate_bytes(count, stencil, solve.precision_for(nodes));
    Memory { nodes: 160.0 * count, weights: points + 2.0 * matrix, solve: points + matrix + factors, stencil }
}

/// The bytes that each stage's tables of a model take, beside the model itself.
pub fn table_bytes(model: &Model) -> f64 {
    let tables = 1 + usize::from(model.q().is_some()) + usize::from(model.rho().is_some());
    // One more marks where the medium is uniform.
    (4 * (tables + 1) * model.vp().len()) as f64
}
