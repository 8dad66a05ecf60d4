//! Refuses what would not fit, because an allocation that fails in Rust ends the process.

use std::f64::consts::{PI, TAU};

use besselwave::embedding;
use numerics::{Frequency, Model, NodeSettings, SolveSettings, WeightSettings};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::error::{Error, Result};

pub const FEWER_NODES: &str = "check that the frequency is in hertz and the model in metres and m/s; otherwise lower \
                               the frequency, raise `tolerance` or crop the model";
pub const FEWER_SHOTS: &str = "give fewer sources at a time";
/// Nodes per wavelength at the loosest tolerance.
const FEWEST_PPW: f64 = 4.0;
/// Loss may add this many times the lossless wavenumber, as Q = 0.1 does.
const MOST_LOSS: f64 = 5.0;

/// The size of the problem at one frequency.
#[derive(Clone, Copy)]
pub struct Size {
    pub hz: f64,
    pub nodes: f64,
    /// The peak from placing the nodes to solving for the receivers.
    pub bytes: f64,
    pub stencil: usize,
}

impl Size {
    pub fn estimate(
        model: &Model,
        frequency: Frequency,
        placing: &NodeSettings,
        weights: &WeightSettings,
        solve: &SolveSettings,
    ) -> Result<Self> {
        let nodes = numerics::estimate_nodes(model, frequency, placing)?.max(fewest_nodes(model, frequency, placing));
        require_moderate_loss(model, frequency, weights)?;
        let memory = numerics::estimate_memory(nodes, placing, weights, solve);
        let bytes = memory.solve + numerics::table_bytes(model);
        Ok(Self { hz: frequency.hz, nodes, bytes, stencil: memory.stencil })
    }

    /// What reading the field at so many points takes: a row of indices and weights for each, as built and as kept.
    pub fn rows_bytes(self, points: f64) -> f64 {
        points * (150.0 + 24.0 * self.stencil as f64)
    }

    /// Refuses the frequency unless it fits beside some more bytes.
    pub fn require(self, beside: f64) -> Result<()> {
        let what = format!("solving at {} Hz, on about {:.1e} nodes,", self.hz as f32, self.nodes);
        require_memory(self.bytes + beside, &what, FEWER_NODES)
    }
}

/// From every sample. The usual estimate reads only some, and would miss a few that are nearly 0.
fn fewest_nodes(model: &Model, frequency: Frequency, placing: &NodeSettings) -> f64 {
    let (grid, per_second) = (model.grid(), placing.ppw.unwrap_or(FEWEST_PPW) * frequency.omega().norm() / TAU);
    let column = |(index, speeds): (usize, &[f32])| {
        speeds[model.first_below_ground(index)..].iter().map(|&speed| f64::from(speed).powi(-2)).sum::<f64>()
    };
    let slowness2 = model.vp().par_chunks(grid.nz).enumerate().map(column).sum::<f64>() / model.vp().len() as f64;
    slowness2 * (per_second * (grid.x_end() - grid.x0)) * (per_second * (grid.z_end() - grid.z0))
}

/// The local solutions' elements follow the whole wavenumber, so their memory has no bound as Q falls.
fn require_moderate_loss(model: &Model, frequency: Frequency, weights: &WeightSettings) -> Result<()> {
    let q = model.q().map_or(f32::INFINITY, |values| formats::range(values).0);
    let dispersion = weights.q_frequency.map_or(0.0, |hz| (frequency.omega().norm() / (TAU * hz)).ln() / PI);
    if dispersion.hypot(0.5) <= MOST_LOSS * f64::from(q) {
        return Ok(());
    }
    let also = if weights.q_frequency.is_some() { ", and `q_frequency` in hertz" } else { "" };
    Err(Error::value(format!("`q` falls to {q}, where no wave travels; give the quality factor, not 1/Q{also}")))
}

#[pyfunction]
pub fn require_memory(size: f64, what: &str, fix: &str) -> Result<()> {
    embedding::require_memory(size, what, fix).map_err(Error::memory)
}

#[pyfunction]
pub fn free_memory() -> f64 {
    embedding::free_memory()
}
