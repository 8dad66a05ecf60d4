//! Refuses what would not fit, because an allocation that fails in Rust ends the process.

use besselwave::embedding;
use numerics::{Frequency, Model};
use pyo3::prelude::*;

use crate::error::{Error, Result};
use crate::keywords::Stages;

pub const FEWER_NODES: &str = "check that the frequency is in hertz and the model in metres and m/s; otherwise lower \
                               the frequency, raise `tolerance` or crop the model";
pub const FEWER_SHOTS: &str = "give fewer sources at a time";

/// The size of the problem at one frequency.
#[derive(Clone, Copy)]
pub struct Size {
    pub hz: f64,
    pub nodes: f64,
    /// The peak from placing the nodes to solving for the receivers.
    pub bytes: f64,
    /// What reading the field at one point takes: a row of indices and weights, as built and as kept.
    pub point_bytes: f64,
}

impl Size {
    pub fn estimate(model: &Model, frequency: Frequency, stages: &Stages) -> Result<Self> {
        let nodes = numerics::estimate_nodes(model, frequency, &stages.nodes)?;
        let memory = numerics::estimate_memory(nodes, &stages.nodes, &stages.weights, &stages.solve);
        let bytes = memory.solve + numerics::table_bytes(model);
        Ok(Self { hz: frequency.hz, nodes, bytes, point_bytes: 150.0 + 24.0 * memory.stencil as f64 })
    }

    /// Refuses the frequency unless it fits beside some more bytes.
    pub fn require(self, beside: f64) -> Result<()> {
        let what = format!("solving at {} Hz, on about {:.1e} nodes,", self.hz as f32, self.nodes);
        require_memory(self.bytes + beside, &what, FEWER_NODES)
    }
}

#[pyfunction]
pub fn require_memory(size: f64, what: &str, fix: &str) -> Result<()> {
    embedding::require_memory(size, what, fix).map_err(Error::memory)
}

#[pyfunction]
pub fn free_memory() -> f64 {
    embedding::free_memory()
}
