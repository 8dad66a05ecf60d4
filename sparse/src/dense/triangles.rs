//! Solves with a small LU for many right-hand sides, a strip of two vectors' width at a time.
//!
//! Multiplying by an inverse would be simpler, but makes single-precision solutions ten times less accurate.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use faer::{MatMut, MatRef};
use num_complex::Complex;
use pulp::{Arch, Simd, WithSimd};

use super::{Real, row_of, row_of_mut};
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
            return Arch::new().dispatch(Substitution { triangles: self, solution, given, pool });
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

/// A strip's row: two vectors of real parts, then two of imaginary parts.
type Row<R, S> = [<R as Real>::Vector<S>; 4];

impl<R: Real> WithSimd for Substitution<'_, R> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Result<()> {
        let Self { triangles: Triangles { factors, origins, transposed }, mut solution, given, pool } = self;
        let (size, width) = (origins.len(), size_of::<Row<R, S>>() / size_of::<Complex<R>>());
        let mut strip = pool.scratch::<Row<R, S>>(size)?;
        let mut turned = pool.scratch(if transposed { factors.len() } else { 0 })?;
        turned.iter_mut().enumerate().for_each(|(index, value)| *value = factors[index % size * size + index / size]);
        let factors = if transposed { &turned } else { factors };

        for first in (0..given.ncols()).step_by(width) {
            // A last strip that overlaps the one before is quicker than a narrow one.
            let first = first.min(given.ncols().saturating_sub(width));
            for (index, row) in strip.iter_mut().enumerate() {
                let values = &row_of(given, if transposed { index } else { origins[index] as usize })[first..];
                *row = match values.get(..width) {
                    Some(whole) => separate::<R, S>(whole),
                    None => separate::<R, S>(values),
                };
            }
            for (index, factors) in factors.chunks_exact(size).enumerate() {
                let row = eliminate::<R, S>(simd, strip[index], factors[..index].iter().zip(&strip[..index]));
                strip[index] = if transposed { scale::<R, S>(simd, row, factors[index]) } else { row };
            }
            for (index, factors) in factors.chunks_exact(size).enumerate().rev() {
                let solved = factors[index + 1..].iter().zip(&strip[index + 1..]).rev();
                let row = eliminate::<R, S>(simd, strip[index], solved);
                strip[index] = if transposed { row } else { scale::<R, S>(simd, row, factors[index]) };
            }
            for (index, row) in strip.iter().enumerate() {
                let values =
                    &mut row_of_mut(solution.as_mut(), if transposed { origins[index] as usize } else { index })
                        [first..];
                match values.get_mut(..width) {
                    Some(whole) => combine::<R, S>(row, whole),
                    None => combine::<R, S>(row, values),
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn separate<R: Real, S: Simd>(values: &[Complex<R>]) -> Row<R, S> {
    let mut row = Row::<R, S>::zeroed();
    let (re, im) = row.split_at_mut(2);
    let parts = cast_slice_mut(re).iter_mut().zip(cast_slice_mut(im));
    parts.zip(values).for_each(|((re, im), value)| (*re, *im) = (value.re, value.im));
    row
}

#[inline(always)]
fn combine<R: Real, S: Simd>(row: &Row<R, S>, values: &mut [Complex<R>]) {
    let parts = cast_slice(&row[..2]).iter().zip(cast_slice(&row[2..]));
    parts.zip(values).for_each(|((&re, &im), value)| *value = Complex::new(re, im));
}

/// `row` less the sum of factor * solved row. Eight separate sums hide the latency of a multiply-add.
#[inline(always)]
fn eliminate<'a, R: Real, S: Simd>(
    simd: S,
    mut row: Row<R, S>,
    terms: impl Iterator<Item = (&'a Complex<R>, &'a Row<R, S>)>,
) -> Row<R, S> {
    let mut crossed = Row::<R, S>::zeroed();
    for (factor, solved) in terms {
        let (re, im) = (R::splat(simd, factor.re), R::splat(simd, factor.im));
        for part in 0..4 {
            row[part] = R::fused_negative(simd, re, solved[part], row[part]);
            crossed[part] = R::fused(simd, im, solved[part], crossed[part]);
        }
    }
    add_turned::<R, S>(simd, row, crossed, -R::one())
}

#[inline(always)]
fn scale<R: Real, S: Simd>(simd: S, row: Row<R, S>, factor: Complex<R>) -> Row<R, S> {
    let mut product = Row::<R, S>::zeroed();
    for part in 0..4 {
        product[part] = R::fused(simd, R::splat(simd, factor.re), row[part], product[part]);
    }
    add_turned::<R, S>(simd, product, row, factor.im)
}

/// row + i * factor * other
#[inline(always)]
fn add_turned<R: Real, S: Simd>(simd: S, mut row: Row<R, S>, other: Row<R, S>, factor: R) -> Row<R, S> {
    let factor = R::splat(simd, factor);
    for part in 0..2 {
        row[part] = R::fused_negative(simd, factor, other[part + 2], row[part]);
        row[part + 2] = R::fused(simd, factor, other[part], row[part + 2]);
    }
    row
}
