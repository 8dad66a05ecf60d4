//! Takes nodes and problems apart for files, and puts them together again.
//!
//! Whoever restores a matrix vouches that it was made for that model and those nodes, as stage files do by hashes.

use std::sync::Arc;

pub use sparse::Matrix;

use crate::discretisation::Discretisation;
use crate::error::Result;
use crate::frequency::Frequency;
use crate::model::Model;
pub use crate::nodes::Layers;
use crate::nodes::Nodes;
use crate::point::Point;
use crate::problem::Problem;
use crate::settings::{NodeSettings, WeightSettings};

/// The design of the nodes' absorbing layers.
pub fn layers(nodes: &Nodes) -> &Layers {
    &nodes.layers
}

/// One row for each node. Its columns are the node's stencil, the node itself first.
pub fn matrix(problem: &Problem) -> &Matrix {
    &problem.matrix
}

/// Refuses parts that are not consistent.
pub fn nodes(
    frequency: Frequency,
    settings: NodeSettings,
    layers: Layers,
    points: Vec<Point>,
    spacing: Vec<f64>,
    roles: Vec<u8>,
) -> Result<Nodes> {
    let nodes = Nodes { frequency, settings, layers, points, spacing, roles };
    nodes.validate().map(|()| nodes)
}

/// A problem whose rows are already known.
pub fn problem(model: &Model, nodes: Arc<Nodes>, settings: &WeightSettings, matrix: Matrix) -> Result<Problem> {
    Problem::from_rows(Discretisation::new(model, nodes, settings, None)?, matrix)
}
