//! Where a picture's pixels lie.

use crate::{Axis, Point};

/// The centres of a rectangle's pixels, in the data's coordinates.
#[derive(Clone, Copy)]
pub(crate) struct Pixels {
    pub first: Point,
    pub step: [f64; 2],
    pub count: [usize; 2],
}

impl Pixels {
    pub fn new(axes: [&Axis; 2], count: [usize; 2]) -> Self {
        let step = [0, 1].map(|i| (axes[i].ends[1] - axes[i].ends[0]) / count[i] as f64);
        Self { first: [0, 1].map(|i| axes[i].ends[0] + step[i] / 2.0), step, count }
    }

    pub fn centre(&self, axis: usize, index: usize) -> f64 {
        self.first[axis] + index as f64 * self.step[axis]
    }

    /// The pixels along an axis whose centres lie within `reach` of a position.
    pub fn near(&self, axis: usize, position: f64, reach: f64) -> std::ops::Range<usize> {
        let (middle, reach) = ((position - self.first[axis]) / self.step[axis], reach / self.step[axis].abs());
        (middle - reach).ceil() as usize..((middle + reach + 1.0).floor() as usize).min(self.count[axis])
    }
}
