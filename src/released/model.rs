//! The model and the frequency of the released API.

use numerics::{Complex64, Grid, Point};
use serde::{Deserialize, Serialize};

use super::error::Result;

/// As [`crate::Frequency`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Frequency {
    /// Cycles a second.
    pub hz: f64,
    /// In 1/s.
    pub damping: f64,
}

impl Frequency {
    /// Refuses what cannot be solved for.
    pub fn new(hz: f64, damping: f64) -> Result<Self> {
        numerics::Frequency::new(hz, damping)?;
        Ok(Self { hz, damping })
    }

    /// The complex angular frequency, in rad/s.
    pub fn omega(self) -> Complex64 {
        self.current().omega()
    }

    pub(super) fn current(self) -> numerics::Frequency {
        numerics::Frequency { hz: self.hz, damping: self.damping }
    }
}

/// As [`crate::Model`].
#[derive(Clone, Debug, PartialEq)]
pub struct Model(pub(super) numerics::Model);

#[allow(missing_docs, reason = "the current model documents them")]
impl Model {
    pub fn new(grid: Grid, vp: Vec<f32>, rho: Option<Vec<f32>>, q: Option<Vec<f32>>) -> Result<Self> {
        Ok(Self(numerics::Model::new(grid, vp, rho, q)?))
    }

    pub fn grid(&self) -> Grid {
        self.0.grid()
    }

    pub fn vp(&self) -> &[f32] {
        self.0.vp()
    }

    pub fn rho(&self) -> Option<&[f32]> {
        self.0.rho()
    }

    pub fn q(&self) -> Option<&[f32]> {
        self.0.q()
    }

    /// The bytes that each stage's tables of this model take, beside the model itself.
    pub fn table_bytes(&self) -> f64 {
        numerics::table_bytes(&self.0)
    }

    pub fn check_inside(&self, what: &str, points: &[Point]) -> Result<()> {
        Ok(self.0.check_inside(what, points)?)
    }
}
