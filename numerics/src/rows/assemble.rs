//! Forms one row of the Helmholtz matrix for each node.

use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use rayon::prelude::*;

use super::boundary::Edge;
use super::layers::LayerRows;
use super::local::Local;
use super::paper::PaperRows;
use super::regularise::Regularisation;
use crate::control::{Control, Step};
use crate::discretisation::Discretisation;
use crate::error::{Error, Result, require};
use crate::nodes::Role;
use crate::settings::Layout;

/// Nodes handed to a thread at once.
const CHUNK: usize = 256;

/// One thread's workspace. Each method leaves a stencil and its row in `local`.
#[derive(Default)]
pub(crate) struct Workspace {
    pub local: Local,
    paper: PaperRows,
}

impl Workspace {
    pub fn edge(&mut self, problem: &Discretisation, node: usize) -> Edge {
        let edge = Edge::new(problem, node);
        edge.solve_row(problem, &mut self.local, &mut self.paper);
        edge
    }

    /// Takes an interior node's row from the finished matrix where it can.
    pub fn recall_interior(&mut self, problem: &Discretisation, matrix: &sparse::Matrix, node: usize) {
        self.local.around_node(problem, node);
        let stored = matrix.starts()[node]..matrix.starts()[node + 1];
        // A stored row has its mirror images folded in, and they cannot be taken apart again.
        let unfolded = self.local.members.iter().map(|member| (member.node, member.mirrored));
        if unfolded.eq(matrix.columns()[stored.clone()].iter().map(|&node| (node, false))) {
            self.local.row.clear();
            self.local.row.extend(&matrix.values()[stored]);
        } else {
            self.solve_interior(problem, node);
        }
    }

    /// Call it after [`Local::around_node`].
    fn solve_interior(&mut self, problem: &Discretisation, node: usize) {
        let Some(how) = Regularisation::inside(&problem.settings) else { return self.local.solve_row() };
        let spacing = problem.nodes.spacing[node];
        let k2 = problem.medium.wavenumber2(problem.nodes.points[node]) * spacing * spacing;
        let offsets = self.local.offsets(spacing);
        self.local.row = match problem.nodes.settings.layout {
            Layout::Adaptive => self.paper.interior(k2, &offsets, how),
            Layout::Square | Layout::Hex => self.paper.interior_on_lattice(k2, &offsets, how),
        };
    }
}

pub(crate) fn assemble(problem: &Discretisation, control: Control) -> Result<sparse::Matrix> {
    let nodes = &*problem.nodes;
    let layers = LayerRows::new(nodes, &problem.medium);
    let (count, done) = (nodes.points.len(), AtomicUsize::new(0));
    let chunk = |work: &mut Workspace, first: usize| {
        let (mut ends, mut columns, mut values) = (
            Vec::with_capacity(CHUNK),
            Vec::with_capacity(CHUNK * problem.stencil),
            Vec::with_capacity(CHUNK * problem.stencil),
        );
        for node in first..count.min(first + CHUNK) {
            match nodes.role(node) {
                Role::Interior => {
                    work.local.around_node(problem, node);
                    work.solve_interior(problem, node);
                    work.local.append_folded(0, &mut columns, &mut values);
                }
                Role::Surface => {
                    columns.push(node as u32);
                    values.push(Complex64::ONE);
                }
                Role::Rim | Role::Layer => {
                    layers.append(&problem.medium, nodes.points[node], &mut columns, &mut values)?
                }
                Role::Edge => {
                    work.edge(problem, node);
                    work.local.append_folded(0, &mut columns, &mut values);
                }
            }
            ends.push(columns.len());
        }
        require(values.iter().all(|value| value.is_finite()), || Error::NotFinite(nodes.points[first]))?;
        control.report(
            Step::Weighing,
            (done.fetch_add(ends.len(), Ordering::Relaxed) + ends.len()) as f64 / count as f64,
        )?;
        Ok((ends, columns, values))
    };
    let chunks: Vec<_> =
        (0..count).into_par_iter().step_by(CHUNK).map_init(Workspace::default, chunk).collect::<Result<_>>()?;

    let entries = chunks.iter().map(|chunk| chunk.1.len()).sum();
    let (mut starts, mut columns, mut values) = (vec![0], Vec::with_capacity(entries), Vec::with_capacity(entries));
    for chunk in chunks {
        starts.extend(chunk.0.iter().map(|end| columns.len() + end));
        columns.extend(chunk.1);
        values.extend(chunk.2);
    }
    Ok(sparse::Matrix::new(starts, columns, values)?)
}
