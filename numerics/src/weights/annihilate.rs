//! The one idea behind every row: the small vector that nearly annihilates a set of local solutions.

use super::scalar::Scalar;

/// Finds the `row` r with r_0 = 1 that minimises |r Psi|^2 + sum beta_j |r_j|^2.
///
/// `psi` holds the local solutions as `[member][solution]`. The normal equations are solved by LDL^H in `work`.
#[inline(always)]
pub(crate) fn annihilate<T: Scalar>(psi: &[T], beta: &[f64], work: &mut Vec<T>, row: &mut Vec<T>) {
    let (size, solutions) = (beta.len(), psi.len() / beta.len());
    // With the centre last, its row of the factor holds the forward substitution.
    let member = |i: usize| (i + 1) % size;
    let stride = size.next_multiple_of(4);
    work.clear();
    work.resize((size + solutions) * stride, T::zero());
    let (gram, transposed) = work.split_at_mut(size * stride);
    for i in 0..size {
        for (m, &value) in psi[member(i) * solutions..][..solutions].iter().enumerate() {
            transposed[m * stride + i] = value;
        }
    }
    let (transposed, gram_quads) = (transposed.as_chunks::<4>().0, gram.as_chunks_mut::<4>().0);
    let quads = stride / 4;
    // Row i becomes row i of D L^H. Working in fours lets the compiler use vector instructions.
    row.clear();
    for i in 0..size - 1 {
        let values = &psi[member(i) * solutions..][..solutions];
        for quad in i / 4..quads {
            let mut sum = [T::zero(); 4];
            for (value, others) in values.iter().zip(transposed[quad..].iter().step_by(quads)) {
                (0..4).for_each(|lane| sum[lane] += value.conj() * others[lane]);
            }
            for (earlier, inverse_pivot) in gram_quads.chunks_exact(quads).zip(&*row) {
                let factor = earlier[i / 4][i % 4].conj() * inverse_pivot.re();
                (0..4).for_each(|lane| sum[lane] -= factor * earlier[quad][lane]);
            }
            gram_quads[i * quads + quad] = sum;
        }
        // In exact arithmetic the pivot is at least beta.
        let pivot = gram_quads[i * quads + i / 4][i % 4].re().max(0.0) + beta[member(i)];
        row.push(pivot.recip().into());
    }
    row.push(T::one());
    for i in (0..size - 1).rev() {
        let sum = (i + 1..size).fold(T::zero(), |sum, j| sum + gram[i * stride + j] * row[j]);
        row[i] = -sum * row[i].re();
    }
    row.rotate_right(1);
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    #[test]
    fn the_row_satisfies_the_normal_equations() {
        let (size, solutions) = (7, 9);
        let psi: Vec<_> = (0..size * solutions).map(|i| Complex64::cis((i * i) as f64)).collect();
        let beta: Vec<_> = (0..size).map(|j| 0.1 * j as f64).collect();
        let mut row = Vec::new();
        annihilate(&psi, &beta, &mut Vec::new(), &mut row);
        assert_eq!(row[0], Complex64::ONE);
        let residual = |m: usize| (0..size).map(|j| row[j] * psi[j * solutions + m]).sum::<Complex64>();
        for j in 1..size {
            let misfit: Complex64 = (0..solutions).map(|m| psi[j * solutions + m].conj() * residual(m)).sum();
            assert!((misfit + beta[j] * row[j]).norm() < 1e-12);
        }
    }
}
