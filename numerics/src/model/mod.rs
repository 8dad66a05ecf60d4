//! The medium: samples on a regular grid, and what lies between them.

mod medium;
mod table;

pub(crate) use medium::{Cells, Medium, Property};

use crate::Point;
use crate::error::{Result, ensure};

/// Where a model's samples lie, in metres. x runs right and z runs down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub nx: usize,
    pub nz: usize,
    pub x0: f64,
    pub z0: f64,
    pub dx: f64,
    pub dz: f64,
}

impl Grid {
    pub fn x(&self, i: usize) -> f64 {
        self.x0 + i as f64 * self.dx
    }

    pub fn z(&self, j: usize) -> f64 {
        self.z0 + j as f64 * self.dz
    }

    pub fn x_end(&self) -> f64 {
        self.x(self.nx - 1)
    }

    pub fn z_end(&self) -> f64 {
        self.z(self.nz - 1)
    }

    /// The top left corner.
    pub(crate) fn low(&self) -> Point {
        [self.x0, self.z0]
    }

    /// The bottom right corner.
    pub(crate) fn high(&self) -> Point {
        [self.x_end(), self.z_end()]
    }

    /// Width and depth.
    pub(crate) fn size(&self) -> [f64; 2] {
        [self.x_end() - self.x0, self.z_end() - self.z0]
    }

    fn validate(&self) -> Result<()> {
        let Self { nx, nz, x0, z0, dx, dz } = *self;
        ensure!(nx >= 2 && nz >= 2, "the model is {nx} by {nz} samples; it needs at least 2 in each direction");
        ensure!(
            dx.is_finite() && dz.is_finite() && dx > 0.0 && dz > 0.0,
            "the spacing is dx = {dx}, dz = {dz}; give --dx and --dz in metres, above 0"
        );
        ensure!(
            self.x_end().is_finite() && self.z_end().is_finite() && x0.abs() < 1e10 * dx && z0.abs() < 1e10 * dz,
            "the origin x = {x0}, z = {z0} is unusable with a spacing of {dx} by {dz} m; set --x0 and --z0 nearer to 0"
        );
        Ok(())
    }
}

/// Speed, and optionally density and quality factor, in SI units and stored `[x][z]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    grid: Grid,
    vp: Vec<f32>,
    rho: Option<Vec<f32>>,
    q: Option<Vec<f32>>,
}

impl Model {
    pub fn new(grid: Grid, vp: Vec<f32>, rho: Option<Vec<f32>>, q: Option<Vec<f32>>) -> Result<Self> {
        grid.validate()?;
        check_samples(&grid, "speed", &vp, "check the sample format and byte order, and that this is a P-wave model")?;
        if let Some(rho) = &rho {
            check_samples(&grid, "density", rho, "check the file given to --rho")?;
        }
        if let Some(q) = &q {
            check_samples(&grid, "quality factor Q", q, "use a large Q, such as 100000, where there is no loss")?;
        }
        Ok(Self { grid, vp, rho, q })
    }

    pub fn grid(&self) -> Grid {
        self.grid
    }

    pub fn vp(&self) -> &[f32] {
        &self.vp
    }

    pub fn rho(&self) -> Option<&[f32]> {
        self.rho.as_deref()
    }

    pub fn q(&self) -> Option<&[f32]> {
        self.q.as_deref()
    }

    /// Speeds from all over the model, few enough to scan in a millisecond.
    pub(crate) fn some_speeds(&self) -> impl Iterator<Item = f64> {
        let Grid { nx, nz, .. } = self.grid;
        let columns = self.vp.chunks(nz).step_by(nx.div_ceil(256));
        columns.flat_map(move |column| column.iter().step_by(nz.div_ceil(256))).map(|&speed| speed.into())
    }

    /// The bytes that each stage's tables of this model take, beside the model itself.
    pub fn table_bytes(&self) -> f64 {
        // Density takes two more tables, and nearly as much again while they are built.
        let tables = 1 + usize::from(self.q.is_some()) + 4 * usize::from(self.rho.is_some());
        (8 * tables * self.vp.len() * medium::refinement(self, self.rho.is_some()).pow(2)) as f64
    }

    /// Refuses points outside the model. `what` names one of them, such as "source".
    pub fn check_inside(&self, what: &str, points: &[Point]) -> Result<()> {
        let (low, high) = (self.grid.low(), self.grid.high());
        // Coordinates typed for an edge may miss it by rounding.
        let slack = 1e-4 * self.grid.dx.min(self.grid.dz);
        let inside = |p: &Point| (0..2).all(|axis| p[axis] >= low[axis] - slack && p[axis] <= high[axis] + slack);
        let Some(first) = points.iter().position(|p| !inside(p)) else { return Ok(()) };
        let span = |axis: usize| {
            let values = || points.iter().map(|p| p[axis]);
            format!("{} to {}", values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max))
        };
        let [x, z] = points[first];
        Err(crate::Error::Invalid(format!(
            "{what} {} at x = {x}, z = {z} is outside the model. The {what}s span x = {} m and z = {} m; the model \
             spans x = {} to {} m and z = {} to {} m. Give positions in the model's metres, with depth positive downward",
            first + 1,
            span(0),
            span(1),
            low[0],
            high[0],
            low[1],
            high[1],
        )))
    }
}

fn check_samples(grid: &Grid, name: &str, values: &[f32], fix: &str) -> Result<()> {
    ensure!(
        grid.nx.checked_mul(grid.nz) == Some(values.len()),
        "the {name} has {} samples, but the model is {} by {}",
        values.len(),
        grid.nx,
        grid.nz
    );
    let usable = |value: f32| (f32::MIN_POSITIVE..=f32::MAX).contains(&value);
    // Counting vectorises; the search for the place runs only on failure.
    let bad = values.iter().filter(|&&value| !usable(value)).count();
    if bad == 0 {
        return Ok(());
    }
    let at = values.iter().position(|&value| !usable(value)).unwrap_or_default();
    let (i, j) = (at / grid.nz, at % grid.nz);
    Err(crate::Error::Invalid(format!(
        "the {name} is {} at x = {} m, z = {} m (trace {}, sample {}), and {bad} of {} samples are zero, negative or \
         not finite; {fix}",
        values[at],
        grid.x(i),
        grid.z(j),
        i + 1,
        j + 1,
        values.len()
    )))
}

/// Interpolates samples stored `[x][z]` at a position counted in samples, clamped to their extent.
#[inline]
pub(crate) fn bilinear<T>(at: [f64; 2], shape: [usize; 2], sample: impl Fn(usize) -> T) -> T
where
    T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>,
{
    let split = |axis: usize| {
        let at = at[axis].clamp(0.0, (shape[axis] - 1) as f64);
        let cell = (at as usize).min(shape[axis] - 2);
        (cell, at - cell as f64)
    };
    let ((i, u), (j, v)) = (split(0), split(1));
    let column = |i: usize| sample(i * shape[1] + j) * (1.0 - v) + sample(i * shape[1] + j + 1) * v;
    column(i) * (1.0 - u) + column(i + 1) * u
}
