//! How long work reports to the command line, which alone prints.

use numerics::{Step, Warning};

use crate::spelling;

pub trait Watch: Sync {
    /// `done` is the fraction of the named step.
    fn progress(&self, step: &'static str, done: f64);
    fn warn(&self, warning: String);

    /// News that is no cause for doubt.
    fn tell(&self, _note: String) {}

    /// A listener for [`numerics::Control`].
    fn step(&self, step: Step, done: f64) {
        self.progress(step_name(step), done);
    }

    fn doubt(&self, warnings: Vec<Warning>) {
        warnings.into_iter().for_each(|warning| self.warn(warning.worded(spelling::flag)));
    }
}

pub fn step_name(step: Step) -> &'static str {
    match step {
        Step::Placing => "placing nodes",
        Step::Weighing => "computing weights",
        Step::Factoring => "factoring",
        Step::Solving => "solving",
        Step::Checking => "checking on finer nodes",
        _ => "solving frequencies",
    }
}
