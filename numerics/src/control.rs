//! The caller's say in long steps: where they run, who hears of them, and whether they go on.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::ThreadPool;

use crate::error::{Error, Result};

/// A long step, as reported to [`Control::with_progress`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Placing nodes.
    Placing,
    /// Computing the rows of the matrix.
    Weighing,
    /// Factoring the matrix.
    Factoring,
    /// Solving for the sources.
    Solving,
    /// Solving again, more finely, to estimate the error.
    Checking,
    /// Working through a survey's frequencies.
    Frequencies,
}

/// A thread pool, a listener and a way to cancel. The default runs in rayon's current pool, silently, to the end.
#[derive(Clone, Copy, Default)]
pub struct Control<'a> {
    pool: Option<&'a ThreadPool>,
    progress: Option<&'a (dyn Fn(Step, f64) + Sync)>,
    cancel: Option<&'a AtomicBool>,
}

impl<'a> Control<'a> {
    /// Runs the work on these threads and no others.
    pub fn with_pool(self, pool: &'a ThreadPool) -> Self {
        Self { pool: Some(pool), ..self }
    }

    /// Tells `progress` the step and the fraction of it that is done, from any thread.
    pub fn with_progress(self, progress: &'a (dyn Fn(Step, f64) + Sync)) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// Ends the work with [`Error::Cancelled`] soon after `flag` is set.
    pub fn with_cancel(self, flag: &'a AtomicBool) -> Self {
        Self { cancel: Some(flag), ..self }
    }

    /// Runs `work` in the pool.
    pub fn run<T: Send>(self, work: impl FnOnce() -> T + Send) -> T {
        match self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// Reports progress, and fails if the work was cancelled.
    pub fn report(self, step: Step, done: f64) -> Result<()> {
        if let Some(progress) = self.progress {
            progress(step, done);
        }
        self.go_on()
    }

    /// Fails if the work was cancelled.
    pub fn go_on(self) -> Result<()> {
        if self.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed)) { Err(Error::Cancelled) } else { Ok(()) }
    }
}
