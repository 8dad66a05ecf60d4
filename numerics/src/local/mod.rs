//! Solutions of the wave equation around a stencil.

mod bessel;
mod born;
mod scalar;

pub(crate) use bessel::{green_series, harmonics, harmonics_at, terms_for};
pub(crate) use born::{LANES, Patch};
pub(crate) use scalar::Scalar;
