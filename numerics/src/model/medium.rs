//! The model at one frequency, defined everywhere: bilinear between samples and unchanged beyond the edges.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::grid::{Grid, bilinear};
use super::samples::Model;
use super::surface::Surface;
use crate::frequency::Frequency;
use crate::point::Point;

#[derive(Clone)]
pub(crate) struct Medium {
    pub(super) model: Model,
    surface: Surface,
    omega: Complex64,
    /// The factor of 1/Q in the slowness, (1 + loss / Q) / c.
    loss: Complex64,
}

impl Medium {
    pub fn new(model: &Model, frequency: Frequency, q_frequency: Option<f64>, surface: Surface) -> Self {
        let omega = frequency.omega();
        // Kolsky-Futterman; the complex logarithm keeps the damped frequencies of a gather causal.
        let dispersion = q_frequency.map_or(Complex64::ZERO, |hz| (omega / (TAU * hz)).ln() / PI);
        Self { model: model.clone(), surface, omega, loss: Complex64::new(0.0, 0.5) - dispersion }
    }

    pub fn grid(&self) -> Grid {
        self.model.grid()
    }

    pub fn surface(&self) -> &Surface {
        &self.surface
    }

    pub fn omega(&self) -> Complex64 {
        self.omega
    }

    /// Whether the wavenumber is real everywhere.
    pub fn is_lossless(&self) -> bool {
        self.omega.im == 0.0 && self.model.q().is_none()
    }

    /// Whether the same model is as slow at the frequency of `other`.
    pub(super) fn has_slowness_of(&self, other: &Self) -> bool {
        self.loss == other.loss || self.model.q().is_none()
    }

    /// The squared wavenumber at a point.
    pub fn wavenumber2(&self, at: Point) -> Complex64 {
        let grid = self.grid();
        self.omega * self.omega * bilinear(grid.place(at), [grid.nx, grid.nz], |n| self.slowness2(n))
    }

    /// 1/rho at a point, or 1 if the model has no density.
    pub fn buoyancy(&self, at: Point) -> f64 {
        let grid = self.grid();
        self.model.rho().map_or(1.0, |rho| bilinear(grid.place(at), [grid.nx, grid.nz], |n| f64::from(rho[n]).recip()))
    }

    #[inline(always)]
    pub(super) fn slowness2(&self, sample: usize) -> Complex64 {
        let lossless = f64::from(self.model.vp()[sample]).powi(-2);
        self.model.q().map_or(lossless.into(), |q| (1.0 + self.loss / f64::from(q[sample])).powi(2) * lossless)
    }
}
