//! The linear operators around the solve: from sources to right-hand sides, and from fields to receivers.

mod distributed;
mod gaussian;
mod inject;
mod linear;
mod near_field;
mod read;
mod sample;

pub use distributed::{distributed_source, edge_data};
pub use inject::Injection;
pub use linear::Operator;
pub(crate) use linear::{NodeWeights, require_length};
pub use sample::Sampling;
pub(crate) use sample::{factor as component_factor, frequency_factor, sample_anchors};
