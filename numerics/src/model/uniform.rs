//! Tells at once whether the medium is the same all over a box.

use std::ops::Range;

use rayon::prelude::*;

use super::grid::Grid;
use super::samples::Model;
use crate::point::Point;

/// A summed-area table (Crow, 1984) of the blocks of cells that differ in some way.
pub(crate) struct Uniformity {
    grid: Grid,
    /// Cells in a block, along x and z.
    block: [usize; 2],
    blocks: [usize; 2],
    /// `[x][z]`, with a leading row and column of zeros.
    sums: Vec<u32>,
}

impl Uniformity {
    /// Of the blocks in which any property changes. Boxes are rounded outward by up to `grain` metres, or one cell.
    pub fn new(model: &Model, grain: f64) -> Self {
        let (properties, nz) = (properties(model), model.grid().nz);
        Self::marking(model.grid(), grain, |columns, rows| {
            properties.iter().flatten().any(|values| {
                let first = values[columns.start * nz + rows.start];
                columns.clone().any(|i| values[i * nz..][rows.clone()].iter().any(|&value| value != first))
            })
        })
    }

    /// Of the blocks in which two models on one grid differ.
    pub fn between(model: &Model, other: &Model, grain: f64) -> Self {
        let (pairs, nz) = ([model, other].map(properties), model.grid().nz);
        Self::marking(model.grid(), grain, |columns, rows| {
            let differs = |(ours, theirs): (Option<&[f32]>, Option<&[f32]>)| match ours.zip(theirs) {
                Some((a, b)) => columns.clone().any(|i| a[i * nz..][rows.clone()] != b[i * nz..][rows.clone()]),
                None => ours.is_some() || theirs.is_some(),
            };
            pairs[0].into_iter().zip(pairs[1]).any(differs)
        })
    }

    /// `differs` is asked of each block's columns and rows of samples.
    fn marking(grid: Grid, grain: f64, differs: impl Fn(Range<usize>, Range<usize>) -> bool + Sync) -> Self {
        let Grid { nx, nz, .. } = grid;
        let block = [grid.dx, grid.dz].map(|step| ((grain / step) as usize).clamp(1, nx.max(nz)));
        let blocks = [(nx - 1).div_ceil(block[0]), (nz - 1).div_ceil(block[1])];
        let stride = blocks[1] + 1;
        let mut sums = vec![0; (blocks[0] + 1) * stride];
        sums[stride..].par_chunks_mut(stride).enumerate().with_min_len(64).for_each(|(i, sums)| {
            let columns = i * block[0]..nx.min((i + 1) * block[0] + 1);
            for j in 0..blocks[1] {
                let rows = j * block[1]..nz.min((j + 1) * block[1] + 1);
                sums[j + 1] = sums[j] + u32::from(differs(columns.clone(), rows));
            }
        });
        (stride..sums.len()).for_each(|n| sums[n] = sums[n].wrapping_add(sums[n - stride]));
        Self { grid, block, blocks, sums }
    }

    /// Whether nothing differs between two corners.
    pub fn within(&self, low: Point, high: Point) -> bool {
        let (low, high) = (self.grid.place(low), self.grid.place(high));
        let block = |axis: usize, at: f64| ((at as u32 / self.block[axis] as u32) as usize).min(self.blocks[axis] - 1);
        let (left, right) = (block(0, low[0]), block(0, high[0]) + 1);
        let (top, bottom) = (block(1, low[1]), block(1, high[1]) + 1);
        let strip = |j: usize| {
            self.sums[right * (self.blocks[1] + 1) + j].wrapping_sub(self.sums[left * (self.blocks[1] + 1) + j])
        };
        strip(top) == strip(bottom)
    }
}

fn properties(model: &Model) -> [Option<&[f32]>; 3] {
    [Some(model.vp()), model.rho(), model.q()]
}
