//! Full-waveform inversion: stages of rising frequency, each a preconditioned descent on fixed nodes.

mod descent;
mod driver;
mod history;
mod lbfgs;
mod objective;
mod precondition;
mod settings;
mod unknowns;

pub use driver::{Inversion, Inverted, Report};
pub use history::{Checkpoint, Iteration, Progress, Stop};
pub use settings::InvertSettings;
