//! What a user can choose about the weights.

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure};
use crate::nodes::{Layout, NodeSettings};

const STENCIL_SIZES: std::ops::RangeInclusive<usize> = 5..=100;

/// Settings of the `weights` stage.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct WeightSettings {
    /// How each row sees the medium
    #[arg(long, value_enum, default_value_t)]
    pub scheme: Scheme,
    /// Nodes in a stencil, rounded up to whole shells on a lattice [default: chosen from the layout]
    #[arg(long, value_name = "N")]
    pub stencil: Option<usize>,
    /// Nodes in a stencil on an edge that has an absorbing condition [default: chosen from the layout]
    #[arg(long, value_name = "N")]
    pub boundary_stencil: Option<usize>,
    /// Frequency at which the model's speeds hold; turns on the dispersion that goes with Q
    #[arg(long, value_name = "HZ", allow_negative_numbers = true)]
    pub q_frequency: Option<f64>,
}

#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    /// Rows from solutions of the real local medium
    #[default]
    Medium,
    /// The paper's rows, with the wavenumber frozen at each stencil's centre
    Paper,
}

impl WeightSettings {
    pub fn validate(&self) -> Result<()> {
        for (option, size) in [("--stencil", self.stencil), ("--boundary-stencil", self.boundary_stencil)] {
            if let Some(size) = size {
                ensure!(STENCIL_SIZES.contains(&size), "{option} is {size}; give 5 to 100 nodes, or leave it out");
            }
        }
        if let Some(hz) = self.q_frequency {
            ensure!(hz.is_finite() && hz > 0.0, "--q-frequency is {hz}; give a finite number of hertz above 0");
        }
        Ok(())
    }

    /// Nodes in an interior stencil, as given or by default.
    pub(crate) fn stencil_for(&self, nodes: &NodeSettings) -> usize {
        self.stencil.unwrap_or(match nodes.layout {
            Layout::Adaptive => 14,
            Layout::Square | Layout::Hex => 13,
        })
    }

    /// Nodes in a stencil on an edge, as given or by default.
    pub(crate) fn boundary_stencil_for(&self, nodes: &NodeSettings) -> usize {
        self.boundary_stencil.unwrap_or(match nodes.layout {
            Layout::Square => 19,
            Layout::Adaptive | Layout::Hex => 25,
        })
    }
}
