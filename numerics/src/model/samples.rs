//! The model: samples of the medium on a regular grid.

use std::sync::Arc;

use multiversion::multiversion;

use super::grid::Grid;
use super::surface::Surface;
use crate::error::{Error, Quantity, Result, require};
use crate::point::Point;

/// Speed, and optionally density and quality factor, in SI units and stored `[x][z]`. Clones share their samples.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    grid: Grid,
    vp: Arc<Vec<f32>>,
    rho: Option<Arc<Vec<f32>>>,
    q: Option<Arc<Vec<f32>>>,
    ground: Option<Arc<Vec<f64>>>,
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
            ground: None,
        })
    }

    /// A model with topography. `surface` is the ground's depth at each column; it is straight between them.
    ///
    /// Samples above the ground are ignored, whatever they hold: each column's first sample at or below it continues
    /// upward. The ground is a free surface for nodes placed with [`Top::Free`](crate::Top::Free).
    pub fn under_surface(
        grid: Grid,
        surface: Vec<f64>,
        mut vp: Vec<f32>,
        mut rho: Option<Vec<f32>>,
        mut q: Option<Vec<f32>>,
    ) -> Result<Self> {
        grid.validate()?;
        require(surface.len() == grid.nx, || Error::SurfaceCount { count: surface.len(), columns: grid.nx })?;
        let model = [grid.z0, grid.z_end()];
        if let Some(column) = surface.iter().position(|depth| !(model[0] - 1e-4 * grid.dz..model[1]).contains(depth)) {
            return Err(Error::SurfaceOutside { at: [grid.x(column), surface[column]], model });
        }
        [Some(&mut vp), rho.as_mut(), q.as_mut()]
            .into_iter()
            .flatten()
            .for_each(|values| fill_air(&grid, &surface, values));
        Ok(Self { ground: Some(surface.into()), ..Self::new(grid, vp, rho, q)? })
    }

    /// The same model with other speeds.
    pub fn with_speed(&self, mut vp: Vec<f32>) -> Result<Self> {
        self.ground.iter().for_each(|ground| fill_air(&self.grid, ground, &mut vp));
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

    /// The ground's depth at each column, if the model has topography.
    pub fn surface(&self) -> Option<&[f64]> {
        self.ground.as_deref().map(Vec::as_slice)
    }

    /// The depth of the ground at any x, or of the top row if the model has no topography.
    pub fn surface_at(&self, x: f64) -> f64 {
        self.top().unflatten([x, 0.0])[1]
    }

    /// The row of a column's first sample at or below the ground. Those above it only repeat its values.
    pub fn first_below_ground(&self, column: usize) -> usize {
        self.surface().map_or(0, |depths| first_below(&self.grid, depths[column]))
    }

    /// The ground or the top row, as a free surface.
    pub(crate) fn top(&self) -> Surface {
        match &self.ground {
            None => Surface::Level(self.grid.z0),
            Some(depths) if depths.iter().all(|&depth| depth == depths[0]) => Surface::Level(depths[0]),
            Some(depths) => Surface::Ground { x0: self.grid.x0, dx: self.grid.dx, depths: depths.clone() },
        }
    }

    /// The share of the model that lies below the ground.
    pub(crate) fn share_below_ground(&self) -> f64 {
        let below = |depths: &[f64]| depths.iter().map(|depth| self.grid.z_end() - depth).sum::<f64>();
        self.surface().map_or(1.0, |depths| below(depths) / (self.grid.nx as f64 * self.grid.size()[1]))
    }

    /// The lowest speed and the highest.
    pub fn speed_range(&self) -> [f64; 2] {
        extremes(&self.vp).map(f64::from)
    }

    /// Speeds from all over the model, few enough to scan in a millisecond.
    pub(crate) fn some_speeds(&self) -> impl Iterator<Item = f64> {
        let Grid { nx, nz, .. } = self.grid;
        let columns = self.vp.chunks(nz).step_by(nx.div_ceil(256));
        columns.flat_map(move |column| column.iter().step_by(nz.div_ceil(256))).map(|&speed| speed.into())
    }

    /// The largest ratio of speeds or of densities between two corners, from up to `most` samples each way.
    pub(crate) fn contrast(&self, low: Point, high: Point, most: usize) -> f32 {
        let ([first, last], counts) = ([low, high].map(|corner| self.grid.place(corner)), [self.grid.nx, self.grid.nz]);
        let [columns, rows] = [0, 1].map(|axis| {
            let [first, last] = [first[axis], last[axis].ceil()].map(|at| (at as usize).min(counts[axis] - 1));
            (first..=last).step_by((last - first) / most + 1)
        });
        let ratio = |values: &[f32]| {
            let inside = columns.clone().flat_map(|i| rows.clone().map(move |j| values[i * counts[1] + j]));
            let (low, high) = inside.fold((f32::MAX, 0.0_f32), |(low, high), value| (low.min(value), high.max(value)));
            high / low
        };
        self.rho().map_or(1.0, ratio).max(ratio(self.vp()))
    }

    /// Refuses points outside the model or above its ground. `what` names one of them, such as "source".
    pub fn check_inside(&self, what: &str, points: &[Point]) -> Result<()> {
        let (low, high) = (self.grid.low(), self.grid.high());
        // Coordinates typed for an edge may miss it by rounding.
        let slack = 1e-4 * self.grid.dx.min(self.grid.dz);
        let inside = |p: &Point| (0..2).all(|axis| p[axis] >= low[axis] - slack && p[axis] <= high[axis] + slack);
        let Some(index) = points.iter().position(|p| !inside(p)) else {
            let top = self.top();
            let Some(index) = points.iter().position(|&point| top.depth_of(point) < -slack) else { return Ok(()) };
            return Err(Error::AboveGround {
                what: what.into(),
                index,
                at: points[index],
                height: -top.depth_of(points[index]),
            });
        };
        let corner = |pick: fn(f64, f64) -> f64| [0, 1].map(|axis| points.iter().map(|p| p[axis]).fold(f64::NAN, pick));
        let span = [corner(f64::min), corner(f64::max)];
        Err(Error::Outside { what: what.into(), index, at: points[index], span, model: [low, high] })
    }
}

fn first_below(grid: &Grid, depth: f64) -> usize {
    (((depth - grid.z0) / grid.dz - 1e-9).ceil() as usize).min(grid.nz - 1)
}

/// Continues each column's first sample at or below the ground upward.
fn fill_air(grid: &Grid, surface: &[f64], values: &mut [f32]) {
    for (column, depth) in values.chunks_exact_mut(grid.nz).zip(surface) {
        let first = first_below(grid, *depth);
        let value = column[first];
        column[..first].fill(value);
    }
}

fn checked(grid: &Grid, quantity: Quantity, values: Vec<f32>) -> Result<Arc<Vec<f32>>> {
    let (count, shape) = (values.len(), [grid.nx, grid.nz]);
    require(grid.nx.checked_mul(grid.nz) == Some(count), || Error::SampleCount { quantity, count, shape })?;
    let usable = |value: f32| (f32::MIN_POSITIVE..=f32::MAX).contains(&value);
    if extremes(&values).into_iter().all(usable) {
        return Ok(Arc::new(values));
    }
    let bad = values.iter().filter(|&&value| !usable(value)).count();
    let first = values.iter().position(|&value| !usable(value)).unwrap_or_default();
    let index @ [i, j] = [first / grid.nz, first % grid.nz];
    Err(Error::Sample { quantity, value: values[first], at: [grid.x(i), grid.z(j)], index, bad, count })
}

/// The least and the greatest of positive values. Any other value, or one that is no number, shows in one of the two.
#[multiversion(targets("x86_64+avx2"))]
fn extremes(values: &[f32]) -> [f32; 2] {
    // Positive floats are ordered as their bits are, and the extremes of integers vectorise.
    let (mut low, mut high) = (i32::MAX, 0);
    for value in values {
        (low, high) = (low.min(value.to_bits() as i32), high.max(value.to_bits() as i32));
    }
    [low, high].map(|bits| f32::from_bits(bits as u32))
}
