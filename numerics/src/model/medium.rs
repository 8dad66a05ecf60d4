//! The model at one frequency, defined everywhere: bilinear between samples and unchanged beyond the edges.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rayon::prelude::*;

use super::grid::{Grid, bilinear};
use super::samples::Model;
use super::surface::Surface;
use super::table::{AreaTable, Taps};
use crate::frequency::Frequency;
use crate::point::Point;

/// Density makes products of bilinear fields, which are tabulated on a grid refined up to this size.
const REFINED_SAMPLES: f64 = 4e6;

/// How many intervals of the tables lie in one of the model's.
pub(crate) fn refinement(model: &Model, density: bool) -> usize {
    if density { (REFINED_SAMPLES / model.vp().len() as f64).sqrt().clamp(1.0, 4.0) as usize } else { 1 }
}

/// What can be averaged. b is the buoyancy 1/rho, or 1 without density, and s is the slowness.
#[derive(Clone, Copy)]
pub(crate) enum Property {
    /// The real part of b s^2.
    MassReal,
    /// Its imaginary part.
    MassImaginary,
    Buoyancy,
    Density,
}

pub(crate) struct Medium {
    model: Model,
    omega: Complex64,
    /// The factor of 1/Q in the slowness, (1 + loss / Q) / c.
    loss: Complex64,
    mirrored: bool,
    table_grid: Grid,
    /// By [`Property`]; absent where the property is 0 (the imaginary mass) or 1.
    tables: [Option<AreaTable>; 4],
}

/// A regular block of boxes, and the workspace to average over them.
#[derive(Default)]
pub(crate) struct Cells {
    x_edges: Vec<Taps<3>>,
    z_edges: Vec<Taps<4>>,
    tents: bool,
    per_area: f64,
    work: Vec<f64>,
}

impl Medium {
    /// Above a level free surface, the medium is the mirror image of that below.
    pub fn new(model: &Model, frequency: Frequency, q_frequency: Option<f64>, surface: &Surface) -> Self {
        let omega = frequency.omega();
        // Kolsky-Futterman; the complex logarithm keeps the damped frequencies of a gather causal.
        let dispersion = q_frequency.map_or(Complex64::ZERO, |hz| (omega / (TAU * hz)).ln() / PI);
        let grid = model.grid();
        let density = model.rho().is_some_and(|rho| rho.iter().any(|&value| value != rho[0]));
        let refine = refinement(model, density);
        let (nx, nz) = ((grid.nx - 1) * refine + 1, (grid.nz - 1) * refine + 1);
        let table_grid = Grid { nx, nz, dx: grid.dx / refine as f64, dz: grid.dz / refine as f64, ..grid };
        let loss = Complex64::new(0.0, 0.5) - dispersion;
        let mut medium = Self {
            model: model.clone(),
            omega,
            loss,
            mirrored: surface.image(grid.low()).is_some(),
            table_grid,
            tables: Default::default(),
        };

        let lossy = model.q().is_some();
        medium.tables = if density {
            medium.tables_with_density()
        } else {
            [
                Some(AreaTable::new(nx, nz, |i, j| medium.slowness2(i * nz + j).re)),
                lossy.then(|| AreaTable::new(nx, nz, |i, j| medium.slowness2(i * nz + j).im)),
                None,
                None,
            ]
        };
        medium
    }

    fn tables_with_density(&self) -> [Option<AreaTable>; 4] {
        let grid @ Grid { nx, nz, .. } = self.table_grid;
        let sample = |n: usize| {
            let at = [grid.x(n / nz), grid.z(n % nz)];
            let slowness2 = self.bilinear(at, |n| self.slowness2(n));
            [self.buoyancy(at), slowness2.re, slowness2.im].map(|value| value as f32)
        };
        let samples: Vec<[f32; 3]> = (0..nx * nz).into_par_iter().map(sample).collect();
        // b s^2 and 1/b curve between samples, and a table joins its samples by straight lines. Over one interval that
        // overstates the integral by 2/3 of the product of two contrasts, b's and the other factor's; left in, it slows
        // every wave. Each end of the interval takes half of it off.
        let curved = |i: usize, j: usize, factor: usize| {
            let own = samples[i * nz + j];
            let around = [
                [i.saturating_sub(1), j],
                [(i + 1).min(nx - 1), j],
                [i, j.saturating_sub(1)],
                [i, (j + 1).min(nz - 1)],
            ];
            let contrast = |other: [f32; 3], field: usize| {
                (other[field] - own[field]) / (other[field].abs() + own[field].abs()).max(f32::MIN_POSITIVE)
            };
            let excess: f32 = around
                .iter()
                .map(|[i, j]| samples[i * nz + j])
                .map(|other| contrast(other, 0) * contrast(other, factor))
                .sum();
            (1.0 - f64::from(excess) / 3.0).max(0.1)
        };
        let value = |i: usize, j: usize, field: usize| f64::from(samples[i * nz + j][field]);
        let mass = |part: usize| AreaTable::new(nx, nz, |i, j| value(i, j, 0) * value(i, j, part) * curved(i, j, part));
        [
            Some(mass(1)),
            self.model.q().map(|_| mass(2)),
            Some(AreaTable::new(nx, nz, |i, j| value(i, j, 0))),
            Some(AreaTable::new(nx, nz, |i, j| curved(i, j, 0) / value(i, j, 0))),
        ]
    }

    pub fn omega(&self) -> Complex64 {
        self.omega
    }

    pub fn has(&self, property: Property) -> bool {
        self.tables[property as usize].is_some()
    }

    /// Whether the wavenumber is real everywhere.
    pub fn is_lossless(&self) -> bool {
        self.omega.im == 0.0 && !self.has(Property::MassImaginary)
    }

    /// The squared wavenumber at a point.
    pub fn wavenumber2(&self, at: Point) -> Complex64 {
        self.omega * self.omega * self.bilinear(at, |n| self.slowness2(n))
    }

    /// 1/rho at a point, or 1 if the model has no density.
    pub fn buoyancy(&self, at: Point) -> f64 {
        self.model.rho().map_or(1.0, |rho| self.bilinear(at, |n| f64::from(rho[n]).recip()))
    }

    /// Lays `count` boxes of size `step`, starting from the corner `low`.
    #[inline(always)]
    pub fn lay(&self, cells: &mut Cells, low: Point, step: [f64; 2], count: [usize; 2]) {
        self.lay_shaped(cells, low, step, count, false);
    }

    /// The same, but each mean is weighted in z by a tent that falls to 0 at the centres of the boxes above and below.
    #[inline(always)]
    pub fn lay_tents(&self, cells: &mut Cells, low: Point, step: [f64; 2], count: [usize; 2]) {
        self.lay_shaped(cells, [low[0], low[1] - 0.5 * step[1]], step, [count[0], count[1] + 1], true);
    }

    #[inline(always)]
    fn lay_shaped(&self, cells: &mut Cells, low: Point, step: [f64; 2], count: [usize; 2], tents: bool) {
        let grid = &self.table_grid;
        let (x, z) = ((low[0] - grid.x0) / grid.dx, (low[1] - grid.z0) / grid.dz);
        let (x_step, z_step) = (step[0] / grid.dx, step[1] / grid.dz);
        cells.x_edges.clear();
        for i in 0..=count[0] {
            cells.x_edges.push(Taps::across(x + i as f64 * x_step, grid.nx));
        }
        cells.z_edges.clear();
        for j in 0..=count[1] {
            cells.z_edges.push(Taps::down(z + j as f64 * z_step, grid.nz, tents, self.mirrored));
        }
        cells.tents = tents;
        cells.per_area = 1.0 / (x_step * z_step * if tents { z_step } else { 1.0 });
    }

    /// The mean of a property over each box, as `[x][z]`.
    #[inline(always)]
    pub fn means(&self, property: Property, cells: &mut Cells, out: &mut Vec<f64>) {
        if let Some(table) = &self.tables[property as usize] {
            table.integrate(&cells.x_edges, &cells.z_edges, cells.tents, cells.per_area, &mut cells.work, out);
        } else {
            out.clear();
            let value = if matches!(property, Property::MassImaginary) { 0.0 } else { 1.0 };
            out.resize((cells.x_edges.len() - 1) * (cells.z_edges.len() - 1 - usize::from(cells.tents)), value);
        }
    }

    #[inline(always)]
    fn slowness2(&self, sample: usize) -> Complex64 {
        let lossless = f64::from(self.model.vp()[sample]).powi(-2);
        self.model.q().map_or(lossless.into(), |q| (1.0 + self.loss / f64::from(q[sample])).powi(2) * lossless)
    }

    fn bilinear<T>(&self, at: Point, sample: impl Fn(usize) -> T) -> T
    where
        T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>,
    {
        let grid = self.model.grid();
        let depth = if self.mirrored { (at[1] - grid.z0).abs() } else { at[1] - grid.z0 };
        bilinear([(at[0] - grid.x0) / grid.dx, depth / grid.dz], [grid.nx, grid.nz], sample)
    }
}
