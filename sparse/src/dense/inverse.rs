//! The inverse of a small block, by Gauss-Jordan elimination with partial pivoting.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;
use num_traits::{Float, Zero};
use pulp::{Arch, Simd, WithSimd};

use super::Real;
use crate::Result;
use crate::memory::Pool;

/// Inverts the `size` by `size` block at the start of `block`, whose rows are `stride` apart.
pub struct Inverter<'a, R> {
    pub block: &'a [Complex<R>],
    pub stride: usize,
    pub size: usize,
    pub inverse: &'a mut [Complex<R>],
    pub pool: &'a Pool,
}

impl<R: Real> Inverter<'_, R> {
    /// The block's rows should be of order one: a pivot below the rounding error of such rows is raised to it.
    pub fn run(self) -> Result<()> {
        Arch::new().dispatch(self)
    }
}

impl<R: Real> WithSimd for Inverter<'_, R> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Result<()> {
        let Self { block, stride, size, inverse, pool } = self;
        // Each row is held as its real parts and then its imaginary parts, both padded to whole vectors.
        let width = size.next_multiple_of(size_of::<R::Vector<S>>() / size_of::<R>());
        let mut work = pool.scratch::<R>((size + 2) * 2 * width)?;
        work.fill(R::zero());
        let (pivot_row, rest) = work.split_at_mut(2 * width);
        let (column, rows) = rest.split_at_mut(2 * width);
        let column: &mut [Complex<R>] = &mut cast_slice_mut(column)[..size];
        for (row, given) in rows.chunks_exact_mut(2 * width).zip(block.chunks(stride)) {
            let (re, im) = row.split_at_mut(width);
            for ((re, im), value) in re.iter_mut().zip(im).zip(&given[..size]) {
                (*re, *im) = (value.re, value.im);
            }
        }

        let mut origins: Vec<usize> = (0..size).collect();
        for step in 0..size {
            // The column is eliminated, and its place is taken by a column of the inverse.
            for (value, row) in column.iter_mut().zip(rows.chunks_exact_mut(2 * width)) {
                *value = Complex::new(std::mem::take(&mut row[step]), std::mem::take(&mut row[width + step]));
            }
            let (mut best, mut largest) = (step, R::zero());
            for (row, value) in column.iter().enumerate().skip(step) {
                if value.norm_sqr() > largest {
                    (best, largest) = (row, value.norm_sqr());
                }
            }
            if best != step {
                let (above, below) = rows.split_at_mut(best * 2 * width);
                above[step * 2 * width..][..2 * width].swap_with_slice(&mut below[..2 * width]);
                column.swap(step, best);
                origins.swap(step, best);
            }
            let tiny = <R as Float>::epsilon();
            let reciprocal = if largest > tiny * tiny { column[step].conj() / largest } else { tiny.recip().into() };
            let row = &mut rows[step * 2 * width..][..2 * width];
            pivot_row.fill(R::zero());
            add_multiple::<R, S>(simd, cast_slice_mut(pivot_row), reciprocal, cast_slice(row));
            (pivot_row[step], pivot_row[width + step]) = (reciprocal.re, reciprocal.im);
            row.copy_from_slice(pivot_row);
            column[step] = Complex::zero();
            let pivot_row: &[R::Vector<S>] = cast_slice(pivot_row);
            for (row, &value) in cast_slice_mut(rows).chunks_exact_mut(pivot_row.len()).zip(&*column) {
                add_multiple::<R, S>(simd, row, -value, pivot_row);
            }
        }

        for (result, row) in inverse.chunks_exact_mut(size).zip(rows.chunks_exact(2 * width)) {
            for ((&origin, &re), &im) in origins.iter().zip(row).zip(&row[width..]) {
                result[origin] = Complex::new(re, im);
            }
        }
        Ok(())
    }
}

/// row += factor * other
#[inline(always)]
fn add_multiple<R: Real, S: Simd>(simd: S, row: &mut [R::Vector<S>], factor: Complex<R>, other: &[R::Vector<S>]) {
    let (a, b, minus_b) = (R::splat(simd, factor.re), R::splat(simd, factor.im), R::splat(simd, -factor.im));
    let ((re, im), (other_re, other_im)) = (row.split_at_mut(other.len() / 2), other.split_at(other.len() / 2));
    for ((re, im), (&x, &y)) in re.iter_mut().zip(im).zip(other_re.iter().zip(other_im)) {
        *re = R::fused(simd, minus_b, y, R::fused(simd, a, x, *re));
        *im = R::fused(simd, b, x, R::fused(simd, a, y, *im));
    }
}
