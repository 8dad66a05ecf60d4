//! Exact solutions in a uniform medium, and distances from them.

use std::f64::consts::{FRAC_PI_4, PI};

use numerics::{Complex64, Point};
use rayon::prelude::*;

const I: Complex64 = Complex64::I;

/// The paper's u1 and u2, as sources' positions and strengths.
const U1: [(Point, f64); 1] = [([2.0, 2.0], 1.0)];
const U2: [(Point, f64); 4] = [([-20.0, -20.0], 1.0), ([20.0, 20.0], 2.0), ([-20.0, 20.0], 0.5), ([20.0, -20.0], -1.0)];

/// A solution of the Helmholtz equation around the unit square.
#[derive(Clone, Copy)]
pub enum Wave {
    U1,
    U2,
    /// Travelling at this angle to the x axis, in degrees.
    Plane(f64),
}

impl Wave {
    pub fn value(self, k: f64, at: Point) -> Complex64 {
        self.sum(k, at, |offset| hankel(0, k * length(offset)), |_| Complex64::ONE)
    }

    /// The derivative along a unit vector.
    pub fn slope(self, k: f64, at: Point, along: [f64; 2]) -> Complex64 {
        let cosine = |[x, z]: Point| (x * along[0] + z * along[1]) / x.hypot(z);
        self.sum(k, at, |offset| -k * hankel(1, k * length(offset)) * cosine(offset), |way| I * k * cosine(way))
    }

    /// Applies `cylindrical` to the offset from each source, or multiplies a plane wave by `plane` of its direction.
    fn sum(
        self,
        k: f64,
        [x, z]: Point,
        cylindrical: impl Fn(Point) -> Complex64,
        plane: impl Fn(Point) -> Complex64,
    ) -> Complex64 {
        let sources = match self {
            Self::U1 => &U1[..],
            Self::U2 => &U2[..],
            Self::Plane(degrees) => {
                let (sine, cosine) = degrees.to_radians().sin_cos();
                return plane([cosine, sine]) * Complex64::cis(k * (x * cosine + z * sine));
            }
        };
        sources.iter().map(|&(at, strength)| strength * k.sqrt() * cylindrical([x - at[0], z - at[1]])).sum()
    }
}

/// The field of a unit point source in open space.
pub fn green(k: f64, source: Point, at: Point) -> Complex64 {
    0.25 * I * hankel(0, k * distance(source, at))
}

/// The same for a complex k, where k r is above about 1: Poisson's integral for H0, by the midpoint rule.
pub fn lossy_green(k: Complex64, source: Point, at: Point) -> Complex64 {
    let (z, step) = (k * distance(source, at), 0.1);
    let integrand = |t: f64| (-t * t).exp() / (z + 0.5 * I * t * t).sqrt();
    let integral: Complex64 = (0..60).map(|n| step * integrand((f64::from(n) + 0.5) * step)).sum();
    I * (I * (z - FRAC_PI_4)).exp() * integral / (2.0_f64.sqrt() * PI)
}

pub fn distance(a: Point, b: Point) -> f64 {
    length([a[0] - b[0], a[1] - b[1]])
}

/// The largest difference of a field at the nodes from an exact one.
pub fn largest_error(points: &[Point], field: &[Complex64], exact: impl Fn(Point) -> Complex64 + Sync) -> f64 {
    let errors = points.par_iter().zip(field).map(|(&point, value)| (value - exact(point)).norm());
    errors.max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

/// The relative L2 difference, over pairs of (value, reference).
pub fn relative_error(pairs: impl Iterator<Item = (Complex64, Complex64)>) -> f64 {
    let (misfit, size) = pairs.fold((0.0, 0.0), |sum, (a, b)| (sum.0 + (a - b).norm_sqr(), sum.1 + b.norm_sqr()));
    (misfit / size).sqrt()
}

fn length([x, z]: Point) -> f64 {
    x.hypot(z)
}

fn hankel(order: u32, x: f64) -> Complex64 {
    Complex64::new(puruspe::Jn(order, x), puruspe::Yn(order, x))
}
