//! The choice of complex frequencies, and the sum over them that gives a trace.
//!
//! With f_k = (k + 1/2) / T and omega_k = 2 pi f_k + i gamma, the sum
//!
//! ```text
//! exp(gamma t) (2 / T) Re sum_k P(omega_k) exp(-2 pi i f_k t)
//! ```
//!
//! is p(t) - exp(-gamma T) p(t + T) + ..., where P is the spectrum of the trace p. The half step avoids 0 Hz.
//!
//! Those f_k are the odd multiples of 1 / 2T. Adding the even ones, with half weight at 0 Hz, doubles the period and
//! wastes no solve. The sum is then p(t) + exp(-2 gamma T) p(t + 2T) + ...

use std::f64::consts::TAU;
use std::sync::Arc;

use numerics::{Complex64, Frequency};
use rustfft::{Fft, FftPlanner};

use crate::record::Record;
use crate::wavelet::Wavelet;

/// gamma times the record's length. Undoing the damping multiplies the solver's error by e to this power at the end
/// of the record, so wrap-around is better fought with a longer period than with more damping.
const DAMPING: f64 = 2.0;
/// The shortest period in record lengths, at the tolerance for which it was chosen. It leaves 1.8% of what arrives after
/// it, which is mostly far weaker than the record. Other tolerances leave as much in proportion.
const PERIOD: (f64, f64) = (2.0, 0.01);
/// However loose the tolerance, wrap-around is measured on what follows the record.
const LEAST_PERIOD: f64 = 1.5;
/// The share of the tolerance that leaving out the higher frequencies may take.
const TRUNCATION: f64 = 0.2;

/// Evenly spaced complex frequencies, and the way back from them to a record.
#[derive(Clone)]
pub(crate) struct Comb {
    record: Record,
    /// In 1/s.
    pub damping: f64,
    /// The first frequency, in steps: a half, or 0 once the period is doubled.
    first: f64,
    /// Its length is the period, in samples.
    fft: Arc<dyn Fft<f64>>,
    /// What multiplies each sample of the transform: the half step and 2 / T.
    turns: Vec<Complex64>,
    /// What undoes the damping, at each sample of the record.
    gains: Vec<f64>,
}

impl Comb {
    /// `start` is when the wavelet begins. The period is stretched to hold two arrivals, in seconds: by up to one record
    /// length for the first, and by up to two for the second, after which 0.25% and 0.03% of them are left by default.
    pub fn new(record: Record, start: f64, arrivals: [f64; 2], tolerance: f64) -> Self {
        let length = record.duration() - start.min(0.0);
        let shortest = (PERIOD.0 + (PERIOD.1 / tolerance).ln() / DAMPING).max(LEAST_PERIOD);
        let holding = |arrival: f64, stretch: f64| arrival.clamp(shortest * length, (shortest + stretch) * length);
        let period = holding(arrivals[0], 1.0).max(holding(arrivals[1], 2.0));
        Self::with_steps(record, DAMPING / length, 0.5, (period / record.dt).ceil() as usize)
    }

    /// Twice the period and the same damping. Scaling by 2 is exact, so the old frequencies keep every bit.
    pub fn doubled(&self) -> Self {
        Self::with_steps(self.record, self.damping, 0.0, 2 * self.fft.len())
    }

    fn with_steps(record: Record, damping: f64, first: f64, count: usize) -> Self {
        let scale = 2.0 / (count as f64 * record.dt);
        let turn = |sample: usize| Complex64::from_polar(scale, -TAU * first * sample as f64 / count as f64);
        let gains = (0..record.samples).map(|sample| (damping * sample as f64 * record.dt).exp()).collect();
        let fft = FftPlanner::new().plan_fft_forward(count);
        Self { record, damping, first, fft, turns: (0..count).map(turn).collect(), gains }
    }

    /// In seconds.
    pub fn period(&self) -> f64 {
        self.fft.len() as f64 * self.record.dt
    }

    pub fn frequency(&self, index: usize) -> Frequency {
        Frequency { hz: (index as f64 + self.first) / self.period(), damping: self.damping }
    }

    /// How many of the frequencies lie at or below `hz`.
    pub fn count_below(&self, hz: f64) -> usize {
        (hz * self.period() + (1.0 - self.first)) as usize
    }

    /// The trace whose spectrum at the band's first frequencies is given.
    pub fn trace(&self, spectrum: impl Iterator<Item = Complex64>) -> Vec<f64> {
        self.damped(spectrum).iter().zip(&self.gains).map(|(sample, gain)| sample * gain).collect()
    }

    /// The same for a whole period, and still damped.
    pub fn damped(&self, spectrum: impl Iterator<Item = Complex64>) -> Vec<f64> {
        let mut bins = vec![Complex64::ZERO; self.fft.len()];
        for (index, value) in spectrum.enumerate() {
            bins[index % self.fft.len()] += if index == 0 && self.first == 0.0 { 0.5 * value } else { value };
        }
        self.fft.process(&mut bins);
        bins.iter().zip(&self.turns).map(|(bin, turn)| (bin * turn).re).collect()
    }

    /// The wavelet's spectrum, as far as it reaches.
    pub fn spectrum(&self, wavelet: &Wavelet) -> Vec<Complex64> {
        let count = self.count_below(wavelet.highest_frequency());
        (0..count).map(|index| wavelet.spectrum(self.frequency(index).omega())).collect()
    }

    /// The fewest frequencies of a wavelet's spectrum that keep a trace within its share of the tolerance.
    ///
    /// The trial is the pulse that the wavelet makes in 2D, arriving at once: the worst case, since the ringing of a
    /// cut band has then the whole record in which to be undamped.
    pub fn needed(&self, spectrum: &[Complex64], tolerance: f64) -> usize {
        let spread = |(index, value)| value / (-Complex64::I * self.frequency(index).omega()).sqrt();
        let pulse: Vec<Complex64> = spectrum.iter().copied().enumerate().map(spread).collect();
        let energy = |skipped: usize| {
            let rest = std::iter::repeat_n(Complex64::ZERO, skipped).chain(pulse[skipped..].iter().copied());
            self.trace(rest).iter().map(|sample| sample * sample).sum::<f64>()
        };
        let allowed = (TRUNCATION * tolerance).powi(2) * energy(0);
        let counts: Vec<usize> = (0..pulse.len()).collect();
        counts.partition_point(|&count| energy(count) > allowed).max(1).min(spectrum.len())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::wavelet::Shape;

    const RECORD: Record = Record { samples: 501, dt: 0.004 };

    /// The wavelet itself, by way of its spectrum, and the highest frequency used.
    fn rebuilt(wavelet: &Wavelet, tolerance: f64) -> (Vec<f64>, f64) {
        let [start, end] = wavelet.extent();
        let comb = Comb::new(RECORD, start, [end; 2], tolerance);
        let mut spectrum = comb.spectrum(wavelet);
        spectrum.truncate(comb.needed(&spectrum, tolerance));
        let top = comb.frequency(spectrum.len() - 1).hz;
        (comb.trace(spectrum.into_iter()), top)
    }

    fn misfit(trace: &[f64], exact: impl Fn(f64) -> f64) -> f64 {
        let pairs = || trace.iter().enumerate().map(|(sample, value)| (value, exact(sample as f64 * RECORD.dt)));
        let error: f64 = pairs().map(|(value, truth)| (value - truth).powi(2)).sum();
        (error / pairs().map(|(_, truth)| truth * truth).sum::<f64>()).sqrt()
    }

    #[test]
    fn a_ricker_wavelet_comes_back_at_any_delay_from_as_narrow_a_band_as_the_tolerance_allows() {
        let cases = [(0.1, 19.0), (0.01, 24.0), (0.0001, 31.0)];
        for (delay, (tolerance, highest)) in [0.0, 0.15, 1.8].into_iter().flat_map(|delay| cases.map(|it| (delay, it)))
        {
            let (trace, top) = rebuilt(&Wavelet::ricker(8.0).unwrap().with_delay(delay).unwrap(), tolerance);
            let ricker = |time: f64| {
                let a = (PI * 8.0 * (time - delay)).powi(2);
                (1.0 - 2.0 * a) * (-a).exp()
            };
            let error = misfit(&trace, ricker);
            assert!(error < 0.5 * tolerance && top < highest, "delay {delay}: {error} up to {top} Hz");
        }
    }

    #[test]
    fn the_low_pass_filter_is_the_same_when_damped() {
        let spike = Shape::Sampled { first: 0.0, step: 0.004, values: vec![250.0, 0.0] };
        let (trace, top) = rebuilt(&Wavelet { shape: spike, delay: 0.1, low_pass: Some(20.0), limit: None }, 0.01);
        // The filter's response, by a cosine transform along real frequencies.
        let response = |time: f64| {
            let term = |hz: f64| (-(hz / (0.886 * 20.0)).powi(16)).exp() * (2.0 * PI * hz * (time - 0.1)).cos();
            (0..600).map(|index| 2.0 * 0.05 * term(0.05 * (f64::from(index) + 0.5))).sum()
        };
        let error = misfit(&trace, response);
        assert!(error < 0.005 && top <= 20.0, "{error} up to {top} Hz");
    }
}
