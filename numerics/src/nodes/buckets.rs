//! Points sorted into buckets, to find those near a place.
//!
//! Nodes are evenly spread, so this is several times as quick as a k-d tree, both to build and to search.

use std::ops::Range;

use super::frame::Frame;
use crate::point::Point;

/// The mean number of points in a bucket. A column's buckets are read in one run, so they are cut finer down it.
const PER_BUCKET: f64 = 1.0;
const ASPECT: f64 = 3.0;

pub(super) struct Buckets {
    low: Point,
    /// Buckets a metre, and their number, along each axis.
    density: [f64; 2],
    counts: [usize; 2],
    /// Where each bucket, `[x][z]`, starts among the points, and where the last ends.
    starts: Vec<u32>,
    pub points: Vec<Point>,
    /// What each of those stands for.
    pub items: Vec<u32>,
}

impl Buckets {
    pub fn new(given: impl Iterator<Item = (u32, Point)> + Clone) -> Self {
        let (Frame { low, high }, total) = (Frame::around(given.clone().map(|pair| pair.1)), given.clone().count());
        let size = [0, 1].map(|axis| (high[axis] - low[axis]).max(f64::MIN_POSITIVE));
        let wanted = (total as f64 / PER_BUCKET).max(1.0);
        let across = (wanted / ASPECT * (size[0] / size[1])).sqrt().clamp(1.0, wanted).ceil();
        let counts = [across as usize, (wanted / across).ceil() as usize];
        let density = [0, 1].map(|axis| counts[axis] as f64 / size[axis]);
        let (points, items) = (vec![low; total], vec![0; total]);
        let mut buckets = Self { low, density, counts, starts: vec![0; counts[0] * counts[1] + 1], points, items };
        let own: Vec<usize> =
            given.clone().map(|(_, [x, z])| buckets.index(0, x) * counts[1] + buckets.index(1, z)).collect();
        // Each start is first its bucket's end, and moves back as the bucket fills.
        own.iter().for_each(|&bucket| buckets.starts[bucket] += 1);
        (1..buckets.starts.len()).for_each(|bucket| buckets.starts[bucket] += buckets.starts[bucket - 1]);
        for ((item, point), bucket) in given.zip(own) {
            buckets.starts[bucket] -= 1;
            let place = buckets.starts[bucket] as usize;
            (buckets.points[place], buckets.items[place]) = (point, item);
        }
        buckets
    }

    #[inline]
    fn index(&self, axis: usize, position: f64) -> usize {
        (((position - self.low[axis]) * self.density[axis]) as u32 as usize).min(self.counts[axis] - 1)
    }

    /// About the distance between points.
    pub fn spacing(&self) -> f64 {
        (self.density[0] * self.density[1] * PER_BUCKET).sqrt().recip()
    }

    /// Runs of `points` that hold all those within `radius` of a centre, and some more.
    #[inline]
    pub fn around(&self, centre: Point, radius: f64) -> impl Iterator<Item = Range<usize>> {
        let [left, right] = [-radius, radius].map(|offset| self.index(0, centre[0] + offset));
        let [top, bottom] = [-radius, radius].map(|offset| self.index(1, centre[1] + offset));
        (left..right + 1).map(move |column| {
            self.starts[column * self.counts[1] + top] as usize
                ..self.starts[column * self.counts[1] + bottom + 1] as usize
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::point::distance2;

    #[test]
    fn no_point_within_the_radius_is_missed() {
        let spiral =
            |n: u32| (n, [f64::from(n).powi(2) * f64::from(n).cos(), 30.0 * f64::from(n) * f64::from(n).sin()]);
        let line = |n: u32| (n, [f64::from(n), 2.0]);
        for points in [(0..300).map(spiral).collect::<Vec<_>>(), (0..40).map(line).collect(), vec![(0, [1.0, 1.0])]] {
            let buckets = Buckets::new(points.iter().copied());
            for (centre, radius) in
                [([0.0, 0.0], 5.0), ([900.0, -200.0], 2500.0), ([-1e6, 0.0], 9.5e5), ([3.0, 3.0], 1e9)]
            {
                let is_near = |point: Point| distance2(point, centre) <= radius * radius;
                let near = buckets.around(centre, radius).flatten().filter(|&place| is_near(buckets.points[place]));
                let mut found: Vec<u32> = near.map(|place| buckets.items[place]).collect();
                found.sort_unstable();
                assert!(found.iter().eq(points.iter().filter(|pair| is_near(pair.1)).map(|pair| &pair.0)));
            }
        }
    }
}
