//! A model's ground, as files and messages show it.

use std::io::Write;

use numerics::{Grid, Model, Point};

use crate::error::Result;
use crate::units::number;

/// The row of the first sample at or below a depth, as the model counts it.
pub fn first_row_below(grid: Grid, depth: f64) -> usize {
    (((depth - grid.z0) / grid.dz - 1e-9).ceil() as usize).min(grid.nz - 1)
}

/// The ground at each column; empty without topography.
pub fn points(model: &Model) -> Vec<Point> {
    along(model.grid(), model.surface().unwrap_or_default())
}

/// The same from a depth for each column.
pub fn along(grid: Grid, depths: &[f64]) -> Vec<Point> {
    depths.iter().enumerate().map(|(column, &depth)| [grid.x(column), depth]).collect()
}

/// One of the model's properties with 0 above the ground, so that a file without a surface still shows where it is.
pub fn with_zero_air(model: &Model, values: &[f32]) -> Vec<f32> {
    let (grid, mut values) = (model.grid(), values.to_vec());
    for (column, &depth) in values.chunks_mut(grid.nz).zip(model.surface().unwrap_or_default()) {
        column[..first_row_below(grid, depth)].fill(0.0);
    }
    values
}

/// Writes the table from which `ingest --surface` makes the same ground.
pub fn write_table(out: &mut dyn Write, model: &Model) -> Result<()> {
    writeln!(out, "x,z")?;
    Ok(points(model).iter().try_for_each(|[x, z]| writeln!(out, "{x},{z}"))?)
}

/// "z = 20 to 310 m, with slopes of up to 28 degrees".
pub fn describe(grid: Grid, depths: &[f64]) -> String {
    let [top, bottom] = plot::span(depths.iter().copied()).unwrap_or_default().map(number);
    let steepest = depths.windows(2).map(|pair| (pair[1] - pair[0]).abs() / grid.dx).fold(0.0, f64::max);
    match steepest {
        0.0 => format!("z = {top} m, level"),
        _ => format!("z = {top} to {bottom} m, with slopes of up to {:.0} degrees", steepest.atan().to_degrees()),
    }
}
