//! Averages a model whose samples are far closer than the nodes, so that a row's cost does not depend on them.
//!
//! Each average is weighted by a tent, which does not alias thin layers, and its blur is then undone. With density,
//! only x is averaged: the pressure just under a free surface follows the density there, sample by sample.

use num_complex::Complex64;
use rayon::prelude::*;

use super::grid::Grid;
use super::medium::Medium;

/// Averages beyond each edge, so that the last of them holds the edge's own values.
const BORDER: usize = 2;

/// The contents of a [`Table`](super::Table).
pub(super) struct Averaged {
    pub cells: Grid,
    pub grid: Grid,
    pub samples: [Vec<f32>; 4],
    pub layering: [Vec<f32>; 3],
    pub averaged: bool,
}

pub(super) fn average(medium: &Medium, grain: f64, density: bool) -> Averaged {
    let (model, own) = (&medium.model, medium.grid());
    let factor = |step: f64, samples: usize| ((grain / step) as usize).clamp(1, samples);
    let factors = [factor(own.dx, own.nx), if density { 1 } else { factor(own.dz, own.nz) }];
    let (lossy, rho) = (model.q().is_some(), model.rho().filter(|_| density));
    if factors == [1, 1] {
        let part = |pick: fn(Complex64) -> f64| {
            (0..model.vp().len())
                .into_par_iter()
                .with_min_len(1 << 15)
                .map(|n| pick(medium.slowness2(n)) as f32)
                .collect()
        };
        let [real, imaginary] = match lossy {
            true => [part(|value| value.re), part(|value| value.im)],
            false => [mapped(model.vp(), |speed| (speed * speed).recip()), Vec::new()],
        };
        let samples = [real, imaginary, mapped(rho.unwrap_or_default(), f32::recip), Vec::new()];
        return Averaged { cells: own, grid: own, samples, layering: Default::default(), averaged: false };
    }

    let [across, down] = [0, 1].map(|axis| Tents::new([own.nx, own.nz][axis], factors[axis]));
    let [dx, dz] = [own.dx * factors[0] as f64, own.dz * factors[1] as f64];
    let [x0, z0] = [own.x0 - across.border as f64 * dx, own.z0 - down.border as f64 * dz];
    let cells = Grid { nx: across.count, nz: down.count, x0, z0, dx, dz };
    // Products of bilinear fields curve between two rows, so a row is added between them.
    let grid = if density { Grid { nz: 2 * own.nz - 1, dz: 0.5 * own.dz, ..cells } } else { cells };
    let column = |index: usize| match rho {
        Some(rho) => with_density(medium, rho, &across, index),
        None => without_density(medium, [&across, &down], index),
    };
    let columns: Vec<[Vec<f32>; 7]> = (0..grid.nx).into_par_iter().map(column).collect();
    let field = |field: usize| columns.iter().map(|column| &column[field][..]).collect::<Vec<_>>().concat();
    let samples = [0, 1, 2, 3]
        .map(|index| if index == 1 && !lossy { Vec::new() } else { sharpened(&field(index), grid, factors) });
    Averaged { cells, grid, samples, layering: [4, 5, 6].map(field), averaged: true }
}

fn mapped(samples: &[f32], function: impl Fn(f32) -> f32 + Sync) -> Vec<f32> {
    const CHUNK: usize = 1 << 16;
    let mut values = vec![0.0; samples.len()];
    values.par_chunks_mut(CHUNK).zip(samples.par_chunks(CHUNK)).for_each(|(values, samples)| {
        values.iter_mut().zip(samples).for_each(|(value, &sample)| *value = function(sample));
    });
    values
}

/// The averages along one axis.
struct Tents {
    samples: usize,
    /// Samples from one average to the next.
    factor: usize,
    border: usize,
    count: usize,
}

impl Tents {
    fn new(samples: usize, factor: usize) -> Self {
        let border = if factor > 1 { BORDER } else { 0 };
        Self { samples, factor, border, count: (samples - 1).div_ceil(factor) + 1 + 2 * border }
    }

    /// Average number `index` as (sample, weight). With a `shift` of 1, the samples are each one further on.
    fn weights(&self, index: usize, shift: isize) -> impl Iterator<Item = (usize, f32)> {
        let (factor, last) = (self.factor as isize, self.samples as isize - 1);
        let centre = (index as isize - self.border as isize) * factor + shift;
        (1 - factor..factor).map(move |offset| {
            ((centre + offset).clamp(0, last) as usize, (factor - offset.abs()) as f32 / (factor * factor) as f32)
        })
    }
}

fn without_density(medium: &Medium, [across, down]: [&Tents; 2], index: usize) -> [Vec<f32>; 7] {
    let (nz, mut out) = (down.samples, <[Vec<f32>; 7]>::default());
    let mut sums = [vec![0.0; nz], vec![0.0; nz]];
    for (i, weight) in across.weights(index, 0) {
        if medium.model.q().is_none() {
            sums[0]
                .iter_mut()
                .zip(&medium.model.vp()[i * nz..])
                .for_each(|(sum, speed)| *sum += weight / (speed * speed));
            continue;
        }
        let [real, imaginary] = &mut sums;
        for (j, (real, imaginary)) in real.iter_mut().zip(imaginary).enumerate() {
            let slowness2 = medium.slowness2(i * nz + j);
            (*real, *imaginary) = (*real + weight * slowness2.re as f32, *imaginary + weight * slowness2.im as f32);
        }
    }
    for (out, sums) in out.iter_mut().zip(&sums).take(1 + usize::from(medium.model.q().is_some())) {
        out.extend((0..down.count).map(|row| down.weights(row, 0).map(|(j, weight)| weight * sums[j]).sum::<f32>()));
    }
    out
}

fn with_density(medium: &Medium, rho: &[f32], across: &Tents, index: usize) -> [Vec<f32>; 7] {
    let Grid { nz, dx, dz, .. } = medium.grid();
    // The buoyancy and the two parts of the squared slowness down one column, on its rows and between them.
    let read = |i: usize| {
        let mut column = [(); 3].map(|()| vec![0.0; 2 * nz - 1]);
        for j in 0..nz {
            let slowness2 = medium.slowness2(i * nz + j);
            (column[0][2 * j], column[1][2 * j], column[2][2 * j]) =
                (rho[i * nz + j].recip(), slowness2.re as f32, slowness2.im as f32);
        }
        column
            .iter_mut()
            .for_each(|values| (1..nz).for_each(|j| values[2 * j - 1] = 0.5 * (values[2 * j - 2] + values[2 * j])));
        column
    };
    let mut out = [(); 7].map(|()| vec![0.0; 2 * nz - 1]);
    let mut cells =
        across.weights(index, -1).take(1).chain(across.weights(index, 0)).chain(across.weights(index, 1).last());
    let (mut left, mut left_weight) = (read(cells.next().map_or(0, |first| first.0)), 0.0);
    for (n, (i, weight)) in (1..).zip(cells) {
        // Simpson's rule across the cell between two columns, under the tent.
        let (right, weight) = (read(i), if n == 2 * across.factor { 0.0 } else { weight });
        let shares = [left_weight / 6.0, (left_weight + weight) / 3.0, weight / 6.0];
        for j in 0..2 * nz - 1 {
            let [b, real, imaginary] =
                [0, 1, 2].map(|field| [left[field][j], 0.5 * (left[field][j] + right[field][j]), right[field][j]]);
            for point in 0..3 {
                let weighted = shares[point] * b[point];
                (out[0][j], out[1][j]) = (out[0][j] + weighted * real[point], out[1][j] + weighted * imaginary[point]);
                (out[2][j], out[3][j]) = (out[2][j] + weighted, out[3][j] + shares[point] / b[point]);
            }
            let (above, below) = (j.saturating_sub(1), (j + 1).min(2 * nz - 2));
            let along_x = (b[2] - b[0]) / dx as f32;
            let along_z = 0.5 * (left[0][below] + right[0][below] - left[0][above] - right[0][above]) / dz as f32;
            for (field, product) in [(4, along_x * along_x), (5, along_z * along_z), (6, along_x * along_z)] {
                out[field][j] += 1.5 * shares[1] * product;
            }
        }
        (left, left_weight) = (right, weight);
    }
    out
}

/// A tent blurs by a twelfth of the second difference, and so does interpolating between its averages.
fn sharpened(values: &[f32], Grid { nx, nz, .. }: Grid, factors: [usize; 2]) -> Vec<f32> {
    let blurs = factors.map(|factor| (1.0 - (factor as f32).powi(-2)) / 6.0);
    let mut sharp = vec![0.0; values.len()];
    sharp.par_chunks_mut(nz).enumerate().with_min_len(32).for_each(|(i, sharp)| {
        let [left, own, right] = [i.saturating_sub(1), i, (i + 1).min(nx - 1)].map(|i| &values[i * nz..][..nz]);
        for (j, sharp) in sharp.iter_mut().enumerate() {
            let (across, limit) = (left[j] + right[j] - 2.0 * own[j], 0.7 * own[j].abs());
            let down = own[j.saturating_sub(1)] + own[(j + 1).min(nz - 1)] - 2.0 * own[j];
            // Beside a great contrast the correction could change a sign.
            *sharp = own[j] - (blurs[0] * across + blurs[1] * down).clamp(-limit, limit);
        }
    });
    sharp
}
