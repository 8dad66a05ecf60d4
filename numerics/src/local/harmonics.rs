//! The local solutions of a uniform medium: J_m(k r) exp(i m theta).

use multiversion::multiversion;

use super::basis::{Basis, GROUP};
use super::bessel::harmonics_at;
use super::scalar::Scalar;
use super::stencil::{Centre, Stencil};
use crate::nodes::Member;

/// Below this k h, high orders are weighted as at this value: near fields do not fade as the waves grow longer.
pub(crate) const LEAST_PHASE: f64 = 0.5;

/// How many harmonics [`add_near_fields`] adds, the order of the first, and the k h at which they are weighted.
pub(super) const NEAR_FIELDS: usize = 8;
const FIRST_NEAR_ORDER: usize = 4;
const NEAR_FIELD_PHASE: f64 = 0.6;

/// `k2` is the squared wavenumber, in 1/m^2.
#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub(crate) fn uniform_basis<T: Scalar>(stencil: &Stencil, k2: T, basis: &mut Basis<T>) {
    let (size, spacing) = (stencil.members.len(), stencil.spacing);
    let (orders, k2) = (if size <= 15 { 7 } else { (size / 2 + 2).min(31) }, k2 * (spacing * spacing));
    let phase = k2.abs().sqrt().max(LEAST_PHASE);
    basis.values.resize(size.div_ceil(GROUP) * (2 * orders + 1), [T::zero(); GROUP]);
    for (members, values) in stencil.members.rchunks(GROUP).zip(basis.values.chunks_exact_mut(2 * orders + 1)) {
        let [x, z] = offsets(members, spacing);
        harmonics_at(k2, x, z, values);
        if stencil.kind == Centre::Slope && std::ptr::eq(&members[0], &stencil.members[0]) {
            // At the centre, only r sin(theta) has a slope in z.
            (values[0][members.len() - 1], values[2][members.len() - 1]) = (T::zero(), T::one());
        }
        // Scaled to J_m(k r), the harmonics have the paper's matrix J0(k |x_j - x_l|) as their Gram matrix
        // (Graf's addition theorem, DLMF 10.23.7).
        let mut scale = std::f64::consts::SQRT_2;
        for (order, pair) in (1..).zip(values[1..].chunks_exact_mut(2)) {
            scale *= 0.5 * phase / f64::from(order);
            pair.as_flattened_mut().iter_mut().for_each(|value| *value *= scale);
        }
    }
}

/// Puts faint harmonics of high order in the last `NEAR_FIELDS` solutions of each group of a basis.
///
/// A patch's own solutions hold the near fields of sources only on the side of its nearest rim. These stand in for
/// those of a source on any side, so that no row leans one way.
#[inline(always)]
pub(crate) fn add_near_fields<T: Scalar>(stencil: &Stencil, k2: f64, weight: f64, basis: &mut Basis<T>) {
    let count = basis.values.len() / stencil.members.len().div_ceil(GROUP);
    let (first, phase) = (FIRST_NEAR_ORDER, NEAR_FIELD_PHASE);
    let harmonics = &mut [[0.0; GROUP]; 2 * FIRST_NEAR_ORDER - 1 + NEAR_FIELDS];
    for (members, values) in stencil.members.rchunks(GROUP).zip(basis.values.chunks_exact_mut(count)) {
        let [x, z] = offsets(members, stencil.spacing);
        harmonics_at(k2 * stencil.spacing * stencil.spacing, x, z, harmonics);
        let mut scale = weight * std::f64::consts::SQRT_2;
        (1..first).for_each(|order| scale *= 0.5 * phase / order as f64);
        for (n, (values, harmonic)) in
            values[count - NEAR_FIELDS..].iter_mut().zip(&harmonics[2 * first - 1..]).enumerate()
        {
            if n % 2 == 0 {
                scale *= 0.5 * phase / (first + n / 2) as f64;
            }
            (0..GROUP).for_each(|lane| values[lane] = (scale * harmonic[lane]).into());
        }
    }
}

/// The x and z of some members in spacings, in reverse order.
#[inline(always)]
fn offsets(members: &[Member], spacing: f64) -> [[f64; GROUP]; 2] {
    let [mut x, mut z] = [[0.0; GROUP]; 2];
    for (lane, member) in members.iter().rev().enumerate() {
        [x[lane], z[lane]] = member.offset.map(|c| c * spacing.recip());
    }
    [x, z]
}
