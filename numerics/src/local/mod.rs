//! Solutions of the wave equation around a stencil: cylindrical harmonics where the medium is uniform, and finite
//! elements on a shared patch where it is not. Each way fills the same [`Basis`].

mod basis;
mod bessel;
mod elements;
mod hankel;
mod harmonics;
mod scalar;
mod solutions;
mod stencil;

pub(crate) use basis::{Basis, LANES, Lanes, Reals, each};
pub(crate) use bessel::harmonics;
pub(crate) use elements::{ElementField, Patch, Resolution, Tile};
pub(crate) use hankel::outgoing;
pub(crate) use harmonics::{LEAST_PHASE, Offsets};
pub(crate) use scalar::Scalar;
pub(crate) use solutions::{Picks, Solutions};
pub(crate) use stencil::{Centre, Stencil};
