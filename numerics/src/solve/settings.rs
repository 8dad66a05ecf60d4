//! What a user can choose about the solves.

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure};

/// Settings of the `solve` stage.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct SolveSettings {
    /// Precision of the factors
    #[arg(long, value_enum, default_value_t)]
    pub precision: Precision,
    /// Spread each source as the paper's Gaussian, with this standard deviation in metres [default: a point]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    pub source_width: Option<f64>,
}

impl SolveSettings {
    pub fn validate(&self) -> Result<()> {
        if let Some(width) = self.source_width {
            ensure!(
                width.is_finite() && width > 0.0,
                "--source-width is {width}; give metres above 0, or leave it out for point sources"
            );
        }
        Ok(())
    }
}

#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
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
