//! Builds a front from the matrix's entries and what its children left.

use num_complex::Complex;
use num_traits::Zero;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::factored::Factored;
use super::panel::Frontal;
use crate::Result;
use crate::analysis::Front;
use crate::dense::{Real, narrow, vectorised};
use crate::memory::Pool;
use crate::system::System;

/// Larger fronts are assembled by several threads.
const PARALLEL_ROWS: usize = 256;
/// Values that are added at once where they stay side by side.
const RUN: usize = 4;

pub(super) fn assemble<'a, R: Real>(
    system: &System,
    front: &Front,
    factored: &Factored<R>,
    remainders: &[Frontal<R>],
    pool: &'a Pool,
) -> Result<Frontal<'a, R>> {
    let size = factored.size;
    // An odd number of runs: rows a power of two apart would evict each other from the cache.
    let stride = (size.div_ceil(RUN) | 1) * RUN;
    let mut values = pool.scratch(size * stride)?;
    let spread = |(child, remainder)| Spread::new(remainder, factored.rows_of_child(front, child).collect());
    let children: Vec<_> = remainders.iter().enumerate().map(spread).collect();
    let fill = |first: usize, values: &mut _| vectorised(Rows { values, first, stride, children: &children });
    if size < PARALLEL_ROWS {
        fill(0, &mut values);
    } else {
        values.par_chunks_mut(32 * stride).enumerate().for_each(|(chunk, values)| fill(32 * chunk, values));
    }
    add_entries(system, front, &mut values[(factored.inherited * (stride + 1)).min(size * stride)..], stride);
    Ok(Frontal { values, size, stride })
}

/// Adds the matrix's entries whose earlier index is one of the front's pivots. `values` starts at the first of those.
fn add_entries<R: Real>(system: &System, front: &Front, values: &mut [Complex<R>], stride: usize) {
    let (order, positions) = (&system.analysis.order, &system.analysis.positions);
    let (start, pivots) = (front.pivots.start, front.pivots.len());
    for (row, &node) in order[front.pivots.clone()].iter().enumerate() {
        let ((columns, entries), scale) = (system.matrix.row(node as usize), system.scales[node as usize]);
        for (&column, &entry) in columns.iter().zip(entries) {
            let position = positions[column as usize];
            let column = match (position as usize).checked_sub(start) {
                None => continue,
                Some(pivot) if pivot < pivots => pivot,
                Some(_) => pivots + front.boundary.partition_point(|&other| other < position),
            };
            values[row * stride + column] += narrow::<R>(entry * scale);
        }
    }
    for &index in &front.adjacent {
        let node = order[front.boundary[index as usize] as usize] as usize;
        let ((columns, entries), scale) = (system.matrix.row(node), system.scales[node]);
        let row = &mut values[(pivots + index as usize) * stride..][..pivots];
        for (&column, &entry) in columns.iter().zip(entries) {
            if let Some(value) = row.get_mut((positions[column as usize] as usize).wrapping_sub(start)) {
                *value += narrow::<R>(entry * scale);
            }
        }
    }
}

/// A child's remainder, and where its rows and columns go.
struct Spread<'a, R> {
    values: &'a [Complex<R>],
    stride: usize,
    targets: Vec<usize>,
    /// Pairs of a column and its target: the starts of whole runs, and the columns in none.
    runs: Vec<(u32, u32)>,
    singles: Vec<(u32, u32)>,
}

impl<'a, R: Real> Spread<'a, R> {
    fn new(remainder: &'a Frontal<R>, targets: Vec<usize>) -> Self {
        let (mut runs, mut singles) = (Vec::with_capacity(targets.len() / RUN), Vec::with_capacity(targets.len()));
        let mut column = 0;
        while let Some(&target) = targets.get(column) {
            let is_run = targets.get(column + RUN - 1) == Some(&(target + RUN - 1));
            if is_run { &mut runs } else { &mut singles }.push((column as u32, target as u32));
            column += if is_run { RUN } else { 1 };
        }
        let corner = (remainder.size - targets.len()) * (remainder.stride + 1);
        let values = remainder.values.get(corner..).unwrap_or_default();
        Self { values, stride: remainder.stride, targets, runs, singles }
    }
}

/// Sets the front's rows from `first` on to the sum of the children's.
struct Rows<'a, R> {
    values: &'a mut [Complex<R>],
    first: usize,
    stride: usize,
    children: &'a [Spread<'a, R>],
}

impl<R: Real> WithSimd for Rows<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        self.values.fill(Complex::zero());
        let end = self.first + self.values.len() / self.stride;
        for child in self.children {
            let rows = [self.first, end].map(|limit| child.targets.partition_point(|&target| target < limit));
            for row in rows[0]..rows[1] {
                let source = &child.values[row * child.stride..][..child.targets.len()];
                let target = &mut self.values[(child.targets[row] - self.first) * self.stride..][..self.stride];
                for &(from, to) in &child.runs {
                    let (source, target) =
                        (&source[from as usize..from as usize + RUN], &mut target[to as usize..to as usize + RUN]);
                    let sum: [Complex<R>; RUN] = std::array::from_fn(|index| target[index] + source[index]);
                    target.copy_from_slice(&sum);
                }
                for &(from, to) in &child.singles {
                    target[to as usize] += source[from as usize];
                }
            }
        }
    }
}
