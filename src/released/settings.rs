//! The settings of the released API. Unlike the current ones, they can be matched and written out in full.

use std::str::FromStr;

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use super::error::{Error, Result};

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

/// As [`crate::Layout`].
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

/// As [`crate::Top`].
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Top {
    /// Waves leave through it, as through the other edges
    #[default]
    Absorbing,
    /// A free surface, where the pressure is zero
    Free,
}

/// As [`crate::Boundary`].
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
    /// The paper's solver for the rows on absorbing edges and, with --scheme paper, for all rows [default: mdi]
    #[arg(long, value_enum, value_name = "SOLVER")]
    pub local_solver: Option<LocalSolver>,
    /// The condition number that mdi and itmdi give a stencil of n nodes, for the same rows: smooth for
    /// 10^(7 + sqrt n), rough for 10^(1 + sqrt n), a number, or a fraction below 1 of its own
    /// [default: 1e8, or smooth with --scheme paper --local-solver]
    #[arg(long, value_name = "RULE", allow_negative_numbers = true)]
    pub local_condition: Option<LocalCondition>,
}

/// As [`crate::Scheme`].
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    /// Rows from solutions of the real local medium
    #[default]
    Medium,
    /// The paper's rows, with the wavenumber frozen at each stencil's centre
    Paper,
}

/// How a stencil's ill-conditioned interpolation matrix is solved.
#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LocalSolver {
    /// Factors the matrix as it is
    Ldlt,
    /// Raises its diagonal to reach --local-condition
    Mdi,
    /// The same, then undoes most of the change in 15 iterations
    Itmdi,
}

/// The paper's rules for the condition number of the matrix of n nodes, once its diagonal is raised.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "numerics::LocalCondition", into = "numerics::LocalCondition")]
pub enum LocalCondition {
    /// 10^(7 + sqrt n), up to 1e14.
    Smooth,
    /// 10^(1 + sqrt n), which the paper uses on the BP model.
    Rough,
    /// A fraction of the matrix's own.
    Fraction(f64),
    /// A given number.
    Value(f64),
}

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

/// As [`crate::Precision`].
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

/// Converts each way between a released enum and the current one.
macro_rules! same_variants {
    ($name:ident: $($variant:ident $(($value:ident))?),+) => {
        impl From<$name> for numerics::$name {
            fn from(released: $name) -> Self {
                match released {
                    $($name::$variant $(($value))? => Self::$variant $(($value))?),+
                }
            }
        }

        impl From<numerics::$name> for $name {
            fn from(current: numerics::$name) -> Self {
                match current {
                    $(numerics::$name::$variant $(($value))? => Self::$variant $(($value))?,)+
                    _ => unreachable!("only released choices are converted back"),
                }
            }
        }
    };
}

same_variants!(Layout: Adaptive, Square, Hex);
same_variants!(Top: Absorbing, Free);
same_variants!(Boundary: Pml, Abc1, Abc2, Abc3, Dirichlet);
same_variants!(Scheme: Medium, Paper);
same_variants!(LocalSolver: Ldlt, Mdi, Itmdi);
same_variants!(LocalCondition: Smooth, Rough, Fraction(fraction), Value(value));
same_variants!(Precision: Auto, Single, Double);

impl FromStr for LocalCondition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(text.parse::<numerics::LocalCondition>()?.into())
    }
}

impl NodeSettings {
    /// Refuses values that cannot be used.
    pub fn validate(&self) -> Result<()> {
        Ok(self.current().validate()?)
    }

    pub(super) fn current(&self) -> numerics::NodeSettings {
        let mut settings = numerics::NodeSettings::default();
        (settings.ppw, settings.layout) = (self.ppw, self.layout.into());
        (settings.top, settings.boundary) = (self.top.into(), self.boundary.into());
        settings
    }
}

impl WeightSettings {
    /// Refuses values that cannot be used.
    pub fn validate(&self) -> Result<()> {
        Ok(self.current().validate()?)
    }

    pub(super) fn current(&self) -> numerics::WeightSettings {
        let mut settings = numerics::WeightSettings::default();
        (settings.scheme, settings.q_frequency) = (self.scheme.into(), self.q_frequency);
        (settings.stencil, settings.boundary_stencil) = (self.stencil, self.boundary_stencil);
        settings.local_solver = self.local_solver.map(Into::into);
        settings.local_condition = self.local_condition.map(Into::into);
        settings
    }
}

impl SolveSettings {
    /// Refuses values that cannot be used.
    pub fn validate(&self) -> Result<()> {
        Ok(self.current().validate()?)
    }

    pub(super) fn current(&self) -> numerics::SolveSettings {
        let mut settings = numerics::SolveSettings::default();
        (settings.precision, settings.source_width) = (self.precision.into(), self.source_width);
        settings
    }
}
