//! What a user can choose about the nodes.

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure};
use crate::{Frequency, Model};

pub(crate) const DEFAULT_PPW: f64 = 6.0;
/// Phase error grows with distance, so past this many wavelengths across a model the default rises.
const LONG_MODEL: f64 = 300.0;
const HIGHEST_DEFAULT_PPW: f64 = 8.0;

/// Settings of the `nodes` stage.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct NodeSettings {
    /// Nodes per local wavelength; more is slower and more accurate [default: 6, rising slowly on models over 300 wavelengths long]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub ppw: Option<f64>,
    /// How nodes are arranged
    #[arg(long, value_enum, default_value_t)]
    pub layout: Layout,
    /// What the model's top row does to waves
    #[arg(long, value_enum, default_value_t)]
    pub top: Top,
    /// How waves leave the model
    #[arg(long, value_enum, default_value_t)]
    pub boundary: Boundary,
}

#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    /// Scattered, with a spacing that follows the local wavelength
    #[default]
    Adaptive,
    /// A square lattice, spaced for the shortest wavelength
    Square,
    /// A hexagonal lattice, spaced for the shortest wavelength
    Hex,
}

#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Top {
    /// Waves leave through it, as through the other edges
    #[default]
    Absorbing,
    /// A free surface, where the pressure is zero
    Free,
}

#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Boundary {
    /// Perfectly matched layers outside the model
    #[default]
    Pml,
    /// The first-order absorbing condition on the model's edges
    Abc1,
    /// The second-order absorbing condition
    Abc2,
    /// The third-order (Pade) absorbing condition
    Abc3,
    /// Given pressure on the edges; for the library only
    #[value(skip)]
    #[serde(skip)]
    Dirichlet,
}

impl NodeSettings {
    /// Nodes per wavelength, as given or by default.
    pub(crate) fn ppw_for(&self, model: &Model, frequency: Frequency) -> f64 {
        self.ppw.unwrap_or_else(|| {
            let [width, depth] = model.grid().size();
            let slowest = model.some_speeds().fold(f64::INFINITY, f64::min);
            // The phase error per wavelength falls about as the sixth power of the spacing.
            let growth = (width.max(depth) * frequency.hz / (slowest * LONG_MODEL)).powf(1.0 / 6.0);
            (10.0 * DEFAULT_PPW * growth).round().clamp(10.0 * DEFAULT_PPW, 10.0 * HIGHEST_DEFAULT_PPW) / 10.0
        })
    }

    pub fn validate(&self) -> Result<()> {
        if let Some(ppw) = self.ppw {
            ensure!(
                (3.0..=200.0).contains(&ppw),
                "--ppw is {ppw}; give 3 to 200 nodes per wavelength, or leave it out"
            );
        }
        Ok(())
    }
}
