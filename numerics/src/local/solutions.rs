//! Local solutions that the stencils of a tile share, by their values at its points.

use num_complex::Complex64;

use super::basis::{Basis, LANES, Lanes, Reals, each};
use super::harmonics::NEAR_FIELDS;
use super::scalar::Scalar;

/// `[point][solution]`.
pub(crate) type Values<T> = Vec<T>;

#[derive(Default)]
pub(crate) struct Solutions {
    pub count: usize,
    /// A lossless medium fills the first, whose rows take a quarter of the work, and a lossy one the second.
    pub real: Values<f64>,
    pub complex: Values<Complex64>,
    /// At each point, the sum of their squared sizes.
    pub sizes: Vec<f64>,
}

/// For one member of each stencil: the point of the tile that gives its values, and a factor on them.
pub(crate) type Picks = ([u32; LANES], Reals);

impl Solutions {
    /// What gives each stencil's values a mean square of 1 over its `members`.
    #[inline(always)]
    pub fn scale(&self, picks: &[Picks], members: Reals) -> Reals {
        let mut size = Reals::default();
        for (points, factors) in picks {
            size = each(|n| size[n] + factors[n] * factors[n] * self.sizes[points[n] as usize]);
        }
        each(|lane| (members[lane] / size[lane]).sqrt())
    }
}

impl<const PARTS: usize> Basis<PARTS> {
    /// Takes each member's values from a point of a tile, times its stencil's `scale`. It leaves room for the near fields.
    #[inline(always)]
    pub fn select(&mut self, solutions: &Solutions, picks: &[Picks], scale: Reals) {
        if PARTS == 1 {
            self.select_from(&solutions.real, solutions.count, picks, scale);
        } else {
            self.select_from(&solutions.complex, solutions.count, picks, scale);
        }
    }

    #[inline(always)]
    fn select_from<T: Scalar>(&mut self, values: &[T], count: usize, picks: &[Picks], scale: Reals) {
        self.count = count + NEAR_FIELDS;
        self.values.resize(picks.len() * self.count, Lanes::ZERO);
        for ((points, factors), out) in picks.iter().zip(self.values.chunks_exact_mut(self.count)) {
            let factors = each(|lane| factors[lane] * scale[lane]);
            let rows = points.map(
                #[inline(always)]
                |point| &values[point as usize * count..][..count],
            );
            for (solution, out) in out[..count].iter_mut().enumerate() {
                let mut lanes = Lanes::ZERO;
                for (lane, row) in rows.iter().enumerate() {
                    lanes.set(lane, row[solution].into());
                }
                *out = lanes.times(&factors);
            }
        }
    }
}
