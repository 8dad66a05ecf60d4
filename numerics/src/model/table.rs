//! The medium as finite elements read it: in single precision, and averaged where its samples are needlessly close.

use std::sync::Arc;

use super::average::{Averaged, average};
use super::grid::{Grid, locate};
use super::medium::Medium;
use crate::point::Point;

/// The real and imaginary parts of b s^2, the buoyancy b = 1/rho, and the density; s is the slowness.
pub(crate) type Fields<T> = [T; 4];

/// The sample before a coordinate, and the fraction of the way to the next.
pub(crate) type Place = (usize, f32);

/// The values of the fields where the table lacks them.
const ABSENT: Fields<f32> = [0.0, 0.0, 1.0, 1.0];

#[derive(Clone)]
pub(crate) struct Table {
    pub medium: Medium,
    /// Between the lines of this grid, the fields are smooth.
    pub cells: Grid,
    grid: Grid,
    /// Each is bilinear, and is empty without Q or with a uniform density. Unless they are averages, the first two hold
    /// s^2 alone and the last is empty.
    samples: Arc<Fields<Vec<f32>>>,
    /// Of averages with density: the mean products of the buoyancy's slopes, as xx, zz and xz.
    layering: Arc<[Vec<f32>; 3]>,
    averaged: bool,
    grain: f64,
}

impl Table {
    /// Samples closer together than half of `grain` metres are averaged.
    pub fn new(medium: &Medium, grain: f64) -> Self {
        let density = medium.model.rho().is_some_and(|rho| rho.iter().any(|&value| value != rho[0]));
        let Averaged { cells, grid, samples, layering, averaged } = average(medium, grain, density);
        Self {
            medium: medium.clone(),
            cells,
            grid,
            samples: samples.into(),
            layering: layering.into(),
            averaged,
            grain,
        }
    }

    /// The table of the same model at another frequency. Only dispersion changes its samples.
    pub fn of(&self, medium: &Medium) -> Self {
        if medium.has_slowness_of(&self.medium) {
            Self { medium: medium.clone(), ..self.clone() }
        } else {
            Self::new(medium, self.grain)
        }
    }

    /// Whether the density varies.
    pub fn has_density(&self) -> bool {
        !self.samples[2].is_empty()
    }

    /// Whether the fields curve within a cell, along x and along z.
    pub fn is_curved(&self) -> [bool; 2] {
        [self.has_density() && !self.averaged, self.has_density()]
    }

    /// The buoyancy at a point of the medium itself, in the table's unit.
    pub fn exact_buoyancy(&self, point: Point) -> f64 {
        if self.has_density() { self.medium.buoyancy(point) } else { 1.0 }
    }

    /// Where a coordinate along one axis lies among the samples.
    #[inline(always)]
    pub fn place(&self, axis: usize, coordinate: f64) -> Place {
        let Grid { nx, nz, x0, z0, dx, dz } = self.grid;
        let (sample, fraction) = locate((coordinate - [x0, z0][axis]) / [dx, dz][axis], [nx, nz][axis]);
        (sample, fraction as f32)
    }

    #[inline(always)]
    fn interpolate(&self, samples: &[f32], absent: f32, [(i, u), (j, v)]: [Place; 2]) -> f32 {
        if samples.is_empty() {
            return absent;
        }
        let column = |first: usize| samples[first] + v * (samples[first + 1] - samples[first]);
        let (left, right) = (column(i * self.grid.nz + j), column((i + 1) * self.grid.nz + j));
        left + u * (right - left)
    }

    /// The density, and about the size of the squared slowness.
    #[inline]
    pub fn at(&self, [x, z]: Point) -> [f32; 2] {
        self.at_places([self.place(0, x), self.place(1, z)])
    }

    /// The same for a point whose places are known.
    #[inline(always)]
    pub fn at_places(&self, places: [Place; 2]) -> [f32; 2] {
        let field = |field: usize| self.interpolate(&self.samples[field], ABSENT[field], places);
        let (size, buoyancy) = (field(0).abs() + field(1).abs(), field(2));
        if self.averaged { [field(3), size / buoyancy] } else { [buoyancy.recip(), size] }
    }

    /// The mean products of the slopes of buoyancy that averaging hid at a point, as xx, zz and xz.
    pub fn hidden_layering(&self, [x, z]: Point) -> Option<[f32; 3]> {
        self.averaged.then(|| {
            let (places, [xx, zz, xz]) = ([self.place(0, x), self.place(1, z)], &*self.layering);
            [self.interpolate(xx, 0.0, places), self.interpolate(zz, 0.0, places), self.interpolate(xz, 0.0, places)]
        })
    }

    /// A workspace to read the table down vertical lines.
    pub fn column(&self) -> Column<'_> {
        Column { table: self, places: Vec::new(), top: f64::NAN, blend: Vec::new(), values: Default::default() }
    }
}

pub(crate) struct Column<'a> {
    table: &'a Table,
    /// The row above each depth, counted from the first depth's, and the fraction of the way to the next.
    places: Vec<(u32, f32)>,
    /// The top that the places are for.
    top: f64,
    blend: Vec<f32>,
    values: Fields<Vec<f32>>,
}

impl Column<'_> {
    /// The fields at each of `depths` below `top`. The depths rise, and are the same each time.
    #[inline(always)]
    pub fn read(&mut self, x: f64, top: f64, depths: &[f64]) -> &Fields<Vec<f32>> {
        let grid = self.table.grid;
        let row = |depth: f64| locate((top + depth - grid.z0) / grid.dz, grid.nz);
        let (first, last) = (row(depths[0]).0, row(depths[depths.len() - 1]).0 + 1);
        if top != self.top {
            self.top = top;
            self.places.clear();
            self.places.extend(depths.iter().map(|&depth| row(depth)).map(|(j, v)| ((j - first) as u32, v as f32)));
        }
        let (i, u) = locate((x - grid.x0) / grid.dx, grid.nx);
        for ((values, samples), absent) in self.values.iter_mut().zip(&*self.table.samples).zip(ABSENT) {
            values.resize(depths.len(), absent);
            if !samples.is_empty() {
                let [left, right] = [i, i + 1].map(|i| &samples[i * grid.nz..][first..=last]);
                self.blend.resize(left.len(), 0.0);
                for ((blend, left), right) in self.blend.iter_mut().zip(left).zip(right) {
                    *blend = left + u as f32 * (right - left);
                }
                for (value, &(j, v)) in values.iter_mut().zip(&self.places) {
                    let pair = &self.blend[j as usize..][..2];
                    *value = pair[0] + v * (pair[1] - pair[0]);
                }
            }
        }
        if self.table.has_density() && !self.table.averaged {
            let [real, imaginary, buoyancy, density] = &mut self.values;
            for (((real, imaginary), &buoyancy), density) in real.iter_mut().zip(imaginary).zip(&*buoyancy).zip(density)
            {
                (*real, *imaginary, *density) = (*real * buoyancy, *imaginary * buoyancy, buoyancy.recip());
            }
        }
        &self.values
    }
}
