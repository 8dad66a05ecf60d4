//! The stages chained: one frequency's solve, and whole surveys from a pipeline file.

pub mod budget;
mod file;
pub mod frequency;
mod keys;
pub mod merge;
mod plan;
mod run;
mod schedule;
pub mod shard;
pub mod slurm;
pub mod solve;
mod syntax;

pub use file::Pipeline;
pub use plan::{Job, Plan};
pub use run::Run;

/// Hears how long work is going, so that only the command line prints.
pub trait Watch: Sync {
    /// `done` is the fraction of the named step.
    fn progress(&self, step: &'static str, done: f64);
    fn warn(&self, warning: String);
}
