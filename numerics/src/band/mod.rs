//! Neighbouring frequencies that share their nodes, stencils and symbolic factorisation.
//!
//! On fixed nodes every weight is a smooth function of omega^2. So rows, sources and receivers are computed at a few
//! anchors, and interpolated between them. The anchors are real frequencies, whose rows take half the work: the same
//! polynomial gives those of a damped frequency.

mod coupling;
mod interpolate;
mod span;

pub use coupling::{Receivers, Sources};
pub use interpolate::Band;
pub use span::{Span, divide};
