//! The sweep from the leaves to the root. Each front works only on the right-hand sides that are nonzero below it.

use faer::{MatMut, MatRef};
use num_complex::Complex;
use num_traits::Zero;

use super::factored::{Factored, for_children};
use super::panel::swap_rows;
use crate::Result;
use crate::analysis::{Front, indices, union};
use crate::dense::{Real, narrow, subtract_product};
use crate::memory::{Pool, Scratch};
use crate::right_hand_sides::{Entry, RightHandSides};

/// What the sweep leaves in a subtree for the sweep back.
pub(super) struct Reduced<R> {
    /// The right-hand sides that are nonzero here, ascending.
    pub sides: Vec<u32>,
    /// `[eliminated row][one of sides]`
    pub values: Vec<Complex<R>>,
    pub children: [Option<Box<Reduced<R>>>; 2],
}

pub(super) fn sweep<R: Real>(
    root: &Front,
    factored: &Factored<R>,
    sides: &RightHandSides,
    pool: &Pool,
) -> Result<Option<Reduced<R>>> {
    Ok(Sweep { sides, pool }.visit(root, factored, sides.entries())?.map(|(reduced, _)| reduced))
}

struct Sweep<'a> {
    sides: &'a RightHandSides,
    pool: &'a Pool,
}

/// A subtree's result, and its top front's block, whose trailing rows go to the parent.
type Visited<'a, R> = Option<(Reduced<R>, Scratch<'a, Complex<R>>)>;

impl<'a> Sweep<'a> {
    /// `entries` are those in the subtree.
    fn visit<R: Real>(&self, front: &Front, factored: &Factored<R>, entries: &[Entry]) -> Result<Visited<'a, R>> {
        if entries.is_empty() {
            return Ok(None);
        }
        let before = |position: usize| entries.partition_point(|entry| (entry.position as usize) < position);
        let children = for_children(front, |child| {
            let (front, factored) = (&front.children[child], &factored.children[child]);
            self.visit(front, factored, &entries[before(front.subtree().start)..before(front.subtree().end)])
        })?
        .map(Option::flatten);

        let own = &entries[before(front.pivots.start)..];
        let mut sides: Vec<u32> = own.iter().map(|entry| entry.side).collect();
        sides.sort_unstable();
        sides.dedup();
        let sides = children.iter().flatten().fold(sides, |sides, (child, _)| union(&sides, &child.sides));
        let width = sides.len();

        let mut block = self.pool.scratch(factored.size * width)?;
        block.fill(Complex::zero());
        for entry in own {
            let row = factored.inherited + entry.position as usize - front.pivots.start;
            block[row * width + sides.partition_point(|&side| side < entry.side)] +=
                narrow::<R>(self.sides.scaled(entry));
        }
        for (number, child) in children.iter().enumerate() {
            let Some((child, child_block)) = child else { continue };
            let columns: Vec<u32> = indices(&child.sides, &sides).collect();
            let remainder = child_block[child.values.len()..].chunks_exact(columns.len());
            for (row, values) in factored.rows_of_child(front, number).zip(remainder) {
                add_at(&mut block[row * width..][..width], &columns, values);
            }
        }

        let values = self.eliminate(factored, &mut block, width)?;
        let children = children.map(|child| child.map(|(reduced, _)| Box::new(reduced)));
        Ok(Some((Reduced { sides, values, children }, block)))
    }

    /// y = P^-1 b1 and b2 -= L y. For the transpose, y = b1 and b2 -= U^T y.
    fn eliminate<R: Real>(
        &self,
        factored: &Factored<R>,
        block: &mut [Complex<R>],
        width: usize,
    ) -> Result<Vec<Complex<R>>> {
        let mut values = vec![Complex::zero(); factored.eliminated * width];
        for panel in &factored.panels {
            panel.swaps.iter().for_each(|&rows| swap_rows(block, width, rows));
            let (done, rest) = block.split_at_mut(panel.pivots.end * width);
            let given = MatRef::from_row_major_slice(&done[panel.pivots.start * width..], panel.pivots.len(), width);
            let kept = &mut values[panel.pivots.start * width..panel.pivots.end * width];
            let mut kept = MatMut::from_row_major_slice_mut(kept, panel.pivots.len(), width);
            let coupling = if self.sides.is_transposed() {
                kept.copy_from(given);
                panel.upper().transpose()
            } else {
                panel.triangles(false).solve(kept.as_mut(), given, self.pool)?;
                panel.lower()
            };
            subtract_product(MatMut::from_row_major_slice_mut(rest, coupling.nrows(), width), coupling, kept.as_ref());
        }
        Ok(values)
    }
}

/// Adds `values` to the ascending `columns` of `row`.
#[inline]
pub(super) fn add_at<R: Real>(row: &mut [Complex<R>], columns: &[u32], values: &[Complex<R>]) {
    if columns.len() == row.len() {
        row.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
    } else {
        columns.iter().zip(values).for_each(|(&column, value)| row[column as usize] += value);
    }
}
