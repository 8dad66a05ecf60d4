//! Evens out the real solutions of a patch, whose rigid rim makes a few combinations far stronger than the rest.

use multiversion::multiversion;

/// How many times weaker than the average the strongest solution is left, in mean square.
const DAMPING: f64 = 10.0;

type Eight = [f64; 8];

/// Multiplies the solutions, `[point][count]`, by the inverse Cholesky factor of I + G / g, G being their Gram matrix on
/// the first `points`. That leaves none stronger than g. `count` is a multiple of 8.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+fma", "x86_64+avx2+fma"))]
pub(super) fn damp(values: &mut Vec<f64>, count: usize, points: usize) {
    let (scale, packs) = (DAMPING * count as f64 / points as f64, count / 8);
    let mut factor = vec![0.0; count * count];
    for (first, pack) in (0..count).step_by(4).flat_map(|first| (first / 8..packs).map(move |pack| (first, pack))) {
        let mut sums = [Eight::default(); 4];
        for point in values.chunks_exact(count).take(points) {
            let own = &point[first..][..4];
            add_multiples(&mut sums, [own[0], own[1], own[2], own[3]], &point.as_chunks().0[pack]);
        }
        for (row, sum) in (first..).zip(sums) {
            factor[row * count + 8 * pack..][..8].iter_mut().zip(sum).for_each(|(out, sum)| *out = scale * sum);
        }
    }
    // The same steps turn the identity into the inverse, which is upper triangular too.
    let mut inverse = vec![0.0; count * count];
    for i in 0..count {
        inverse[i * count + i] = 1.0;
        let (pivot, later) = factor[i * count..].split_at_mut(count);
        let per_root = (pivot[i] + 1.0).max(1.0).sqrt().recip();
        pivot[i..].iter_mut().for_each(|value| *value *= per_root);
        for (j, row) in (i + 1..).zip(later.chunks_exact_mut(count)) {
            row[j..].iter_mut().zip(&pivot[j..]).for_each(|(value, along)| *value -= pivot[j] * along);
        }
        for row in inverse.chunks_exact_mut(count).take(i + 1) {
            row[i] *= per_root;
            let own = row[i];
            row[i + 1..].iter_mut().zip(&pivot[i + 1..]).for_each(|(value, along)| *value -= own * along);
        }
    }
    let length = values.len();
    values.resize(length.next_multiple_of(4 * count), 0.0);
    for four in values.chunks_exact_mut(4 * count) {
        for pack in (0..packs).rev() {
            let mut sums = [Eight::default(); 4];
            for (i, row) in inverse.chunks_exact(count).enumerate().take(8 * pack + 8) {
                let factors = [four[i], four[count + i], four[2 * count + i], four[3 * count + i]];
                add_multiples(&mut sums, factors, &row.as_chunks().0[pack]);
            }
            (0..4).for_each(|point| four[point * count + 8 * pack..][..8].copy_from_slice(&sums[point]));
        }
    }
    values.truncate(length);
}

#[inline(always)]
fn add_multiples(sums: &mut [Eight; 4], factors: [f64; 4], values: &Eight) {
    for (sum, factor) in sums.iter_mut().zip(factors) {
        for lane in 0..8 {
            sum[lane] = factor.mul_add(values[lane], sum[lane]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strong_solutions_come_out_orthogonal_and_equal() {
        let (count, points) = (16, 41);
        let mut values: Vec<f64> = (0..count * points).map(|n| 1e5 * ((n * n) as f64).sin()).collect();
        damp(&mut values, count, points);
        for (i, j) in (0..count * count).map(|n| (n / count, n % count)) {
            let product: f64 = values.chunks(count).map(|point| point[i] * point[j]).sum();
            let wanted = f64::from(u8::from(i == j));
            assert!((product * DAMPING * count as f64 / points as f64 - wanted).abs() < 1e-8);
        }
    }
}
