//! The choice of complex frequencies, and the sum over them that gives a trace.
//!
//! With f_k = (k + 1/2) / T and omega_k = 2 pi f_k + i gamma, the sum
//!
//! ```text
//! exp(gamma t) (2 / T) Re sum_k P(omega_k) exp(-2 pi i f_k t)
//! ```
//!
//! is p(t) - exp(-gamma T) p(t + T) + ..., where P is the spectrum of the trace p. The half step avoids 0 Hz.

use std::f64::consts::PI;
use std::sync::Arc;

use numerics::{Complex64, Frequency};
use rustfft::{Fft, FftPlanner};

use crate::record::Record;
use crate::wavelet::Wavelet;

/// gamma times the record's length. Undoing the damping multiplies the solver's error by e to this power at the end
/// of the record, so wrap-around is better fought with a longer period than with more damping.
const DAMPING: f64 = 2.0;
/// The least and greatest period, in record lengths. They leave 1.8% and 0.25% of what arrives after one period.
const PERIODS: [f64; 2] = [2.0, 3.0];
/// The relative error that leaving out the higher frequencies may add to a trace.
const TRUNCATION: f64 = 0.002;

/// Evenly spaced complex frequencies, and the way back from them to a record.
pub(crate) struct Band {
    record: Record,
    /// In 1/s.
    pub damping: f64,
    /// Its length is the period, in samples.
    fft: Arc<dyn Fft<f64>>,
    /// What multiplies each sample of the transform: the half step, the undamping and 2 / T.
    gains: Vec<Complex64>,
}

impl Band {
    /// `start` is when the wavelet begins, and `last_arrival` when the last direct wave has passed, in seconds.
    pub fn new(record: Record, start: f64, last_arrival: f64) -> Self {
        let length = record.duration() - start.min(0.0);
        // Direct waves are the strongest, so the period is stretched to keep them from wrapping round.
        let period = last_arrival.clamp(PERIODS[0] * length, PERIODS[1] * length);
        let (count, damping) = ((period / record.dt).ceil(), DAMPING / length);
        let gain = |sample: usize| {
            let sample = sample as f64;
            Complex64::new(damping * sample * record.dt, -PI * sample / count).exp() * 2.0 / (count * record.dt)
        };
        let fft = FftPlanner::new().plan_fft_forward(count as usize);
        Self { record, damping, fft, gains: (0..record.samples).map(gain).collect() }
    }

    /// In seconds.
    pub fn period(&self) -> f64 {
        self.fft.len() as f64 * self.record.dt
    }

    pub fn frequency(&self, index: usize) -> Frequency {
        Frequency { hz: (index as f64 + 0.5) / self.period(), damping: self.damping }
    }

    /// How many of the frequencies lie at or below `hz`.
    pub fn count_below(&self, hz: f64) -> usize {
        (hz * self.period() + 0.5) as usize
    }

    /// The trace whose spectrum at the band's first frequencies is given.
    pub fn trace(&self, spectrum: impl Iterator<Item = Complex64>) -> Vec<f64> {
        let mut bins = vec![Complex64::ZERO; self.fft.len()];
        for (index, value) in spectrum.enumerate() {
            bins[index % self.fft.len()] += value;
        }
        self.fft.process(&mut bins);
        bins.iter().zip(&self.gains).map(|(bin, gain)| (bin * gain).re).collect()
    }

    /// The wavelet's spectrum at the fewest frequencies that keep a trace within `TRUNCATION`.
    ///
    /// The trial is the pulse that the wavelet makes in 2D, arriving at once: the worst case, since the ringing of a
    /// cut band has then the whole record in which to be undamped.
    pub fn spectrum(&self, wavelet: &Wavelet) -> Vec<Complex64> {
        let omegas = (0..self.count_below(wavelet.highest_frequency())).map(|index| self.frequency(index).omega());
        let (mut spectrum, pulse): (Vec<_>, Vec<_>) = omegas
            .map(|omega| {
                let value = wavelet.spectrum(omega);
                (value, value / (-Complex64::I * omega).sqrt())
            })
            .unzip();
        let energy = |skipped: usize| {
            let rest = std::iter::repeat_n(Complex64::ZERO, skipped).chain(pulse[skipped..].iter().copied());
            self.trace(rest).iter().map(|sample| sample * sample).sum::<f64>()
        };
        let allowed = TRUNCATION * TRUNCATION * energy(0);
        let counts: Vec<usize> = (0..pulse.len()).collect();
        spectrum.truncate(counts.partition_point(|&count| energy(count) > allowed).max(1));
        spectrum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wavelet::Shape;

    const RECORD: Record = Record { samples: 501, dt: 0.004 };

    /// The wavelet itself, by way of its spectrum, and the highest frequency used.
    fn rebuilt(wavelet: &Wavelet) -> (Vec<f64>, f64) {
        let [start, end] = wavelet.extent();
        let band = Band::new(RECORD, start, end);
        let spectrum = band.spectrum(wavelet);
        let top = band.frequency(spectrum.len() - 1).hz;
        (band.trace(spectrum.into_iter()), top)
    }

    fn misfit(trace: &[f64], exact: impl Fn(f64) -> f64) -> f64 {
        let pairs = || trace.iter().enumerate().map(|(sample, value)| (value, exact(sample as f64 * RECORD.dt)));
        let error: f64 = pairs().map(|(value, truth)| (value - truth).powi(2)).sum();
        (error / pairs().map(|(_, truth)| truth * truth).sum::<f64>()).sqrt()
    }

    #[test]
    fn a_ricker_wavelet_comes_back_at_any_delay_from_under_three_times_its_peak() {
        for delay in [0.0, 0.15, 1.8] {
            let (trace, top) = rebuilt(&Wavelet::ricker(8.0).unwrap().with_delay(delay).unwrap());
            let ricker = |time: f64| {
                let a = (PI * 8.0 * (time - delay)).powi(2);
                (1.0 - 2.0 * a) * (-a).exp()
            };
            let error = misfit(&trace, ricker);
            assert!(error < 0.005 && top < 24.0, "delay {delay}: {error} up to {top} Hz");
        }
    }

    #[test]
    fn the_low_pass_filter_is_the_same_when_damped() {
        let spike = Shape::Sampled { first: 0.0, step: 0.004, values: vec![250.0, 0.0] };
        let (trace, top) = rebuilt(&Wavelet { shape: spike, delay: 0.1, low_pass: Some(20.0), limit: None });
        // The filter's response, by a cosine transform along real frequencies.
        let response = |time: f64| {
            let term = |hz: f64| (-(hz / (0.886 * 20.0)).powi(16)).exp() * (2.0 * PI * hz * (time - 0.1)).cos();
            (0..600).map(|index| 2.0 * 0.05 * term(0.05 * (f64::from(index) + 0.5))).sum()
        };
        let error = misfit(&trace, response);
        assert!(error < 0.005 && top <= 20.0, "{error} up to {top} Hz");
    }
}
