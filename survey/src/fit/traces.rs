//! From traces in time to spectra: mutes, and the transform at any complex frequencies.

use std::f64::consts::FRAC_PI_2;

use numerics::{Complex64, Frequency};
use serde::{Deserialize, Serialize};

use crate::error::{Result, setting};

/// The share of the record over which its end, and each mute, fades. A sudden cut would leak the strong frequencies
/// into the weak ones.
const FADE: f64 = 0.06;

/// A line across a gather: the time is `time` + offset / `speed`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a line such as { time = 0.1, speed = 6000 }")]
pub struct Mute {
    /// In seconds, at the source.
    #[serde(default)]
    pub time: f64,
    /// In m/s. Without it the time is the same at every offset.
    pub speed: Option<f64>,
}

/// The part of each trace that is kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Mutes {
    /// What comes earlier fades out.
    pub mute_before: Option<Mute>,
    /// So does what comes later.
    pub mute_after: Option<Mute>,
}

impl Mutes {
    /// Refuses values that cannot be used.
    pub fn validate(&self) -> Result<()> {
        for (name, mute) in [("mute-before", self.mute_before), ("mute-after", self.mute_after)] {
            let Some(Mute { time, speed }) = mute else { continue };
            setting(time.is_finite(), name, time, "a time in seconds")?;
            speed.map_or(Ok(()), |speed| setting(speed > 0.0, name, speed, "a speed in m/s, above 0"))?;
        }
        Ok(())
    }

    /// Mutes samples that are `dt` apart from t = `delay`, and fades the end of the record.
    pub fn apply(&self, samples: &mut [f64], delay: f64, dt: f64, offset: f64) {
        let length = samples.len() as f64 * dt;
        let line = |mute: Mute| mute.time + offset / mute.speed.unwrap_or(f64::INFINITY);
        let first = self.mute_before.map_or(f64::NEG_INFINITY, line);
        let last = self.mute_after.map_or(f64::INFINITY, line).min(delay + (1.0 - FADE) * length);
        for (index, sample) in samples.iter_mut().enumerate() {
            let time = delay + index as f64 * dt;
            let outside = (first - time).max(time - last) / (FADE * length);
            if outside > 0.0 {
                *sample *= if outside < 1.0 { (FRAC_PI_2 * outside).cos().powi(2) } else { 0.0 };
            }
        }
    }
}

/// D(omega) = the integral of d(t) exp(i omega t) dt, for the time factor exp(-i omega t).
pub struct Transform {
    /// For each frequency: omega, and dt exp(i omega n dt) for each sample n.
    kernels: Vec<(Complex64, Vec<Complex64>)>,
}

impl Transform {
    /// For traces of `samples` values, `dt` apart.
    pub fn new(frequencies: &[Frequency], samples: usize, dt: f64) -> Self {
        let kernel =
            |omega: Complex64| (0..samples).map(|n| dt * (Complex64::I * omega * (n as f64 * dt)).exp()).collect();
        Self { kernels: frequencies.iter().map(|frequency| (frequency.omega(), kernel(frequency.omega()))).collect() }
    }

    /// One value for each frequency, of a trace whose first sample is at t = `delay`.
    pub fn of(&self, samples: &[f64], delay: f64) -> Vec<Complex64> {
        let at = |(omega, kernel): &(Complex64, Vec<Complex64>)| {
            let sum: Complex64 = kernel.iter().zip(samples).map(|(factor, sample)| factor * sample).sum();
            sum * (Complex64::I * omega * delay).exp()
        };
        self.kernels.iter().map(at).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::wavelet::Wavelet;

    #[test]
    fn a_delayed_record_gives_the_wavelets_spectrum_unless_it_is_muted() {
        let (delay, dt, centre) = (0.3, 0.004, 0.9);
        let ricker = |n: u32| {
            let a = (PI * 8.0 * (delay + f64::from(n) * dt - centre)).powi(2);
            (1.0 - 2.0 * a) * (-a).exp()
        };
        let frequency = Frequency { hz: 6.3, damping: 1.5 };
        let exact = Wavelet::ricker(8.0).unwrap().with_delay(centre).unwrap().spectrum(frequency.omega());
        let ratio = |mute_before, mute_after| {
            let mut samples: Vec<f64> = (0..400).map(ricker).collect();
            Mutes { mute_before, mute_after }.apply(&mut samples, delay, dt, 1000.0);
            Transform::new(&[frequency], 400, dt).of(&samples, delay)[0] / exact
        };
        let line = |time| Some(Mute { time, speed: Some(2000.0) });
        assert!((ratio(None, None) - 1.0).norm() < 1e-9 && (ratio(line(0.2), line(0.6)) - 1.0).norm() < 1e-6);
        assert!(ratio(line(0.7), None).norm() < 1e-6 && ratio(None, line(0.1)).norm() < 1e-6);
    }
}
