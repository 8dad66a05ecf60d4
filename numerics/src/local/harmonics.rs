//! The local solutions of a uniform medium: J_m(k r) exp(i m theta).

use std::f64::consts::SQRT_2;

use super::basis::{Basis, LANES, Lanes, Reals, each};
use super::bessel::harmonics_at;
use super::scalar::Scalar;
use super::stencil::Centre;

/// Below this k h, high orders are weighted as at this value: near fields do not fade as the waves grow longer.
pub(crate) const LEAST_PHASE: f64 = 0.5;

/// How many harmonics [`Basis::add_near_fields`] adds, the order of the first, and the k h at which they are weighted.
pub(super) const NEAR_FIELDS: usize = 8;
const FIRST_NEAR_ORDER: usize = 4;
const NEAR_FIELD_PHASE: f64 = 0.6;
const MOST_ORDERS: usize = 31;

/// One member of each of some stencils.
#[derive(Clone, Copy, Default)]
pub(crate) struct Offsets {
    /// From the centre, in spacings.
    pub x: Reals,
    pub z: Reals,
    /// 1, or 0 in a stencil that has no such member.
    pub present: Reals,
}

impl<const PARTS: usize> Basis<PARTS> {
    /// `k2` is each stencil's squared k h. The centres come first among the `members`, of which a whole stencil has
    /// `size`.
    #[inline(always)]
    pub fn fill_with_harmonics<T: Scalar>(&mut self, members: &[Offsets], size: usize, kind: Centre, k2: [T; LANES]) {
        let orders = if size <= 15 { 7 } else { (size / 2 + 2).min(MOST_ORDERS) };
        let phases = each(|lane| k2[lane].abs().sqrt().max(LEAST_PHASE));
        self.count = 2 * orders + 1;
        self.values.resize(members.len() * self.count, Lanes::ZERO);
        let harmonics = &mut [[T::zero(); LANES]; 2 * MOST_ORDERS + 1][..self.count];
        for (index, (member, out)) in members.iter().zip(self.values.chunks_exact_mut(self.count)).enumerate() {
            harmonics_at(k2, member.x, member.z, 1e-16, harmonics);
            if kind == Centre::Slope && index == 0 {
                // At the centre, only r sin(theta) has a slope in z.
                (harmonics[0], harmonics[2]) = ([T::zero(); LANES], [T::one(); LANES]);
            }
            // Scaled to J_m(k r), the harmonics have the paper's matrix J0(k |x_j - x_l|) as their Gram matrix
            // (Graf's addition theorem, DLMF 10.23.7).
            let mut scale = member.present;
            for (n, (out, harmonic)) in out.iter_mut().zip(&*harmonics).enumerate() {
                if n % 2 == 1 {
                    let ratio = if n == 1 { SQRT_2 } else { 1.0 } / (n + 1) as f64;
                    scale = each(|lane| scale[lane] * phases[lane] * ratio);
                }
                (0..LANES).for_each(|lane| out.set(lane, harmonic[lane].into()));
                *out = out.times(&scale);
            }
        }
    }

    /// Puts faint harmonics of high order in the last `NEAR_FIELDS` solutions.
    ///
    /// A patch's own solutions hold the near fields of sources only on the side of its nearest rim. These stand in for
    /// those of a source on any side, so that no row leans one way.
    #[inline(always)]
    pub fn add_near_fields(&mut self, members: &[Offsets], k2: Reals, weight: f64) {
        let (first, mut scales) = (FIRST_NEAR_ORDER, [0.0; NEAR_FIELDS]);
        let mut scale = (1..first).fold(weight * SQRT_2, |scale, order| scale * 0.5 * NEAR_FIELD_PHASE / order as f64);
        for (order, pair) in (first..).zip(scales.chunks_exact_mut(2)) {
            scale *= 0.5 * NEAR_FIELD_PHASE / order as f64;
            pair.fill(scale);
        }
        let harmonics = &mut [[0.0; LANES]; 2 * FIRST_NEAR_ORDER - 1 + NEAR_FIELDS];
        for (member, out) in members.iter().zip(self.values.chunks_exact_mut(self.count)) {
            // They are only roughly right in this medium anyway.
            harmonics_at(k2, member.x, member.z, 1e-4, harmonics);
            let near = out[self.count - NEAR_FIELDS..].iter_mut().zip(&harmonics[2 * first - 1..]);
            for ((out, harmonic), scale) in near.zip(scales) {
                *out = Lanes::real(each(|lane| scale * member.present[lane] * harmonic[lane]));
            }
        }
    }
}
