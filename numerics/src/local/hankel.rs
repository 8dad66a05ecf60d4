//! Outgoing waves of a uniform medium.

use std::f64::consts::{EULER_GAMMA, FRAC_PI_4, PI};

use num_complex::Complex64;

use super::bessel::{green_series, terms_for};

const I: Complex64 = Complex64::I;

/// (i/4) H_m^(1)(z) for m = 0 to 3, with z in the first quadrant.
pub(crate) fn outgoing(z: Complex64) -> [Complex64; 4] {
    let [zeroth, first] = if z.norm() < 12.0 { ascending(z) } else { [0.0, 1.0].map(|order| asymptotic(order, z)) };
    let second = 2.0 * first / z - zeroth;
    [zeroth, first, second, 4.0 * second / z - first]
}

/// Order 0 by its series in u = z^2, and order 1 as minus its derivative.
fn ascending(z: Complex64) -> [Complex64; 2] {
    let (u, logarithm) = (z * z, 2.0 * ((0.5 * z).ln() + EULER_GAMMA) - I * PI);
    let (mut value, mut slope, mut power) = (Complex64::ZERO, Complex64::ZERO, Complex64::ONE);
    for (t, (a, b)) in green_series().take(terms_for(u.norm(), 1e-14) + 1).enumerate() {
        let coefficient = a * logarithm + b;
        value += coefficient * power;
        slope += (a + t as f64 * coefficient) * power;
        power *= u;
    }
    [value, -2.0 * slope / z]
}

/// Hankel's expansion (DLMF 10.17.5).
fn asymptotic(order: f64, z: Complex64) -> Complex64 {
    let (mut sum, mut term) = (Complex64::ONE, Complex64::ONE);
    for t in (1..16).map(f64::from) {
        term *= I * (4.0 * order * order - (2.0 * t - 1.0).powi(2)) / (8.0 * t * z);
        sum += term;
    }
    0.25 * I * (2.0 / (PI * z)).sqrt() * (I * (z - (2.0 * order + 1.0) * FRAC_PI_4)).exp() * sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outgoing_waves_match_puruspe() {
        for z in [0.01, 0.7, 5.0, 11.9, 12.1, 60.0] {
            for (m, wave) in (0..).zip(outgoing(z.into())) {
                let exact = 0.25 * I * Complex64::new(puruspe::Jn(m, z), puruspe::Yn(m, z));
                assert!((wave / exact - 1.0).norm() < 1e-9, "order {m} at {z}");
            }
        }
        let decaying = outgoing(I * 1.5)[0];
        assert!((decaying - puruspe::Kn(0, 1.5) / (2.0 * PI)).norm() < 1e-12);
    }
}
