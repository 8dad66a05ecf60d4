//! Products with a block of a few right-hand sides, for which a general product's packing costs more than it saves.

use std::array::from_fn;

use bytemuck::{cast_slice, cast_slice_mut};
use faer::{MatMut, MatRef};
use num_complex::Complex;
use pulp::{Simd, WithSimd};

use super::{Real, row_of, row_of_mut, vectorised};

/// Rows whose sums are kept side by side, to hide the latency of an addition.
const ROWS: usize = 4;

/// Whether [`subtract`] takes these shapes.
pub(super) fn suits<T>(target: MatRef<T>, a: MatRef<T>, b: MatRef<T>) -> bool {
    matches!(b.ncols(), 2 | 4) && [target, a, b].iter().all(|matrix| matrix.col_stride() == 1)
}

/// target -= a b
pub(super) fn subtract<R: Real>(target: MatMut<Complex<R>>, a: MatRef<Complex<R>>, b: MatRef<Complex<R>>) {
    vectorised(Product { target, a, b });
}

struct Product<'a, R> {
    target: MatMut<'a, Complex<R>>,
    a: MatRef<'a, Complex<R>>,
    b: MatRef<'a, Complex<R>>,
}

impl<R: Real> WithSimd for Product<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        if self.b.ncols() == 2 { self.of_width::<4>() } else { self.of_width::<8>() }
    }
}

impl<R: Real> Product<'_, R> {
    /// `PARTS` counts the real and imaginary parts in a row of `b`.
    #[inline(always)]
    fn of_width<const PARTS: usize>(self) {
        let Self { mut target, a, b } = self;
        for first in (0..a.nrows()).step_by(ROWS) {
            // A last, short group repeats a row.
            let rows: [_; ROWS] = from_fn(|row| &row_of(a, (first + row).min(a.nrows() - 1))[..b.nrows()]);
            let mut sums = [[[R::zero(); PARTS]; 2]; ROWS];
            for inner in 0..b.nrows() {
                let given = &cast_slice::<_, R>(row_of(b, inner))[..PARTS];
                for (row, [straight, crossed]) in rows.iter().zip(&mut sums) {
                    let Complex { re, im } = row[inner];
                    for part in 0..PARTS {
                        straight[part] += re * given[part];
                        crossed[part] += im * given[part];
                    }
                }
            }
            for (row, [straight, crossed]) in (first..a.nrows()).zip(&sums) {
                let target = &mut cast_slice_mut::<_, R>(row_of_mut(target.as_mut(), row))[..PARTS];
                for part in (0..PARTS).step_by(2) {
                    target[part] -= straight[part] - crossed[part + 1];
                    target[part + 1] -= straight[part + 1] + crossed[part];
                }
            }
        }
    }
}
