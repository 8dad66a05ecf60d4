//! What a caller can choose about the solves.

use serde::{Deserialize, Serialize};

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
}

impl SolveSettings {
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
    /// Single where a check shows it to be safe, otherwise double
    #[default]
    Auto,
    /// Half the time and memory of double
    Single,
    /// Solves the discrete equations to rounding
    Double,
}

impl From<Precision> for sparse::Precision {
    fn from(precision: Precision) -> Self {
        match precision {
            Precision::Auto => Self::Auto,
            Precision::Single => Self::Single,
            Precision::Double => Self::Double,
        }
    }
}
