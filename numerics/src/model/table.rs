//! Exact means of a bilinear field over boxes, at a cost that does not depend on a box's size.

use rayon::prelude::*;

/// The integral along one axis up to some position, as weights on three neighbouring running sums.
#[derive(Clone, Copy)]
pub(super) struct Taps {
    first: usize,
    weights: [f64; 3],
}

impl Taps {
    /// `at` counts samples from the first. Beyond either end the field continues unchanged.
    pub fn new(at: f64, samples: usize) -> Self {
        let last = (samples - 1) as f64;
        if at <= 0.0 {
            Self { first: 0, weights: [0.5 - at, 0.5 + at, 0.0] }
        } else if at >= last {
            Self { first: samples - 2, weights: [0.0, 0.5 - (at - last), 0.5 + (at - last)] }
        } else {
            // The integral of a sum of hat functions is a quadratic B-spline through the running sums.
            let first = at as usize;
            let u = at - first as f64;
            Self { first, weights: [0.5 * (1.0 - u) * (1.0 - u), 0.5 + u - u * u, 0.5 * u * u] }
        }
    }

    /// The same for a field that is mirrored about its first sample. Holds for z only.
    pub fn mirrored(at: f64, samples: usize) -> Self {
        let taps = Self::new(at.abs(), samples);
        if at < 0.0 { Self { weights: taps.weights.map(|w| -w), ..taps } } else { taps }
    }

    #[inline(always)]
    fn apply(&self, sums: &[f64], skipped: usize) -> f64 {
        let three = &sums[self.first - skipped..][..3];
        self.weights[0] * three[0] + self.weights[1] * three[1] + self.weights[2] * three[2]
    }
}

/// A summed-area table (Crow, 1984), with one leading row and column.
pub(super) struct AreaTable {
    stride: usize,
    sums: Vec<f64>,
}

impl AreaTable {
    pub fn new(nx: usize, nz: usize, sample: impl Fn(usize, usize) -> f64 + Sync) -> Self {
        let stride = nz + 1;
        let mut sums = vec![0.0; (nx + 1) * stride];
        sums[stride..].par_chunks_mut(stride).enumerate().with_min_len(64).for_each(|(i, column)| {
            column[1..].iter_mut().enumerate().for_each(|(j, value)| *value = sample(i, j));
            // Starting at minus half a sample makes the integral zero at the top, so mirroring is a change of sign.
            let mut sum = -0.5 * column[1];
            for value in column {
                sum += *value;
                *value = sum;
            }
        });
        for i in 1..nx {
            let (previous, next) = sums[i * stride..].split_at_mut(stride);
            next.iter_mut().zip(previous).for_each(|(sum, before)| *sum += *before);
        }
        Self { stride, sums }
    }

    /// Writes `scale` times the integral over each box between neighbouring edges, as `[x][z]`.
    #[inline(always)]
    pub fn integrate(&self, x_edges: &[Taps], z_edges: &[Taps], scale: f64, work: &mut Vec<f64>, out: &mut Vec<f64>) {
        let (low, high) = z_edges.iter().fold((usize::MAX, 0), |(a, b), taps| (a.min(taps.first), b.max(taps.first)));
        let (span, edges) = (high + 3 - low, z_edges.len());
        // On a coarse model it is cheaper to blend whole columns; on a fine one, to pick out the edges.
        let blend_first = span <= 6 * edges;
        work.resize(x_edges.len() * edges + if blend_first { span } else { 0 }, 0.0);
        let (corners, blend) = work.split_at_mut(x_edges.len() * edges);
        for (x, corners) in x_edges.iter().zip(corners.chunks_exact_mut(edges)) {
            let [a, b, c] = [0, 1, 2].map(|i| &self.sums[(x.first + i) * self.stride + low..][..span]);
            let [wa, wb, wc] = x.weights;
            if blend_first {
                for (((sum, a), b), c) in blend.iter_mut().zip(a).zip(b).zip(c) {
                    *sum = wa * a + wb * b + wc * c;
                }
                corners.iter_mut().zip(z_edges).for_each(|(corner, z)| *corner = z.apply(blend, low));
            } else {
                for (corner, z) in corners.iter_mut().zip(z_edges) {
                    *corner = wa * z.apply(a, low) + wb * z.apply(b, low) + wc * z.apply(c, low);
                }
            }
        }
        out.clear();
        for (left, right) in corners.chunks_exact(edges).zip(corners.chunks_exact(edges).skip(1)) {
            let boxes = left.windows(2).zip(right.windows(2));
            out.extend(boxes.map(|(left, right)| scale * ((right[1] - left[1]) - (right[0] - left[0]))));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_match_a_fine_sum_inside_outside_and_mirrored() {
        let (nx, nz) = (5, 40);
        let sample = |i: usize, j: usize| ((i * 7 + j * 13) % 11) as f64;
        let bilinear = |x: f64, z: f64| {
            let (x, z) = (x.clamp(0.0, 4.0), z.abs().min(39.0));
            let (i, j) = ((x as usize).min(3), (z as usize).min(38));
            let along = |i| sample(i, j) + (z - j as f64) * (sample(i, j + 1) - sample(i, j));
            along(i) + (x - i as f64) * (along(i + 1) - along(i))
        };
        let table = AreaTable::new(nx, nz, sample);
        for ([x0, x1], [z0, z1]) in [([0.3, 0.6], [2.2, 2.9]), ([-2.0, 1.5], [-3.5, 1.0]), ([2.5, 7.0], [11.0, 45.0])] {
            let (mut work, mut mean) = (Vec::new(), Vec::new());
            let (x, z) = ([x0, x1].map(|x| Taps::new(x, nx)), [z0, z1].map(|z| Taps::mirrored(z, nz)));
            table.integrate(&x, &z, 1.0 / ((x1 - x0) * (z1 - z0)), &mut work, &mut mean);
            let at = |a: f64, b: f64, i: usize| a + (b - a) * (i as f64 + 0.5) / 900.0;
            let sum: f64 = (0..810_000).map(|i| bilinear(at(x0, x1, i / 900), at(z0, z1, i % 900))).sum();
            assert!((mean[0] - sum / 810_000.0).abs() < 1e-3, "{} against {}", mean[0], sum / 810_000.0);
        }
    }
}
