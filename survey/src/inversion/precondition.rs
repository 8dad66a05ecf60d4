//! A first guess at the inverse Hessian: it makes up for weak illumination, and smooths.

use super::unknowns::Unknowns;
use crate::smoothing::Smoothing;

/// The width over which the illumination is averaged, in wavelengths. It evens out standing waves.
const AVERAGING: f64 = 0.25;
/// Illumination under this share of the mean is not made up for.
const DIMMEST: f64 = 0.005;

/// W S W, for a diagonal W and a smoothing S.
pub(super) struct Preconditioner {
    /// For each unknown: the sample whose update it takes, which is its own unless it lies on an edge, and W there.
    leaders: Vec<(usize, f64)>,
    smoothing: Smoothing,
    samples: usize,
}

impl Preconditioner {
    /// `speeds` and `illumination` cover the whole model. `width` is in wavelengths at `hz`.
    pub fn new(unknowns: &Unknowns, speeds: &[f32], mut illumination: Vec<f64>, hz: f64, width: f64) -> Self {
        let (grid, free) = (unknowns.start.grid(), &unknowns.free);
        // An outer sample stands for everything beyond it, of which the data say little, so it follows its neighbour.
        let leader = |&n: &usize| {
            let inward = |index: usize, count: usize| if count > 2 { index.clamp(1, count - 2) } else { index };
            let neighbour = inward(n / grid.nz, grid.nx) * grid.nz + inward(n % grid.nz, grid.nz);
            if free[neighbour] { neighbour } else { n }
        };
        let leaders: Vec<usize> = unknowns.samples.iter().map(leader).collect();
        let mut leads = vec![false; free.len()];
        leaders.iter().for_each(|&n| leads[n] = true);

        let wavelength = |n: usize| f64::from(speeds[n]) / hz;
        Smoothing::new(grid, &leads, |n| AVERAGING * wavelength(n)).apply(&mut illumination);
        let mean = leaders.iter().map(|&n| illumination[n]).sum::<f64>() / leaders.len() as f64 + f64::MIN_POSITIVE;
        let weigh = |n: usize| (n, (illumination[n] / mean + DIMMEST).sqrt().recip());
        let smoothing = Smoothing::new(grid, &leads, |n| width * wavelength(n));
        Self { leaders: leaders.into_iter().map(weigh).collect(), smoothing, samples: free.len() }
    }

    pub fn apply(&self, gradient: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.samples];
        self.leaders.iter().zip(gradient).for_each(|(&(n, weight), value)| values[n] += weight * value);
        self.smoothing.apply(&mut values);
        self.leaders.iter().map(|&(n, weight)| weight * values[n]).collect()
    }
}
