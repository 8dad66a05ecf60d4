//! Source wavelets, and their spectra W(omega) = integral of w(t) exp(i omega t) dt at complex omega.

use std::f64::consts::{E, PI, TAU};
use std::path::Path;

use numerics::Complex64;

use crate::error::{InFile, Result, bail, ensure};

/// The low-pass filter is exp(-(omega / corner)^ORDER). Unlike a taper it has no kink, so it is the same filter at
/// complex frequencies as at real ones.
const FILTER_ORDER: i32 = 16;
/// The filter's corner as a fraction of the highest frequency, where it then passes 0.1%.
const FILTER_CORNER: f64 = 0.886;
/// The filter's response to a spike has died away after this many periods of its highest frequency.
const FILTER_PERIODS: f64 = 8.0;

#[derive(Clone, Debug)]
pub(super) enum Shape {
    /// (1 - 2a) exp(-a) with a = (pi f0 t)^2, where f0 is `peak` in Hz.
    Ricker { peak: f64 },
    /// -sqrt(2e) b exp(-b^2) with b = sqrt(2) pi f0 t: its extremes are 1 and then -1, and its spectrum peaks at f0.
    GaussianDerivative { peak: f64 },
    /// Values `step` seconds apart from t = `first`, band-limited between them and zero beyond.
    Sampled { first: f64, step: f64, values: Vec<f64> },
}

#[derive(Clone, Debug)]
pub(super) struct Wavelet {
    pub shape: Shape,
    /// In seconds.
    pub delay: f64,
    /// The highest frequency that a zero-phase low-pass filter lets through, in Hz.
    pub low_pass: Option<f64>,
}

impl Shape {
    /// Reads a column of amplitudes `step` seconds apart, or columns of time and amplitude.
    pub fn read(path: &Path, step: Option<f64>, notes: &mut Vec<String>) -> Result<Self> {
        let (series, name) = (formats::table::read_series(path).in_file(path)?, path.display());
        notes.extend(series.notes.iter().map(|note| format!("{name}: {note}")));
        let values = series.values;
        ensure!(values.len() > 1, "{name}: a wavelet needs at least 2 samples");
        ensure!(values.iter().any(|&value| value != 0.0), "{name}: every amplitude is 0");
        let (first, step) = match (series.times, step) {
            (None, Some(step)) => (0.0, step),
            (None, None) => bail!("{name}: there is no column of times; add one, or give `wavelet-dt` in seconds"),
            (Some(times), given) => {
                let step = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
                ensure!(step > 0.0, "{name}: the times must rise; put time in the first column and amplitude next");
                // Times are often printed with few digits.
                let uneven = |(index, time): (usize, &f64)| (time - times[0] - index as f64 * step).abs() > 0.2 * step;
                if let Some(index) = times.iter().enumerate().position(uneven) {
                    bail!(
                        "{name}: the time {} is off the even spacing of {step:.6} s; resample the wavelet",
                        times[index]
                    );
                }
                if let Some(given) = given.filter(|given| (given / step - 1.0).abs() > 1e-3) {
                    bail!("{name}: its times are {step:.6} s apart, but `wavelet-dt` is {given}; remove `wavelet-dt`");
                }
                (times[0], step)
            }
        };
        Ok(Self::Sampled { first, step, values })
    }
}

impl Wavelet {
    pub fn spectrum(&self, omega: Complex64) -> Complex64 {
        let shift = |time: f64| (Complex64::I * omega * time).exp();
        // Both formulas are derivatives of exp(-rate t^2), and d/dt becomes -i omega.
        let gaussian = |rate: f64| (PI / rate).sqrt() * (-omega * omega / (4.0 * rate)).exp();
        let unfiltered = match &self.shape {
            Shape::Ricker { peak } => {
                let rate = (PI * peak).powi(2);
                omega * omega / (2.0 * rate) * gaussian(rate)
            }
            Shape::GaussianDerivative { peak } => {
                let rate = 2.0 * (PI * peak).powi(2);
                -Complex64::I * omega * (E / (2.0 * rate)).sqrt() * gaussian(rate)
            }
            Shape::Sampled { first, step, values } => {
                let turn = shift(*step);
                step * shift(*first) * values.iter().rev().fold(Complex64::ZERO, |sum, value| sum * turn + value)
            }
        };
        let filter = |hz: f64| (-(omega / (TAU * FILTER_CORNER * hz)).powi(FILTER_ORDER)).exp();
        unfiltered * shift(self.delay) * self.low_pass.map_or(Complex64::ONE, filter)
    }

    /// The times between which the wavelet exceeds about 0.001% of its peak, in seconds.
    pub fn extent(&self) -> [f64; 2] {
        let [start, end] = match &self.shape {
            Shape::Ricker { peak } => [-1.2 / peak, 1.2 / peak],
            Shape::GaussianDerivative { peak } => [-0.85 / peak, 0.85 / peak],
            Shape::Sampled { first, step, values } => {
                let floor = 1e-5 * values.iter().fold(0.0_f64, |most, value| most.max(value.abs()));
                let loud = |value: &f64| value.abs() > floor;
                [values.iter().position(loud), values.iter().rposition(loud)]
                    .map(|at| first + step * at.unwrap_or(0) as f64)
            }
        };
        let ringing = self.low_pass.map_or(0.0, |hz| FILTER_PERIODS / hz);
        [self.delay + start - ringing, self.delay + end + ringing]
    }

    /// A frequency above which there is nothing, in Hz.
    pub fn highest_frequency(&self) -> f64 {
        let own = match &self.shape {
            Shape::Ricker { peak } => 4.0 * peak,
            Shape::GaussianDerivative { peak } => 5.5 * peak,
            Shape::Sampled { step, .. } => 0.5 / step,
        };
        own.min(self.low_pass.unwrap_or(own))
    }
}
