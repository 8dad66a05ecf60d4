//! Integrals of buoyancy times a smooth function times each sample's bilinear hat, and their transpose.

use num_complex::Complex64;
use rayon::prelude::*;

use super::beyond::Beyond;
use super::cells::{Cell, axes, cover};
use super::rule::Station;
use crate::control::Control;
use crate::error::Result;
use crate::model::Model;
use crate::operators::Sampling;
use crate::point::Point;
use crate::problem::Problem;
use crate::settings::Component;

/// Cells whose integrals are held at once, before they are added up.
const CELLS_AT_ONCE: usize = 256;

/// Points all over one problem's medium, and how to read a field at them. Those in the absorbing layers come last.
pub(super) struct Quadrature {
    /// Each with the number of its first point.
    cells: Vec<(Cell, usize)>,
    pub inner: Sampling,
    beyond: Beyond,
}

impl Quadrature {
    /// With `wanted`, the integrals are right only at those samples.
    pub fn new(problem: &Problem, wanted: Option<&[bool]>, control: Control) -> Result<Self> {
        let cells = cover(&problem.discretisation, wanted);
        let points_of = |cell: &Cell| {
            let [xs, zs] = cell.map(|rule| rule.positions());
            xs.iter().flat_map(|&x| zs.iter().map(move |&z| [x, z])).collect::<Vec<Point>>()
        };
        let points: Vec<Point> = cells.iter().flat_map(points_of).collect();
        let inner = problem.sample_among_nodes(&points, Component::Pressure, control)?;
        let beyond = Beyond::new(&problem.discretisation, &cells);
        let number = |next: &mut usize, &cell: &Cell| Some((cell, std::mem::replace(next, *next + size(cell))));
        let cells = cells.iter().chain(&beyond.cells).scan(0, number).collect();
        Ok(Self { cells, inner, beyond })
    }

    pub fn len(&self) -> usize {
        self.inner.points.len() + self.beyond.rows.len()
    }

    /// The weights on the nodes that give a field's value at one point.
    pub fn row(&self, point: usize) -> &[(u32, Complex64)] {
        match point.checked_sub(self.inner.points.len()) {
            None => self.inner.row(point),
            Some(outer) => &self.beyond.rows[outer],
        }
    }

    /// The nodes that are read, with repeats.
    pub fn nodes(&self) -> impl Iterator<Item = u32> {
        self.inner.nodes.iter().copied().chain(self.beyond.rows.iter().flatten().map(|entry| entry.0))
    }

    /// From a function's values at the points to its integral for each sample.
    pub fn integrate(&self, mut values: Vec<Complex64>) -> Vec<Complex64> {
        self.weigh_layers(&mut values);
        let model = self.inner.problem.model();
        let (nz, mut sums) = (model.grid().nz, vec![Complex64::ZERO; model.vp().len()]);
        let within = |&(cell, first): &(Cell, usize)| {
            let (hats, count) = (Hats::new(model, cell), cell[1].count());
            let (mut part, mut line) = (vec![Complex64::ZERO; hats.shape[0] * hats.shape[1]], Vec::new());
            for x in &hats.stations[0] {
                line.clear();
                line.resize(count, Complex64::ZERO);
                for (weight, values) in x.weights.iter().zip(values[first..].chunks_exact(count)) {
                    line.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * weight);
                }
                for z in &hats.stations[1] {
                    let value: Complex64 = line.iter().zip(&z.weights).map(|(value, weight)| value * weight).sum();
                    for ([i, j], share) in hats.at(x, z) {
                        part[(i - hats.first[0]) * hats.shape[1] + j - hats.first[1]] += value * share;
                    }
                }
            }
            (hats.first, hats.shape[1], part)
        };
        for cells in self.cells.chunks(CELLS_AT_ONCE) {
            for ([i, j], rows, part) in cells.par_iter().map(within).collect::<Vec<_>>() {
                for (column, part) in sums[i * nz..].chunks_exact_mut(nz).zip(part.chunks_exact(rows)) {
                    column[j..].iter_mut().zip(part).for_each(|(sum, value)| *sum += value);
                }
            }
        }
        sums
    }

    /// The transpose of [`Self::integrate`]: from a value at each sample to a weight for each point.
    pub fn distribute(&self, samples: &[Complex64]) -> Vec<Complex64> {
        let model = self.inner.problem.model();
        let within = |&(cell, _): &(Cell, usize)| {
            let (hats, count, nz) = (Hats::new(model, cell), cell[1].count(), model.grid().nz);
            let (mut weights, mut line) = (vec![Complex64::ZERO; size(cell)], Vec::new());
            for x in &hats.stations[0] {
                line.clear();
                line.resize(count, Complex64::ZERO);
                for z in &hats.stations[1] {
                    let value: Complex64 =
                        hats.at(x, z).iter().map(|([i, j], share)| samples[i * nz + j] * share).sum();
                    line.iter_mut().zip(&z.weights).for_each(|(sum, weight)| *sum += value * weight);
                }
                for (weight, sums) in x.weights.iter().zip(weights.chunks_exact_mut(count)) {
                    sums.iter_mut().zip(&line).for_each(|(sum, value)| *sum += value * weight);
                }
            }
            weights
        };
        let mut weights: Vec<Complex64> = self.cells.par_iter().flat_map_iter(within).collect();
        self.weigh_layers(&mut weights);
        weights
    }

    fn weigh_layers(&self, values: &mut [Complex64]) {
        let outer = &mut values[self.inner.points.len()..];
        outer.iter_mut().zip(&self.beyond.weights).for_each(|(value, weight)| *value *= weight);
    }
}

fn size(cell: Cell) -> usize {
    cell[0].count() * cell[1].count()
}

/// The hat functions under one cell.
struct Hats<'a> {
    model: &'a Model,
    stations: [Vec<Station>; 2],
    /// The first column and row that it touches, and how many of each.
    first: [usize; 2],
    shape: [usize; 2],
}

impl<'a> Hats<'a> {
    fn new(model: &'a Model, cell: Cell) -> Self {
        let axes = axes(model.grid());
        let stations = [0, 1].map(|axis| cell[axis].stations(axes[axis]));
        let first = stations.each_ref().map(|stations| stations[0].sample);
        let shape = [0, 1].map(|axis| stations[axis][stations[axis].len() - 1].sample + 2 - first[axis]);
        Self { model, stations, first, shape }
    }

    /// The four samples around a place, each with its hat there times the buoyancy.
    #[inline(always)]
    fn at(&self, x: &Station, z: &Station) -> [([usize; 2], f64); 4] {
        let ([u, v], [i, j]) = ([x.fraction, z.fraction], [x.sample, z.sample]);
        let hats = [
            ([i, j], (1.0 - u) * (1.0 - v)),
            ([i, j + 1], (1.0 - u) * v),
            ([i + 1, j], u * (1.0 - v)),
            ([i + 1, j + 1], u * v),
        ];
        let Some(rho) = self.model.rho() else { return hats };
        let buoyancy: f64 = hats.iter().map(|([i, j], hat)| hat / f64::from(rho[i * self.model.grid().nz + j])).sum();
        hats.map(|(sample, hat)| (sample, hat * buoyancy))
    }
}
