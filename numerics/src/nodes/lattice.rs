//! Square and hexagonal lattices, stretched slightly to fit a frame.

use super::frame::Frame;
use crate::point::Point;

/// `intervals + 1` evenly spaced values whose ends are exact, so that edges can be found by equality.
fn ticks(low: f64, high: f64, intervals: usize) -> impl Iterator<Item = f64> + Clone {
    (0..intervals).map(move |i| low + (high - low) * i as f64 / intervals as f64).chain([high])
}

fn intervals(length: f64, spacing: f64) -> usize {
    (length / spacing + 1e-4).max(2.0) as usize
}

pub(super) fn square(Frame { low, high }: Frame, spacing: f64) -> Vec<Point> {
    let [x, z] = [0, 1].map(|axis| ticks(low[axis], high[axis], intervals(high[axis] - low[axis], spacing)));
    x.flat_map(|x| z.clone().map(move |z| [x, z])).collect()
}

/// Rows along x. Every second row is shifted by half a spacing, and gains a node on each side.
pub(super) fn hexagonal(Frame { low, high }: Frame, spacing: f64) -> Vec<Point> {
    let columns = intervals(high[0] - low[0], spacing);
    let row_height = (high[0] - low[0]) / columns as f64 * 0.75_f64.sqrt();
    let rows = ((high[1] - low[1]) / row_height).round().max(2.0) as usize;
    let mut points = Vec::new();
    for (row, z) in ticks(low[1], high[1], rows).enumerate() {
        let halves = ticks(low[0], high[0], 2 * columns).enumerate();
        points.extend(halves.filter(|&(i, _)| i % 2 == row % 2 || i == 0 || i == 2 * columns).map(|(_, x)| [x, z]));
    }
    points
}
