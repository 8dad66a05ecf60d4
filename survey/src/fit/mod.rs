//! Observed data against modelled data: the misfit, its gradient, Born data and images.

mod content;
mod derivatives;
mod doubts;
mod image;
mod misfit;
mod observed;
mod settings;
mod traces;

pub use content::Content;
pub(crate) use derivatives::illumination;
pub use derivatives::{Gradient, Migration};
pub use doubts::Doubt;
pub use misfit::Fit;
pub(crate) use misfit::{HELD_OUT_EVERY, Target};
pub use observed::Observed;
pub(crate) use observed::nearest_sample;
pub use settings::{MisfitSettings, Norm, SourceFactor};
pub use traces::{Mute, Mutes, Transform};
