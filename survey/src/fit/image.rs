//! From a gradient to a picture of reflectors.

use numerics::Frequency;

use crate::modelling::Survey;
use crate::smoothing::Smoothing;

/// Illumination under this share of its mean is not made up for, since noise would be all that grew.
const DIMMEST: f64 = 0.01;
/// What varies more slowly than over this many wavelengths is taken out: the glow of waves that travel together.
const GLOW: f64 = 0.25;

impl Survey {
    /// A reverse-time image from the sums over `frequencies` of each [`Migration`](crate::Migration)'s gradient and
    /// illumination. It is positive where the true speed is above the model's, and its largest size is 1.
    pub fn image(&self, frequencies: &[Frequency], gradient: &[f64], illumination: &[f64]) -> Vec<f64> {
        let (grid, speeds) = (self.model.grid(), self.model.vp());
        let hz = frequencies.iter().map(|frequency| frequency.omega().norm()).sum::<f64>()
            / (std::f64::consts::TAU * frequencies.len() as f64);
        // The outer samples, and the first under the ground, hold the share of all that lies beyond them.
        let inner = |n: usize| {
            let (i, j) = (n / grid.nz, n % grid.nz);
            (1..grid.nx - 1).contains(&i) && (self.model.first_below_ground(i) + 1..grid.nz - 1).contains(&j)
        };
        let inner: Vec<bool> = (0..speeds.len()).map(inner).collect();
        let smoothing = Smoothing::new(grid, &inner, |n| GLOW * f64::from(speeds[n]) / hz);
        let mut light = illumination.to_vec();
        smoothing.apply(&mut light);
        let floor = DIMMEST * light.iter().sum::<f64>() / light.len() as f64 + f64::MIN_POSITIVE;
        let contrast =
            |n: usize| if inner[n] { -gradient[n] * f64::from(speeds[n]).powi(2) / (light[n] + floor) } else { 0.0 };
        let mut image: Vec<f64> = (0..speeds.len()).map(contrast).collect();
        let mut glow = image.clone();
        smoothing.apply(&mut glow);
        image.iter_mut().zip(glow).for_each(|(value, glow)| *value -= glow);
        let largest = image.iter().fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
        image.into_iter().map(|value| value / largest).collect()
    }
}
