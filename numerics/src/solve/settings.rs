//! What a user can choose about the solves.

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

/// Settings of the `solve` stage.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct SolveSettings {
    /// Precision of the factors
    #[arg(long, value_enum, default_value_t)]
    pub precision: Precision,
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
