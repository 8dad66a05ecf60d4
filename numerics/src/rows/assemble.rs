//! Forms one row of the Helmholtz matrix for each node.

use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use rayon::prelude::*;

use super::boundary::Edge;
use super::builder::RowBuilder;
use super::layers::LayerRows;
use super::paper::PaperRows;
use super::regularise::Regularisation;
use super::tiles::{Site, for_each_tile};
use crate::control::{Control, Step};
use crate::discretisation::Discretisation;
use crate::error::{Error, Result, require};
use crate::local::{Centre, Stencil};
use crate::nodes::Role;
use crate::settings::Layout;

/// Nodes handed to a thread at once.
const CHUNK: usize = 256;

/// The rows of some nodes.
#[derive(Default)]
struct Rows {
    /// Each node, and where its entries end.
    ends: Vec<(u32, u32)>,
    columns: Vec<u32>,
    values: Vec<Complex64>,
}

impl Rows {
    fn with_capacity(rows: usize, stencil: usize) -> Self {
        Self {
            ends: Vec::with_capacity(rows),
            columns: Vec::with_capacity(rows * stencil),
            values: Vec::with_capacity(rows * stencil),
        }
    }

    fn push(&mut self, stencil: &Stencil, row: &[Complex64]) {
        stencil.append_folded(row, &mut self.columns, &mut self.values);
        self.end(stencil.members[0].node as usize);
    }

    fn end(&mut self, node: usize) {
        self.ends.push((node as u32, self.columns.len() as u32));
    }

    fn each(&self) -> impl Iterator<Item = (usize, std::ops::Range<usize>)> {
        self.ends
            .iter()
            .scan(0, |start, &(node, end)| Some((node as usize, std::mem::replace(start, end as usize)..end as usize)))
    }
}

pub(crate) fn assemble(problem: &Discretisation, control: Control) -> Result<sparse::Matrix> {
    let (nodes, done) = (&*problem.nodes, AtomicUsize::new(0));
    let finish = |rows: Rows| {
        require(rows.values.iter().all(|value| value.is_finite()), || {
            Error::NotFinite(nodes.points[rows.ends[0].0 as usize])
        })?;
        let done = done.fetch_add(rows.ends.len(), Ordering::Relaxed) + rows.ends.len();
        control.report(Step::Weighing, done as f64 / nodes.points.len() as f64).map(|()| rows)
    };
    let papers_own = Regularisation::inside(&problem.settings).is_some();
    let (fitted, others): (Vec<usize>, Vec<usize>) =
        (0..nodes.points.len()).partition(|&node| nodes.role(node) == Role::Interior && !papers_own);
    let sites = fitted
        .into_iter()
        .map(|index| Site { index, centre: nodes.points[index], spacing: nodes.spacing[index] })
        .collect();
    let tiles = || {
        for_each_tile(problem, sites, |builder: &mut RowBuilder, sites| {
            let mut rows = Rows::with_capacity(sites.len(), problem.stencil);
            builder.build(problem, sites, Centre::Node, |stencil, row| rows.push(stencil, row));
            finish(rows)
        })
    };
    let rest = || {
        let layers = LayerRows::new(nodes, &problem.medium);
        let chunk = |paper: &mut PaperRows, chunk: &[usize]| finish(rows_by_formula(problem, &layers, paper, chunk)?);
        others.par_chunks(CHUNK).map_init(PaperRows::default, chunk).collect::<Result<Vec<_>>>()
    };
    let (tiles, rest) = rayon::join(tiles, rest);
    join(nodes.points.len(), tiles?.into_iter().chain(rest?).collect())
}

/// The rows that are not fitted to local solutions of the real medium.
fn rows_by_formula(
    problem: &Discretisation,
    layers: &LayerRows,
    paper: &mut PaperRows,
    chunk: &[usize],
) -> Result<Rows> {
    let (nodes, mut rows, mut stencil) = (&*problem.nodes, Rows::default(), Stencil::default());
    for &node in chunk {
        let (point, spacing) = (nodes.points[node], nodes.spacing[node]);
        match (nodes.role(node), Regularisation::inside(&problem.settings)) {
            (Role::Interior, Some(how)) => {
                problem.find_stencil(point, spacing, Centre::Node, &mut stencil);
                let k2 = problem.medium.wavenumber2(point) * spacing * spacing;
                let row = match nodes.settings.layout {
                    Layout::Adaptive => paper.interior(k2, &stencil.offsets(), how),
                    Layout::Square | Layout::Hex => paper.interior_on_lattice(k2, &stencil.offsets(), how),
                };
                rows.push(&stencil, &row);
            }
            (Role::Edge, _) => {
                let row = Edge::new(problem, node).row(problem, paper, &mut stencil);
                rows.push(&stencil, &row);
            }
            (Role::Rim | Role::Layer, _) => {
                layers.append(&problem.medium, point, &mut rows.columns, &mut rows.values)?;
                rows.end(node);
            }
            (Role::Surface | Role::Interior, _) => {
                rows.columns.push(node as u32);
                rows.values.push(Complex64::ONE);
                rows.end(node);
            }
        }
    }
    Ok(rows)
}

/// Puts the rows in the order of their nodes.
fn join(count: usize, parts: Vec<Rows>) -> Result<sparse::Matrix> {
    let mut starts = vec![0; count + 1];
    parts.iter().flat_map(Rows::each).for_each(|(node, entries)| starts[node + 1] = entries.len());
    (0..count).for_each(|node| starts[node + 1] += starts[node]);
    let (mut columns, mut values) = (vec![0; starts[count]], vec![Complex64::ZERO; starts[count]]);
    for part in parts {
        for (node, entries) in part.each() {
            columns[starts[node]..starts[node + 1]].copy_from_slice(&part.columns[entries.clone()]);
            values[starts[node]..starts[node + 1]].copy_from_slice(&part.values[entries]);
        }
    }
    Ok(sparse::Matrix::new(starts, columns, values)?)
}
