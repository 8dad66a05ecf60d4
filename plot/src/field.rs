//! Values over a plane, and their resampling to pixels.

use rayon::prelude::*;

use crate::pixels::Pixels;
use crate::{Error, Point, Result, scattered};

/// How to fill the space between a grid's samples along one axis.
#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    Nearest,
    Linear,
    /// Catmull-Rom, which keeps coarsely sampled waves round.
    Cubic,
}

/// Values to show as a heat map. Those that are not finite are left blank.
#[derive(Clone, Copy)]
pub enum Field<'a> {
    /// Stored `[x][y]`, with the positions of the first and last samples in `corners`.
    Grid { values: &'a [f32], shape: [usize; 2], corners: [Point; 2], kernels: [Kernel; 2] },
    /// A smooth function known at scattered points.
    Scattered { points: &'a [Point], values: &'a [f32] },
    /// A function of two fields, applied after resampling: a phase cannot be interpolated, but its two parts can.
    Combined { parts: [&'a Field<'a>; 2], by: fn(f32, f32) -> f32 },
}

impl Field<'_> {
    /// The value at each pixel, row by row.
    pub(crate) fn sample(&self, pixels: &Pixels) -> Result<Vec<f32>> {
        match *self {
            Self::Scattered { points, values } if points.len() == values.len() && !values.is_empty() => {
                scattered::sample(points, values, pixels)
            }
            Self::Grid { values, shape, corners, kernels }
                if shape[0] * shape[1] == values.len() && !values.is_empty() =>
            {
                let [columns, rows] = [0, 1].map(|axis| {
                    let (start, length) = (corners[0][axis], corners[1][axis] - corners[0][axis]);
                    let scale = if length == 0.0 { 0.0 } else { (shape[axis] - 1) as f64 / length };
                    let at = |pixel| kernels[axis].taps((pixels.centre(axis, pixel) - start) * scale, shape[axis]);
                    (0..pixels.count[axis]).map(at).collect::<Vec<_>>()
                });
                let blend = |column: &Taps, row: &Taps| {
                    let down = |trace: usize| row.iter().map(|&(j, w)| w * values[trace * shape[1] + j]).sum::<f32>();
                    column.iter().map(|&(i, weight)| weight * down(i)).sum::<f32>()
                };
                Ok(rows.par_iter().flat_map_iter(|row| columns.iter().map(|column| blend(column, row))).collect())
            }
            Self::Combined { parts: [first, second], by } => {
                Ok(first.sample(pixels)?.into_iter().zip(second.sample(pixels)?).map(|(a, b)| by(a, b)).collect())
            }
            _ => Err(Error("the values do not match their positions".into())),
        }
    }
}

/// Sample indices with their weights.
type Taps = Vec<(usize, f32)>;

impl Kernel {
    /// `position` counts samples from the first. Beyond the ends the end samples continue.
    fn taps(self, position: f64, count: usize) -> Taps {
        let last = count as isize - 1;
        let position = position.clamp(0.0, last as f64);
        let (base, t) = (position.floor() as isize, position.fract() as f32);
        let weights = match self {
            Self::Nearest => [0.0, 1.0 - t.round(), t.round(), 0.0],
            Self::Linear => [0.0, 1.0 - t, t, 0.0],
            Self::Cubic => [
                -0.5 * t * (1.0 - t) * (1.0 - t),
                1.0 + t * t * (1.5 * t - 2.5),
                t * (0.5 + t * (2.0 - 1.5 * t)),
                -0.5 * t * t * (1.0 - t),
            ],
        };
        let taps = (base - 1..).zip(weights).filter(|&(_, weight)| weight != 0.0);
        taps.map(|(index, weight)| (index.clamp(0, last) as usize, weight)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Axis;

    fn worst_error(field: Field, exact: impl Fn(f64, f64) -> f64) -> f64 {
        let pixels = Pixels::new([&Axis::new("", [3.0, 27.0]), &Axis::new("", [3.0, 17.0])], [90, 50]);
        let errors = field.sample(&pixels).unwrap().into_iter().enumerate().map(|(index, value)| {
            (f64::from(value) - exact(pixels.centre(0, index % 90), pixels.centre(1, index / 90))).abs()
        });
        errors.max_by(f64::total_cmp).unwrap()
    }

    #[test]
    fn a_wave_at_six_samples_a_wavelength_keeps_its_shape() {
        let wave = |x: f64, y: f64| (std::f64::consts::TAU / 6.0 * (0.8 * x + 0.6 * y)).sin();
        let lattice: Vec<Point> = (0..31).flat_map(|i| (0..21).map(move |j| [f64::from(i), f64::from(j)])).collect();
        let values = |points: &[Point]| points.iter().map(|&[x, y]| wave(x, y) as f32).collect::<Vec<_>>();

        let (corners, kernels) = ([[0.0, 0.0], [30.0, 20.0]], [Kernel::Cubic; 2]);
        assert!(worst_error(Field::Grid { values: &values(&lattice), shape: [31, 21], corners, kernels }, wave) < 0.03);

        let shake = |&[x, y]: &Point| [x + 0.25 * (7.0 * x * y).sin(), y + 0.25 * (5.0 * x * x + y).cos()];
        let points: Vec<Point> = lattice.iter().map(shake).collect();
        let error = worst_error(Field::Scattered { points: &points, values: &values(&points) }, wave);
        assert!(error < 0.03, "{error}");
    }
}
