//! What a frequency will cost, and the refusal of what cannot fit.

use numerics::{Frequency, MAX_NODES, Model, NodeSettings, Nodes, SolveSettings, WeightSettings};

use crate::error::{Result, ensure};
use crate::limits::launcher;
use crate::{limits, units};

/// A column index and a complex weight.
const ENTRY_BYTES: f64 = 20.0;
/// The share of free memory that frequencies may fill side by side, unless the user sets a budget.
const DEFAULT_BUDGET: f64 = 0.5;

pub const FEWER_NODES: &str = "lower the frequency or --ppw, or crop the model with --x-range and --z-range";

/// The size of the problem at one frequency.
#[derive(Clone, Copy)]
pub struct Size<'a> {
    pub frequency: Frequency,
    pub nodes: f64,
    pub model: &'a Model,
    pub node_settings: &'a NodeSettings,
    pub weight_settings: &'a WeightSettings,
}

impl<'a> Size<'a> {
    pub fn estimate(
        model: &'a Model,
        frequency: Frequency,
        node_settings: &'a NodeSettings,
        weight_settings: &'a WeightSettings,
    ) -> Result<Self> {
        node_settings.validate()?;
        weight_settings.validate()?;
        let nodes = numerics::estimate_nodes(model, frequency, node_settings)?.ceil();
        let size = Self { frequency, nodes, model, node_settings, weight_settings };
        ensure!(
            nodes <= MAX_NODES,
            "{} Hz needs about {nodes:.1e} nodes in this model and {} of memory; the limit is {} nodes. Check that \
             the frequency is in hertz and the model in metres and m/s; otherwise {FEWER_NODES}",
            frequency.hz,
            units::bytes(size.memory(&SolveSettings::default()).solve),
            units::count(MAX_NODES as usize),
        );
        Ok(size)
    }

    pub fn of(model: &'a Model, nodes: &'a Nodes, weight_settings: &'a WeightSettings) -> Self {
        Self {
            frequency: nodes.frequency(),
            nodes: nodes.points().len() as f64,
            model,
            node_settings: nodes.settings(),
            weight_settings,
        }
    }

    pub fn memory(&self, solve: &SolveSettings) -> numerics::Memory {
        let mut memory = numerics::estimate_memory(self.nodes, self.node_settings, self.weight_settings, solve);
        let table = numerics::table_bytes(self.model);
        memory.weights += table;
        memory.solve += table;
        memory
    }

    /// What `--check` needs beside the solve that it checks.
    pub fn check_memory(&self) -> f64 {
        let settings = numerics::check_settings(self.model, self.frequency, self.node_settings);
        let nodes = numerics::estimate_nodes(self.model, self.frequency, &settings).unwrap_or(f64::INFINITY);
        let finer = Size { nodes, node_settings: &settings, weight_settings: &WeightSettings::default(), ..*self };
        finer.memory(&SolveSettings::default()).solve
    }

    /// The bytes of some rows of the matrix, or of as many receivers.
    pub fn rows_bytes(&self, rows: f64) -> f64 {
        rows * (8.0 + ENTRY_BYTES * self.memory(&SolveSettings::default()).stencil as f64)
    }

    /// Two coordinates, a spacing and a role for each node.
    pub fn nodes_file_bytes(&self) -> f64 {
        25.0 * self.nodes
    }

    pub fn weights_file_bytes(&self) -> f64 {
        self.rows_bytes(self.nodes)
    }

    /// Refuses a step, named by a phrase like "placing", that needs more memory than is free.
    pub fn require_memory(&self, step: &str, bytes: f64, fix: &str) -> Result<()> {
        let what = format!("{step} {} nodes at {} Hz", units::count(self.nodes as usize), self.frequency.hz as f32);
        limits::require_memory(bytes, &what, fix)
    }
}

/// The bytes that this process's frequencies may fill side by side, beside those `held`. `given` is the user's budget.
pub fn side_by_side(given: Option<f64>, held: f64) -> f64 {
    let free = (limits::free_memory().bytes / launcher::processes_here(&launcher::variable) as f64 - held).max(0.0);
    given.map_or(DEFAULT_BUDGET * free, |budget| budget.min(free))
}
