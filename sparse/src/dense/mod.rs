//! Dense kernels, in either precision. Matrices are stored by rows.

mod product;
mod small_lu;
mod thin;
mod triangles;

use bytemuck::Pod;
use faer::traits::RealField;
use faer::{MatMut, MatRef};
use num_complex::{Complex, Complex64};
use num_traits::{Float, NumAssign};
use pulp::{Arch, Scalar128b, Simd, WithSimd};

pub use product::subtract_product;
pub use small_lu::factor;
pub use triangles::Triangles;

/// `f32` or `f64`, with the vector operations that the kernels need.
pub trait Real: Float + NumAssign + RealField + Pod + Default + Send + Sync {
    /// The largest multiplier that an elimination may have. Rounding errors grow in proportion to it.
    const GROWTH_LIMIT: f64;
    type Vector<S: Simd>: Pod;

    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    /// Exchanges real and imaginary parts.
    fn swap_pairs<S: Simd>(simd: S, values: Self::Vector<S>) -> Self::Vector<S>;
    /// a b + c
    fn fused<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>, c: Self::Vector<S>) -> Self::Vector<S>;
    /// c - a b
    fn fused_negative<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>, c: Self::Vector<S>) -> Self::Vector<S>;
}

macro_rules! real {
    ($real:ty, $limit:expr, $vector:ident, $splat:ident, $swap:ident, $fused:ident, $fused_negative:ident) => {
        impl Real for $real {
            const GROWTH_LIMIT: f64 = $limit;
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn widen(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }

            #[inline(always)]
            fn swap_pairs<S: Simd>(simd: S, values: S::$vector) -> S::$vector {
                bytemuck::cast(simd.$swap(bytemuck::cast(values)))
            }

            #[inline(always)]
            fn fused<S: Simd>(simd: S, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                simd.$fused(a, b, c)
            }

            #[inline(always)]
            fn fused_negative<S: Simd>(simd: S, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                simd.$fused_negative(a, b, c)
            }
        }
    };
}

real!(f32, 4.0, f32s, splat_f32s, swap_re_im_c32s, mul_add_e_f32s, negate_mul_add_e_f32s);
real!(f64, 100.0, f64s, splat_f64s, swap_re_im_c64s, mul_add_e_f64s, negate_mul_add_e_f64s);

/// Runs a kernel with the widest vectors that this processor has. They always hold a whole complex number.
pub fn vectorised<Kernel: WithSimd>(kernel: Kernel) -> Kernel::Output {
    match Arch::new() {
        Arch::Scalar => Scalar128b.vectorize(kernel),
        vectors => vectors.dispatch(kernel),
    }
}

#[inline(always)]
pub fn narrow<R: Real>(value: Complex64) -> Complex<R> {
    Complex::new(R::narrow(value.re), R::narrow(value.im))
}

#[inline(always)]
pub fn widen<R: Real>(value: Complex<R>) -> Complex64 {
    Complex::new(value.re.widen(), value.im.widen())
}

#[inline(always)]
fn row_of<'a, T>(matrix: MatRef<'a, T>, row: usize) -> &'a [T] {
    matrix.row(row).try_as_row_major().expect("matrices are stored by rows").as_slice()
}

#[inline(always)]
fn row_of_mut<'a, T>(matrix: MatMut<'a, T>, row: usize) -> &'a mut [T] {
    matrix.row_mut(row).try_as_row_major_mut().expect("matrices are stored by rows").as_slice_mut()
}

/// The power of two that brings a positive `magnitude` into [1, 2). Scaling by it rounds nothing.
pub fn normaliser(magnitude: f64) -> f64 {
    let exponent = (magnitude.to_bits() >> 52).clamp(1, 2045);
    f64::from_bits((2046 - exponent) << 52)
}
