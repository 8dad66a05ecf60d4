//! The real medium on a disc's cells, as its difference from a uniform one.

use num_complex::Complex64;

use super::disc::Disc;
use crate::model::{Cells, Medium, Property, bilinear};
use crate::point::Point;

/// Variations below this fraction are rounding.
const NEGLIGIBLE: f64 = 1e-5;

/// Lengths are in the disc's radius.
#[derive(Default)]
pub(super) struct Contrast {
    /// The squared wavenumber of the uniform medium.
    pub k2: Complex64,
    /// Real and imaginary parts of each cell's squared wavenumber minus `k2`.
    pub excess: [Vec<f32>; 2],
    /// For each cell, the weights of its differences from its neighbours in grad(ln b) . grad(p), b being 1/rho.
    /// Empty where density is uniform.
    pub drift: Vec<[f32; 4]>,
    /// A bound on the size of the scattering terms; 0 in a uniform medium.
    pub strength: f64,
    /// On the square around the disc with a border of one cell, as `[x][z]`.
    mass: [Vec<f64>; 2],
    buoyancy: Vec<f64>,
    sharpened: Vec<f32>,
    /// Buoyancy and density on half cells, and the coefficients of the faces left of and above each cell.
    halves: [Vec<f64>; 2],
    faces: [Vec<f64>; 2],
    cells: Cells,
}

impl Contrast {
    /// The largest density around a point over the smallest.
    pub fn density_ratio(&mut self, medium: &Medium, centre: Point, radius: f64) -> f64 {
        if !medium.has(Property::Density) {
            return 1.0;
        }
        medium.lay(&mut self.cells, centre.map(|c| c - radius), [0.25 * radius; 2], [8, 8]);
        medium.means(Property::Buoyancy, &mut self.cells, &mut self.buoyancy);
        let (least, most) = self.buoyancy.iter().fold((f64::INFINITY, 0.0_f64), |(a, b), &v| (a.min(v), b.max(v)));
        most / least
    }

    #[inline(always)]
    pub fn sample(&mut self, medium: &Medium, disc: &Disc, centre: Point, radius: f64) {
        let (side, step) = (disc.across + 2, disc.step * radius);
        let corner = centre.map(|c| c - radius - step);
        if disc.kinked {
            // A tent would carry mass across the step.
            medium.lay(&mut self.cells, corner, [step; 2], [side; 2]);
        } else {
            medium.lay_tents(&mut self.cells, corner, [step; 2], [side; 2]);
        }
        medium.means(Property::MassReal, &mut self.cells, &mut self.mass[0]);
        medium.means(Property::MassImaginary, &mut self.cells, &mut self.mass[1]);
        self.drift.clear();
        let drift = if medium.has(Property::Density) { self.sample_density(medium, disc, corner, step) } else { 0.0 };

        let lossy = medium.has(Property::MassImaginary);
        let middle = side / 2 * (side + 1);
        // Differences from one cell keep their precision in single precision.
        let base = Complex64::new(self.mass[0][middle], self.mass[1][middle]);
        let unit = base.l1_norm();
        // A box blurs by 1/24 of the second difference, and a tent by 1/12. Finite volumes want the plain means.
        let blur = if disc.kinked { [0.0; 2] } else { [1.0 / 24.0, 1.0 / 12.0] };
        for (part, (excess, base)) in self.excess.iter_mut().zip([base.re, base.im]).enumerate() {
            excess.clear();
            excess.resize(disc.cells.len(), 0.0);
            if part == 0 || lossy {
                sharpen(&self.mass[part], side, base, unit.recip(), blur, &mut self.sharpened);
                for (excess, [i, j]) in excess.iter_mut().zip(&disc.cells) {
                    *excess = self.sharpened[i * side + j + 1];
                }
            }
        }

        let [real, imaginary] = &mut self.excess;
        let mean = [disc.mean(real), disc.mean(imaginary)];
        let scale = (medium.omega() * radius).powi(2);
        self.k2 = scale * (base + unit * Complex64::new(mean[0].into(), mean[1].into()));
        let (a, b) = ((unit * scale.re) as f32, (unit * scale.im) as f32);
        let mut largest2 = 0;
        for (real, imaginary) in real.iter_mut().zip(imaginary) {
            let (re, im) = (*real - mean[0], *imaginary - mean[1]);
            (*real, *imaginary) = (a * re - b * im, a * im + b * re);
            // Positive floats are ordered as their bits are, and the maximum of integers vectorises.
            largest2 = largest2.max((re * re + im * im).to_bits());
        }
        let largest = f64::from(f32::from_bits(largest2)).sqrt();
        self.strength = drift + if largest > NEGLIGIBLE { largest * unit * scale.l1_norm() } else { 0.0 };
    }

    /// The mean buoyancy that the cells around a point of the disc were given.
    pub fn buoyancy_at(&self, disc: &Disc, point: Point) -> f64 {
        bilinear(point.map(|c| (c + 1.0) / disc.step + 0.5), [disc.across + 2; 2], |n| self.buoyancy[n])
    }

    /// Writes div(b grad p) in finite volumes, and divides each cell's equation by the mean b of its faces.
    /// Returns the size of what then differs from the Laplacian.
    fn sample_density(&mut self, medium: &Medium, disc: &Disc, corner: Point, step: f64) -> f64 {
        let side = disc.across + 2;
        // Half cells reach one cell further, for the faces of the border.
        let fine = 2 * side + 4;
        medium.lay(&mut self.cells, corner.map(|c| c - step), [0.5 * step; 2], [fine; 2]);
        medium.means(Property::Buoyancy, &mut self.cells, &mut self.halves[0]);
        medium.means(Property::Density, &mut self.cells, &mut self.halves[1]);
        let [buoyancy, density] = &self.halves;
        for (axis, faces) in self.faces.iter_mut().enumerate() {
            faces.clear();
            for (i, j) in (0..=side).flat_map(|i| (0..=side).map(move |j| (i, j))) {
                let first = (2 * i + 1 + axis) * fine + 2 * j + 2 - axis;
                let four =
                    |values: &[f64]| [values[first], values[first + 1], values[first + fine], values[first + fine + 1]];
                faces.push(face_coefficient(four(buoyancy), four(density), axis));
            }
        }
        let faces_of = |i: usize, j: usize| {
            let n = i * (side + 1) + j;
            [self.faces[0][n], self.faces[0][n + side + 1], self.faces[1][n], self.faces[1][n + 1]]
        };
        self.buoyancy.clear();
        self.buoyancy.extend((0..side * side).map(|n| 0.25 * faces_of(n / side, n % side).iter().sum::<f64>()));
        for mass in &mut self.mass {
            mass.iter_mut().zip(&self.buoyancy).for_each(|(mass, buoyancy)| *mass /= buoyancy);
        }
        let mut largest: f64 = 0.0;
        for (own, (&[i, j], neighbours)) in disc.cells.iter().zip(&disc.neighbours).enumerate() {
            let mean = self.buoyancy[(i + 1) * side + j + 1];
            let mut weights = faces_of(i + 1, j + 1).map(|face| face / mean - 1.0);
            // Where the rim hides a neighbour, the field is extrapolated from the opposite one.
            for face in (0..4).filter(|&face| neighbours[face] as usize == own) {
                weights[face ^ 1] -= weights[face];
            }
            largest = weights.iter().fold(largest, |most, weight| most.max(weight.abs()));
            self.drift.push(weights.map(|weight| (weight / (disc.step * disc.step)) as f32));
        }
        if largest < NEGLIGIBLE {
            self.drift.clear();
            return 0.0;
        }
        largest / disc.step
    }
}

/// `scale * (means - base)` with the blur of averaging undone, from the second column of a square to the last but one.
#[inline(always)]
fn sharpen(means: &[f64], side: usize, base: f64, scale: f64, [across, down]: [f64; 2], out: &mut Vec<f32>) {
    let count = side * (side - 2);
    let from = |first: usize| &means[first..][..count];
    let (left, above, own, below, right) = (from(0), from(side - 1), from(side), from(side + 1), from(2 * side));
    out.resize(count, 0.0);
    for (n, out) in out[..count].iter_mut().enumerate() {
        let blur = down * (above[n] + below[n] - 2.0 * own[n]) + across * (left[n] + right[n] - 2.0 * own[n]);
        *out = (scale * (own[n] - base - blur)) as f32;
    }
}

/// The effective buoyancy along `axis` of four half cells, stored `[x][z]`.
///
/// Layers act as their mean buoyancy along them and as their mean density across them (Backus, 1962).
fn face_coefficient(buoyancy: [f64; 4], density: [f64; 4], axis: usize) -> f64 {
    let (along, across) = (0.25 * buoyancy.iter().sum::<f64>(), 4.0 / density.iter().sum::<f64>());
    let [a, b, c, d] = buoyancy;
    let (slope_x2, slope_z2) = ((c + d - a - b).powi(2), (b + d - a - c).powi(2));
    // Layers too thin for half cells to show their dip are taken to be flat.
    let hidden: f64 = buoyancy.iter().zip(density).map(|(b, rho)| (b * rho - 1.0).max(0.0) * b * b).sum();
    let normal_x2 = slope_x2 / (slope_x2 + slope_z2 + 0.1 * hidden + f64::MIN_POSITIVE);
    along + (across - along) * if axis == 0 { normal_x2 } else { 1.0 - normal_x2 }
}
