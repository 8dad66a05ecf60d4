//! The unit disc cut into square cells, and the Green's function between them.
//!
//! The cells are four mirror images of one quadrant. Splitting a field by its parity in x and z splits the
//! Green's matrix into four blocks, which takes a quarter of the work to apply.

use std::sync::OnceLock;

use super::lanes::{LANES, Lanes, ROWS, ln, multiply};
use super::lattice::lattice_log;
use crate::local::bessel::{green, green_series, harmonics, terms_for};
use crate::point::Point;

/// Green's functions are tabulated at multiples of this squared wavenumber, up to `LEVELS` of them either side of 0.
const LEVEL_STEP: f64 = 0.5;
const LEVELS: i32 = 200;
/// The logarithm is ln(r^2 / this). It picks the multiple of J0 in G that makes the Born series converge fast.
const LOG_SCALE2: f64 = 0.6;
/// Inside this many cells' widths the logarithm is smoothed, so that its sum over the cells hardly depends on where
/// a node lies among them.
const CORE: f64 = 1.5;

pub(super) struct Disc {
    /// Cells across the diameter; even.
    pub across: usize,
    /// Whether the disc is for a step in density: see [`super::kink`].
    pub kinked: bool,
    /// The width of a cell.
    pub step: f64,
    /// Column and row of each cell. Cell `image * quadrant + c` is cell c mirrored in x if `image` is odd, and in z
    /// if it is above 1.
    pub cells: Vec<[usize; 2]>,
    pub centres: Vec<Point>,
    /// The cells to the left, right, above and below; a cell is its own neighbour at the rim.
    pub neighbours: Vec<[u32; 4]>,
    /// The number of each cell of the square, as `[x][z]`, if it is in the disc.
    numbers: Vec<Option<u32>>,
    /// The centres in single precision.
    places: Vec<[f32; 2]>,
    /// Weights that fade towards the rim and sum to 1.
    taper: Vec<f32>,
    /// Re and Im of (x + i z)^m on each cell, for each batch of harmonics.
    powers: Vec<OnceLock<Vec<Lanes>>>,
    kernels: Vec<OnceLock<Kernel>>,
}

/// The Green's function of one real squared wavenumber, times a cell's area.
pub(super) struct Kernel {
    pub k2: f64,
    /// One matrix for each parity.
    blocks: [Vec<[f32; ROWS]>; 4],
    /// The coefficients of r^2t in G = a ln(r^2) + b, highest first.
    pub series: Vec<[f32; 2]>,
}

impl Disc {
    pub fn new(across: usize, kinked: bool) -> Self {
        let (half, step) = (across / 2, 2.0 / across as f64);
        let centre = |[i, j]: [usize; 2]| [i, j].map(|index| (index as f64 + 0.5) * step - 1.0);
        let square = (half..across).flat_map(|i| (half..across).map(move |j| [i, j]));
        let quadrant: Vec<_> = square.filter(|&cell| centre(cell)[0].hypot(centre(cell)[1]) < 1.0).collect();
        let flip = |index: usize, flipped: bool| if flipped { across - 1 - index } else { index };
        let images =
            (0..4).flat_map(|image| quadrant.iter().map(move |&[i, j]| [flip(i, image % 2 == 1), flip(j, image > 1)]));
        let cells: Vec<[usize; 2]> = images.collect();
        let centres: Vec<Point> = cells.iter().map(|&cell| centre(cell)).collect();
        let mut numbers = vec![None; across * across];
        cells.iter().zip(0..).for_each(|([i, j], number)| numbers[i * across + j] = Some(number));
        let neighbours = cells.iter().zip(0..).map(|(&[i, j], own)| {
            let beside = [[i.wrapping_sub(1), j], [i + 1, j], [i, j.wrapping_sub(1)], [i, j + 1]];
            beside.map(|[i, j]| if i.max(j) < across { numbers[i * across + j].unwrap_or(own) } else { own })
        });
        let taper = || centres.iter().map(|[x, z]| 1.0 - x * x - z * z);
        let total: f64 = taper().sum();
        Self {
            taper: taper().map(|weight| (weight / total) as f32).collect(),
            across,
            kinked,
            step,
            neighbours: neighbours.collect(),
            places: centres.iter().map(|centre| centre.map(|c| c as f32)).collect(),
            cells,
            centres,
            numbers,
            powers: (0..8).map(|_| OnceLock::new()).collect(),
            kernels: (0..=2 * LEVELS).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn cell_at(&self, i: isize, j: isize) -> Option<usize> {
        let (i, j) = (i.cast_unsigned(), j.cast_unsigned());
        (i.max(j) < self.across).then(|| self.numbers[i * self.across + j])?.map(|number| number as usize)
    }

    /// The mean of values on the cells, weighted towards the centre.
    #[inline(always)]
    pub fn mean(&self, values: &[f32]) -> f32 {
        let mut sums = [0.0; 4];
        for (values, weights) in values.as_chunks::<4>().0.iter().zip(self.taper.as_chunks::<4>().0) {
            (0..4).for_each(|lane| sums[lane] += values[lane] * weights[lane]);
        }
        sums.iter().sum()
    }

    /// The harmonics of zero wavenumber on each cell, from number `batch * LANES` on.
    pub fn powers(&self, batch: usize) -> &[Lanes] {
        self.powers[batch].get_or_init(|| {
            let mut values = vec![0.0; (batch + 1) * LANES + 1];
            let on_cell = |&centre: &Point| {
                harmonics(0.0, centre, &mut values);
                Lanes::from_fn(|lane| values[batch * LANES + lane] as f32)
            };
            self.centres.iter().map(on_cell).collect()
        })
    }

    /// ln(r^2), scaled, and smoothed near 0 by a polynomial with the same value, slope and integral.
    pub fn smooth_log(&self, r2: f64) -> f64 {
        let core2 = self.core2();
        let inside = (r2 / core2 - 1.0).min(0.0);
        (r2.max(core2) / LOG_SCALE2).ln() + inside - 1.5 * inside * inside
    }

    /// The logarithm that [`Self::smooth_log`] equals away from 0.
    pub fn log(r2: f64) -> f64 {
        (r2 / LOG_SCALE2).ln()
    }

    #[inline(always)]
    fn core2(&self) -> f64 {
        (CORE * self.step).powi(2)
    }

    /// The tabulated kernel nearest to a squared wavenumber.
    pub fn kernel(&self, k2: f64) -> &Kernel {
        let level = ((k2 / LEVEL_STEP).round() as i32).clamp(-LEVELS, LEVELS);
        self.kernels[(level + LEVELS) as usize].get_or_init(|| self.tabulate(f64::from(level) * LEVEL_STEP))
    }

    fn tabulate(&self, k2: f64) -> Kernel {
        let (quadrant, area) = (self.cells.len() / 4, self.step * self.step);
        let terms = terms_for(4.0 * k2.abs(), 1e-5);
        let by_offset: Vec<f64> = (0..self.across * self.across)
            .map(|offset| {
                let (i, j) = (offset / self.across, offset % self.across);
                let r2 = (i * i + j * j) as f64 * area;
                let (a, b) = green(k2 * r2, terms);
                area * (a * if self.kinked { lattice_log(i, j) + Self::log(area) } else { self.smooth_log(r2) } + b)
            })
            .collect();
        let entry = |parity: usize, row: usize, column: usize| {
            let images = (0..4).map(|image: usize| {
                let ([i, j], [p, q]) = (self.cells[row], self.cells[image * quadrant + column]);
                let sign = if (image & parity).count_ones() == 1 { -0.25 } else { 0.25 };
                sign * by_offset[i.abs_diff(p) * self.across + j.abs_diff(q)]
            });
            if row < quadrant { images.sum::<f64>() as f32 } else { 0.0 }
        };
        let blocks = [0, 1, 2, 3].map(|parity| {
            let places = (0..quadrant).step_by(ROWS).flat_map(|first| (0..quadrant).map(move |column| (first, column)));
            places.map(|(first, column)| std::array::from_fn(|row| entry(parity, first + row, column))).collect()
        });
        let mut series = [0, 1].map(|which| {
            let scaled = |(t, (a, b)): (usize, (f64, f64))| [a, b][which] * k2.powi(t as i32);
            economised(green_series().take(terms).enumerate().map(scaled).collect(), 4.0, 2e-5)
        });
        let degree = series[0].len().max(series[1].len());
        series.iter_mut().for_each(|series| series.resize(degree, 0.0));
        let series = (0..degree).rev().map(|t| [0, 1].map(|which| (area * series[which][t]) as f32)).collect();
        Kernel { k2, blocks, series }
    }

    /// a ln(r^2) + b from each cell to sixteen points, given the coefficients of a and b in r^2, highest first.
    #[inline(always)]
    pub fn green_to_points(&self, series: &[[f32; 2]], points: &[Point], out: &mut [Lanes]) {
        let [x, z] = [0, 1].map(|axis| Lanes::from_fn(|lane| points.get(lane).map_or(0.0, |point| point[axis] as f32)));
        let Some((highest, rest)) = series.split_first() else { return };
        // The compiler vectorises three short loops far better than one long one.
        for (out, place) in out.iter_mut().zip(&self.places) {
            let (x, z) = (x - Lanes::splat(place[0]), z - Lanes::splat(place[1]));
            *out = x.mul_add(x, z * z);
        }
        let (core2, per_core2) = (self.core2() as f32, self.core2().recip() as f32);
        let mut logs = [[0.0; LANES]; 16];
        for out in out.chunks_mut(logs.len()) {
            logs.iter_mut().zip(&*out).for_each(|(logs, r2)| *logs = r2.0);
            for value in logs[..out.len()].as_flattened_mut() {
                let inside = (if *value < core2 { *value } else { core2 }).mul_add(per_core2, -1.0);
                let outside = (if *value > core2 { *value } else { core2 }) * (1.0 / LOG_SCALE2 as f32);
                *value = inside.mul_add(inside.mul_add(-1.5, 1.0), ln(outside));
            }
            for (out, logs) in out.iter_mut().zip(&logs) {
                let (r2, logs) = (*out, Lanes(*logs));
                let coefficient = |[a, b]: [f32; 2]| Lanes::splat(b).plus(a, logs);
                let mut sum = coefficient(*highest);
                for &next in rest {
                    sum = sum.mul_add(r2, coefficient(next));
                }
                *out = sum;
            }
        }
    }
}

/// Drops a polynomial's highest terms while it stays within `tolerance` from 0 to `end` (Lanczos's economisation).
fn economised(mut coefficients: Vec<f64>, end: f64, tolerance: f64) -> Vec<f64> {
    while let [_, .., highest] = coefficients[..] {
        let n = coefficients.len() - 1;
        if 2.0 * highest.abs() * (0.25 * end).powi(n as i32) > tolerance {
            break;
        }
        // Subtract the shifted Chebyshev polynomial that has the same leading term.
        let mut term = highest;
        for t in (1..=n).rev() {
            term *= -end * (t * (2 * t - 1)) as f64 / (2 * (n + t - 1) * (n - t + 1)) as f64;
            coefficients[t - 1] -= term;
        }
        coefficients.pop();
    }
    coefficients
}

impl Kernel {
    /// The field on the cells from sources on the cells.
    #[inline(always)]
    pub fn apply(&self, sources: &[Lanes], work: &mut Vec<Lanes>, field: &mut [Lanes]) {
        let quadrant = sources.len() / 4;
        let padded = quadrant.next_multiple_of(ROWS);
        work.resize(4 * (quadrant + padded), Lanes::ZERO);
        let (split, products) = work.split_at_mut(4 * quadrant);
        butterfly(sources, split);
        for (parity, block) in self.blocks.iter().enumerate() {
            multiply(block, &split[parity * quadrant..][..quadrant], &mut products[parity * padded..][..padded]);
        }
        butterfly(products, field);
    }
}

/// Turns four mirror images into four parities, or back. Twice over it multiplies by 4.
#[inline(always)]
fn butterfly(input: &[Lanes], out: &mut [Lanes]) {
    let (stride, quadrant) = (input.len() / 4, out.len() / 4);
    for c in 0..quadrant {
        let (a, b, p, q) = (input[c], input[stride + c], input[2 * stride + c], input[3 * stride + c]);
        out[c] = (a + b) + (p + q);
        out[quadrant + c] = (a - b) + (p - q);
        out[2 * quadrant + c] = (a + b) - (p + q);
        out[3 * quadrant + c] = (a - b) - (p - q);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fast_kernels_match_the_plain_sum() {
        let disc = Disc::new(12, false);
        let kernel = disc.kernel(4.6);
        let sources: Vec<_> =
            (0..disc.cells.len()).map(|c| Lanes::from_fn(|lane| ((c * c + lane) as f32).sin())).collect();
        let weight = |from: Point, to: Point| {
            let r2 = (from[0] - to[0]).powi(2) + (from[1] - to[1]).powi(2);
            let (a, b) = green(kernel.k2 * r2, 30);
            disc.step.powi(2) * (a * disc.smooth_log(r2) + b)
        };
        let mut field = sources.clone();
        kernel.apply(&sources, &mut Vec::new(), &mut field);
        for (&centre, value) in disc.centres.iter().zip(&field) {
            let plain: f64 =
                disc.centres.iter().zip(&sources).map(|(&c, s)| weight(c, centre) * f64::from(s.0[3])).sum();
            assert!((f64::from(value.0[3]) - plain).abs() < 1e-6);
        }
        let mut weights = sources.clone();
        disc.green_to_points(&kernel.series, &[[0.0; 2], [0.3, -0.71]], &mut weights);
        for (c, &centre) in disc.centres.iter().enumerate() {
            assert!((f64::from(weights[c].0[1]) - weight(centre, [0.3, -0.71])).abs() < 3e-6);
        }
    }
}
