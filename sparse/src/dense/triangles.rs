//! Solves with a small LU for many right-hand sides, a strip of one or four vectors' width at a time.
//!
//! Multiplying by an inverse would be simpler, but makes single-precision solutions ten times less accurate.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use faer::{MatMut, MatRef};
use num_complex::Complex;
use pulp::{Simd, WithSimd};

use super::{Real, row_of, row_of_mut, vectorised};
use crate::Result;
use crate::memory::Pool;

/// Multiply-adds worth sharing between two threads.
const PARALLEL_WORK: usize = 1 << 20;

/// The factors of a block P. Row `i` of their product is row `origins[i]` of P.
#[derive(Clone, Copy)]
pub struct Triangles<'a, R> {
    /// By rows: the unit lower triangle, and the upper one with the reciprocals of its diagonal.
    pub factors: &'a [Complex<R>],
    pub origins: &'a [u32],
    /// Whether to solve with the transpose of P.
    pub transposed: bool,
}

impl<R: Real> Triangles<'_, R> {
    pub fn solve(self, solution: MatMut<Complex<R>>, given: MatRef<Complex<R>>, pool: &Pool) -> Result<()> {
        if self.origins.is_empty() {
            return Ok(());
        }
        if self.factors.len() * given.ncols() < PARALLEL_WORK || given.ncols() < 64 {
            return vectorised(Substitution { triangles: self, solution, given, pool });
        }
        let half = (given.ncols() / 2).next_multiple_of(32);
        let (solutions, givens) = (solution.split_at_col_mut(half), given.split_at_col(half));
        let (left, right) =
            rayon::join(|| self.solve(solutions.0, givens.0, pool), || self.solve(solutions.1, givens.1, pool));
        left.and(right)
    }
}

struct Substitution<'a, R> {
    triangles: Triangles<'a, R>,
    solution: MatMut<'a, Complex<R>>,
    given: MatRef<'a, Complex<R>>,
    pool: &'a Pool,
}

/// A strip's row. Real and imaginary parts alternate.
type Row<R, S, const N: usize> = [<R as Real>::Vector<S>; N];

impl<R: Real> WithSimd for Substitution<'_, R> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Result<()> {
        let fits_one_vector = self.given.ncols() * size_of::<Complex<R>>() <= size_of::<R::Vector<S>>();
        if fits_one_vector { self.in_strips::<S, 1>(simd) } else { self.in_strips::<S, 4>(simd) }
    }
}

impl<R: Real> Substitution<'_, R> {
    #[inline(always)]
    fn in_strips<S: Simd, const N: usize>(self, simd: S) -> Result<()> {
        let Self { triangles: Triangles { factors, origins, transposed }, mut solution, given, pool } = self;
        let (size, width) = (origins.len(), size_of::<Row<R, S, N>>() / size_of::<Complex<R>>());
        let mut strip = pool.scratch::<Row<R, S, N>>(size)?;
        let mut turned = pool.scratch(if transposed { factors.len() } else { 0 })?;
        turned.iter_mut().enumerate().for_each(|(index, value)| *value = factors[index % size * size + index / size]);
        let factors = if transposed { &turned } else { factors };

        for first in (0..given.ncols()).step_by(width) {
            // A last strip that overlaps the one before is quicker than a narrow one.
            let first = first.min(given.ncols().saturating_sub(width));
            for (index, row) in strip.iter_mut().enumerate() {
                let values = &row_of(given, if transposed { index } else { origins[index] as usize })[first..];
                match values.get(..width) {
                    Some(whole) => cast_slice_mut(row).copy_from_slice(whole),
                    None => {
                        *row = Zeroable::zeroed();
                        cast_slice_mut(row)[..values.len()].copy_from_slice(values);
                    }
                }
            }
            for (index, factors) in factors.chunks_exact(size).enumerate() {
                let row = eliminate::<R, S, N>(simd, strip[index], factors[..index].iter().zip(&strip[..index]));
                strip[index] = if transposed { scale::<R, S, N>(simd, row, factors[index]) } else { row };
            }
            for (index, factors) in factors.chunks_exact(size).enumerate().rev() {
                let solved = factors[index + 1..].iter().zip(&strip[index + 1..]).rev();
                let row = eliminate::<R, S, N>(simd, strip[index], solved);
                strip[index] = if transposed { row } else { scale::<R, S, N>(simd, row, factors[index]) };
            }
            for (index, row) in strip.iter().enumerate() {
                let values =
                    &mut row_of_mut(solution.as_mut(), if transposed { origins[index] as usize } else { index })
                        [first..];
                match values.get_mut(..width) {
                    Some(whole) => whole.copy_from_slice(cast_slice(row)),
                    None => values.copy_from_slice(&cast_slice(row)[..values.len()]),
                }
            }
        }
        Ok(())
    }
}

/// `row` less the sum of factor * solved row. Separate sums hide the latency of a multiply-add.
#[inline(always)]
fn eliminate<'a, R: Real, S: Simd, const N: usize>(
    simd: S,
    mut row: Row<R, S, N>,
    terms: impl Iterator<Item = (&'a Complex<R>, &'a Row<R, S, N>)>,
) -> Row<R, S, N> {
    let mut crossed = Row::<R, S, N>::zeroed();
    for (factor, solved) in terms {
        let (re, im) = (R::splat(simd, factor.re), R::splat(simd, factor.im));
        for part in 0..N {
            row[part] = R::fused_negative(simd, re, solved[part], row[part]);
            crossed[part] = R::fused(simd, im, solved[part], crossed[part]);
        }
    }
    add_turned::<R, S, N>(simd, row, crossed, -R::one())
}

#[inline(always)]
fn scale<R: Real, S: Simd, const N: usize>(simd: S, row: Row<R, S, N>, factor: Complex<R>) -> Row<R, S, N> {
    let mut product = Row::<R, S, N>::zeroed();
    for part in 0..N {
        product[part] = R::fused(simd, R::splat(simd, factor.re), row[part], product[part]);
    }
    add_turned::<R, S, N>(simd, product, row, factor.im)
}

/// row + i * factor * other
#[inline(always)]
fn add_turned<R: Real, S: Simd, const N: usize>(
    simd: S,
    mut row: Row<R, S, N>,
    other: Row<R, S, N>,
    factor: R,
) -> Row<R, S, N> {
    let mut signed = R::Vector::<S>::zeroed();
    cast_slice_mut(std::slice::from_mut(&mut signed)).fill(Complex::new(-factor, factor));
    for part in 0..N {
        row[part] = R::fused(simd, signed, R::swap_pairs(simd, other[part]), row[part]);
    }
    row
}

#[cfg(test)]
mod tests {
    use faer::Mat;
    use num_complex::Complex64;
    use pulp::Scalar128b;

    use super::*;
    use crate::dense::factor;

    #[test]
    fn this_processor_and_the_portable_kernel_both_undo_a_plain_product() {
        let pool = Pool::new();
        let value = |seed: usize| Complex64::cis((seed * seed) as f64) * (1 + seed % 3) as f64;
        for (size, count, transposed) in [(1, 1, false), (7, 3, true), (13, 21, false), (30, 50, true)] {
            let block: Vec<_> = (0..size * size).map(value).collect();
            let block = MatRef::from_row_major_slice(&block, size, size);
            let mut factors = vec![Complex64::ZERO; size * size];
            let origins = factor(block, &mut factors, &pool).unwrap();
            let triangles = Triangles { factors: &factors, origins: &origins, transposed };

            let expected = Mat::from_fn(size, count, |row, side| value(row + 31 * side));
            let matrix = if transposed { block.transpose() } else { block };
            let entry = |at: usize| (0..size).map(|k| matrix[(at / count, k)] * expected[(k, at % count)]).sum();
            let given: Vec<Complex64> = (0..size * count).map(entry).collect();
            let given = MatRef::from_row_major_slice(&given, size, count);
            for portable in [false, true] {
                let mut found = Mat::zeros(count, size);
                let kernel = Substitution { triangles, solution: found.as_mut().transpose_mut(), given, pool: &pool };
                if portable { Scalar128b.vectorize(kernel) } else { vectorised(kernel) }.unwrap();
                let close =
                    |at: usize| (found[(at % count, at / count)] - expected[(at / count, at % count)]).norm() < 1e-10;
                assert!((0..size * count).all(close), "size {size}, portable {portable}");
            }
        }
    }
}
