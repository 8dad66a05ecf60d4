//! A patch's mesh: the product of two rows of intervals, sheared where it follows the ground.

use std::ops::Range;

use super::basis::{MOST_ORDER, MOST_SHAPES, lobatto, recovery, shapes};
use crate::model::Surface;
use crate::point::Point;

/// Each element towards a singularity is this many times shorter than the last.
pub(super) const GRADING: f64 = 3.3;

/// The intervals along one axis.
#[derive(Clone, Default)]
pub(super) struct Axis {
    /// One more than there are intervals.
    pub breaks: Vec<f64>,
    /// The number of the unknown at each break. Those between two breaks are the interval's bubbles.
    pub unknowns: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Read {
    Value,
    Slope,
    /// The value, with what the element misses of a wave of this squared wavenumber.
    Wave(f64),
}

/// The shape functions that reach one position.
pub(super) struct Reach {
    pub interval: usize,
    pub unknowns: Range<usize>,
    /// Their values, or their slopes per metre.
    pub weights: [f64; MOST_SHAPES],
}

impl Axis {
    pub fn starting_at(position: f64) -> Self {
        Self { breaks: vec![position], unknowns: vec![0] }
    }

    pub fn push(&mut self, end: f64, order: usize) {
        self.unknowns.push(self.size() - 1 + order);
        self.breaks.push(end);
    }

    pub fn intervals(&self) -> usize {
        self.breaks.len() - 1
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.unknowns[self.intervals()] + 1
    }

    pub fn order(&self, interval: usize) -> usize {
        self.unknowns[interval + 1] - self.unknowns[interval]
    }

    pub fn length(&self, interval: usize) -> f64 {
        self.breaks[interval + 1] - self.breaks[interval]
    }

    /// Gives the first `count` intervals at least some order.
    pub fn raise(&mut self, count: usize, order: usize) {
        let mut raised = Self::starting_at(self.breaks[0]);
        (0..self.intervals())
            .for_each(|n| raised.push(self.breaks[n + 1], self.order(n).max(if n < count { order } else { 1 })));
        *self = raised;
    }

    pub fn covers(&self, position: f64) -> bool {
        (self.breaks[0]..=self.breaks[self.intervals()]).contains(&position)
    }

    /// The interval that holds a position, or the nearer end's.
    fn interval_at(&self, position: f64) -> usize {
        self.breaks[1..self.intervals()].partition_point(|&end| end <= position)
    }

    /// The intervals that come nearer to a position than `radius`, by more than rounding.
    pub fn within(&self, position: f64, radius: f64) -> Range<usize> {
        self.interval_at(position - 0.99 * radius)..self.interval_at(position + 0.99 * radius) + 1
    }

    /// The same intervals, cut at each of the falling `radii` on both sides of a centre unless a break is there already.
    /// Those that are nearer to it than `near`, or than their own length, get the highest order.
    pub fn graded(&self, centre: f64, radii: &[f64], near: f64) -> Self {
        let cuts = radii.iter().map(|radius| -radius).chain(radii.iter().rev().copied());
        let mut out = Self::starting_at(self.breaks[0]);
        for (interval, ends) in self.breaks.windows(2).enumerate() {
            let inside = cuts
                .clone()
                .filter(|offset| (centre + offset - ends[0]).min(ends[1] - centre - offset) > 0.25 * offset.abs());
            for end in inside.map(|offset| centre + offset).chain([ends[1]]) {
                let start = out.breaks[out.intervals()];
                let (length, distance) = (end - start, (start - centre).max(centre - end));
                let order = match distance {
                    ..=0.0 => MOST_ORDER - 1,
                    _ if distance < length => MOST_ORDER,
                    _ if distance < near.min(4.0 * length) => self.order(interval).max(MOST_ORDER - 1),
                    _ => self.order(interval),
                };
                out.push(end, order);
            }
        }
        out
    }

    fn reach(&self, position: f64, read: Read) -> Reach {
        let interval = self.interval_at(position);
        let (order, scale) = (self.order(interval), 2.0 / self.length(interval));
        let t = scale * (position - self.breaks[interval]) - 1.0;
        let [values, slopes] = shapes(order, t);
        let weights = match read {
            Read::Value => values,
            Read::Slope => slopes.map(|slope| slope * scale),
            Read::Wave(k2) => {
                let (gains, k2) = (recovery(order, t), k2 / (scale * scale));
                std::array::from_fn(|shape| values[shape] + k2 * gains[shape])
            }
        };
        Reach { interval, unknowns: self.unknowns[interval]..self.unknowns[interval + 1] + 1, weights }
    }
}

#[derive(Clone, Default)]
pub(super) struct Mesh {
    /// Along x, and along z or the depth below the surface.
    pub axes: [Axis; 2],
    /// The surface that the mesh hangs from, where the pressure is zero. It is open if the mesh lies clear of it.
    pub top: Surface,
}

impl Mesh {
    /// The number of unknowns, which are stored `[x][z]`.
    pub fn size(&self) -> usize {
        self.axes[0].size() * self.axes[1].size()
    }

    pub fn covers(&self, point: Point) -> bool {
        let [x, depth] = self.top.flatten(point);
        self.axes[0].covers(x) && self.axes[1].covers(depth.max(if self.top.is_free() { 0.0 } else { depth }))
    }

    /// The shape functions along each axis at a point: of the field or, with `slope`, of its derivative in z.
    pub fn reach(&self, point: Point, slope: bool) -> [Reach; 2] {
        let [x, depth] = self.top.flatten(point);
        [self.axes[0].reach(x, Read::Value), self.axes[1].reach(depth, if slope { Read::Slope } else { Read::Value })]
    }

    /// Those of a field without sources, where the squared wavenumber is `k2`. They miss about a fifth as much of it.
    pub fn reach_of_wave(&self, point: Point, k2: f64) -> [Reach; 2] {
        let [x, depth] = self.top.flatten(point);
        [self.axes[0].reach(x, Read::Wave(k2)), self.axes[1].reach(depth, Read::Wave(k2))]
    }

    /// The value at a point, or the derivative in z, of the polynomial through a function's values on the Lobatto points
    /// of the element there.
    pub fn interpolate(&self, point: Point, slope: bool, function: impl Fn(Point) -> f64) -> f64 {
        let flat = self.top.flatten(point);
        let [across, down] = [0, 1].map(|index| {
            let (axis, slope) = (&self.axes[index], slope && index == 1);
            let interval = axis.reach(flat[index], Read::Value).interval;
            let (start, half) = (axis.breaks[interval], 0.5 * axis.length(interval));
            let terms = lobatto(axis.order(interval), (flat[index] - start) / half - 1.0);
            terms.map(move |[t, value, derivative]| {
                (start + half * (t + 1.0), if slope { derivative / half } else { value })
            })
        });
        across
            .flat_map(|(x, u)| down.clone().map(move |(z, v)| ([x, z], u * v)))
            .map(|(at, weight)| weight * function(self.top.unflatten(at)))
            .sum()
    }

    /// Calls `visit` with each unknown in a reach, and its weight.
    #[inline(always)]
    pub fn for_each_in(&self, [x, z]: &[Reach; 2], mut visit: impl FnMut(usize, f64)) {
        let height = self.axes[1].size();
        for (i, across) in x.unknowns.clone().zip(x.weights) {
            for (j, down) in z.unknowns.clone().zip(z.weights) {
                visit(i * height + j, across * down);
            }
        }
    }
}
