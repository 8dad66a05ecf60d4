//! Sixteen local solutions side by side, in single precision, so that loops over them become vector instructions.

use multiversion::multiversion;

pub(crate) const LANES: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> f32) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..LANES {
            lanes.0[lane] = value(lane);
        }
        lanes
    }

    /// `self + factor * other`, fused.
    #[inline(always)]
    pub fn plus(self, factor: f32, other: Self) -> Self {
        Self::from_fn(|lane| factor.mul_add(other.0[lane], self.0[lane]))
    }

    /// `self * factor + other`, fused.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, other: Self) -> Self {
        Self::from_fn(|lane| self.0[lane].mul_add(factor.0[lane], other.0[lane]))
    }
}

/// The natural logarithm of a positive normal number, within 2e-5, in a form that vectorises.
#[inline(always)]
pub(crate) fn ln(value: f32) -> f32 {
    // Split off a power of two, leaving m in [0.707, 1.414). Then ln m = 2 atanh(s) with s = (m - 1) / (m + 1),
    // fitted here by a cubic.
    let bits = value.to_bits() as i32;
    let exponent = bits.wrapping_sub(0x3f35_04f3) >> 23;
    let m = f32::from_bits(bits.wrapping_sub(exponent << 23) as u32);
    let s = (m - 1.0) / (m + 1.0);
    (exponent as f32).mul_add(std::f32::consts::LN_2, s * (s * s).mul_add(0.681_7, 1.999_89))
}

macro_rules! lanewise {
    ($trait:ident, $method:ident, $operator:tt) => {
        impl std::ops::$trait for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.0[lane] $operator other.0[lane])
            }
        }
    };
}
lanewise!(Add, add, +);
lanewise!(Sub, sub, -);
lanewise!(Mul, mul, *);

/// Rows of a matrix that [`multiply`] works on at once; they fill the vector registers of AVX2.
pub(crate) const ROWS: usize = 5;
pub(crate) const ROWS_IN_LANES: usize = LANES / ROWS * ROWS;

/// `out = matrix * input`. The matrix is stored `[block of ROWS rows][column]`, and `out` holds whole blocks.
#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub(crate) fn multiply(matrix: &[[f32; ROWS]], input: &[Lanes], out: &mut [Lanes]) {
    for (block, out) in matrix.chunks_exact(input.len()).zip(out.as_chunks_mut::<ROWS>().0) {
        *out = block_product(block.iter(), input);
    }
}

/// The same for a matrix of `ROWS_IN_LANES` rows or fewer, stored with one column in each [`Lanes`].
#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub(crate) fn multiply_columns(columns: &[Lanes], input: &[Lanes], out: &mut [Lanes]) {
    for (block, out) in (0..ROWS_IN_LANES / ROWS).zip(out.as_chunks_mut::<ROWS>().0) {
        *out = block_product(columns.iter().map(|column| &column.0.as_chunks::<ROWS>().0[block]), input);
    }
}

#[inline(always)]
fn block_product<'a>(columns: impl Iterator<Item = &'a [f32; ROWS]>, input: &[Lanes]) -> [Lanes; ROWS] {
    let mut sums = [Lanes::ZERO; ROWS];
    for (column, &value) in columns.zip(input) {
        for row in 0..ROWS {
            sums[row] = sums[row].plus(column[row], value);
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithm_matches_the_standard_library() {
        for value in (0..500).map(|step| 1e-6 * 1.04_f32.powi(step)) {
            assert!((ln(value) - value.ln()).abs() < 2e-5, "{value}");
        }
    }
}
