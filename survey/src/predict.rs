//! Continues a spectrum past its last frequency.
//!
//! A band that ends abruptly makes each arrival ring through the whole record, where the ringing of a strong one can
//! bury a weak one. Every arrival is a complex exponential in frequency, so linear prediction can carry the strong ones
//! on to where the wavelet has nothing left. What it gets wrong stays near them in time.

use numerics::Complex64;

/// About how many arrivals are told apart. A few suffice to stop the ringing.
const ORDER: usize = 16;

/// The `count` values that would follow evenly spaced `values`, judged from their last third.
pub(crate) fn continuation(values: &[Complex64], count: usize) -> Vec<Complex64> {
    let mut known = values[values.len() - values.len() / 3..].to_vec();
    let (filter, first) = (burg(&known, ORDER.min(known.len() / 3)), known.len());
    for _ in 0..count {
        known.push(-filter[1..].iter().zip(known.iter().rev()).map(|(a, x)| a * x).sum::<Complex64>());
    }
    known.split_off(first)
}

/// The prediction-error filter a, with a_0 = 1, that makes sum_j a_j x_(n - j) small, by Burg's recursion. No reflection
/// coefficient exceeds 1, so predictions do not grow exponentially.
fn burg(values: &[Complex64], order: usize) -> Vec<Complex64> {
    let (mut forward, mut backward, mut filter) = (values.to_vec(), values.to_vec(), vec![Complex64::ONE]);
    for lag in 1..=order {
        let pairs = || forward[lag..].iter().zip(&backward);
        let power: f64 = pairs().map(|(f, b)| f.norm_sqr() + b.norm_sqr()).sum();
        if !power.is_normal() {
            break;
        }
        let reflection = pairs().map(|(f, b)| f * b.conj()).sum::<Complex64>() * (-2.0 / power);
        for (f, b) in forward[lag..].iter_mut().zip(&mut backward) {
            (*f, *b) = (*f + reflection * *b, *b + reflection.conj() * *f);
        }
        filter.push(Complex64::ZERO);
        filter = filter.iter().zip(filter.iter().rev()).map(|(a, mirror)| a + reflection * mirror.conj()).collect();
    }
    filter
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_arrivals_go_on_as_they_began() {
        let arrivals = [(1.0, 0.4), (-0.6, 1.5), (0.3, 2.9)];
        let spectrum = |index: u32| arrivals.map(|(size, lag)| size * Complex64::cis(lag * f64::from(index)));
        let values: Vec<Complex64> = (0..130).map(|index| spectrum(index).iter().sum()).collect();
        let errors = continuation(&values[..120], 10).into_iter().zip(&values[120..]).map(|(a, b)| (a - b).norm());
        let worst = errors.max_by(f64::total_cmp).unwrap();
        assert!(worst < 0.01, "{worst}");
    }

    #[test]
    fn silence_and_too_few_values_go_on_as_silence() {
        for values in [&[Complex64::ZERO; 60][..], &[Complex64::ONE; 2]] {
            assert_eq!(continuation(values, 3), [Complex64::ZERO; 3]);
        }
    }
}
