//! What a caller can choose about the nodes.

use serde::{Deserialize, Serialize};

use crate::accuracy::{self, Accuracy, DEFAULT_TOLERANCE};
use crate::error::{Error, Result, require};
use crate::frequency::Frequency;
use crate::model::{Model, Surface};

/// Settings for placing nodes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct NodeSettings {
    /// The relative error to stay under at the receivers, from 0.1 down to 0.0001. By default 0.01
    pub tolerance: Option<f64>,
    /// Nodes per local wavelength; more is slower and more accurate. By default, what the tolerance needs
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
    /// A free surface, where the pressure is zero: the model's topography, or else its top row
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
            Top::Free => model.top(),
        }
    }

    /// As given or by default.
    pub fn tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(DEFAULT_TOLERANCE)
    }

    pub(crate) fn accuracy(&self) -> Accuracy {
        Accuracy::new(self.tolerance, self.ppw.unwrap_or(accuracy::ppw_for(self.tolerance(), 0.0, true)))
    }

    /// Nodes per wavelength, as given or by default.
    pub(crate) fn ppw_for(&self, model: &Model, frequency: Frequency) -> f64 {
        let is_free = self.top == Top::Free;
        let wavelengths = || model.guided_time(is_free) * frequency.hz;
        self.ppw.unwrap_or_else(|| accuracy::ppw_for(self.tolerance(), wavelengths(), is_free))
    }

    /// Refuses values that cannot be used.
    pub fn validate(&self) -> Result<()> {
        let (tolerance, expected) = (self.tolerance(), "a fraction from 0.1 down to 0.0001, such as 0.01 for 1%");
        require((1e-4..=0.1).contains(&tolerance), || Error::setting("tolerance", tolerance, expected))?;
        if let Some(ppw) = self.ppw {
            let expected = "3 to 200 nodes per wavelength, or leave it out";
            require((3.0..=200.0).contains(&ppw), || Error::setting("ppw", ppw, expected))?;
        }
        Ok(())
    }
}
