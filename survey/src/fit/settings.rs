//! What a caller can choose about the misfit.

use numerics::Grid;
use serde::{Deserialize, Serialize};

use crate::error::{Result, setting};

/// Settings for comparing modelled data p with observed data d. The misfit is the sum of |w (a p - d)|^2 / 2.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct MisfitSettings {
    /// Where the factor a of each shot and frequency comes from
    pub source: SourceFactor,
    /// Receivers nearer to the source than this many metres have weight 0. By default one step of the model's grid
    pub min_offset: Option<f64>,
    /// So have those farther than this
    pub max_offset: Option<f64>,
    /// The weight w is the distance in kilometres to this power
    pub offset_power: f64,
    /// How residuals count
    pub misfit: Norm,
}

/// The complex factor by which a shot's modelled data are multiplied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SourceFactor {
    /// The one that gives the least misfit
    #[default]
    Estimate,
    /// 1, for data from unit sources
    Unit,
}

/// How a weighted residual r adds to the misfit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Norm {
    /// As |r|^2 / 2
    #[default]
    LeastSquares,
    /// As c^2 (sqrt(1 + |r|^2 / c^2) - 1), with c a fifth of the shot's median |w d|, so that outliers pull little
    Robust,
}

impl MisfitSettings {
    /// As given or by default, in metres. The field at a source is infinite.
    pub fn min_offset_on(&self, grid: Grid) -> f64 {
        self.min_offset.unwrap_or(grid.dx.min(grid.dz))
    }

    /// Refuses values that cannot be used.
    pub fn validate(&self) -> Result<()> {
        let nearest = self.min_offset.unwrap_or(0.0);
        setting(nearest.is_finite() && nearest >= 0.0, "min-offset", nearest, "a distance in metres, 0 or more")?;
        let farthest = self.max_offset.unwrap_or(f64::INFINITY);
        setting(farthest > nearest, "max-offset", farthest, "a distance in metres, above the least offset")?;
        setting((0.0..=4.0).contains(&self.offset_power), "offset-power", self.offset_power, "a power from 0 to 4")
    }
}
