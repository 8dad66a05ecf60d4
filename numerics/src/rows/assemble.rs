//! Forms one row of the Helmholtz matrix for each node.

use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use rayon::prelude::*;
use sparse::Matrix;

use super::boundary::Edge;
use super::builder::RowBuilder;
use super::layers::LayerRows;
use super::paper::PaperRows;
use super::regularise::Regularisation;
use super::reuse::Earlier;
use super::tiles::{Site, fitted_sites, for_each_tile, is_fitted};
use super::trials::Trials;
use crate::control::{Control, Step};
use crate::discretisation::Discretisation;
use crate::error::{Error, Result, require};
use crate::local::{Centre, Stencil};
use crate::nodes::Role;
use crate::settings::Layout;

/// Nodes handed to a thread at once.
const CHUNK: usize = 256;

/// The rows of some nodes at one anchor.
#[derive(Clone, Default)]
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

    fn copy(&mut self, matrix: &Matrix, node: usize) {
        let (columns, values) = matrix.row(node);
        self.columns.extend(columns);
        self.values.extend(values);
        self.end(node);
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

/// The matrix at one frequency. Tiles that are the same as in an `earlier` problem keep its rows.
pub(crate) fn assemble(problem: &Discretisation, earlier: Option<&Earlier>, control: Control) -> Result<Matrix> {
    Ok(assemble_anchors(&Trials::single(problem), earlier, control)?.remove(0))
}

/// The matrix at each anchor.
pub(crate) fn assemble_anchors(trials: &Trials, earlier: Option<&Earlier>, control: Control) -> Result<Vec<Matrix>> {
    let (problem, done) = (trials.problem(), AtomicUsize::new(0));
    let nodes = &*problem.nodes;
    let finish = |anchors: Vec<Rows>| {
        require(anchors.iter().flat_map(|rows| &rows.values).all(|value| value.is_finite()), || {
            Error::NotFinite(nodes.points[anchors[0].ends[0].0 as usize])
        })?;
        let done = done.fetch_add(anchors[0].ends.len(), Ordering::Relaxed) + anchors[0].ends.len();
        control.report(Step::Weighing, done as f64 / nodes.points.len() as f64).map(|()| anchors)
    };
    let tile = |builder: &mut RowBuilder, sites: &[Site]| {
        let mut anchors: Vec<Rows> =
            trials.anchors.iter().map(|_| Rows::with_capacity(sites.len(), problem.stencil)).collect();
        match earlier.and_then(|earlier| earlier.rows_for(problem, sites)) {
            Some(matrix) => sites.iter().for_each(|site| anchors[0].copy(matrix, site.index)),
            None => builder.build(trials, sites, Centre::Node, |_, stencil, rows| {
                anchors
                    .iter_mut()
                    .zip(rows.chunks(stencil.members.len()))
                    .for_each(|(out, row)| out.push(stencil, row));
            }),
        }
        finish(anchors)
    };
    let rest = || {
        let layers: Vec<LayerRows> = trials.anchors.par_iter().map(|anchor| LayerRows::new(anchor)).collect();
        let chunk = |paper: &mut PaperRows, chunk: &[usize]| {
            let anchors = trials.anchors.iter().zip(&layers);
            finish(
                anchors.map(|(anchor, layers)| rows_by_formula(anchor, layers, paper, chunk)).collect::<Result<_>>()?,
            )
        };
        let others: Vec<usize> = (0..nodes.points.len()).filter(|&node| !is_fitted(problem, node)).collect();
        others.par_chunks(CHUNK).map_init(PaperRows::default, chunk).collect::<Result<Vec<_>>>()
    };
    let (tiles, rest) = rayon::join(|| for_each_tile(problem, fitted_sites(problem), tile), rest);
    let mut anchors = vec![Vec::new(); trials.anchors.len()];
    for part in tiles?.into_iter().chain(rest?) {
        anchors.iter_mut().zip(part).for_each(|(parts, rows)| parts.push(rows));
    }
    anchors.into_par_iter().map(|parts| join(nodes.points.len(), parts)).collect()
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
fn join(count: usize, parts: Vec<Rows>) -> Result<Matrix> {
    let mut rows: Vec<(&[u32], &[Complex64])> = vec![Default::default(); count];
    for part in &parts {
        part.each().for_each(|(node, entries)| rows[node] = (&part.columns[entries.clone()], &part.values[entries]));
    }
    let mut starts = vec![0; count + 1];
    (0..count).for_each(|node| starts[node + 1] = starts[node] + rows[node].0.len());
    let (mut columns, mut values) = (sparse::zeros(starts[count])?, sparse::zeros(starts[count])?);
    let (mut free_columns, mut free_values, mut blocks) = (&mut columns[..], &mut values[..], Vec::new());
    for rows in rows.chunks(16 * CHUNK) {
        let entries = ..rows.iter().map(|row| row.0.len()).sum();
        blocks.extend(free_columns.split_off_mut(entries).zip(free_values.split_off_mut(entries)).zip(Some(rows)));
    }
    blocks.into_par_iter().for_each(|((columns, values), rows)| {
        let mut first = 0;
        for row in rows {
            columns[first..][..row.0.len()].copy_from_slice(row.0);
            values[first..][..row.0.len()].copy_from_slice(row.1);
            first += row.0.len();
        }
    });
    Ok(Matrix::new(starts, columns, values)?)
}
