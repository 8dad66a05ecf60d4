//! The regular grid of a model's samples.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::point::Point;

/// Where a model's samples lie, in metres. x runs right and z runs down.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    /// Samples along x.
    pub nx: usize,
    /// Samples along z.
    pub nz: usize,
    /// The first sample's x.
    pub x0: f64,
    /// The first sample's depth.
    pub z0: f64,
    /// The step along x.
    pub dx: f64,
    /// The step along z.
    pub dz: f64,
}

impl Grid {
    /// The x of column `i`.
    pub fn x(&self, i: usize) -> f64 {
        self.x0 + i as f64 * self.dx
    }

    /// The depth of row `j`.
    pub fn z(&self, j: usize) -> f64 {
        self.z0 + j as f64 * self.dz
    }

    /// The last column's x.
    pub fn x_end(&self) -> f64 {
        self.x(self.nx - 1)
    }

    /// The last row's depth.
    pub fn z_end(&self) -> f64 {
        self.z(self.nz - 1)
    }

    /// Where a sample lies, by its number in the order `[x][z]`.
    pub(crate) fn point(&self, sample: usize) -> Point {
        [self.x(sample / self.nz), self.z(sample % self.nz)]
    }

    /// The top left corner.
    pub(crate) fn low(&self) -> Point {
        [self.x0, self.z0]
    }

    /// The bottom right corner.
    pub(crate) fn high(&self) -> Point {
        [self.x_end(), self.z_end()]
    }

    /// A point, counted in samples from the first.
    #[inline(always)]
    pub(crate) fn place(&self, [x, z]: Point) -> [f64; 2] {
        [(x - self.x0) / self.dx, (z - self.z0) / self.dz]
    }

    /// Width and depth.
    pub(crate) fn size(&self) -> [f64; 2] {
        [self.x_end() - self.x0, self.z_end() - self.z0]
    }

    pub(super) fn validate(&self) -> Result<()> {
        let Self { nx, nz, x0, z0, dx, dz } = *self;
        require(nx >= 2 && nz >= 2, || Error::GridShape([nx, nz]))?;
        require(dx.is_finite() && dz.is_finite() && dx > 0.0 && dz > 0.0, || Error::GridSpacing([dx, dz]))?;
        let near = self.x_end().is_finite() && self.z_end().is_finite() && x0.abs() < 1e10 * dx && z0.abs() < 1e10 * dz;
        require(near, || Error::GridOrigin { origin: [x0, z0], spacing: [dx, dz] })
    }
}

/// The interval that holds a position counted in samples, clamped to their extent, and the fraction of it passed.
#[inline(always)]
pub(crate) fn locate(at: f64, samples: usize) -> (usize, f64) {
    let at = at.clamp(0.0, (samples - 1) as f64);
    let interval = (at as u32 as usize).min(samples - 2);
    (interval, at - interval as f64)
}

/// Interpolates samples stored `[x][z]` at a position counted in samples, clamped to their extent.
#[inline]
pub(crate) fn bilinear<T>(at: [f64; 2], shape: [usize; 2], sample: impl Fn(usize) -> T) -> T
where
    T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>,
{
    let ((i, u), (j, v)) = (locate(at[0], shape[0]), locate(at[1], shape[1]));
    let column = |i: usize| sample(i * shape[1] + j) * (1.0 - v) + sample(i * shape[1] + j + 1) * v;
    column(i) * (1.0 - u) + column(i + 1) * u
}
