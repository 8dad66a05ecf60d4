//! Applies a sampling's rows to the solutions of many sources at once.

use multiversion::multiversion;
use num_complex::Complex64;
use rayon::prelude::*;

use super::linear::NodeWeights;
use crate::error::Result;

/// Points handed to a thread at once.
const CHUNK: usize = 64;
/// Sources whose sums stay in vector registers.
const GROUP: usize = 8;

/// The fields of some sources on some of the nodes.
#[derive(Clone, Copy)]
pub(crate) struct Solved<'a> {
    /// `[slot][source]`.
    pub values: &'a [Complex64],
    /// Each node's slot.
    pub slots: &'a [u32],
    pub sources: usize,
}

/// What each row makes of each field, as `[source][row]`.
pub(super) fn read(rows: &[NodeWeights], solved: Solved) -> Result<Vec<Complex64>> {
    let mut fields = sparse::zeros(rows.len() * solved.sources)?;
    parts_of(&mut fields, rows.len(), CHUNK)
        .into_par_iter()
        .zip(rows.par_chunks(CHUNK))
        .for_each(|(mut parts, rows)| read_chunk(rows, solved, &mut parts));
    Ok(fields)
}

/// Cuts fields of some `points` each into chunks, and gives each chunk its part of every field.
pub(super) fn parts_of<T>(fields: &mut [T], points: usize, chunk: usize) -> Vec<Vec<&mut [T]>> {
    let mut chunks: Vec<Vec<&mut [T]>> = (0..points.div_ceil(chunk)).map(|_| Vec::new()).collect();
    for field in fields.chunks_mut(points.max(1)) {
        chunks.iter_mut().zip(field.chunks_mut(chunk)).for_each(|(parts, part)| parts.push(part));
    }
    chunks
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn read_chunk(rows: &[NodeWeights], solved: Solved, fields: &mut [&mut [Complex64]]) {
    let (groups, rest) = fields.as_chunks_mut::<GROUP>();
    let whole = GROUP * groups.len();
    // A node's values lie together, so each row goes through all the sources.
    for (point, row) in rows.iter().enumerate() {
        for (first, group) in (0..).step_by(GROUP).zip(&mut *groups) {
            group
                .iter_mut()
                .zip(read_group::<GROUP>(row, solved, first))
                .for_each(|(field, value)| field[point] = value);
        }
        for (first, field) in (whole..).zip(&mut *rest) {
            [field[point]] = read_group(row, solved, first);
        }
    }
}

#[inline(always)]
fn read_group<const N: usize>(row: &NodeWeights, solved: Solved, first: usize) -> [Complex64; N] {
    // The weights' real and imaginary parts have sums of their own, so that no lanes are swapped in the loop.
    let mut sums = [[[0.0; 2]; N]; 2];
    for &(node, weight) in row {
        let values = &solved.values[solved.slots[node as usize] as usize * solved.sources + first..][..N];
        for (sums, factor) in sums.iter_mut().zip([weight.re, weight.im]) {
            for ([re, im], value) in sums.iter_mut().zip(values) {
                (*re, *im) = (factor.mul_add(value.re, *re), factor.mul_add(value.im, *im));
            }
        }
    }
    // If the compiler sees what follows, it moves the swaps back into the loop.
    let [real, imaginary] = std::hint::black_box(sums);
    std::array::from_fn(|n| Complex64::new(real[n][0] - imaginary[n][1], real[n][1] + imaginary[n][0]))
}
