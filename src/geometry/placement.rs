//! Checks that points lie in the model, and the likely reason when they do not.

use numerics::{Grid, Model, Point};

use crate::error::{Error, Result};

const FOOT: f64 = 0.3048;
/// UTM eastings start at 166 km.
const MAP_COORDINATE: f64 = 1e5;
const ABOVE_GROUND: &str = "With --below-ground (`below-ground = true` under [survey]), depths count from the ground. \
    The pressure on the ground is zero, so geophones there need --component vz";

pub(super) fn inside(grid: Grid, [x, z]: Point) -> bool {
    // Sums of a position and an offset may miss an edge by rounding.
    let slack = 1e-6 * grid.dx.min(grid.dz);
    (grid.x0 - slack..=grid.x_end() + slack).contains(&x) && (grid.z0 - slack..=grid.z_end() + slack).contains(&z)
}

/// Refuses points outside the model. Returns a warning for points that are inside but look like kilometres.
pub(super) fn check(model: &Model, what: &str, points: &[Point]) -> Result<Option<String>> {
    let grid = model.grid();
    let fits = |change: fn(Point) -> Point| points.iter().all(|&point| inside(grid, change(point)));
    let kilometres = fits(|point| point.map(|length| 1e3 * length)) && points.iter().any(|point| point[0] != 0.0);
    let Err(error) = model.check_inside(what, points) else {
        return Ok(kilometres.then(|| {
            let far = points.iter().map(|point| point[0].abs()).fold(0.0, f64::max);
            format!(
                "warning: every {what} lies within {far} m of x = 0, in a model {} m wide. Positions are read as \
                 metres; if these are kilometres, multiply them by 1000",
                grid.x_end() - grid.x0
            )
        }));
    };
    if matches!(error, numerics::Error::AboveGround { .. }) {
        return Err(Error::new(format!("{}. {ABOVE_GROUND}", Error::from(error))));
    }
    let on_map = |x: f64| x.abs() > MAP_COORDINATE;
    let fits_below_ground = points.iter().all(|&[x, z]| z >= 0.0 && inside(grid, [x, model.surface_at(x) + z]));
    let cause = if kilometres {
        "They would fit as kilometres: multiply them by 1000"
    } else if model.surface().is_some() && fits_below_ground {
        ABOVE_GROUND
    } else if fits(|[x, z]| [x, -z]) {
        "The depths look like elevations: change their sign"
    } else if !on_map(grid.x_end()) && points.iter().all(|point| on_map(point[0])) {
        "They look like map coordinates such as UTM: give distances along the line, or move the model with --x0"
    } else if on_map(grid.x0) && !points.iter().any(|point| on_map(point[0])) {
        "The model's x looks like a map coordinate such as UTM: add its origin to these, or read it with --x0 0"
    } else if fits(|[x, z]| [z, x]) {
        "They would fit with x and z exchanged"
    } else if points.len() > 2 && fits(|point| point.map(|length| FOOT * length)) {
        "If they are in feet, multiply them by 0.3048"
    } else if let Some(scale) = lost_scale(grid, points) {
        &format!("They would fit with x divided by {scale}: a unit, or a trace header's scalar, may be wrong")
    } else {
        return Err(error.into());
    };
    Err(Error::new(format!("{}. {cause}", Error::from(error))))
}

/// The power of ten that would spread the points over a good part of the model.
fn lost_scale(grid: Grid, points: &[Point]) -> Option<f64> {
    let [low, high] = plot::span(points.iter().map(|point| point[0]))?;
    let fits = |scale: &f64| [low, high].iter().all(|x| inside(grid, [x / scale, grid.z0]));
    [10.0, 100.0, 1000.0, 10_000.0]
        .into_iter()
        .find(fits)
        .filter(|scale| (high - low) / scale > 0.3 * (grid.x_end() - grid.x0))
}
