//! Real and complex frequencies.

use std::f64::consts::TAU;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};

/// The frequency omega = 2 pi `hz` + i `damping`, for the time factor exp(-i omega t).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Frequency {
    /// Cycles a second.
    pub hz: f64,
    /// In 1/s: the field is the spectrum of p(t) exp(-damping t).
    pub damping: f64,
}

impl Frequency {
    /// Refuses what cannot be solved for. With damping, 0 Hz can.
    pub fn new(hz: f64, damping: f64) -> Result<Self> {
        require(damping.is_finite() && damping >= 0.0, || Error::Damping(damping))?;
        require(hz.is_finite() && (hz > 0.0 || (hz == 0.0 && damping > 0.0)), || Error::Frequency(hz))?;
        Ok(Self { hz, damping })
    }

    /// The complex angular frequency, in rad/s.
    pub fn omega(self) -> Complex64 {
        Complex64::new(TAU * self.hz, self.damping)
    }
}
