//! The sweep from the root to the leaves. It skips subtrees without a wanted row, and holds only the fronts on its
//! path, so the solution passes through main memory once.

use faer::{MatMut, MatRef};
use num_complex::{Complex, Complex64};
use num_traits::Zero;

use super::factored::Factored;
use super::forward::{Reduced, add_at};
use super::panel::swap_rows;
use crate::Result;
use crate::analysis::{Front, PARALLEL_NODES};
use crate::dense::{Real, subtract_product, widen};
use crate::memory::{Pool, zeros};
use crate::right_hand_sides::RightHandSides;
use crate::system::System;

/// A wanted position and the row of the result that it fills.
type Output<'a> = (u32, &'a mut [Complex64]);

pub(super) fn sweep<R: Real>(
    system: &System,
    factored: &Factored<R>,
    reduced: Option<&Reduced<R>>,
    sides: &RightHandSides,
    wanted: Option<&[u32]>,
    pool: &Pool,
) -> Result<Vec<Complex64>> {
    let analysis = &system.analysis;
    let mut result = zeros(wanted.map_or(analysis.order.len(), <[u32]>::len) * sides.count())?;
    if reduced.is_none() || result.is_empty() {
        return Ok(result);
    }
    let rows = result.chunks_exact_mut(sides.count());
    let mut outputs: Vec<Output>;
    if let Some(wanted) = wanted {
        outputs = wanted.iter().map(|&node| analysis.positions[node as usize]).zip(rows).collect();
        outputs.sort_unstable_by_key(|output| output.0);
    } else {
        outputs = (0..analysis.order.len() as u32).map(|position| (position, Default::default())).collect();
        analysis.positions.iter().zip(rows).for_each(|(&position, row)| outputs[position as usize].1 = row);
    }
    let mut block = pool.scratch(factored.size * sides.count())?;
    Sweep { system, sides, pool }.visit(&analysis.root, factored, reduced, &mut block, &mut outputs)?;
    Ok(result)
}

struct Sweep<'a> {
    system: &'a System,
    sides: &'a RightHandSides,
    pool: &'a Pool,
}

impl Sweep<'_> {
    /// `block` has a row for each of the front's; those that the front did not eliminate hold their solution already.
    /// `outputs` are those in the subtree.
    fn visit<R: Real>(
        &self,
        front: &Front,
        factored: &Factored<R>,
        reduced: Option<&Reduced<R>>,
        block: &mut [Complex<R>],
        outputs: &mut [Output],
    ) -> Result<()> {
        let width = self.sides.count();
        self.substitute(factored, reduced, block)?;
        let block = &*block;

        let before = |position: usize| outputs.partition_point(|output| (output.0 as usize) < position);
        let middle = front.children.first().map_or(0, |child| before(child.subtree().end));
        let (below, own) = outputs.split_at_mut(before(front.pivots.start));
        for (position, result) in own {
            let row = &block[(factored.inherited + *position as usize - front.pivots.start) * width..][..width];
            let scale = self.system.solution_scale(*position, self.sides.is_transposed());
            for ((result, &value), &size) in result.iter_mut().zip(row).zip(self.sides.sizes()) {
                *result = widen(value) * (size * scale);
            }
        }

        let descend = |number: usize, outputs: &mut [Output]| {
            if outputs.is_empty() {
                return Ok(());
            }
            let child = &factored.children[number];
            let mut child_block = self.pool.scratch(child.size * width)?;
            let (known, rows) = (&mut child_block[child.eliminated * width..], factored.rows_of_child(front, number));
            if width == 1 {
                known.iter_mut().zip(rows).for_each(|(known, row)| *known = block[row]);
            } else {
                known
                    .chunks_exact_mut(width)
                    .zip(rows)
                    .for_each(|(known, row)| known.copy_from_slice(&block[row * width..][..width]));
            }
            let reduced = reduced.and_then(|reduced| reduced.children[number].as_deref());
            self.visit(&front.children[number], child, reduced, &mut child_block, outputs)
        };
        let (first, second) = below.split_at_mut(middle);
        if front.subtree().len() < PARALLEL_NODES {
            descend(0, first).and_then(|()| descend(1, second))
        } else {
            let (first, second) = rayon::join(|| descend(0, first), || descend(1, second));
            first.and(second)
        }
    }

    /// x1 = y - U x2. For the transpose, x1 = P^-T (y - L^T x2).
    fn substitute<R: Real>(
        &self,
        factored: &Factored<R>,
        reduced: Option<&Reduced<R>>,
        block: &mut [Complex<R>],
    ) -> Result<()> {
        let width = self.sides.count();
        block[..factored.eliminated * width].fill(Complex::zero());
        if let Some(Reduced { sides, values, .. }) = reduced {
            block
                .chunks_exact_mut(width)
                .zip(values.chunks_exact(sides.len()))
                .for_each(|(row, values)| add_at(row, sides, values));
        }
        for panel in factored.panels.iter().rev() {
            let (unknown, known) = block[panel.pivots.start * width..].split_at_mut(panel.pivots.len() * width);
            let known = MatRef::from_row_major_slice(known, factored.size - panel.pivots.end, width);
            let mut unknown = MatMut::from_row_major_slice_mut(unknown, panel.pivots.len(), width);
            if self.sides.is_transposed() {
                let mut sum = self.pool.scratch(panel.pivots.len() * width)?;
                let mut sum = MatMut::from_row_major_slice_mut(&mut sum, panel.pivots.len(), width);
                sum.copy_from(unknown.as_mut());
                subtract_product(sum.as_mut(), panel.lower().transpose(), known);
                panel.triangles(true).solve(unknown, sum.as_ref(), self.pool)?;
            } else {
                subtract_product(unknown, panel.upper(), known);
            }
            panel.swaps.iter().rev().for_each(|&rows| swap_rows(block, width, rows));
        }
        Ok(())
    }
}
