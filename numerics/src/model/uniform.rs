//! Tells at once whether the medium is the same all over a box.

use rayon::prelude::*;

use super::grid::Grid;
use super::samples::Model;
use crate::point::Point;

/// A summed-area table (Crow, 1984) of the blocks of cells in which any property changes.
pub(crate) struct Uniformity {
    grid: Grid,
    /// Cells in a block, along x and z.
    block: [usize; 2],
    blocks: [usize; 2],
    /// `[x][z]`, with a leading row and column of zeros.
    sums: Vec<u32>,
}

impl Uniformity {
    /// Boxes are rounded outward by up to `grain` metres, or one cell.
    pub fn new(model: &Model, grain: f64) -> Self {
        let grid @ Grid { nx, nz, .. } = model.grid();
        let block = [grid.dx, grid.dz].map(|step| ((grain / step) as usize).clamp(1, nx.max(nz)));
        let blocks = [(nx - 1).div_ceil(block[0]), (nz - 1).div_ceil(block[1])];
        let (stride, properties) = (blocks[1] + 1, [Some(model.vp()), model.rho(), model.q()]);
        let mut sums = vec![0; (blocks[0] + 1) * stride];
        sums[stride..].par_chunks_mut(stride).enumerate().with_min_len(64).for_each(|(i, sums)| {
            let columns = i * block[0]..nx.min((i + 1) * block[0] + 1);
            for j in 0..blocks[1] {
                let rows = j * block[1]..nz.min((j + 1) * block[1] + 1);
                let changes = |values: &&[f32]| {
                    let first = values[columns.start * nz + rows.start];
                    columns.clone().any(|i| values[i * nz..][rows.clone()].iter().any(|&value| value != first))
                };
                sums[j + 1] = sums[j] + u32::from(properties.iter().flatten().any(changes));
            }
        });
        (stride..sums.len()).for_each(|n| sums[n] = sums[n].wrapping_add(sums[n - stride]));
        Self { grid, block, blocks, sums }
    }

    /// Whether the medium is uniform between two corners.
    pub fn within(&self, low: Point, high: Point) -> bool {
        let corners = [low, high].map(|corner| self.grid.place(corner));
        let [[left, right], [top, bottom]] = [0, 1].map(|axis| {
            let [first, last] =
                corners.map(|corner| (corner[axis] as usize / self.block[axis]).min(self.blocks[axis] - 1));
            [first, last + 1]
        });
        let strip = |j: usize| {
            self.sums[right * (self.blocks[1] + 1) + j].wrapping_sub(self.sums[left * (self.blocks[1] + 1) + j])
        };
        strip(top) == strip(bottom)
    }
}
