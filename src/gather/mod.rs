//! A pipeline's shot gathers: its `[gather]` table, and the file that they go to.

mod output;
mod settings;
mod wavelet_file;

pub use output::{GatherOutput, Recording};
pub use settings::GatherSettings;
