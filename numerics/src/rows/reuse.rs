//! Keeps the rows of the tiles whose medium has not changed.
//!
//! A tile is kept only if it would come out the same, bit for bit, so a problem does not depend on those before it.

use std::collections::HashMap;

use sparse::Matrix;

use super::tiles::{Site, fitted_sites, for_each_tile};
use crate::discretisation::Discretisation;
use crate::error::Result;
use crate::model::{Model, Uniformity};
use crate::nodes::Frame;

/// How far past a stencil's usual reach a patch may read the model: in spacings, and then in cells of its table.
const MARGIN: (f64, f64) = (2.5, 4.0);

/// The rows of another model on the same nodes.
pub(crate) struct Earlier<'a> {
    problem: &'a Discretisation,
    matrix: &'a Matrix,
    changes: Uniformity,
    /// Each tile's nodes, by the first of them.
    tiles: HashMap<usize, Vec<usize>>,
}

impl<'a> Earlier<'a> {
    pub fn new(problem: &'a Discretisation, matrix: &'a Matrix, changed: &Model) -> Result<Self> {
        let nodes = |(): &mut (), sites: &[Site]| Ok((sites[0].index, sites.iter().map(|site| site.index).collect()));
        let tiles = for_each_tile(problem, fitted_sites(problem), nodes)?.into_iter().collect();
        let closest = problem.nodes.spacing.iter().copied().fold(f64::INFINITY, f64::min);
        Ok(Self { problem, matrix, changes: Uniformity::between(&problem.model, changed, closest), tiles })
    }

    /// The matrix to take a tile's rows from, if they still hold.
    pub(super) fn rows_for(&self, now: &Discretisation, sites: &[Site]) -> Option<&'a Matrix> {
        let is_same_tile = self.tiles.get(&sites[0].index)?.iter().eq(sites.iter().map(|site| &site.index));
        let (spacing, cells) = (sites.iter().map(|site| site.spacing).fold(0.0, f64::max), now.table.cells);
        let margin = now.stencil_reach(spacing) + MARGIN.0 * spacing + MARGIN.1 * cells.dx.max(cells.dz);
        let Frame { low, high } = Frame::around(sites.iter().map(|site| site.centre));
        let [low, high] = [low.map(|c| c - margin), high.map(|c| c + margin)];
        // A patch that hangs from the ground is sheared.
        let relief = now.surface.steepest([low[0], high[0]]) * (high[0] - low[0]);
        let is_unchanged = self.changes.within([low[0], low[1] - relief], [high[0], high[1] + relief]);
        (is_same_tile && is_unchanged && now.table.has_density() == self.problem.table.has_density())
            .then_some(self.matrix)
    }
}
