//! Cuts the medium into rectangles over which the product of two fields is near to a polynomial.
//!
//! That product has wavenumbers up to 2k, so it needs about one and a half Gauss points for each node spacing, however
//! fine or coarse the model's samples are.

use std::ops::RangeInclusive;

use super::rule::{Axis, MOST_POINTS, Rule};
use crate::discretisation::Discretisation;
use crate::model::{Grid, locate};
use crate::nodes::Frame;

/// The longest side of a cell, in its closest spacing. Longer ones need fewer points a spacing, but spread the error at
/// a source further.
const SIDE: f64 = 10.0;
/// Points along a side: this many for each spacing, and this many more.
const POINTS_PER_SPACING: f64 = 1.25;
const SPARE_POINTS: f64 = 3.0;

/// A product of rules in x and z. Its points are stored `[x][z]`.
pub(super) type Cell = [Rule; 2];

pub(super) fn axes(grid: Grid) -> [Axis; 2] {
    [
        Axis { origin: grid.x0, step: grid.dx, samples: grid.nx },
        Axis { origin: grid.z0, step: grid.dz, samples: grid.nz },
    ]
}

/// Cells that cover the hat functions of the `wanted` samples, or of all, as far as the absorbing layers.
pub(super) fn cover(problem: &Discretisation, wanted: Option<&[bool]>) -> Vec<Cell> {
    let (frame, mut cells) = (problem.nodes.frame(), Vec::new());
    let area = wanted.map_or(frame, |wanted| around_wanted(problem.model.grid(), frame, wanted));
    let inside = |&node: &usize| {
        (0..2).all(|axis| (area.low[axis]..=area.high[axis]).contains(&problem.nodes.points[node][axis]))
    };
    if (0..2).all(|axis| area.low[axis] < area.high[axis]) {
        split(problem, area, (0..problem.nodes.points.len()).filter(inside).collect(), wanted, &mut cells);
    }
    cells
}

/// The box around the wanted samples' hats. Those of the outer samples go on to the frame.
fn around_wanted(grid: Grid, frame: Frame, wanted: &[bool]) -> Frame {
    let places = (0..wanted.len()).filter(|&n| wanted[n]).map(|n| [(n / grid.nz) as f64, (n % grid.nz) as f64]);
    let (Frame { low, high }, axes) = (Frame::around(places), axes(grid));
    let position = |axis: usize, sample: f64| match sample {
        ..0.0 => frame.low[axis],
        _ if sample >= axes[axis].samples as f64 => frame.high[axis],
        _ => (axes[axis].origin + sample * axes[axis].step).max(frame.low[axis]),
    };
    Frame {
        low: [0, 1].map(|axis| position(axis, low[axis] - 1.0)),
        high: [0, 1].map(|axis| position(axis, high[axis] + 1.0)),
    }
}

fn split(problem: &Discretisation, area: Frame, nodes: Vec<usize>, wanted: Option<&[bool]>, cells: &mut Vec<Cell>) {
    let (Frame { low, high }, grid) = (area, problem.model.grid());
    let own = problem.neighbours.spacing_at([0, 1].map(|axis| 0.5 * (low[axis] + high[axis])));
    let spacing =
        nodes.iter().map(|&node| problem.nodes.spacing[node]).fold(own, f64::min) * problem.accuracy.wave_spacing();
    let size = [0, 1].map(|axis| (high[axis] - low[axis]) / spacing);
    let axis = usize::from(size[1] > size[0]);
    if size[axis] > SIDE {
        let pieces = (size[axis] / SIDE).ceil();
        let cut = low[axis] + (high[axis] - low[axis]) * (0.5 * pieces).floor() / pieces;
        let (before, after) = nodes.into_iter().partition(|&node| problem.nodes.points[node][axis] < cut);
        let (mut first, mut second) = (area, area);
        (first.high[axis], second.low[axis]) = (cut, cut);
        split(problem, first, before, wanted, cells);
        return split(problem, second, after, wanted, cells);
    }
    let [columns, rows] = samples_under(grid, area);
    if wanted.is_none_or(|wanted| columns.clone().any(|i| wanted[i * grid.nz..][rows.clone()].contains(&true))) {
        // The field ends at the ground with a kink, as it bends at a step in density.
        let grounded = !problem.surface.is_level() && !problem.surface.lies_above(low[1], [low[0], high[0]]);
        cells.push([0, 1].map(|axis| {
            let kinks = (1.5 * density_step(problem, area, axis, spacing)).clamp(if grounded { 0.5 } else { 0.0 }, 1.0);
            let count = (POINTS_PER_SPACING * size[axis] * (1.0 + kinks) + SPARE_POINTS).ceil() as usize;
            Rule::Gauss { low: low[axis], high: high[axis], count: count.min(MOST_POINTS) }
        }));
    }
}

/// The columns and the rows whose hats reach into an area.
fn samples_under(grid: Grid, area: Frame) -> [RangeInclusive<usize>; 2] {
    let ([first, last], counts) = ([area.low, area.high].map(|corner| grid.place(corner)), [grid.nx, grid.nz]);
    [0, 1].map(|axis| locate(first[axis], counts[axis]).0..=locate(last[axis], counts[axis]).0 + 1)
}

/// The logarithm of the largest ratio of densities a spacing apart along one axis.
fn density_step(problem: &Discretisation, area: Frame, axis: usize, spacing: f64) -> f64 {
    let (Some(rho), grid) = (problem.model.rho(), problem.model.grid()) else { return 0.0 };
    let [columns, rows] = samples_under(grid, area);
    let strides = [grid.dx, grid.dz].map(|step| ((spacing / step) as usize).max(1));
    let mut largest = 1.0_f32;
    for i in columns.clone().step_by(strides[0]) {
        for j in rows.clone().step_by(strides[1]) {
            let next = match axis {
                0 => (i + strides[0]).min(*columns.end()) * grid.nz + j,
                _ => i * grid.nz + (j + strides[1]).min(*rows.end()),
            };
            let ratio = rho[next] / rho[i * grid.nz + j];
            largest = largest.max(ratio).max(ratio.recip());
        }
    }
    f64::from(largest).ln()
}
