//! LU of a small block with partial pivoting.

use bytemuck::{cast_slice, cast_slice_mut};
use faer::MatRef;
use num_complex::Complex;
use num_traits::Float;
use pulp::{Simd, WithSimd};

use super::{Real, row_of, vectorised};
use crate::Result;
use crate::memory::Pool;

/// Factors `block` into `factors`, in the form that [`super::Triangles`] describes, and returns the rows' origins.
///
/// The block's rows should be of order one: a pivot below the rounding error of such rows is raised to it.
pub fn factor<R: Real>(block: MatRef<Complex<R>>, factors: &mut [Complex<R>], pool: &Pool) -> Result<Vec<u32>> {
    vectorised(Elimination { block, factors, pool })
}

struct Elimination<'a, R> {
    block: MatRef<'a, Complex<R>>,
    factors: &'a mut [Complex<R>],
    pool: &'a Pool,
}

impl<R: Real> WithSimd for Elimination<'_, R> {
    type Output = Result<Vec<u32>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { block, factors, pool } = self;
        let (size, lanes) = (block.nrows(), size_of::<R::Vector<S>>() / size_of::<R>());
        // Each row is held as its real parts and then its imaginary parts, both padded to whole vectors.
        let width = size.next_multiple_of(lanes);
        let mut rows = pool.scratch::<R>(size * 2 * width)?;
        rows.fill(R::zero());
        for (index, row) in rows.chunks_exact_mut(2 * width).enumerate() {
            let (re, im) = row.split_at_mut(width);
            for ((re, im), value) in re.iter_mut().zip(im).zip(row_of(block, index)) {
                (*re, *im) = (value.re, value.im);
            }
        }

        let mut origins: Vec<u32> = (0..size as u32).collect();
        for step in 0..size {
            let (row, below) = rows[step * 2 * width..].split_at_mut(2 * width);
            let leading = |row: &[R]| Complex::new(row[step], row[width + step]);
            let (mut best, mut largest) = (0, leading(row).norm_sqr());
            for (distance, other) in (1..).zip(below.chunks_exact(2 * width)) {
                if leading(other).norm_sqr() > largest {
                    (best, largest) = (distance, leading(other).norm_sqr());
                }
            }
            let (result, later) = factors[step * size..].split_at_mut(size);
            if best > 0 {
                row.swap_with_slice(&mut below[(best - 1) * 2 * width..][..2 * width]);
                result[..step].swap_with_slice(&mut later[(best - 1) * size..][..step]);
                origins.swap(step, step + best);
            }

            let tiny = <R as Float>::epsilon();
            let reciprocal = if largest <= tiny * tiny { tiny.recip().into() } else { leading(row).conj() / largest };
            for ((value, &re), &im) in result[step..].iter_mut().zip(&row[step..]).zip(&row[width + step..]) {
                *value = Complex::new(re, im);
            }
            result[step] = reciprocal;
            for (other, result) in below.chunks_exact_mut(2 * width).zip(later.chunks_exact_mut(size)) {
                result[step] = leading(other) * reciprocal;
                add_multiple::<R, S>(simd, cast_slice_mut(other), -result[step], cast_slice(row), (step + 1) / lanes);
            }
        }
        Ok(origins)
    }
}

/// row += factor * other, from vector `first` on.
#[inline(always)]
fn add_multiple<R: Real, S: Simd>(
    simd: S,
    row: &mut [R::Vector<S>],
    factor: Complex<R>,
    other: &[R::Vector<S>],
    first: usize,
) {
    let (a, b, minus_b) = (R::splat(simd, factor.re), R::splat(simd, factor.im), R::splat(simd, -factor.im));
    let half = other.len() / 2;
    let ((re, im), (x, y)) = (row.split_at_mut(half), other.split_at(half));
    for index in first..half {
        re[index] = R::fused(simd, minus_b, y[index], R::fused(simd, a, x[index], re[index]));
        im[index] = R::fused(simd, b, x[index], R::fused(simd, a, y[index], im[index]));
    }
}
