//! Local solutions that the stencils of a tile share, by their values at its points.

use num_complex::Complex64;

use super::basis::{Basis, GROUP};
use super::harmonics::NEAR_FIELDS;
use super::scalar::Scalar;

/// `[point][solution]`.
pub(crate) type Values<T> = Vec<T>;

#[derive(Default)]
pub(crate) struct Solutions {
    pub count: usize,
    /// Which of the two holds the values. A lossless medium has real solutions, which take a quarter of the work.
    pub is_real: bool,
    pub real: Values<f64>,
    pub complex: Values<Complex64>,
}

impl<T: Scalar> Basis<T> {
    /// Takes each member's values from a point of a tile, times a factor. Scales them to a mean square of 1.
    #[inline(always)]
    pub fn select(&mut self, values: &[T], count: usize, members: &[(usize, f64)]) {
        let point = |point: usize| &values[point * count..][..count];
        let size = |&(at, factor): &(usize, f64)| {
            let mut sums = [0.0; 4];
            for four in point(at).as_chunks::<4>().0 {
                (0..4).for_each(|lane| sums[lane] += (four[lane].conj() * four[lane]).re());
            }
            factor * factor * sums.iter().sum::<f64>()
        };
        let scale = (members.len() as f64 / members.iter().map(size).sum::<f64>()).sqrt();
        self.values.clear();
        self.values.resize(members.len().div_ceil(GROUP) * (count + NEAR_FIELDS), [T::zero(); GROUP]);
        for (members, group) in members.rchunks(GROUP).zip(self.values.chunks_exact_mut(count + NEAR_FIELDS)) {
            for (lane, &(at, factor)) in (0..GROUP).zip(members.iter().rev()) {
                group.iter_mut().zip(point(at)).for_each(|(out, &value)| out[lane] = value * (factor * scale));
            }
        }
    }
}
