//! Differential operators with constant coefficients, and what they make of cylindrical waves.

use std::f64::consts::FRAC_PI_4;

use num_complex::Complex64;

use crate::local::outgoing;
use crate::point::Point;

const I: Complex64 = Complex64::I;

/// Entry `[a][b]` multiplies d^a/dx^a d^b/dz^b. The order a + b is at most 3.
#[derive(Clone, Copy, Default)]
pub(crate) struct Differential(pub [[Complex64; 3]; 3]);

impl Differential {
    /// Each term as (coefficient, order in x, order in z).
    pub fn terms(&self) -> impl Iterator<Item = (Complex64, usize, usize)> {
        (0..9).map(|n| (self.0[n / 3][n % 3], n / 3, n % 3)).filter(|term| term.0 != Complex64::ZERO)
    }

    /// The factor that the operator gives a plane wave travelling at an angle t to the x axis, as the coefficients
    /// of cos(m t) and sin(m t).
    pub fn modes(&self, k: Complex64) -> [[Complex64; 2]; 4] {
        let mut modes = [[Complex64::ZERO; 2]; 4];
        // Eight angles hold a trigonometric polynomial of degree 3 exactly.
        for angle in (0..8).map(|n| FRAC_PI_4 * f64::from(n)) {
            let [x, z] = [angle.cos(), angle.sin()].map(|part| I * k * part);
            let factor: Complex64 = self.terms().map(|(c, a, b)| c * x.powu(a as u32) * z.powu(b as u32)).sum();
            for (m, mode) in modes.iter_mut().enumerate() {
                let (turned, share) = (m as f64 * angle, if m == 0 { 0.125 } else { 0.25 });
                mode[0] += factor * share * turned.cos();
                mode[1] += factor * share * turned.sin();
            }
        }
        modes
    }

    /// The operator applied to the outgoing Green's function, at `offset` from the source.
    pub fn on_green(&self, k: Complex64, [x, z]: Point) -> Complex64 {
        let (waves, angle) = (outgoing(k * x.hypot(z)), z.atan2(x));
        let term = |(m, ([cosine, sine], wave)): (usize, ([Complex64; 2], Complex64))| {
            I.powu(m as u32) * wave * (cosine * (m as f64 * angle).cos() + sine * (m as f64 * angle).sin())
        };
        self.modes(k).into_iter().zip(waves).enumerate().map(term).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_of_the_green_function_match_differences() {
        let (k, [x, z], step) = (Complex64::new(1.1, 0.2), [1.3, -0.6], 1e-2);
        let green = |x: f64, z: f64| outgoing(k * x.hypot(z))[0];
        let curvature = |x: f64| (green(x, z + step) - 2.0 * green(x, z) + green(x, z - step)) / (step * step);
        let mut operator = Differential::default();
        (operator.0[0][1], operator.0[1][2]) = (I, Complex64::ONE);
        let differences =
            (I * (green(x, z + step) - green(x, z - step)) + curvature(x + step) - curvature(x - step)) / (2.0 * step);
        assert!((operator.on_green(k, [x, z]) - differences).norm() < 1e-4);
    }
}
