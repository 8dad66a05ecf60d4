//! What a caller can choose about the nodes.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::frequency::Frequency;
use crate::model::{Model, Surface};

pub(crate) const DEFAULT_PPW: f64 = 6.0;
/// Phase error grows with distance, so past this many wavelengths across a model the default rises.
const LONG_MODEL: f64 = 300.0;
const HIGHEST_DEFAULT_PPW: f64 = 8.0;

/// Settings for placing nodes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct NodeSettings {
    /// Nodes per local wavelength; more is slower and more accurate. By default 6, rising slowly on long models
    pub ppw: Option<f64>,
    /// How nodes are arranged
    pub layout: Layout,
    /// What the model's top row does to waves
    pub top: Top,
    /// How waves leave the model
    pub boundary: Boundary,
}

/// How nodes are arranged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Layout {
    /// Scattered, with a spacing that follows the local wavelength
    #[default]
    Adaptive,
    /// A square lattice, spaced for the shortest wavelength
    Square,
    /// A hexagonal lattice, spaced for the shortest wavelength
    Hex,
}

/// What the model's top does to waves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Top {
    /// Waves leave through it, as through the other edges
    #[default]
    Absorbing,
    /// A free surface, where the pressure is zero
    Free,
}

/// How waves leave the model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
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
    #[serde(skip)]
    Dirichlet,
}

impl NodeSettings {
    pub(crate) fn surface_of(&self, model: &Model) -> Surface {
        match self.top {
            Top::Absorbing => Surface::Open,
            Top::Free => Surface::Level(model.grid().z0),
        }
    }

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

    /// Refuses values that cannot be used.
    pub fn validate(&self) -> Result<()> {
        if let Some(ppw) = self.ppw {
            let expected = "3 to 200 nodes per wavelength, or leave it out";
            require((3.0..=200.0).contains(&ppw), || Error::setting("ppw", ppw, expected))?;
        }
        Ok(())
    }
}
