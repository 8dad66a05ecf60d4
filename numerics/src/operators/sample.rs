//! From fields on the nodes to any points, with the same local solutions that made the rows.

use num_complex::Complex64;
use rayon::prelude::*;

use super::component::factor;
use super::inject::{Emitter, Injection};
use super::linear::{NodeWeights, Operator, gather, scatter};
use super::near_field::{NearField, Reader};
use super::read::{Solved, read};
use crate::control::Control;
use crate::error::Result;
use crate::local::Centre;
use crate::point::Point;
use crate::problem::Problem;
use crate::rows::{RowBuilder, Site, Trials, for_each_tile};
use crate::settings::Component;
use crate::warning::Warning;

/// The operator from a field on the nodes of one problem to its values at some points: receivers, or a grid.
///
/// It takes the field to be smooth. [`Solver::solve`](crate::Solver::solve) adds what is singular beside a source.
pub struct Sampling {
    pub(crate) problem: Problem,
    pub(crate) points: Vec<Point>,
    pub(crate) component: Component,
    /// The nodes that are read, in order.
    pub(crate) nodes: Vec<u32>,
    /// The points' numbers in order of x, to find those near a source.
    by_x: Vec<u32>,
    pub(crate) rows: Vec<NodeWeights>,
}

impl Problem {
    /// Prepares to read the pressure at points inside the model.
    pub fn sample(&self, points: &[Point], control: Control) -> Result<Sampling> {
        self.sample_component(points, Component::Pressure, control)
    }

    /// Reasons why these receivers will not record what a caller expects.
    pub fn receiver_warnings(&self, receivers: &[Point], component: Component) -> Vec<Warning> {
        let mute = || {
            receivers.iter().filter(|&&at| component == Component::Pressure && self.discretisation.surface.holds(at))
        };
        mute()
            .next()
            .map(|&at| Warning::ReceiverOnSurface { at, count: mute().count(), of: receivers.len() })
            .into_iter()
            .collect()
    }

    /// Prepares to read any component at points inside the model.
    pub fn sample_component(&self, points: &[Point], component: Component, control: Control) -> Result<Sampling> {
        self.model().check_inside("receiver", points)?;
        self.sample_among_nodes(points, component, control)
    }

    /// The same for points that may lie in the margin between the model and its layers, or in the air.
    pub(crate) fn sample_among_nodes(
        &self,
        points: &[Point],
        component: Component,
        control: Control,
    ) -> Result<Sampling> {
        Ok(sample_anchors(&[self], &Trials::single(&self.discretisation), points, component, control)?.remove(0))
    }
}

/// The same points in the problem of each of the trials' anchors.
pub(crate) fn sample_anchors(
    anchors: &[&Problem],
    trials: &Trials,
    points: &[Point],
    component: Component,
    control: Control,
) -> Result<Vec<Sampling>> {
    let problem = trials.problem();
    let kind = if component == Component::Vz { Centre::Slope } else { Centre::Value };
    let site =
        |(index, &centre): (usize, &Point)| Site { index, centre, spacing: problem.neighbours.spacing_at(centre) };
    let tile = |builder: &mut RowBuilder, sites: &[Site]| {
        control.go_on()?;
        let (mut found, mut columns, mut values) = (Vec::new(), Vec::new(), Vec::new());
        builder.build(trials, sites, kind, |site, stencil, rows| {
            for (anchor, row) in rows.chunks(stencil.members.len()).enumerate() {
                stencil.append_folded(row, &mut columns, &mut values);
                // A slope's row is per spacing.
                let factor = -factor(trials.anchors[anchor], component, stencil.centre)
                    / if kind == Centre::Slope { stencil.spacing } else { 1.0 };
                let row: NodeWeights = columns.drain(..).zip(values.drain(..).map(|weight| factor * weight)).collect();
                found.push((anchor, site.index, row));
            }
        });
        Ok(found)
    };
    let tiles = control.run(|| {
        let heard = |(_, point): &(usize, &Point)| kind == Centre::Slope || !problem.surface.holds(**point);
        for_each_tile(problem, points.par_iter().enumerate().filter(heard).map(site).collect(), tile)
    })?;
    let mut rows = vec![vec![NodeWeights::new(); points.len()]; anchors.len()];
    tiles.into_iter().flatten().for_each(|(anchor, index, row)| rows[anchor][index] = row);
    let mut read = vec![false; problem.nodes.points.len()];
    rows[0].iter().flatten().for_each(|&(node, _)| read[node as usize] = true);
    let nodes: Vec<u32> = (0..read.len() as u32).filter(|&node| read[node as usize]).collect();
    let mut by_x: Vec<u32> = (0..points.len() as u32).collect();
    by_x.sort_by(|&a, &b| points[a as usize][0].total_cmp(&points[b as usize][0]));
    let sampling = |(&anchor, rows): (&&Problem, _)| {
        let (points, nodes, by_x) = (points.to_vec(), nodes.clone(), by_x.clone());
        Sampling { problem: anchor.clone(), points, component, nodes, by_x, rows }
    };
    Ok(anchors.iter().zip(rows).map(sampling).collect())
}

impl Sampling {
    /// The same points in another problem on the same nodes, read through `rows`.
    pub(crate) fn with_rows(&self, problem: &Problem, rows: Vec<NodeWeights>) -> Self {
        let Self { points, component, nodes, by_x, .. } = self;
        let (points, nodes, by_x) = (points.clone(), nodes.clone(), by_x.clone());
        Self { problem: problem.clone(), points, component: *component, nodes, by_x, rows }
    }

    /// The fields of some sources as `[source][point]`. `missed` has a list for each, `solution` is `[slot][source]`, and
    /// `slots` gives each node's slot.
    pub(crate) fn read(&self, missed: &[NodeWeights], solution: &[Complex64], slots: &[u32]) -> Result<Vec<Complex64>> {
        let mut fields = read(&self.rows, Solved { values: solution, slots, sources: missed.len() })?;
        for (field, terms) in fields.chunks_mut(self.points.len().max(1)).zip(missed) {
            terms.iter().for_each(|&(point, term)| field[point as usize] += term);
        }
        Ok(fields)
    }

    /// The weights that give one point's value, as (node, weight).
    pub(crate) fn row(&self, point: usize) -> &[(u32, Complex64)] {
        &self.rows[point]
    }

    /// For each source, what the rows miss of its field, as (point, value). It may belong to another problem on the
    /// same nodes.
    pub(crate) fn near_terms(&self, sources: &Injection) -> Vec<NodeWeights> {
        let terms = |emitter: &Emitter| {
            emitter.parts.iter().flat_map(|(near, amplitude)| self.missed(near, *amplitude)).collect()
        };
        sources.emitters.par_iter().map(terms).collect()
    }

    /// What the rows of the points beside a source miss of its near field, as (point, value).
    fn missed(&self, near: &NearField, amplitude: f64) -> NodeWeights {
        let (problem, position) = (&*self.problem.discretisation, near.source.position);
        let from = |x: f64| self.by_x.partition_point(|&point| self.points[point as usize][0] < x);
        let reach = near.reach();
        let mut reader = Reader::new(problem, near);
        let term = |&point: &u32| {
            let missed = reader.missed(self.points[point as usize], self.component, &self.rows[point as usize])?;
            Some((point, amplitude * missed))
        };
        self.by_x[from(position[0] - reach)..from(position[0] + reach)].iter().filter_map(term).collect()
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
