//! The order of elimination and the shape of every front. Uses the matrix's pattern, not its values.

mod band;
mod dissection;
mod front;
mod graph;
mod line;

use crate::Matrix;
pub(crate) use front::{Front, PARALLEL_NODES, indices, union};
use graph::Graph;

/// A nested-dissection ordering of a matrix, ready to be factored.
#[derive(Clone)]
pub struct Analysis {
    /// The unknown eliminated at each position.
    pub(crate) order: Vec<u32>,
    /// The position of each unknown.
    pub(crate) positions: Vec<u32>,
    pub(crate) root: Front,
    pub(crate) pattern: u64,
}

impl Analysis {
    /// `points` holds each unknown's place. Places only guide the ordering: poor ones cost time, never accuracy.
    pub fn new(matrix: &Matrix, points: &[[f64; 2]]) -> Self {
        rayon::scope(|_| {
            let graph = Graph::new(matrix);
            let (order, mut root) = dissection::dissect(&graph, points);
            let mut positions = vec![0; order.len()];
            order.iter().zip(0..).for_each(|(&node, position)| positions[node as usize] = position);
            root.find_boundaries(&graph, &order, &positions);
            Self { order, positions, root, pattern: matrix.pattern_hash() }
        })
    }

    /// Real floating-point operations in the factorisation, if no pivot is delayed.
    pub fn flops(&self) -> f64 {
        8.0 * self.root.work
    }
}
