//! Fields of a uniform medium on the cells of a disc.

use multiversion::multiversion;
use num_complex::Complex64;

use super::disc::{Disc, Kernel};
use super::lanes::{LANES, Lanes};
use crate::local::bessel::{green_series, terms_for};
use crate::point::Point;

const MOST_TERMS: usize = 32;

/// Sixteen harmonics from number `batch * LANES` on. Imaginary parts follow the real ones if `out` has room.
#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub(super) fn harmonics(disc: &Disc, k2: Complex64, batch: usize, out: &mut [Lanes]) {
    let (cells, powers) = (disc.cells.len(), disc.powers(batch));
    // Horner's rule for F_m(u) = 1 - u / (4 (m + 1)) (1 - u / (8 (m + 2)) (...)), with one order m in each lane.
    let mut ratios = [Lanes::ZERO; MOST_TERMS];
    let ratios = &mut ratios[..terms_for(k2.l1_norm(), 1e-5).min(MOST_TERMS)];
    let orders = Lanes::from_fn(|lane| (batch * LANES + lane).div_ceil(2) as f32);
    for (t, ratio) in (1..).zip(ratios.iter_mut()) {
        *ratio = Lanes::from_fn(|lane| -0.25 / (t as f32 * (t as f32 + orders.0[lane])));
    }
    for (cell, [x, z]) in disc.centres[..cells / 4].iter().enumerate() {
        let u = k2 * (x * x + z * z);
        let (u_re, u_im, one) = (Lanes::splat(u.re as f32), u.im as f32, Lanes::splat(1.0));
        let mut radial = [one, Lanes::ZERO];
        if out.len() == cells {
            for &ratio in ratios.iter().rev() {
                radial[0] = radial[0].mul_add(u_re * ratio, one);
            }
        } else {
            for &ratio in ratios.iter().rev() {
                let [re, im] = radial;
                radial = [(u_re * re).plus(-u_im, im).mul_add(ratio, one), (u_re * im).plus(u_im, re) * ratio];
            }
        }
        for (out, radial) in out.chunks_exact_mut(cells).zip(radial) {
            for image in 0..4 {
                out[image * (cells / 4) + cell] = radial * powers[image * (cells / 4) + cell];
            }
        }
    }
}

/// The smoothed Green's function of each source, in or near the disc. Idle lanes get 0.
#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub(super) fn point_sources(disc: &Disc, k2: f64, sources: &[Point], out: &mut [Lanes]) {
    let farthest = 1.0 + sources.iter().fold(0.0_f64, |most, [x, z]| most.max(x.hypot(*z)));
    let mut series = [[0.0; 2]; MOST_TERMS];
    let series = &mut series[..terms_for(k2.abs() * farthest * farthest, 1e-5).min(MOST_TERMS)];
    for ((coefficients, (a, b)), t) in series.iter_mut().rev().zip(green_series()).zip(0..) {
        *coefficients = [a, b].map(|c| (c * k2.powi(t)) as f32);
    }
    disc.green_to_points(series, sources, out);
    let used = Lanes::from_fn(|lane| f32::from(lane < sources.len()));
    out.iter_mut().for_each(|value| *value = *value * used);
}

/// In the lanes where `chosen` is 1, replaces `field` by that of sources `spread` over the cells.
#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub(super) fn replace_by_spread(kernel: &Kernel, spread: &[Lanes], chosen: Lanes, field: &mut [Lanes]) {
    let mut radiated = vec![Lanes::ZERO; spread.len()];
    kernel.apply(spread, &mut Vec::new(), &mut radiated);
    for (field, radiated) in field.iter_mut().zip(radiated) {
        *field = field.mul_add(Lanes::splat(1.0) - chosen, radiated);
    }
}
