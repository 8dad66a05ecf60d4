//! What some traces hold, and the frequencies and the damping that follow from it.

use numerics::Complex64;
use rustfft::FftPlanner;

/// The band ends where the amplitude falls to these shares of its peak. Low frequencies are worth having when weak,
/// since they keep an inversion from skipping cycles.
const EDGES: [f64; 2] = [0.06, 0.3];
/// It also ends where the power is no longer this many times the noise's.
const ABOVE_NOISE: f64 = 4.0;
/// The record must hold this many periods of the lowest frequency.
const FEWEST_PERIODS: f64 = 3.0;
/// From one frequency of an inversion to the next.
const RUNG: f64 = 1.3;
/// The last part of the record stands for what came after it. Damping brings its share of the energy down to `LOST`.
const TAIL: f64 = 0.15;
const LOST: f64 = 1e-5;
/// But it leaves the end of the record at least exp(-this), or late arrivals would count for nothing.
const MOST_DECAY: f64 = 3.0;

/// The sums over some traces of their energy at each time, and of their power at each frequency.
pub struct Content {
    dt: f64,
    energy: Vec<f64>,
    power: Vec<f64>,
    planner: FftPlanner<f64>,
}

impl Content {
    /// For traces of `samples` values, `dt` apart.
    pub fn new(samples: usize, dt: f64) -> Self {
        let bins = (2 * samples).next_power_of_two();
        Self { dt, energy: vec![0.0; samples], power: vec![0.0; bins / 2], planner: FftPlanner::new() }
    }

    /// Adds a trace. Each has the same say, so that neither the nearest nor a spike decides.
    pub fn add(&mut self, samples: &[f64]) {
        let size = samples.iter().map(|sample| sample * sample).sum::<f64>().sqrt();
        if !size.is_normal() {
            return;
        }
        let mean = samples.iter().sum::<f64>() / samples.len() as f64;
        let mut values: Vec<Complex64> = samples.iter().map(|sample| ((sample - mean) / size).into()).collect();
        self.energy.iter_mut().zip(&values).for_each(|(sum, value)| *sum += value.norm_sqr());
        values.resize(2 * self.power.len(), Complex64::ZERO);
        self.planner.plan_fft_forward(values.len()).process(&mut values);
        self.power.iter_mut().zip(values).for_each(|(sum, value)| *sum += value.norm_sqr());
    }

    /// The length of the record, in seconds.
    pub fn duration(&self) -> f64 {
        self.energy.len() as f64 * self.dt
    }

    /// The least damping, in 1/s, under which what the record's end cut off hardly counts.
    pub fn damping(&self) -> f64 {
        let count = self.energy.len();
        let lost = |decay: f64| {
            let damped = |n: usize| self.energy[n] * (-2.0 * decay * n as f64 / count as f64).exp();
            let tail = ((1.0 - TAIL) * count as f64) as usize;
            (tail..count).map(damped).sum::<f64>() / (0..count).map(damped).sum::<f64>()
        };
        let decay = (0..30).map(|step| MOST_DECAY * f64::from(step) / 30.0).find(|&decay| lost(decay) <= LOST);
        two_digits(decay.unwrap_or(MOST_DECAY) / self.duration())
    }

    /// The lowest and the highest frequency that are worth using, in hertz, unless the traces are empty or all noise.
    pub fn band(&self) -> Option<[f64; 2]> {
        let (bins, step) = (self.power.len(), 0.5 / (self.dt * self.power.len() as f64));
        // A running mean over a tenth of the frequency each way evens out notches and the hum of power lines.
        let near = |bin: usize| &self.power[bin - bin / 10..bins.min(bin + bin / 10 + 1)];
        let power: Vec<f64> = (0..bins).map(|bin| near(bin).iter().sum::<f64>() / near(bin).len() as f64).collect();
        let first = (FEWEST_PERIODS / self.duration() / step).ceil() as usize;
        let peak = (first..bins).max_by(|&a, &b| power[a].total_cmp(&power[b]))?;
        // The noise is taken as level, and as all that there is at the weakest frequency on each side of the peak.
        let least = |side: &[f64]| side.iter().copied().fold(f64::INFINITY, f64::min);
        let noise = [least(&power[first.div_ceil(3)..=peak]), least(&power[peak..])];
        let noise = [noise[0].min(0.1 * power[peak]), noise[1]];
        let [low, high] = [0, 1].map(|end| (EDGES[end].powi(2) * power[peak]).max(ABOVE_NOISE * noise[end]));
        let low = (first..=peak).rev().take_while(|&bin| power[bin] > low).last()?;
        let high = (peak..bins).rfind(|&bin| power[bin] > high)?;
        Some([low, high].map(|bin| bin as f64 * step))
    }

    /// Frequencies across a band for an inversion, at equal ratios.
    pub fn ladder([low, high]: [f64; 2]) -> Vec<f64> {
        let rungs = ((high / low).ln() / RUNG.ln() - 0.3).ceil().max(0.0);
        let hz = |rung: u32| two_digits(low * (high / low).powf(f64::from(rung) / rungs.max(1.0)));
        let mut ladder: Vec<f64> = (0..=rungs as u32).map(hz).collect();
        ladder.dedup();
        ladder
    }

    /// Frequencies across a band for an image, close enough that no arrival in the record leaves a ghost.
    pub fn comb(&self, [low, high]: [f64; 2]) -> Vec<f64> {
        let step = two_digits(1.0 / self.duration());
        let first = (low / step).ceil() as u32;
        (first..=first.max((high / step) as u32)).map(|n| (f64::from(n) * step * 1e9).round() / 1e9).collect()
    }
}

fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// Ricker wavelets of 10 Hz at `times`, in white noise of this height.
    fn content(times: &[f64], noise: f64) -> Content {
        let mut content = Content::new(1000, 0.004);
        for trace in 0..60 {
            let sample = |n: u32| {
                let phases = times.iter().map(|time| (PI * 10.0 * (f64::from(n) * 0.004 - time)).powi(2));
                let hiss = (1e4 * (12.9898 * f64::from(n + 1000 * trace)).sin()).sin();
                phases.map(|a| (1.0 - 2.0 * a) * (-a).exp()).sum::<f64>() + noise * hiss
            };
            content.add(&(0..1000).map(sample).collect::<Vec<_>>());
        }
        content
    }

    #[test]
    fn the_band_is_the_wavelets_and_narrows_in_noise() {
        // The amplitude x^2 exp(1 - x^2), with x = f / 10 Hz, is 0.06 at 1.50 Hz and 0.3 at 18.5 Hz.
        let [low, high] = content(&[1.0], 0.0).band().unwrap();
        assert!((low - 1.5).abs() < 0.15 && (high - 18.5).abs() < 0.5, "{low} to {high}");
        // This noise has 0.11 of the peak's amplitude.
        let [low, _] = content(&[1.0], 0.05).band().unwrap();
        assert!((2.3..3.2).contains(&low), "{low}");
        assert_eq!(content(&[], 1.0).band(), None);
    }

    #[test]
    fn only_a_record_that_is_cut_short_is_damped() {
        assert_eq!(content(&[1.0], 0.0).damping(), 0.0);
        assert_eq!(content(&[1.0, 3.9], 0.0).damping(), 0.75);
    }
}
