//! Applies a sampling's rows to the solutions of many sources at once.

use multiversion::multiversion;
use num_complex::Complex64;
use rayon::prelude::*;

use super::linear::NodeWeights;
use crate::error::Result;

/// Points handed to a thread at once.
const CHUNK: usize = 256;
/// Sources whose sums stay in vector registers.
const GROUP: usize = 8;

/// The fields of some sources on some of the nodes.
#[derive(Clone, Copy)]
pub(super) struct Solved<'a> {
    /// `[slot][source]`.
    pub values: &'a [Complex64],
    /// Each node's slot.
    pub slots: &'a [u32],
    pub sources: usize,
}

/// What each row makes of each field, as `[source][row]`.
pub(super) fn read(rows: &[NodeWeights], solved: Solved) -> Result<Vec<Complex64>> {
    let mut fields = sparse::zeros(rows.len() * solved.sources)?;
    let mut chunks: Vec<Vec<&mut [Complex64]>> = rows.chunks(CHUNK).map(|_| Vec::new()).collect();
    for field in fields.chunks_mut(rows.len().max(1)) {
        chunks.iter_mut().zip(field.chunks_mut(CHUNK)).for_each(|(parts, part)| parts.push(part));
    }
    chunks
        .into_par_iter()
        .zip(rows.par_chunks(CHUNK))
        .for_each(|(mut parts, rows)| read_chunk(rows, solved, &mut parts));
    Ok(fields)
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn read_chunk(rows: &[NodeWeights], solved: Solved, fields: &mut [&mut [Complex64]]) {
    let (groups, rest) = fields.as_chunks_mut::<GROUP>();
    let whole = GROUP * groups.len();
    for (first, group) in (0..).step_by(GROUP).zip(groups) {
        read_group(rows, solved, first, group);
    }
    for (first, field) in (whole..).zip(rest) {
        read_group(rows, solved, first, std::array::from_mut(field));
    }
}

#[inline(always)]
fn read_group<const N: usize>(rows: &[NodeWeights], solved: Solved, first: usize, fields: &mut [&mut [Complex64]; N]) {
    for (point, row) in rows.iter().enumerate() {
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
        for n in 0..N {
            fields[n][point] = Complex64::new(real[n][0] - imaginary[n][1], real[n][1] + imaginary[n][0]);
        }
    }
}
