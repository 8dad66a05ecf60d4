//! Source wavelets, and their spectra W(omega) = integral of w(t) exp(i omega t) dt at complex omega.

use std::f64::consts::{E, PI, TAU};

use numerics::Complex64;

use crate::error::{Error, HERTZ, Result, SECONDS, positive, require};

/// The low-pass filter is exp(-(omega / corner)^ORDER). Unlike a taper it has no kink, so it is the same filter at
/// complex frequencies as at real ones.
const FILTER_ORDER: i32 = 16;
/// The filter's corner as a fraction of the highest frequency, where it then passes 0.1%.
const FILTER_CORNER: f64 = 0.886;
/// The filter's response to a spike has died away after this many periods of its highest frequency.
const FILTER_PERIODS: f64 = 8.0;
/// The default delay, in periods of the peak frequency: just enough for the wavelet to start after t = 0.
const DELAY_PERIODS: f64 = 1.2;

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// (1 - 2a) exp(-a) with a = (pi f0 t)^2, where f0 is `peak` in Hz.
    Ricker { peak: f64 },
    /// -sqrt(2e) b exp(-b^2) with b = sqrt(2) pi f0 t: its extremes are 1 and then -1, and its spectrum peaks at f0.
    GaussianDerivative { peak: f64 },
    /// Values `step` seconds apart from t = `first`, band-limited between them and zero beyond.
    Sampled { first: f64, step: f64, values: Vec<f64> },
}

/// What every source fires.
#[derive(Clone, Debug)]
pub struct Wavelet {
    pub(crate) shape: Shape,
    /// In seconds.
    pub(crate) delay: f64,
    /// The highest frequency that a zero-phase low-pass filter lets through, in Hz.
    pub(crate) low_pass: Option<f64>,
    /// The frequency to filter to, if the wavelet turns out to reach higher.
    pub(crate) limit: Option<f64>,
}

impl Wavelet {
    /// A Ricker wavelet whose spectrum peaks at `peak` Hz, delayed to start just after t = 0.
    pub fn ricker(peak: f64) -> Result<Self> {
        Ok(Self::new(Shape::Ricker { peak }, DELAY_PERIODS / positive("peak-frequency", peak, HERTZ)?))
    }

    /// The same for the first derivative of a Gaussian.
    pub fn gaussian_derivative(peak: f64) -> Result<Self> {
        Ok(Self::new(Shape::GaussianDerivative { peak }, DELAY_PERIODS / positive("peak-frequency", peak, HERTZ)?))
    }

    /// Amplitudes `step` seconds apart from t = `first`, band-limited between them and zero beyond.
    pub fn sampled(first: f64, step: f64, values: Vec<f64>) -> Result<Self> {
        positive("wavelet-dt", step, SECONDS)?;
        let finite = first.is_finite() && values.iter().all(|value| value.is_finite());
        require(finite && values.len() > 1 && values.iter().any(|&value| value != 0.0), Error::EmptyWavelet)?;
        Ok(Self::new(Shape::Sampled { first, step, values }, 0.0))
    }

    fn new(shape: Shape, delay: f64) -> Self {
        Self { shape, delay, low_pass: None, limit: None }
    }

    /// Sets the time of a formula's centre, or what is added to the samples' times, in seconds.
    pub fn with_delay(self, delay: f64) -> Result<Self> {
        let (value, expected) = (delay.to_string(), "a number of seconds, 0 or more");
        require(delay.is_finite() && delay >= 0.0, numerics::Error::Setting { name: "delay", value, expected }.into())?;
        Ok(Self { delay, ..self })
    }

    /// Low-pass filters the wavelet, with zero phase, if it reaches above `hz`.
    pub fn with_max_frequency(self, hz: f64) -> Result<Self> {
        Ok(Self { limit: Some(positive("max-frequency", hz, HERTZ)?), ..self })
    }

    /// In seconds.
    pub fn delay(&self) -> f64 {
        self.delay
    }

    pub(crate) fn spectrum(&self, omega: Complex64) -> Complex64 {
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
    pub(crate) fn highest_frequency(&self) -> f64 {
        let own = match &self.shape {
            Shape::Ricker { peak } => 4.0 * peak,
            Shape::GaussianDerivative { peak } => 5.5 * peak,
            Shape::Sampled { step, .. } => 0.5 / step,
        };
        own.min(self.low_pass.unwrap_or(own))
    }
}
