//! What a caller can choose about the weights.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::nodes::{Layout, NodeSettings};
use crate::error::{Error, Result, require};

const STENCIL_SIZES: std::ops::RangeInclusive<usize> = 5..=100;

/// Settings for computing the rows of the matrix.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct WeightSettings {
    /// How each row sees the medium
    pub scheme: Scheme,
    /// Nodes in a stencil, rounded up to whole shells on a lattice. By default, chosen from the layout
    pub stencil: Option<usize>,
    /// Nodes in a stencil on an edge that has an absorbing condition. By default, chosen from the layout
    pub boundary_stencil: Option<usize>,
    /// Frequency at which the model's speeds hold; turns on the dispersion that goes with Q
    pub q_frequency: Option<f64>,
    /// The paper's solver for the rows on absorbing edges and, with the paper's scheme, for all rows. By default mdi
    pub local_solver: Option<LocalSolver>,
    /// The condition number that mdi and itmdi give those rows' stencils. By default 1e8, or smooth with the paper's scheme
    pub local_condition: Option<LocalCondition>,
}

/// How each row sees the medium.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scheme {
    /// Rows from solutions of the real local medium
    #[default]
    Medium,
    /// The paper's rows, with the wavenumber frozen at each stencil's centre
    Paper,
}

/// How a stencil's ill-conditioned interpolation matrix is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LocalSolver {
    /// Factors the matrix as it is
    Ldlt,
    /// Raises its diagonal to reach the local condition number
    Mdi,
    /// The same, then undoes most of the change in 15 iterations
    Itmdi,
}

/// The paper's rules for the condition number of the matrix of n nodes, once its diagonal is raised.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
#[non_exhaustive]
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

/// A [`LocalCondition`] as files hold it.
#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "give smooth, rough, a number above 1, or a fraction between 0 and 1")]
enum Written {
    Number(f64),
    Name(String),
}

impl LocalCondition {
    /// The target for `size` nodes whose matrix has the condition number `own`.
    pub(crate) fn value(self, size: usize, own: f64) -> f64 {
        let root = (size as f64).sqrt();
        match self {
            Self::Smooth => 10.0_f64.powf(7.0 + root).min(1e14),
            Self::Rough => 10.0_f64.powf(1.0 + root),
            // No increment reaches a condition number of 1 or less.
            Self::Fraction(fraction) => (fraction * own).max(10.0),
            Self::Value(value) => value,
        }
    }

    pub(crate) fn validate(self) -> Result<Self> {
        let (number, usable) = match self {
            Self::Smooth | Self::Rough => return Ok(self),
            Self::Fraction(fraction) => (fraction, fraction > 0.0 && fraction < 1.0),
            Self::Value(value) => (value, value > 1.0 && value.is_finite()),
        };
        require(usable, || Error::setting("local-condition", number, RULES))?;
        Ok(self)
    }
}

const RULES: &str = "smooth, rough, a number above 1, or a fraction between 0 and 1";

impl FromStr for LocalCondition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Written::Name(text.into()).try_into()
    }
}

impl TryFrom<Written> for LocalCondition {
    type Error = Error;

    fn try_from(written: Written) -> Result<Self> {
        match written {
            Written::Number(number) if number < 1.0 => Self::Fraction(number).validate(),
            Written::Number(number) => Self::Value(number).validate(),
            Written::Name(name) => match (name.as_str(), name.parse()) {
                ("smooth", _) => Ok(Self::Smooth),
                ("rough", _) => Ok(Self::Rough),
                (_, Ok(number)) => Written::Number(number).try_into(),
                _ => Err(Error::setting("local-condition", format!("{name:?}"), RULES)),
            },
        }
    }
}

impl From<LocalCondition> for Written {
    fn from(rule: LocalCondition) -> Self {
        match rule {
            LocalCondition::Smooth => Self::Name("smooth".into()),
            LocalCondition::Rough => Self::Name("rough".into()),
            LocalCondition::Fraction(number) | LocalCondition::Value(number) => Self::Number(number),
        }
    }
}

impl WeightSettings {
    /// Refuses values that cannot be used.
    pub fn validate(&self) -> Result<()> {
        for (option, size) in [("stencil", self.stencil), ("boundary-stencil", self.boundary_stencil)] {
            if let Some(size) = size {
                require(STENCIL_SIZES.contains(&size), || {
                    Error::setting(option, size, "5 to 100 nodes, or leave it out")
                })?;
            }
        }
        if let Some(hz) = self.q_frequency {
            require(hz.is_finite() && hz > 0.0, || {
                Error::setting("q-frequency", hz, "a finite number of hertz above 0")
            })?;
        }
        self.local_condition.map(LocalCondition::validate).transpose()?;
        Ok(())
    }

    /// Nodes in an interior stencil, as given or by default.
    pub(crate) fn stencil_for(&self, nodes: &NodeSettings) -> usize {
        self.stencil.unwrap_or(match nodes.layout {
            Layout::Adaptive => nodes.accuracy().stencil(),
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
