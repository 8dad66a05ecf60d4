//! A land model: folded beds, cut by a thrust, under ridges and a valley.

use std::f64::consts::TAU;

use numerics::{Grid, Model};

use crate::error::Result;

/// Each bed's top, as a share of the model's depth before folding, and its speed in m/s.
const BEDS: [(f64, f64); 5] =
    [(f64::NEG_INFINITY, 2600.0), (0.3, 3100.0), (0.45, 3700.0), (0.6, 3300.0), (0.75, 4600.0)];
/// The share of its speed that rock has lost at the ground, and the share of the model's depth over which it recovers.
const WEATHERING: (f64, f64) = (0.25, 0.04);

fn bump(at: f64, centre: f64, width: f64) -> f64 {
    (-((at - centre) / width).powi(2)).exp()
}

/// The shapes stretch with the grid. The density follows Gardner's rule, 310 vp^(1/4).
pub fn foothills(grid: Grid, with_density: bool) -> Result<Model> {
    let (width, depth) = (grid.x_end() - grid.x0, grid.z_end() - grid.z0);
    // Relief that grew with the depth alone would make cliffs in a narrow model.
    let relief = (0.22 * depth).min(0.09 * width);
    let ground = |across: f64| {
        let ridges = 0.8 * bump(across, 0.3, 0.12) + 0.6 * bump(across, 0.66, 0.09) + 0.25 * bump(across, 0.9, 0.08);
        relief * (0.95 - ridges + 0.035 * (7.0 * TAU * across).sin())
    };
    let speed = |across: f64, z: f64| {
        let down = z / depth;
        let is_thrust_sheet = down < 1.6 * (0.74 - across);
        let lift =
            0.05 * (2.0 * TAU * across).sin() + if is_thrust_sheet { 0.12 * bump(across, 0.4, 0.3) } else { 0.0 };
        let bed = BEDS.iter().rfind(|(top, _)| *top <= down + lift).map_or(BEDS[0].1, |bed| bed.1);
        let buried = (z - ground(across)).max(0.0) / depth;
        (bed + 300.0 * down) * (1.0 - WEATHERING.0 * (-buried / WEATHERING.1).exp())
    };
    let across = |column: usize| column as f64 / (grid.nx - 1) as f64;
    let samples = (0..grid.nx).flat_map(|column| (0..grid.nz).map(move |row| (column, row as f64 * grid.dz)));
    let vp: Vec<f32> = samples.map(|(column, z)| speed(across(column), z) as f32).collect();
    let rho = with_density.then(|| vp.iter().map(|speed| 310.0 * speed.powf(0.25)).collect());
    let surface = (0..grid.nx).map(|column| grid.z0 + (1e3 * ground(across(column))).round() / 1e3).collect();
    Ok(Model::under_surface(grid, surface, vp, rho, None)?)
}
