//! Eliminates a front's pivots, a panel at a time.

use std::ops::Range;

use bytemuck::cast_slice;
use faer::{MatMut, MatRef};
use num_complex::Complex;
use num_traits::Float;

use crate::Result;
use crate::dense::{Real, Triangles, factor, subtract_product};
use crate::memory::{Buffer, Pool, Scratch};

/// A front's dense matrix.
pub(super) struct Frontal<'a, R> {
    pub values: Scratch<'a, Complex<R>>,
    pub size: usize,
    pub stride: usize,
}

/// Pivots in a panel: deep enough for products at full speed, and few enough for its factors to stay in the cache.
const WIDTH: usize = 96;
/// After this many delays in a row, a panel is not merely resonant, and the whole of it is delayed.
const MOST_DELAYS: usize = 12;
/// A panel that has grown to this width is taken as it is, which bounds the time spent on a singular matrix.
const WIDEST: usize = 512;

/// One step of block elimination. See the parent module for P, L and U.
pub(super) struct Panel<R> {
    /// Pairs of the front's rows, and columns, that were exchanged just before this step.
    pub swaps: Vec<(usize, usize)>,
    /// The rows of the front that this step eliminates.
    pub pivots: Range<usize>,
    /// The number of rows after them.
    rest: usize,
    /// The factors of P, then U, then L.
    values: Buffer<Complex<R>>,
    origins: Vec<u32>,
}

impl<R: Real> Panel<R> {
    pub fn entries(&self) -> usize {
        self.values.len()
    }

    fn part(&self, start: usize, rows: usize, columns: usize) -> MatRef<'_, Complex<R>> {
        MatRef::from_row_major_slice(&self.values[start..][..rows * columns], rows, columns)
    }

    /// Solves with P, or with its transpose.
    pub fn triangles(&self, transposed: bool) -> Triangles<'_, R> {
        Triangles { factors: &self.values[..self.pivots.len().pow(2)], origins: &self.origins, transposed }
    }

    pub fn upper(&self) -> MatRef<'_, Complex<R>> {
        self.part(self.pivots.len().pow(2), self.pivots.len(), self.rest)
    }

    pub fn lower(&self) -> MatRef<'_, Complex<R>> {
        self.part(self.pivots.len() * (self.pivots.len() + self.rest), self.rest, self.pivots.len())
    }
}

/// Eliminates as many of the first `candidates` rows as is stable. Those delayed end up just after the last panel.
pub(super) fn eliminate<R: Real>(front: &mut Frontal<R>, candidates: usize, pool: &Pool) -> Result<Vec<Panel<R>>> {
    let count = candidates.div_ceil(WIDTH);
    let mut panels: Vec<Panel<R>> = Vec::with_capacity(count);
    for number in 1..=count {
        let start = panels.last().map_or(0, |panel| panel.pivots.end);
        let end = (candidates * number / count).next_multiple_of(4).min(candidates);
        let panel = choose_pivots(front, start..end, pool)?;
        let rest = panel.pivots.end..front.size;
        subtract_product(front.block_mut(rest.clone(), rest), panel.lower(), panel.upper());
        panels.push(panel);
    }
    Ok(panels)
}

/// The panel of all the `pivots` but those that would make U large.
fn choose_pivots<R: Real>(front: &mut Frontal<R>, mut pivots: Range<usize>, pool: &Pool) -> Result<Panel<R>> {
    let (start, size, stride) = (pivots.start, front.size, front.stride);
    let mut values = pool.lasting(pivots.len() * (2 * (size - start) - pivots.len()))?;
    let (mut swaps, mut origins) = (Vec::new(), Vec::new());
    let mut limit = R::GROWTH_LIMIT;
    while !pivots.is_empty() {
        let (width, rest) = (pivots.len(), size - pivots.end);
        let (factors, others) = values.split_at_mut(width * width);
        let (upper, lower) = others.split_at_mut(width * rest);
        origins = factor(front.block_mut(pivots.clone(), pivots.clone()).as_ref(), factors, pool)?;
        let triangles = Triangles { factors, origins: &origins, transposed: false };
        let coupling = front.block_mut(pivots.clone(), pivots.end..size);
        triangles.solve(MatMut::from_row_major_slice_mut(upper, width, rest), coupling.as_ref(), pool)?;
        if width >= WIDEST || is_bounded(upper, R::narrow(limit)) {
            for (kept, row) in lower.chunks_exact_mut(width).zip(front.values[pivots.end * stride..].chunks(stride)) {
                kept.copy_from_slice(&row[pivots.clone()]);
            }
            break;
        }
        // U is large where the resonant mode is, so holding that node still detunes the region most.
        let strength = |row: &[Complex<R>]| row.iter().map(|value| value.norm_sqr().widen()).sum::<f64>();
        let strengths = upper.chunks_exact(rest).map(strength).enumerate();
        let worst = strengths.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(row, _)| row);
        pivots.end -= 1;
        front.swap(start, start + worst, pivots.end);
        swaps.push((start + worst, pivots.end));
        // Some matrices have large multipliers whatever is delayed.
        limit *= 1.5;
        if swaps.len() == MOST_DELAYS {
            pivots.end = start;
        }
    }
    origins.truncate(pivots.len());
    Ok(Panel { swaps, rest: size - pivots.end, pivots, values, origins })
}

/// False for values that are not numbers.
fn is_bounded<R: Real>(values: &[Complex<R>], limit: R) -> bool {
    cast_slice::<_, R>(values).iter().fold(true, |bounded, &part| bounded & (Float::abs(part) <= limit))
}

impl<R: Real> Frontal<'_, R> {
    fn block_mut(&mut self, rows: Range<usize>, columns: Range<usize>) -> MatMut<'_, Complex<R>> {
        MatMut::from_row_major_slice_mut(&mut self.values, self.size, self.stride).get_mut(rows, columns)
    }

    /// Exchanges two unknowns in the part from row and column `start` on.
    fn swap(&mut self, start: usize, a: usize, b: usize) {
        let stride = self.stride;
        (start..self.size).for_each(|column| self.values.swap(a * stride + column, b * stride + column));
        (start..self.size).for_each(|row| self.values.swap(row * stride + a, row * stride + b));
    }
}

/// Exchanges two rows of a block of right-hand sides.
pub(super) fn swap_rows<T>(values: &mut [T], width: usize, (a, b): (usize, usize)) {
    (0..width).for_each(|column| values.swap(a * width + column, b * width + column));
}
