//! Models made from formulas.

mod foothills;
mod salt;

use std::f64::consts::TAU;

use numerics::{Grid, Model};

use crate::error::Result;
pub use foothills::foothills;
pub use salt::salt;

/// The size and sampling of the 2004 BP benchmark: 67 by 12 km.
pub const BP_GRID: Grid = Grid { nx: 5395, nz: 1911, x0: 0.0, z0: 0.0, dx: 12.5, dz: 6.25 };

/// The size and sampling of the small salt model that examples use: 6 by 2 km.
pub const SAMPLE_GRID: Grid = Grid { nx: 301, nz: 101, x0: 0.0, z0: 0.0, dx: 20.0, dz: 20.0 };

/// A flat layer, which reaches down to the next one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layer {
    /// The depth of its top, in metres.
    pub top: f64,
    /// In m/s.
    pub speed: f32,
}

/// The two media of the paper's section "Smooth medium".
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Smooth {
    /// c = 3 - 2.5 exp(-((x + 0.125)^2 + (z - 0.1)^2) / 0.8^2)
    Lens,
    /// c = 1 + 0.5 sin(2 pi x)
    Sine,
}

impl Smooth {
    fn speed(self, x: f64, z: f64) -> f64 {
        match self {
            Self::Lens => 3.0 - 2.5 * (-((x + 0.125).powi(2) + (z - 0.1).powi(2)) / 0.64).exp(),
            Self::Sine => 1.0 + 0.5 * (TAU * x).sin(),
        }
    }
}

/// One speed everywhere, in m/s.
pub fn uniform(grid: Grid, speed: f32) -> Result<Model> {
    sampled(grid, |_, _| speed)
}

/// Flat layers, given from the top down. A sample on an interface belongs to the layer below it.
pub fn layered(grid: Grid, layers: &[Layer]) -> Result<Model> {
    sampled(grid, |_, z| {
        let layer = layers.iter().rfind(|layer| layer.top <= z + 1e-6 * grid.dz).or(layers.first());
        layer.map_or(f32::NAN, |layer| layer.speed)
    })
}

/// A smooth medium in the paper's own units: the square from -0.5 to 0.5, with `samples` along each side.
pub fn smooth(medium: Smooth, samples: usize) -> Result<Model> {
    let step = 1.0 / (samples as f64 - 1.0);
    let grid = Grid { nx: samples, nz: samples, x0: -0.5, z0: -0.5, dx: step, dz: step };
    sampled(grid, |x, z| medium.speed(x, z) as f32)
}

/// A smooth medium with its square stretched over a grid and its speeds read as km/s. On a square of 1 km, a frequency
/// in hertz then gives the same wavefield as in the paper.
pub fn smooth_seismic(medium: Smooth, grid: Grid) -> Result<Model> {
    let (width, depth) = (grid.x_end() - grid.x0, grid.z_end() - grid.z0);
    sampled(grid, |x, z| (1000.0 * medium.speed((x - grid.x0) / width - 0.5, (z - grid.z0) / depth - 0.5)) as f32)
}

fn sampled(grid: Grid, speed: impl Fn(f64, f64) -> f32) -> Result<Model> {
    let samples = (0..grid.nx).flat_map(|i| (0..grid.nz).map(move |j| (grid.x(i), grid.z(j))));
    Ok(Model::new(grid, samples.map(|(x, z)| speed(x, z)).collect(), None, None)?)
}
