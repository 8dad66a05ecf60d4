//! The stages chained: one frequency's solve, and whole surveys from a pipeline file.

pub mod budget;
pub mod solve;


/// Hears how long work is going, so that only the command line prints.
pub trait Watch: Sync {
    /// `done` is the fraction of the named step.
    fn progress(&self, step: &'static str, done: f64);
    fn warn(&self, warning: String);
}
