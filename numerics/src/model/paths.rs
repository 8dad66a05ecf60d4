//! How far a wave can travel in a model, for the errors of phase that add up on its way.

use super::samples::Model;

/// Columns in which guides are looked for.
const COLUMNS: usize = 64;
/// A layer guides waves if there is something this many times as fast both above and below it.
const GUIDING_CONTRAST: f32 = 1.15;
/// What a path counts for where nothing guides it. Its waves turn, spread and leave, so their errors add up less.
const OPEN_SHARE: f64 = 0.25;

impl Model {
    /// The time along the longest path, as a guided wave would take it, in seconds. A free surface guides waves at the
    /// lowest speed all along the model, and so may anything upright.
    pub(crate) fn guided_time(&self, has_free_surface: bool) -> f64 {
        let ([width, depth], grid) = (self.grid().size(), self.grid());
        let slowest = self.some_speeds().fold(f64::INFINITY, f64::min);
        if has_free_surface || depth >= width {
            return width.max(depth) / slowest;
        }
        let columns = self.vp().chunks(grid.nz).step_by(grid.nx.div_ceil(COLUMNS));
        let slowness = columns.clone().map(guided_slowness).sum::<f64>() / columns.len() as f64;
        (depth.max(OPEN_SHARE * width) / slowest).max(width * slowness.min(slowest.recip()))
    }
}

/// That of the slowest guiding layer in a column of speeds, or 0 if it has none.
fn guided_slowness(speeds: &[f32]) -> f64 {
    // The fastest sample walls in one side of every other, so each needs only a wall on its other side.
    let fastest = (0..speeds.len()).max_by_key(|&row| speeds[row].to_bits()).unwrap_or(0);
    let inward = |(wall, slowest): (f32, f32), &speed: &f32| {
        (wall.max(speed), if wall >= GUIDING_CONTRAST * speed { slowest.min(speed) } else { slowest })
    };
    let above = speeds[..fastest].iter().fold((0.0, f32::INFINITY), inward).1;
    f64::from(speeds[fastest..].iter().rev().fold((0.0, above), inward).1).recip()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Grid;

    #[test]
    fn only_a_free_surface_or_a_buried_slow_layer_guides_waves_along_a_model() {
        let grid = Grid { nx: 301, nz: 5, x0: 0.0, z0: 0.0, dx: 100.0, dz: 100.0 };
        let time = |column: [f32; 5], free| Model::new(grid, column.repeat(301), None, None).unwrap().guided_time(free);
        let rising = [1500.0, 1500.0, 2000.0, 1900.0, 4000.0];
        assert_eq!([time(rising, false), time(rising, true)], [5.0, 20.0]);
        for seam in [[1500.0, 3000.0, 2000.0, 2000.0, 4000.0], [1500.0, 4000.0, 2500.0, 2000.0, 3000.0]] {
            assert!((time(seam, false) - 15.0).abs() < 1e-9);
        }
    }
}
