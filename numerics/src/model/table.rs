//! Exact means of a bilinear field over boxes, at a cost that does not depend on a box's size.
//!
//! This is a summed-area table (Crow, 1984), summed twice along z (Heckbert, 1986) so that it also gives means
//! weighted by a tent in z. Those alias far less than boxes where the medium is thinly layered.

use rayon::prelude::*;

/// An integral along one axis up to some position, as weights on `N` neighbouring running sums.
#[derive(Clone, Copy)]
pub(super) struct Taps<const N: usize> {
    first: usize,
    weights: [f64; N],
}

impl Taps<3> {
    /// The integral along x. `at` counts samples from the first; beyond either end the field continues unchanged.
    #[inline(always)]
    pub fn across(at: f64, samples: usize) -> Self {
        let (first, u, beyond) = locate(at, samples);
        // The integral of a sum of hat functions is a quadratic B-spline through the running sums.
        let v = 1.0 - u;
        Self { first, weights: [v * (0.5 * v - beyond), 0.5 + u * v + beyond * (v - u), u * (0.5 * u + beyond)] }
    }
}

impl Taps<4> {
    /// The integral along z, taken once or `twice`, of a field that may be `mirrored` about its first sample.
    #[inline(always)]
    pub fn down(at: f64, samples: usize, twice: bool, mirrored: bool) -> Self {
        let (first, u, beyond) = locate(if mirrored { at.abs() } else { at }, samples);
        // The double integral is a cubic B-spline, continued by its Taylor series.
        let v = 1.0 - u;
        let value = [v * v * v, 4.0 - 3.0 * u * u * (1.0 + v), 4.0 - 3.0 * v * v * (1.0 + u), u * u * u];
        let slope = [-0.5 * v * v, u * (1.5 * u - 2.0), v * (2.0 - 1.5 * v), 0.5 * u * u];
        let curvature = [v, 3.0 * u - 2.0, 3.0 * v - 2.0, u];
        let sign = if mirrored && at < 0.0 { -1.0 } else { 1.0 };
        let weights = [0, 1, 2, 3].map(|i| match twice {
            true => value[i] * (1.0 / 6.0) + beyond * (slope[i] + 0.5 * beyond * curvature[i]),
            false => sign * (slope[i] + beyond * curvature[i]),
        });
        Self { first, weights }
    }

    #[inline(always)]
    fn apply(&self, sums: &[f64], skipped: usize) -> f64 {
        let (four, w) = (&sums[self.first - skipped..][..4], &self.weights);
        (w[0] * four[0] + w[2] * four[2]) + (w[1] * four[1] + w[3] * four[3])
    }
}

/// The interval that holds a position, the fraction of it passed, and the distance beyond the nearer end of the axis.
#[inline(always)]
fn locate(at: f64, samples: usize) -> (usize, f64, f64) {
    let inside = at.clamp(0.0, (samples - 1) as f64);
    let interval = (inside as usize).min(samples - 2);
    (interval, inside - interval as f64, at - inside)
}

/// Running sums as `[x][z]`, with a leading column and a row at each end.
pub(super) struct AreaTable {
    stride: usize,
    sums: Vec<f64>,
}

impl AreaTable {
    pub fn new(nx: usize, nz: usize, sample: impl Fn(usize, usize) -> f64 + Sync) -> Self {
        let stride = nz + 2;
        let mut sums = vec![0.0; (nx + 1) * stride];
        sums[stride..].par_chunks_mut(stride).enumerate().with_min_len(64).for_each(|(i, column)| {
            column[2..].iter_mut().enumerate().for_each(|(j, value)| *value = sample(i, j));
            // This start makes the double integral even about the top row, as a mirrored field's is.
            column[0] = 0.5 * column[2];
            let (mut once, mut twice) = (-column[0], 0.0);
            for value in &mut column[2..] {
                once += *value;
                twice += once;
                *value = twice;
            }
        });
        for i in 1..nx {
            let (previous, next) = sums[i * stride..].split_at_mut(stride);
            next.iter_mut().zip(previous).for_each(|(sum, before)| *sum += *before);
        }
        Self { stride, sums }
    }

    /// Writes `scale` times the differences between neighbouring x edges and z edges, as `[x][z]`.
    /// With `tents`, the differences in z are second differences.
    #[inline(always)]
    pub fn integrate(
        &self,
        x: &[Taps<3>],
        z: &[Taps<4>],
        tents: bool,
        scale: f64,
        work: &mut Vec<f64>,
        out: &mut Vec<f64>,
    ) {
        let (low, high) = z.iter().fold((usize::MAX, 0), |(a, b), taps| (a.min(taps.first), b.max(taps.first)));
        let (span, edges) = (high + 4 - low, z.len());
        // On a coarse model it is cheaper to blend whole columns; on a fine one, to pick out the edges.
        let blend_first = span <= 8 * edges;
        work.resize(x.len() * edges + if blend_first { span } else { 0 }, 0.0);
        let (corners, blend) = work.split_at_mut(x.len() * edges);
        for (x, corners) in x.iter().zip(corners.chunks_exact_mut(edges)) {
            let column = |i: usize| &self.sums[(x.first + i) * self.stride + low..][..span];
            let (a, b, c, [wa, wb, wc]) = (column(0), column(1), column(2), x.weights);
            if blend_first {
                for (((sum, a), b), c) in blend.iter_mut().zip(a).zip(b).zip(c) {
                    *sum = wa * a + wb * b + wc * c;
                }
                for (corner, z) in corners.iter_mut().zip(z) {
                    *corner = z.apply(blend, low);
                }
            } else {
                for (corner, z) in corners.iter_mut().zip(z) {
                    *corner = wa * z.apply(a, low) + wb * z.apply(b, low) + wc * z.apply(c, low);
                }
            }
        }
        let rows = edges - 1 - usize::from(tents);
        out.resize((x.len() - 1) * rows, 0.0);
        for (i, out) in out.chunks_exact_mut(rows).enumerate() {
            let (left, right) = (&corners[i * edges..][..edges], &corners[(i + 1) * edges..][..edges]);
            let strip = |j: usize| right[j] - left[j];
            if tents {
                (0..rows).for_each(|j| out[j] = scale * (strip(j + 2) - 2.0 * strip(j + 1) + strip(j)));
            } else {
                (0..rows).for_each(|j| out[j] = scale * (strip(j + 1) - strip(j)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_and_tents_match_a_fine_sum_inside_outside_and_mirrored() {
        let (nx, nz) = (5, 40);
        let sample = |i: usize, j: usize| ((i * 7 + j * 13) % 11) as f64;
        let table = AreaTable::new(nx, nz, sample);
        let boxes = [([0.3, 0.6], [2.2, 2.9]), ([-2.0, 1.5], [-3.5, 1.0]), ([2.5, 7.0], [11.0, 45.0])];
        for (([x0, x1], [z0, z1]), variant) in boxes.into_iter().flat_map(|edges| (0..4).map(move |n| (edges, n))) {
            let (tents, mirrored) = (variant % 2 == 1, variant > 1);
            let x = [x0, x1].map(|x| Taps::across(x, nx));
            let z = if tents { vec![z0, 0.5 * (z0 + z1), z1] } else { vec![z0, z1] };
            let z: Vec<_> = z.into_iter().map(|z| Taps::down(z, nz, tents, mirrored)).collect();
            let height = if tents { 0.25 * (z1 - z0) * (z1 - z0) } else { z1 - z0 };
            let mut mean = Vec::new();
            table.integrate(&x, &z, tents, 1.0 / ((x1 - x0) * height), &mut Vec::new(), &mut mean);

            let weighted = |n: usize| {
                let (u, v) = (((n / 900) as f64 + 0.5) / 900.0, ((n % 900) as f64 + 0.5) / 900.0);
                let z = z0 + v * (z1 - z0);
                let at = [x0 + u * (x1 - x0), if mirrored { z.abs() } else { z }];
                let weight = if tents { 2.0 - (4.0 * v - 2.0).abs() } else { 1.0 };
                weight * crate::model::bilinear(at, [nx, nz], |n| sample(n / nz, n % nz))
            };
            let plain = (0..810_000).map(weighted).sum::<f64>() / 810_000.0;
            assert!((mean[0] - plain).abs() < 1e-3, "{} against {plain} in variant {variant}", mean[0]);
        }
    }
}
