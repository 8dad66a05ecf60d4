//! The rectangle that the scattered nodes fill, and its sides.

use crate::point::Point;

/// The model's rectangle, widened by a margin on each side that has an absorbing layer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub low: Point,
    pub high: Point,
}

impl Frame {
    pub fn around(points: impl Iterator<Item = Point>) -> Self {
        let empty = Self { low: [f64::INFINITY; 2], high: [f64::NEG_INFINITY; 2] };
        points.fold(empty, |Self { low, high }, [x, z]| Self {
            low: [low[0].min(x), low[1].min(z)],
            high: [high[0].max(x), high[1].max(z)],
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Side {
    /// The axis of its normal: 0 for x, 1 for z.
    pub axis: usize,
    /// Whether it lies at the high end of that axis.
    pub far: bool,
}

impl Side {
    pub const TOP: Self = Self { axis: 1, far: false };
    pub const ALL: [Self; 4] =
        [Self { axis: 0, far: false }, Self { axis: 0, far: true }, Self::TOP, Self { axis: 1, far: true }];

    pub fn index(self) -> usize {
        2 * self.axis + usize::from(self.far)
    }

    /// The sign of the outward normal.
    pub fn outward(self) -> f64 {
        if self.far { 1.0 } else { -1.0 }
    }

    pub fn position(self, frame: Frame) -> f64 {
        if self.far { frame.high[self.axis] } else { frame.low[self.axis] }
    }

    /// Nodes on a side are given its coordinate exactly.
    pub fn holds(self, frame: Frame, point: Point) -> bool {
        point[self.axis] == self.position(frame)
    }

    /// The points on the straight line through this side, in order along it.
    pub fn line(self, frame: Frame, points: &[Point]) -> Vec<Point> {
        let mut line: Vec<Point> = points.iter().copied().filter(|&point| self.holds(frame, point)).collect();
        line.sort_by(|a, b| a[1 - self.axis].total_cmp(&b[1 - self.axis]));
        line
    }
}
