//! Local solutions in any medium, from finite elements on a patch that many stencils share.

mod assemble;
mod basis;
mod dissection;
mod front;
mod mesh;
mod number;
mod patch;
mod point_source;
mod refine;
mod resonance;
mod rim;
mod singularity;

pub(crate) use patch::{Patch, Tile};
pub(crate) use point_source::ElementField;
pub(crate) use refine::Resolution;
