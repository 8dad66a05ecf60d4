//! The distance wanted between nodes at each place.

use std::f64::consts::TAU;

use rayon::prelude::*;

use crate::error::{Error, Result, require};
use crate::frequency::Frequency;
use crate::model::{Grid, Model, bilinear, locate};
use crate::point::Point;

/// The steepest change of spacing with distance. Steeper grading makes lopsided stencils.
pub(crate) const MAX_SLOPE: f64 = 0.1;
/// However long the waves, the model is meshed as if its area held this many wavelengths squared.
const MESHED_WAVELENGTHS: f64 = 6.0;
/// Of the widest spacing to the smallest. From dry sand to the mantle is about 100.
const WIDEST_RANGE: f64 = 2000.0;

/// Turns speed into spacing at one frequency.
#[derive(Clone, Copy)]
pub(super) struct Resolution {
    /// Spacing over speed, in seconds.
    per_speed: f64,
    widest: f64,
}

impl Resolution {
    pub fn new(grid: Grid, frequency: Frequency, ppw: f64) -> Self {
        let [width, depth] = grid.size();
        let widest = (width * depth).sqrt() / (MESHED_WAVELENGTHS * ppw);
        Self { per_speed: TAU / (frequency.omega().norm() * ppw), widest }
    }

    pub fn spacing(self, speed: f64) -> f64 {
        (self.per_speed * speed).min(self.widest)
    }

    /// Nodes inside the model before the slope is limited, and the smallest spacing, from a sample of the model.
    pub fn survey(self, model: &Model) -> (f64, f64) {
        let (mut density, mut count, mut smallest) = (0.0, 0.0, f64::INFINITY);
        for spacing in model.some_speeds().map(|speed| self.spacing(speed)) {
            density += spacing.powi(-2);
            count += 1.0;
            smallest = smallest.min(spacing);
        }
        let [width, depth] = model.grid().size();
        (width * depth * density / count, smallest)
    }
}

/// The spacing on a grid over the model, unchanged beyond its edges.
pub(super) struct SpacingField {
    low: Point,
    step: [f64; 2],
    shape: [usize; 2],
    values: Vec<f64>,
}

impl SpacingField {
    pub fn new(model: &Model, resolution: Resolution) -> Self {
        let (low, size) = (model.grid().low(), model.grid().size());
        let (count, smallest) = resolution.survey(model);
        // One very slow sample must not make this grid much larger than the node set.
        let target = smallest.max((size[0] * size[1] / (8.0 * count)).sqrt());
        let shape = size.map(|length| (length / target).ceil() as usize + 1);
        let step = [0, 1].map(|axis| size[axis] / (shape[axis] - 1) as f64);
        let mut values = vec![0.0; shape[0] * shape[1]];
        let (grid, cell) = (model.grid(), [step[0] / model.grid().dx, step[1] / model.grid().dz]);
        let rows: Vec<_> = (0..shape[1]).map(|j| box_weights(j, cell[1], grid.nz)).collect();
        values.par_chunks_mut(shape[1]).enumerate().for_each_init(Vec::new, |slowness2, (i, column)| {
            slowness2.clear();
            slowness2.resize(grid.nz, 0.0_f32);
            for (sample, weight) in box_weights(i, cell[0], grid.nx) {
                let speeds = &model.vp()[sample * grid.nz..];
                slowness2.iter_mut().zip(speeds).for_each(|(sum, speed)| *sum += weight / (speed * speed));
            }
            for (spacing, weights) in column.iter_mut().zip(&rows) {
                let mean: f32 = weights.iter().map(|&(sample, weight)| weight * slowness2[sample]).sum();
                *spacing = resolution.spacing(f64::from(mean).sqrt().recip());
            }
        });
        let mut field = Self { low, step, shape, values };
        field.limit_slope();
        field
    }

    pub fn at(&self, point: Point) -> f64 {
        bilinear([0, 1].map(|axis| (point[axis] - self.low[axis]) / self.step[axis]), self.shape, |n| self.values[n])
    }

    pub fn smallest(&self) -> f64 {
        self.values.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// Refuses a speck so slow that the front, whose bins follow the smallest spacing, would never get past it.
    pub fn require_moderate_range(&self) -> Result<()> {
        let (smallest, nz) = (self.smallest(), self.shape[1]);
        let ratio = self.values.iter().copied().fold(0.0, f64::max) / smallest;
        require(ratio <= WIDEST_RANGE, || {
            let index = self.values.iter().position(|&value| value == smallest).unwrap_or_default();
            let at = [0, 1].map(|axis| self.low[axis] + [index / nz, index % nz][axis] as f64 * self.step[axis]);
            Error::SlowSpot { at, ratio }
        })
    }

    /// Lowers the spacing beside slow zones, by the two sweeps of a chamfer distance transform.
    fn limit_slope(&mut self) {
        let nz = self.shape[1];
        let slope = MAX_SLOPE;
        let [across, down] = self.step.map(|step| slope * step);
        let diagonal = across.hypot(down);
        for _ in 0..2 {
            for n in 0..self.values.len() {
                let j = n % nz;
                let mut value = self.values[n];
                if j > 0 {
                    value = value.min(self.values[n - 1] + down);
                }
                if n >= nz {
                    let beside = n - nz;
                    let corners =
                        self.values[beside - usize::from(j > 0)].min(self.values[beside + usize::from(j + 1 < nz)]);
                    value = value.min(self.values[beside] + across).min(corners + diagonal);
                }
                self.values[n] = value;
            }
            self.values.reverse();
        }
    }
}

/// The weights on the samples of one axis that give the mean over box number `index`, which is `width` samples wide.
/// The first box is centred on the first sample.
fn box_weights(index: usize, width: f64, samples: usize) -> Vec<(usize, f32)> {
    let (mut start, end) = ((index as f64 - 0.5) * width, (index as f64 + 0.5) * width);
    let mut weights: Vec<(usize, f32)> = Vec::new();
    while start < end {
        let stop = end.min(start.floor() + 1.0);
        let ((sample, fraction), share) = (locate(0.5 * (start + stop), samples), (stop - start) / width);
        for (sample, part) in [(sample, 1.0 - fraction), (sample + 1, fraction)] {
            match weights.last_mut().filter(|last| last.0 == sample) {
                Some(last) => last.1 += (share * part) as f32,
                None => weights.push((sample, (share * part) as f32)),
            }
        }
        start = stop;
    }
    weights
}
