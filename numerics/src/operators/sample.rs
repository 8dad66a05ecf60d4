//! From fields on the nodes to any points, with the same local solutions that made the rows.

use num_complex::Complex64;
use rayon::prelude::*;

use super::inject::Injection;
use super::linear::{NodeWeights, Operator, gather, scatter};
use super::source_terms::{Term, source_terms};
use crate::control::Control;
use crate::discretisation::Discretisation;
use crate::error::Result;
use crate::point::Point;
use crate::problem::Problem;
use crate::rows::{Local, Source};

const CHUNK: usize = 64;

/// The operator from a field on the nodes of one problem to its values at some points: receivers, or a grid.
///
/// It takes the field to be smooth. [`Solver::solve`](crate::Solver::solve) adds what is singular beside a source.
pub struct Sampling {
    pub(crate) problem: Problem,
    pub(crate) points: Vec<Point>,
    /// The nodes that are read, in order.
    pub(crate) nodes: Vec<u32>,
    /// The points' numbers in order of x, to find those near a source.
    by_x: Vec<u32>,
    rows: Vec<NodeWeights>,
}

impl Problem {
    /// Prepares to read the pressure at points inside the model.
    pub fn sample(&self, points: &[Point], control: Control) -> Result<Sampling> {
        self.model().check_inside("receiver", points)?;
        let problem = &*self.discretisation;
        let row = |local: &mut Local, &point: &Point| {
            control.go_on()?;
            let (mut columns, mut values) = (Vec::new(), Vec::new());
            if !problem.surface.holds(point) {
                local.around_point(problem, point);
                local.solve_row();
                local.append_folded(1, &mut columns, &mut values);
            }
            Ok(columns.into_iter().zip(values).map(|(node, weight)| (node, -weight)).collect())
        };
        let rows: Vec<NodeWeights> = control
            .run(|| points.par_iter().with_min_len(CHUNK).map_init(Local::default, row).collect::<Result<_>>())?;
        let mut read = vec![false; problem.nodes.points.len()];
        rows.iter().flatten().for_each(|&(node, _)| read[node as usize] = true);
        let nodes = (0..read.len() as u32).filter(|&node| read[node as usize]).collect();
        let mut by_x: Vec<u32> = (0..points.len() as u32).collect();
        by_x.sort_by(|&a, &b| points[a as usize][0].total_cmp(&points[b as usize][0]));
        Ok(Sampling { problem: self.clone(), points: points.to_vec(), nodes, by_x, rows })
    }
}

impl Sampling {
    /// The fields of `sources` as `[point][source]`. `solution` is `[slot][source]`, and `slots` gives each node's slot.
    pub(crate) fn read(&self, sources: &Injection, solution: &[Complex64], slots: &[u32]) -> Vec<Complex64> {
        let count = sources.right_hand_sides.len();
        let mut field = vec![Complex64::ZERO; self.points.len() * count];
        field.par_chunks_mut(count).zip(&self.rows).with_min_len(CHUNK).for_each(|(field, row)| {
            for &(node, weight) in row {
                let values = &solution[slots[node as usize] as usize * count..][..count];
                field.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
            }
        });
        for (point, source, term) in sources.terms(|points| self.source_terms(&self.problem.discretisation, points)) {
            field[point * count + source] += term;
        }
        field
    }

    /// What to add to the smooth field, as (point, source, value). Near a source no smooth solution fits, so its
    /// singular field is taken off the nodes and put back at the point.
    fn source_terms(&self, problem: &Discretisation, sources: &[Source]) -> Vec<Term> {
        let prepare = |local: &mut Local, point: usize| {
            local.around_point(problem, self.points[point]);
            local.solve_row();
        };
        source_terms(problem, sources, self.near(problem, sources), prepare)
    }

    /// Pairs of (point, source) that lie close together.
    fn near(&self, problem: &Discretisation, sources: &[Source]) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        for (index, source) in sources.iter().enumerate().filter(|(_, source)| !problem.surface.holds(source.position))
        {
            let ([x, z], reach) = (source.position, problem.source_reach(source.spacing));
            let from = |x: f64| self.by_x.partition_point(|&point| self.points[point as usize][0] < x);
            for &point in &self.by_x[from(x - reach)..from(x + reach)] {
                let place = self.points[point as usize];
                if (place[0] - x).powi(2) + (place[1] - z).powi(2) < reach * reach && !problem.surface.holds(place) {
                    pairs.push((point as usize, index));
                }
            }
        }
        pairs
    }
}

impl Operator for Sampling {
    fn shape(&self) -> [usize; 2] {
        [self.points.len(), self.problem.matrix.size()]
    }

    fn apply(&self, field: &[Complex64]) -> Result<Vec<Complex64>> {
        gather(&self.rows, self.problem.matrix.size(), field)
    }

    fn apply_transposed(&self, values: &[Complex64]) -> Result<Vec<Complex64>> {
        scatter(&self.rows, self.problem.matrix.size(), values)
    }
}
