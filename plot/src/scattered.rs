//! Smooth pictures from scattered samples, by a modified Shepard method: fit a quartic through each
//! sample to its neighbours, then blend the quartics. Flat triangles show as facets at six samples a wavelength.

use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use rayon::prelude::*;

use crate::pixels::Pixels;
use crate::{Error, Point, Result};

const NEIGHBOURS: NonZero<usize> = NonZero::new(21).unwrap();
const TERMS: usize = 14;
/// How far a quartic is used, as a fraction of the distance to its farthest neighbour. The discs must overlap.
const REACH: f64 = 0.55;

/// A quartic about one sample, in coordinates divided by `radius`.
struct Patch {
    centre: Point,
    value: f64,
    radius: f64,
    coefficients: [f64; TERMS],
}

fn monomials(u: f64, v: f64) -> [f64; TERMS] {
    let (uu, uv, vv) = (u * u, u * v, v * v);
    [u, v, uu, uv, vv, uu * u, uu * v, u * vv, v * vv, uu * uu, uu * uv, uu * vv, uv * vv, vv * vv]
}

impl Patch {
    fn fit(centre: usize, neighbours: &[usize], points: &[Point], values: &[f32]) -> Self {
        let (value, centre) = (f64::from(values[centre]), points[centre]);
        let offset = |node: usize| [points[node][0] - centre[0], points[node][1] - centre[1]];
        let radius = neighbours.iter().map(|&node| offset(node)).map(|[x, y]| x.hypot(y)).fold(0.0, f64::max);
        // The normal equations, with the right-hand side in the last column.
        let mut system = [[0.0; TERMS + 1]; TERMS];
        for &node in neighbours {
            let [u, v] = offset(node).map(|length| length / radius);
            let (terms, weight) = (monomials(u, v), (u * u + v * v + 0.02).powi(-3));
            for (row, term) in system.iter_mut().zip(terms) {
                row.iter_mut().zip(terms).for_each(|(entry, other)| *entry += weight * term * other);
                row[TERMS] += weight * term * (f64::from(values[node]) - value);
            }
        }
        // A little ridge keeps the system positive definite on a boundary, so that it needs no pivoting.
        system.iter_mut().enumerate().for_each(|(i, row)| row[i] += 1e-3);
        for i in 0..TERMS {
            let pivot = system[i].map(|entry| entry / system[i][i]);
            for row in &mut system {
                let factor = row[i];
                row.iter_mut().zip(pivot).for_each(|(entry, above)| *entry -= factor * above);
            }
            system[i] = pivot;
        }
        Self { centre, value, radius, coefficients: system.map(|row| row[TERMS]) }
    }

    /// Adds the quartic's weighted value, and its weight, to the pixels that it reaches.
    fn spread(&self, pixels: &Pixels, sums: &mut [[f32; 2]]) {
        let near = |axis: usize| pixels.near(axis, self.centre[axis], REACH * self.radius);
        let local = |axis: usize, pixel: usize| (pixels.centre(axis, pixel) - self.centre[axis]) / self.radius;
        for row in near(1) {
            for column in near(0) {
                let (u, v) = (local(0, column), local(1, row));
                let weight = (1.0 - (u * u + v * v) / (REACH * REACH)).max(0.0).powi(4);
                let change: f64 = monomials(u, v).iter().zip(&self.coefficients).map(|(term, c)| term * c).sum();
                let sum = &mut sums[row * pixels.count[0] + column];
                *sum = [sum[0] + (weight * (self.value + change)) as f32, sum[1] + weight as f32];
            }
        }
    }
}

/// The value at each pixel, row by row; NaN far from every sample.
pub(crate) fn sample(points: &[Point], values: &[f32], pixels: &Pixels) -> Result<Vec<f32>> {
    if !points.as_flattened().iter().all(|coordinate| coordinate.is_finite()) {
        return Err(Error("a position is not finite".into()));
    }
    let tree = ImmutableKdTree::<f64, 2>::new_from_slice(points).map_err(|error| Error(error.to_string()))?;
    let fit = |centre: usize| {
        let found = tree.query(&points[centre]).nearest_n::<SquaredEuclidean<f64>>(NEIGHBOURS).execute();
        let neighbours: Vec<usize> = found.iter().map(|neighbour| neighbour.item as usize).collect();
        Patch::fit(centre, &neighbours, points, values)
    };
    let patches: Vec<Patch> = (0..points.len()).into_par_iter().map(fit).collect();
    let mut sums = vec![[0.0; 2]; pixels.count[0] * pixels.count[1]];
    patches.iter().for_each(|patch| patch.spread(pixels, &mut sums));
    Ok(sums.into_iter().map(|[value, weight]| value / weight).collect())
}
