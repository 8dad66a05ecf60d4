//! Lets one routine serve lossless media in real arithmetic and lossy ones in complex.

use std::ops::{AddAssign, Mul, MulAssign, SubAssign};

use num_complex::{Complex64, ComplexFloat};

pub(crate) trait Scalar:
    ComplexFloat<Real = f64>
    + Mul<f64, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign<f64>
    + From<f64>
    + Into<Complex64>
    + Default
    + Send
{
    /// Drops the imaginary part if `Self` is real.
    fn narrow(value: Complex64) -> Self;
}

impl Scalar for f64 {
    #[inline(always)]
    fn narrow(value: Complex64) -> Self {
        value.re
    }
}

impl Scalar for Complex64 {
    #[inline(always)]
    fn narrow(value: Complex64) -> Self {
        value
    }
}
