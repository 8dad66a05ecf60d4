//! Solutions of the Helmholtz equation in a uniform medium, as series in u = (k r)^2.
//!
//! The series hold for complex k and stay well scaled as k goes to 0. They are meant for k r under about 15.

use std::f64::consts::TAU;

use super::scalar::Scalar;
use crate::point::Point;

/// Terms that bring the series for J0 within `tolerance`, for |u| up to `largest`.
pub(crate) fn terms_for(largest: f64, tolerance: f64) -> usize {
    let (mut terms, mut next) = (1, 0.25 * largest);
    while next > tolerance && terms < 60 {
        terms += 1;
        next *= 0.25 * largest / (terms * terms) as f64;
    }
    terms
}

/// Cylindrical harmonics at a point: F_0, then r^m F_m cos(m theta) and r^m F_m sin(m theta) for m = 1, 2, ...
///
/// F_m = m! (2 / k r)^m J_m(k r) is 1 at the origin. `k2` is the squared wavenumber in the point's unit of length.
/// `out` has an odd length.
pub(crate) fn harmonics<T: Scalar>(k2: T, [x, z]: Point, out: &mut [T]) {
    harmonics_at([k2], [x], [z], 1e-16, out.as_chunks_mut().0);
}

/// [`harmonics`] at `N` points at once, each with its own wavenumber, to a `tolerance`.
#[inline(always)]
pub(crate) fn harmonics_at<T: Scalar, const N: usize>(
    k2: [T; N],
    x: [f64; N],
    z: [f64; N],
    tolerance: f64,
    out: &mut [[T; N]],
) {
    let orders = out.len() / 2;
    let (mut u, mut largest) = ([T::zero(); N], 0.0_f64);
    for n in 0..N {
        u[n] = k2[n] * (-0.25 * (x[n] * x[n] + z[n] * z[n]));
        largest = largest.max(u[n].l1_norm());
    }
    // The two highest orders come from their series (DLMF 10.2.2), and the rest from the recurrence (DLMF 10.6.1),
    // which is stable downward.
    let (mut above, mut current, mut term) = ([T::one(); N], [T::one(); N], [T::one(); N]);
    let mut bound = 1.0;
    for t in 1..60 {
        let (ratio, share) = (((t * (t + orders)) as f64).recip(), (orders + 1) as f64 / (t + orders + 1) as f64);
        for n in 0..N {
            term[n] = term[n] * u[n] * ratio;
            current[n] += term[n];
            above[n] += term[n] * share;
        }
        bound *= largest * ratio;
        if bound < tolerance {
            break;
        }
    }
    for m in (1..=orders).rev() {
        out[2 * m] = current;
        let ratio = ((m * (m + 1)) as f64).recip();
        for n in 0..N {
            (above[n], current[n]) = (current[n], current[n] + above[n] * (u[n] * ratio));
        }
    }
    out[0] = current;
    let (mut cosine, mut sine) = ([1.0; N], [0.0; N]);
    for [first, second] in out[1..].as_chunks_mut::<2>().0 {
        for n in 0..N {
            (cosine[n], sine[n]) = (cosine[n] * x[n] - sine[n] * z[n], cosine[n] * z[n] + sine[n] * x[n]);
            (first[n], second[n]) = (second[n] * cosine[n], second[n] * sine[n]);
        }
    }
}

/// The coefficients of (k r)^2t, for t = 0, 1, ..., in a and b of a ln(r^2) + b: -Y0(k r) / 4 plus a multiple of J0(k r).
pub(crate) fn green_series() -> impl Iterator<Item = (f64, f64)> {
    // J0's coefficient and the harmonic number, after DLMF 10.8.2.
    (1..).scan((1.0, 0.0), |(bessel, harmonic), t: i32| {
        let pair = (-*bessel / (2.0 * TAU), *bessel * *harmonic / TAU);
        *bessel *= -0.25 / f64::from(t * t);
        *harmonic += 1.0 / f64::from(t);
        Some(pair)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn harmonics_match_puruspe() {
        let mut values = [0.0; 25];
        for (k, point) in [(0.01, [0.3_f64, -0.4]), (2.3, [0.9, 0.1]), (8.0, [-0.6, 0.8])] {
            harmonics(k * k, point, &mut values);
            let (r, angle) = (point[0].hypot(point[1]), point[1].atan2(point[0]));
            let mut scale = 1.0;
            assert!((values[0] - puruspe::Jn(0, k * r)).abs() < 1e-13);
            for m in 1..=12 {
                scale *= 0.5 * k / m as f64;
                let (exact, phase) = (puruspe::Jn(m as u32, k * r), m as f64 * angle);
                assert!((scale * values[2 * m - 1] - exact * phase.cos()).abs() < 1e-12 * scale.min(1.0));
                assert!((scale * values[2 * m] - exact * phase.sin()).abs() < 1e-12 * scale.min(1.0));
            }
        }
    }
}
