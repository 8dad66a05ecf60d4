//! Reads the field at any points, with the same local solutions that made the rows.

use num_complex::Complex64;
use rayon::prelude::*;

use super::sources::source_terms;
use crate::Point;
use crate::weights::{Discretisation, Local, Source};

const CHUNK: usize = 64;

/// Interpolation from the nodes to a set of points: receivers, or an output grid.
pub struct Probe {
    pub(super) points: Vec<Point>,
    /// The points' numbers in order of x, to find those near a source.
    by_x: Vec<u32>,
    chunks: Vec<Rows>,
    /// The nodes that are read, in order.
    pub(super) nodes: Vec<u32>,
}

/// The rows of up to `CHUNK` points, without their centres.
#[derive(Default)]
struct Rows {
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<Complex64>,
}

impl Probe {
    pub(super) fn new(problem: &Discretisation, points: &[Point]) -> Self {
        let chunk = |local: &mut Local, points: &[Point]| {
            let mut rows = Rows::default();
            for &point in points {
                if !problem.is_silent(point) {
                    local.around_point(problem, point);
                    local.solve_row();
                    local.append_folded(1, &mut rows.columns, &mut rows.values);
                }
                rows.ends.push(rows.columns.len());
            }
            rows
        };
        let chunks: Vec<Rows> = points.par_chunks(CHUNK).map_init(Local::default, chunk).collect();
        let mut read = vec![false; problem.nodes.points.len()];
        chunks.iter().flat_map(|rows| &rows.columns).for_each(|&node| read[node as usize] = true);
        let nodes = (0..read.len() as u32).filter(|&node| read[node as usize]).collect();
        let mut by_x: Vec<u32> = (0..points.len() as u32).collect();
        by_x.sort_by(|&a, &b| points[a as usize][0].total_cmp(&points[b as usize][0]));
        Self { points: points.to_vec(), by_x, chunks, nodes }
    }

    /// `count` fields as `[point][field]`, taken to be smooth everywhere.
    /// `solution` is `[slot][field]`, and `slots` gives each node's slot.
    pub(super) fn interpolate(&self, count: usize, solution: &[Complex64], slots: &[u32]) -> Vec<Complex64> {
        let mut field = vec![Complex64::ZERO; self.points.len() * count];
        field.par_chunks_mut(CHUNK * count).zip(&self.chunks).for_each(|(field, rows)| {
            let mut start = 0;
            for (field, &end) in field.chunks_mut(count).zip(&rows.ends) {
                for (&node, &weight) in rows.columns[start..end].iter().zip(&rows.values[start..end]) {
                    let values = &solution[slots[node as usize] as usize * count..][..count];
                    field.iter_mut().zip(values).for_each(|(sum, value)| *sum -= weight * value);
                }
                start = end;
            }
        });
        field
    }

    /// What to add to [`Self::interpolate`], as (point, source, value). Near a source no smooth solution fits, so its
    /// singular field is taken off the nodes and put back at the point.
    pub(super) fn source_terms(&self, problem: &Discretisation, sources: &[Source]) -> Vec<(usize, usize, Complex64)> {
        let prepare = |local: &mut Local, point: usize| {
            local.around_point(problem, self.points[point]);
            local.solve_row();
        };
        source_terms(problem, sources, self.near(problem, sources), prepare)
    }

    /// Pairs of (point, source) that lie close together.
    fn near(&self, problem: &Discretisation, sources: &[Source]) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        for (index, source) in sources.iter().enumerate().filter(|(_, source)| !problem.is_silent(source.position)) {
            let ([x, z], reach) = (source.position, problem.source_reach(source.spacing));
            let from = |x: f64| self.by_x.partition_point(|&point| self.points[point as usize][0] < x);
            for &point in &self.by_x[from(x - reach)..from(x + reach)] {
                let place = self.points[point as usize];
                if (place[0] - x).powi(2) + (place[1] - z).powi(2) < reach * reach && !problem.is_silent(place) {
                    pairs.push((point as usize, index));
                }
            }
        }
        pairs
    }
}
