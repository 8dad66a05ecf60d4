//! The model: samples of the medium on a regular grid.

use std::sync::Arc;

use super::grid::Grid;
use crate::error::{Error, Quantity, Result, require};
use crate::point::Point;

/// Speed, and optionally density and quality factor, in SI units and stored `[x][z]`. Clones share their samples.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    grid: Grid,
    vp: Arc<Vec<f32>>,
    rho: Option<Arc<Vec<f32>>>,
    q: Option<Arc<Vec<f32>>>,
}

impl Model {
    /// Refuses arrays of the wrong size, and samples that are not finite and above 0.
    pub fn new(grid: Grid, vp: Vec<f32>, rho: Option<Vec<f32>>, q: Option<Vec<f32>>) -> Result<Self> {
        grid.validate()?;
        Ok(Self {
            grid,
            vp: checked(&grid, Quantity::Speed, vp)?,
            rho: rho.map(|rho| checked(&grid, Quantity::Density, rho)).transpose()?,
            q: q.map(|q| checked(&grid, Quantity::Quality, q)).transpose()?,
        })
    }

    /// The same model with other speeds.
    pub fn with_speed(&self, vp: Vec<f32>) -> Result<Self> {
        Ok(Self { vp: checked(&self.grid, Quantity::Speed, vp)?, ..self.clone() })
    }

    /// Where the samples lie.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The speeds, in m/s.
    pub fn vp(&self) -> &[f32] {
        &self.vp
    }

    /// The densities, in kg/m3.
    pub fn rho(&self) -> Option<&[f32]> {
        self.rho.as_deref().map(Vec::as_slice)
    }

    /// The quality factors.
    pub fn q(&self) -> Option<&[f32]> {
        self.q.as_deref().map(Vec::as_slice)
    }

    /// The lowest speed and the highest.
    pub fn speed_range(&self) -> [f64; 2] {
        self.vp.iter().fold([f32::MAX, 0.0], |[low, high], &speed| [low.min(speed), high.max(speed)]).map(f64::from)
    }

    /// Speeds from all over the model, few enough to scan in a millisecond.
    pub(crate) fn some_speeds(&self) -> impl Iterator<Item = f64> {
        let Grid { nx, nz, .. } = self.grid;
        let columns = self.vp.chunks(nz).step_by(nx.div_ceil(256));
        columns.flat_map(move |column| column.iter().step_by(nz.div_ceil(256))).map(|&speed| speed.into())
    }

    /// Refuses points outside the model. `what` names one of them, such as "source".
    pub fn check_inside(&self, what: &str, points: &[Point]) -> Result<()> {
        let (low, high) = (self.grid.low(), self.grid.high());
        // Coordinates typed for an edge may miss it by rounding.
        let slack = 1e-4 * self.grid.dx.min(self.grid.dz);
        let inside = |p: &Point| (0..2).all(|axis| p[axis] >= low[axis] - slack && p[axis] <= high[axis] + slack);
        let Some(index) = points.iter().position(|p| !inside(p)) else { return Ok(()) };
        let corner = |pick: fn(f64, f64) -> f64| [0, 1].map(|axis| points.iter().map(|p| p[axis]).fold(f64::NAN, pick));
        let span = [corner(f64::min), corner(f64::max)];
        Err(Error::Outside { what: what.into(), index, at: points[index], span, model: [low, high] })
    }
}

fn checked(grid: &Grid, quantity: Quantity, values: Vec<f32>) -> Result<Arc<Vec<f32>>> {
    let (count, shape) = (values.len(), [grid.nx, grid.nz]);
    require(grid.nx.checked_mul(grid.nz) == Some(count), || Error::SampleCount { quantity, count, shape })?;
    let usable = |value: f32| (f32::MIN_POSITIVE..=f32::MAX).contains(&value);
    // Counting vectorises; the search for the place runs only on failure.
    let bad = values.iter().filter(|&&value| !usable(value)).count();
    if bad == 0 {
        return Ok(Arc::new(values));
    }
    let first = values.iter().position(|&value| !usable(value)).unwrap_or_default();
    let index @ [i, j] = [first / grid.nz, first % grid.nz];
    Err(Error::Sample { quantity, value: values[first], at: [grid.x(i), grid.z(j)], index, bad, count })
}
