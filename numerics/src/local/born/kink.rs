//! Reads and excites fields between the cells of a disc that holds a step in density.
//!
//! The pressure has a kink at such a step, but the flux (1/rho) dp/dn does not. So between two cells the pressure is
//! linear in the integral of density rather than in distance, wherever the step lies between them.

use super::disc::Disc;
use super::lanes::Lanes;
use crate::model::{Cells, Medium, Property};
use crate::point::Point;

/// Weights on the four cells around a point.
#[derive(Clone, Copy)]
pub(super) struct Between {
    pub cells: [usize; 4],
    /// For a smooth field.
    pub straight: [f32; 4],
    /// For a field in the real medium.
    pub kinked: [f32; 4],
}

impl Between {
    /// What the real medium adds at the point to a smooth field `incident`, given the `total` field on the cells.
    #[inline(always)]
    pub fn difference(&self, total: &[Lanes], incident: &[Lanes]) -> Lanes {
        (0..4).fold(Lanes::ZERO, |sum, n| {
            sum.plus(self.kinked[n], total[self.cells[n]]).plus(-self.straight[n], incident[self.cells[n]])
        })
    }
}

#[derive(Default)]
pub(super) struct Locator {
    cells: Cells,
    density: Vec<f64>,
}

impl Locator {
    /// `point` is in radii from the disc's `centre`. Gives nothing unless all four cells are in the disc.
    pub fn locate(
        &mut self,
        medium: &Medium,
        disc: &Disc,
        centre: Point,
        radius: f64,
        point: Point,
    ) -> Option<Between> {
        let place = point.map(|c| (c + 1.0) / disc.step - 0.5);
        let [i, j] = place.map(|c| c.floor() as isize);
        let cells =
            [disc.cell_at(i, j)?, disc.cell_at(i, j + 1)?, disc.cell_at(i + 1, j)?, disc.cell_at(i + 1, j + 1)?];
        let straight = place.map(|c| (c - c.floor()).clamp(1e-3, 1.0 - 1e-3));
        let kinked = [0, 1].map(|axis| {
            let width = disc.step * radius;
            let [before, after] = [-straight[axis], 1.0 - straight[axis]].map(|length| {
                let (mut corner, mut size) = ([0, 1].map(|a| centre[a] + point[a] * radius), [width; 2]);
                corner[axis] += length.min(0.0) * width;
                corner[1 - axis] -= 0.5 * width;
                size[axis] *= length.abs();
                medium.lay(&mut self.cells, corner, size, [1, 1]);
                medium.means(Property::Density, &mut self.cells, &mut self.density);
                self.density[0] * length.abs()
            });
            before / (before + after)
        });
        let weights = |[u, v]: [f64; 2]| [(1.0 - u) * (1.0 - v), (1.0 - u) * v, u * (1.0 - v), u * v].map(|w| w as f32);
        Some(Between { cells, straight: weights(straight), kinked: weights(kinked) })
    }
}
