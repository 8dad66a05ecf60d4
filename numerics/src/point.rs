//! Places in the plane.

/// x and z, in metres. x runs right and z runs down.
pub type Point = [f64; 2];

#[inline]
pub(crate) fn distance2(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)
}
