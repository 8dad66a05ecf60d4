//! The fields of a block of shots, read at the quadrature's points.

use multiversion::multiversion;
use num_complex::Complex64;

use super::quadrature::Quadrature;

/// Shots that are summed in registers at once.
const LANES: usize = 16;

/// The solutions for `count` right-hand sides.
pub(super) struct Fields<'a> {
    /// `[slot][side]`
    pub solution: &'a [Complex64],
    /// Each node's slot.
    pub slots: &'a [u32],
    pub count: usize,
    /// What the rows miss beside sources, as (point, source, value), in order.
    pub near: &'a [(u32, u32, Complex64)],
    /// `[source][side]`, unless each side is one source.
    pub amplitudes: Option<&'a [Complex64]>,
}

impl Fields<'_> {
    /// Fills `values` with each side's field at one point.
    pub fn read(&self, quadrature: &Quadrature, point: usize, values: &mut [Complex64]) {
        combine(quadrature.row(point), self.solution, self.slots, values);
        let first = self.near.partition_point(|term| (term.0 as usize) < point);
        for &(_, source, missed) in self.near[first..].iter().take_while(|term| term.0 as usize == point) {
            match self.amplitudes {
                None => values[source as usize] += missed,
                Some(amplitudes) => add_multiple(values, missed, &amplitudes[source as usize * self.count..]),
            }
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
pub(super) fn add_multiple(sums: &mut [Complex64], factor: Complex64, values: &[Complex64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

/// The sum of products, not conjugated.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(super) fn dot(first: &[Complex64], second: &[Complex64]) -> Complex64 {
    let ((first, first_rest), (second, second_rest)) = (first.as_chunks::<4>(), second.as_chunks::<4>());
    let mut sums = [Complex64::ZERO; 4];
    for (a, b) in first.iter().zip(second) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    first_rest.iter().zip(second_rest).map(|(a, b)| a * b).chain(sums).sum()
}

/// A row times `solution`, which is `[slot][side]`. A lossless medium's rows are real, and take half the work.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+fma", "x86_64+avx2+fma"))]
fn combine(row: &[(u32, Complex64)], solution: &[Complex64], slots: &[u32], values: &mut [Complex64]) {
    let product = Product { row, solution, slots, is_real: row.iter().all(|entry| entry.1.im == 0.0) };
    let done = product.in_groups::<LANES>(values, 0);
    let done = product.in_groups::<4>(values, done);
    product.in_groups::<1>(values, done);
}

struct Product<'a> {
    row: &'a [(u32, Complex64)],
    solution: &'a [Complex64],
    slots: &'a [u32],
    is_real: bool,
}

impl Product<'_> {
    /// Fills as many whole groups of `values` as fit from `first` on, and returns where they end.
    #[inline(always)]
    fn in_groups<const N: usize>(&self, values: &mut [Complex64], mut first: usize) -> usize {
        let count = values.len();
        for group in values[first..].as_chunks_mut::<N>().0 {
            *group = self.sum(first, count, |weight| weight.re);
            if !self.is_real {
                let imaginary: [_; N] = self.sum(first, count, |weight| weight.im);
                group.iter_mut().zip(imaginary).for_each(|(value, sum)| *value += Complex64::new(-sum.im, sum.re));
            }
            first += N;
        }
        first
    }

    #[inline(always)]
    fn sum<const N: usize>(&self, first: usize, count: usize, part: impl Fn(Complex64) -> f64) -> [Complex64; N] {
        let mut sums = [Complex64::ZERO; N];
        for &(node, weight) in self.row {
            let known = &self.solution[self.slots[node as usize] as usize * count + first..][..N];
            for (sum, value) in sums.iter_mut().zip(known) {
                *sum = Complex64::new(value.re.mul_add(part(weight), sum.re), value.im.mul_add(part(weight), sum.im));
            }
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kernels_match_plain_sums() {
        let (count, slots) = (43, [2, 0, 1]);
        let solution: Vec<Complex64> = (0..3 * count).map(|n| Complex64::cis((n * n) as f64)).collect();
        for twist in [0.0, 0.7] {
            let row = [(0, Complex64::new(0.3, twist)), (2, Complex64::new(-1.2, 2.0 * twist))];
            let mut values = vec![Complex64::ONE; count];
            combine(&row, &solution, &slots, &mut values);
            for (side, value) in values.iter().enumerate() {
                assert!(
                    (value - row[0].1 * solution[2 * count + side] - row[1].1 * solution[count + side]).norm() < 1e-14
                );
            }
            let plain: Complex64 = values.iter().zip(&solution).map(|(a, b)| a * b).sum();
            assert!((dot(&values, &solution[..count]) - plain).norm() < 1e-13);
        }
    }
}
