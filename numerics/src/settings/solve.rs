//! What a caller can choose about the solves.

use serde::{Deserialize, Serialize};

use super::nodes::NodeSettings;
use crate::error::{Error, Result, require};

/// Settings for factoring and solving.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct SolveSettings {
    /// Precision of the factors
    pub precision: Precision,
    /// Spread each source as the paper's Gaussian, with this standard deviation in metres. By default a point
    pub source_width: Option<f64>,
    /// What receivers record
    pub component: Component,
}

/// What a receiver records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Component {
    /// The pressure p, as a hydrophone does
    #[default]
    Pressure,
    /// The vertical particle velocity (dp/dz) / (i omega rho), positive downward, as a geophone does. A model without
    /// density is taken to have 1000 kg/m3
    Vz,
}

impl SolveSettings {
    pub(crate) fn precision_for(&self, nodes: &NodeSettings) -> sparse::Precision {
        match self.precision {
            Precision::Auto if !nodes.accuracy().needs_double_precision() => sparse::Precision::Auto,
            Precision::Single => sparse::Precision::Single,
            Precision::Auto | Precision::Double => sparse::Precision::Double,
        }
    }

    /// Refuses values that cannot be used.
    pub fn validate(&self) -> Result<()> {
        if let Some(width) = self.source_width {
            let expected = "metres above 0, or leave it out for point sources";
            require(width.is_finite() && width > 0.0, || Error::setting("source-width", width, expected))?;
        }
        Ok(())
    }
}

/// The precision of the factors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Precision {
    /// Single where the tolerance allows and a check shows it to be safe, otherwise double
    #[default]
    Auto,
    /// Half the time and memory of double
    Single,
    /// Solves the discrete equations to rounding
    Double,
}
