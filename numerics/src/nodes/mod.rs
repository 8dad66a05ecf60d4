//! Where the field is computed: nodes spaced by the local wavelength, with absorbing layers around them.

mod buckets;
mod frame;
mod front;
mod lattice;
mod layers;
mod neighbours;
mod place;
mod role;
mod set;
mod spacing;

pub(crate) use frame::{Frame, Side};
pub use layers::Layers;
pub(crate) use neighbours::{Member, Neighbours};
pub use place::{MAX_NODES, estimate_nodes};
pub(crate) use role::Role;
pub use set::Nodes;
pub(crate) use spacing::MAX_SLOPE;
