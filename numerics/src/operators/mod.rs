//! The linear operators around the solve: from sources to right-hand sides, and from fields to receivers.

mod clusters;
mod component;
mod distributed;
mod gaussian;
mod inject;
mod linear;
mod near_field;
mod read;
mod resample;
mod sample;

pub(crate) use component::{factor as component_factor, frequency_factor};
pub use distributed::{distributed_source, edge_data};
pub use inject::Injection;
pub use linear::Operator;
pub(crate) use linear::{NodeWeights, require_length};
pub(crate) use read::Solved;
pub use resample::Resampling;
pub use sample::Sampling;
pub(crate) use sample::sample_anchors;
