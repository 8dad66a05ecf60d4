//! The schemes that the paper's Test 2 compares with. They replace interior rows only, so that they keep the Bessel
//! rows on the edges and are judged on their dispersion alone.

use std::f64::consts::{FRAC_PI_2, TAU};

use numerics::{Complex64, Point, stored};

use super::problem::Problem;
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub enum Baseline {
    /// Each second difference gives the weight `own` to its own line. The mass term gives `sides` to the four sides
    /// together and `corners` to the corners.
    NinePoint { own: f64, sides: f64, corners: f64 },
    /// Gaussian RBF-FD on hexagons of seven nodes, with the shape that gives the least dispersion.
    Gaussian,
}

impl Baseline {
    pub const ROTATED: Self = Self::NinePoint { own: 0.77305, sides: 0.37524, corners: 0.0 };
    pub const OPTIMAL: Self = Self::NinePoint { own: 0.7926, sides: 0.3768, corners: -0.0064 };
    /// The optimal scheme for 6 to 8 points per wavelength.
    pub const REFINED: Self = Self::NinePoint { own: 0.8133, sides: 0.3637, corners: -0.0075 };

    /// Rewrites every interior row that has this scheme's stencil.
    pub fn apply(self, problem: &mut Problem) -> Result<()> {
        let (nodes, matrix) = (problem.nodes(), stored::matrix(&problem.discrete));
        let size = if matches!(self, Self::Gaussian) { 7 } else { 9 };
        let (mut values, mut weights) = (matrix.values().to_vec(), None);
        for (node, row) in matrix.starts().windows(2).enumerate().filter(|(_, row)| row[1] - row[0] == size) {
            let (centre, spacing) = (nodes.points()[node], nodes.spacing()[node]);
            let offset =
                |&member: &u32| [0, 1].map(|axis| (nodes.points()[member as usize][axis] - centre[axis]) / spacing);
            let offsets: Vec<Point> = matrix.columns()[row[0]..row[1]].iter().map(offset).collect();
            let weights = *weights.get_or_insert_with(|| self.weights(&offsets, TAU * nodes.frequency().hz * spacing));
            for (value, &offset) in values[row[0]..row[1]].iter_mut().zip(&offsets) {
                *value = (weights[class(offset)] / weights[0]).into();
            }
        }
        let rewritten = stored::Matrix::new(matrix.starts().to_vec(), matrix.columns().to_vec(), values);
        let (model, settings) = (problem.discrete.model(), problem.discrete.settings());
        problem.discrete = stored::problem(model, nodes.clone().into(), settings, rewritten.map_err(Error::new)?)?;
        Ok(())
    }

    /// The weights of Laplacian + k^2 for each [`class`] of member. Lengths are in spacings.
    fn weights(self, offsets: &[Point], k: f64) -> [f64; 3] {
        let k2 = k * k;
        match self {
            Self::NinePoint { own, sides, corners } => [
                -4.0 * own + k2 * (1.0 - sides - corners),
                2.0 * own - 1.0 + 0.25 * k2 * sides,
                1.0 - own + 0.25 * k2 * corners,
            ],
            Self::Gaussian => {
                // The dispersion has two sharp minima, so a scan is narrowed around the best of its points.
                let (mut best, mut step) = (0.6 * k, 0.005 * k);
                for _ in 0..3 {
                    let shapes = (-100..=100).map(|n| best + f64::from(n) * step);
                    let scored = shapes.map(|shape| (dispersion(gaussian(offsets, shape, k), offsets, k), shape));
                    best = scored.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(best, |scored| scored.1);
                    step /= 100.0;
                }
                gaussian(offsets, best, k)
            }
        }
    }
}

/// 0 for the centre, 1 for a member on one of its axes, 2 for the rest.
fn class(offset: Point) -> usize {
    offset.iter().filter(|part| part.abs() > 0.1).count()
}

/// RBF-FD weights from exp(-(shape r)^2). By symmetry one member of each class gives all the equations.
fn gaussian(offsets: &[Point], shape: f64, k: f64) -> [f64; 3] {
    let e2 = shape * shape;
    let (mut matrix, mut side) = ([[0.0; 3]; 3], [0.0; 3]);
    for &[x, z] in offsets {
        let (equation, r2) = (class([x, z]), x * x + z * z);
        side[equation] = (4.0 * e2 * (e2 * r2 - 1.0) + k * k) * (-e2 * r2).exp();
        matrix[equation] = [0.0; 3];
        for &other in offsets {
            matrix[equation][class(other)] += (-e2 * ((x - other[0]).powi(2) + (z - other[1]).powi(2))).exp();
        }
    }
    let determinant = |m: [[f64; 3]; 3]| -> f64 {
        (0..3).map(|i| m[0][i] * (m[1][(i + 1) % 3] * m[2][(i + 2) % 3] - m[1][(i + 2) % 3] * m[2][(i + 1) % 3])).sum()
    };
    std::array::from_fn(|unknown| {
        let mut replaced = matrix;
        (0..3).for_each(|equation| replaced[equation][unknown] = side[equation]);
        determinant(replaced) / determinant(matrix)
    })
}

/// The largest error in the wavenumber over all directions, by one Newton step on the row's symbol.
fn dispersion(weights: [f64; 3], offsets: &[Point], k: f64) -> f64 {
    let error = |angle: f64| {
        let (mut symbol, mut slope) = (0.0, 0.0);
        for &[x, z] in offsets {
            let distance = x * angle.cos() + z * angle.sin();
            let wave = weights[class([x, z])] * Complex64::cis(k * distance);
            symbol += wave.re;
            slope -= distance * wave.im;
        }
        (symbol / slope).abs()
    };
    (0..=12).map(|n| error(FRAC_PI_2 * f64::from(n) / 12.0)).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_baseline_has_its_known_dispersion() {
        let square: Vec<Point> = (0..9).map(|n| [f64::from(n / 3 - 1), f64::from(n % 3 - 1)]).collect();
        let error = |baseline: Baseline, offsets: &[Point]| dispersion(baseline.weights(offsets, 1.0), offsets, 1.0);
        // The five-point scheme's is (k h)^2 / 24.
        let plain = Baseline::NinePoint { own: 1.0, sides: 0.0, corners: 0.0 };
        assert!((24.0 * error(plain, &square) - 1.0).abs() < 0.2);
        assert!(error(Baseline::ROTATED, &square) < 4e-3 && error(Baseline::OPTIMAL, &square) < 4e-3);
        assert!(error(Baseline::REFINED, &square) < 1e-3);

        // No weights on a hexagon can cancel the sixth harmonic, which leaves 2 J6 / J1.
        let corner = |n: i32| [(TAU * f64::from(n) / 6.0).cos(), (TAU * f64::from(n) / 6.0).sin()];
        let hexagon: Vec<Point> = (0..6).map(corner).chain([[0.0; 2]]).collect();
        let least = 2.0 * puruspe::Jn(6, 1.0) / puruspe::Jn(1, 1.0);
        assert!((error(Baseline::Gaussian, &hexagon) / least - 1.0).abs() < 0.01);
    }
}
