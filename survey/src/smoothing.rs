//! Smoothing over a width that varies from place to place, by implicit steps of diffusion.

use numerics::{Grid, Model};

use crate::error::{Result, positive};

/// The model with its slowness, and so its travel times, smoothed over a standard deviation of `width` metres.
pub fn smoothed(model: &Model, width: f64) -> Result<Model> {
    let (grid, width) = (model.grid(), positive("smooth", width, "a width in metres, above 0")?);
    let inside: Vec<bool> =
        (0..model.vp().len()).map(|n| n % grid.nz >= model.first_below_ground(n / grid.nz)).collect();
    let mut slowness: Vec<f64> = model.vp().iter().map(|&speed| f64::from(speed).recip()).collect();
    // Single-precision factors do not keep a constant under a very wide filter, so that is divided out.
    let (smoothing, mut ones) = (Smoothing::new(grid, &inside, |_| width), vec![1.0; inside.len()]);
    smoothing.apply(&mut slowness);
    smoothing.apply(&mut ones);
    Ok(model.with_speed(slowness.iter().zip(ones).map(|(slowness, one)| (one / slowness) as f32).collect())?)
}

/// A symmetric, positive definite filter that keeps constants. Its cost does not depend on its width.
pub(crate) struct Smoothing {
    /// Along x and along z.
    axes: [Diffusion; 2],
}

/// The factors L D L^T of 1 - d/dt (a d/dt) along one axis, for all the lines at once.
struct Diffusion {
    stride: usize,
    /// Minus each sample's entry of L, which links it to the one before.
    carry: Vec<f32>,
    pivots: Vec<f32>,
}

impl Smoothing {
    /// `width` gives the filter's standard deviation at a sample, in metres. Nothing passes to or from samples that
    /// are not `inside`.
    pub fn new(grid: Grid, inside: &[bool], width: impl Fn(usize) -> f64) -> Self {
        let axis = |stride: usize, step: f64| {
            // Each of the two passes along an axis adds a variance of 2 a.
            let link = |n: usize| {
                let linked = n >= stride && n < inside.len() && (stride > 1 || !n.is_multiple_of(grid.nz));
                if linked && inside[n] && inside[n - stride] {
                    0.25 * width(n) * width(n - stride) / (step * step)
                } else {
                    0.0
                }
            };
            let (mut carry, mut pivots) = (Vec::with_capacity(inside.len()), Vec::<f32>::with_capacity(inside.len()));
            for n in 0..inside.len() {
                let before = link(n);
                let share = if before > 0.0 { before / f64::from(pivots[n - stride]) } else { 0.0 };
                carry.push(share as f32);
                pivots.push((1.0 + before * (1.0 - share) + link(n + stride)) as f32);
            }
            Diffusion { stride, carry, pivots }
        };
        Self { axes: [axis(grid.nz, grid.dx), axis(1, grid.dz)] }
    }

    /// Smooths values stored `[x][z]`.
    pub fn apply(&self, values: &mut [f64]) {
        [0, 1, 1, 0].into_iter().for_each(|axis| self.axes[axis].solve(values));
    }
}

impl Diffusion {
    fn solve(&self, values: &mut [f64]) {
        for n in self.stride..values.len() {
            values[n] += f64::from(self.carry[n]) * values[n - self.stride];
        }
        values.iter_mut().zip(&self.pivots).for_each(|(value, &pivot)| *value /= f64::from(pivot));
        for n in (self.stride..values.len()).rev() {
            values[n - self.stride] += f64::from(self.carry[n]) * values[n];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_spreads_by_the_width_and_stops_at_the_mask() {
        let grid = Grid { nx: 121, nz: 201, x0: 0.0, z0: 0.0, dx: 10.0, dz: 5.0 };
        let inside: Vec<bool> = (0..grid.nx * grid.nz).map(|n| n % grid.nz > 3).collect();
        let mut values = vec![0.0; inside.len()];
        values[60 * grid.nz + 100] = 1.0;
        Smoothing::new(grid, &inside, |_| 40.0).apply(&mut values);
        let moment = |of: &dyn Fn(usize) -> f64| values.iter().enumerate().map(|(n, value)| value * of(n)).sum::<f64>();
        assert!((moment(&|_| 1.0) - 1.0).abs() < 1e-4);
        assert!((moment(&|n| (grid.x(n / grid.nz) - 600.0).powi(2)).sqrt() - 40.0).abs() < 0.1);
        assert!((moment(&|n| (grid.z(n % grid.nz) - 500.0).powi(2)).sqrt() - 40.0).abs() < 0.1);
        assert_eq!(moment(&|n| f64::from(!inside[n])), 0.0);
    }
}
