//! The stages chained: one frequency's solve, and whole surveys from a pipeline file.

mod band;
pub mod budget;
pub mod derivative;
mod experiment;
mod file;
pub mod frequency;
pub mod invert;
mod keys;
pub mod lookup;
pub mod merge;
pub mod period;
mod plan;
pub mod room;
mod run;
pub mod shard;
pub mod slurm;
pub mod solve;
mod syntax;
mod watch;

pub use experiment::Experiment;
pub use file::Pipeline;
pub use plan::{Job, Plan};
pub use run::Run;
pub use watch::{Watch, step_name};
