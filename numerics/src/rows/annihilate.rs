//! The one idea behind every row: the small vector that nearly annihilates a set of local solutions.

use crate::local::{GROUP, Scalar};

/// Finds the `row` r whose last weight is 1 and that minimises |r Psi|^2 + sum beta_j |r_j|^2.
///
/// `psi` holds the local solutions as `[group of members][solution]`. The normal equations are solved by LDL^H in
/// `work`; with the fixed weight last, its column of the factor holds the forward substitution.
#[inline(always)]
pub(crate) fn annihilate<T: Scalar>(psi: &[[T; GROUP]], beta: &[f64], work: &mut Vec<[T; GROUP]>, row: &mut Vec<T>) {
    let (size, groups) = (beta.len(), beta.len().div_ceil(GROUP));
    let solutions = psi.len() / groups;
    // Rows of D L^H, as `[group][row]`. Until the back substitution, `row` holds the inverse pivots.
    work.resize(groups * size, [T::zero(); GROUP]);
    row.clear();
    for i in 0..size - 1 {
        let (own, lane) = (i / GROUP, i % GROUP);
        for group in own..groups {
            let mut sum = [T::zero(); GROUP];
            for (values, others) in psi[own * solutions..][..solutions].iter().zip(&psi[group * solutions..]) {
                add_multiple(&mut sum, values[lane].conj(), others);
            }
            for ((values, others), inverse_pivot) in work[own * size..].iter().zip(&work[group * size..]).zip(&*row) {
                add_multiple(&mut sum, values[lane].conj() * -inverse_pivot.re(), others);
            }
            work[group * size + i] = sum;
        }
        // In exact arithmetic the pivot is at least beta.
        row.push((work[own * size + i][lane].re().max(0.0) + beta[i]).recip().into());
    }
    row.push(T::one());
    for i in (0..size - 1).rev() {
        let mut sum = T::zero();
        for j in (i + 1..size).rev() {
            sum += work[j / GROUP * size + i][j % GROUP] * row[j];
        }
        row[i] = sum * -row[i].re();
    }
}

#[inline(always)]
fn add_multiple<T: Scalar>(sum: &mut [T; GROUP], factor: T, values: &[T; GROUP]) {
    for lane in 0..GROUP {
        sum[lane] += factor * values[lane];
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    #[test]
    fn the_row_satisfies_the_normal_equations() {
        let (size, solutions) = (19, 9);
        let value = |j: usize, m: usize| Complex64::cis(((j * solutions + m) as f64).powi(2));
        let group = |n: usize| std::array::from_fn(|lane| value(n / solutions * GROUP + lane, n % solutions));
        let psi: Vec<_> = (0..2 * solutions).map(group).collect();
        let beta: Vec<_> = (0..size).map(|j| 0.1 * (j + 1) as f64).collect();
        let mut row = Vec::new();
        annihilate(&psi, &beta, &mut Vec::new(), &mut row);
        assert_eq!(row[size - 1], Complex64::ONE);
        let residual = |m: usize| (0..size).map(|j| row[j] * value(j, m)).sum::<Complex64>();
        for j in 0..size - 1 {
            let misfit: Complex64 = (0..solutions).map(|m| value(j, m).conj() * residual(m)).sum();
            assert!((misfit + beta[j] * row[j]).norm() < 1e-12);
        }
    }
}
