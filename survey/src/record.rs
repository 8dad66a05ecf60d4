//! The times at which traces are sampled.

use crate::error::{Error, Result, SECONDS, positive, require};

/// Evenly spaced times, from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    pub(crate) samples: usize,
    pub(crate) dt: f64,
}

impl Record {
    /// Samples `dt` seconds apart, the last at or just before `duration`.
    pub fn new(duration: f64, dt: f64) -> Result<Self> {
        let (duration, dt) = (positive("duration", duration, SECONDS)?, positive("dt", dt, SECONDS)?);
        require(2.0 * dt <= duration, Error::ShortRecord { duration, dt })?;
        // The slack keeps a last sample that rounding would drop.
        Ok(Self { samples: ((duration / dt + 1e-6) as usize).saturating_add(1), dt })
    }

    /// How many samples a trace has.
    pub fn samples(self) -> usize {
        self.samples
    }

    /// The time between samples, in seconds.
    pub fn dt(self) -> f64 {
        self.dt
    }

    /// The time of the last sample, in seconds.
    pub fn duration(self) -> f64 {
        (self.samples - 1) as f64 * self.dt
    }
}
