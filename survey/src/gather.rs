//! Shot gathers: the solution of p_tt / c^2 - rho div(1/rho grad p) = w(t) delta(x - x_s) at the receivers.

use numerics::band::{self, Span};
use numerics::{Complex64, Frequency, Model, NodeSettings, WeightSettings};
use rayon::prelude::*;

use crate::comb::Comb;
use crate::error::{Error, Result, SECONDS, positive, require};
use crate::geometry::Geometry;
use crate::predict::continuation;
use crate::record::Record;
use crate::wavelet::{Shape, Wavelet};
use crate::wrap::{Arrivals, WrapAround};

/// The top of the band is so weak that it may pass the Nyquist frequency by this factor; the samples stay exact.
const ALIASING: f64 = 1.25;
/// Two doublings weaken late waves ten million times, far below the solver's own error.
const MOST_DOUBLINGS: u32 = 2;
/// A period that the user gives may be this many times the shortest.
const LONGEST_GIVEN: f64 = 64.0;

/// The frequencies to solve at, and all that is needed to turn the answers into traces.
#[derive(Clone)]
pub struct GatherPlan {
    comb: Comb,
    /// After any filter.
    wavelet: Wavelet,
    frequencies: Vec<Frequency>,
    /// The wavelet's, at each frequency and on past them.
    spectrum: Vec<Complex64>,
    /// The frequencies of the shortest period, each with the error that it may have.
    allowances: Vec<(Frequency, f64)>,
    filtered_from: Option<f64>,
    arrivals: Arrivals,
    tolerance: f64,
    doublings_left: u32,
}

/// What to do about the wrap-around that was measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// It is within the tolerance.
    Clean,
    /// Solve what [`GatherPlan::doubled`] adds, and measure again.
    Double(WrapAround),
    /// It is too much, but the period was given or has grown all that it may.
    Warn(WrapAround),
}

impl GatherPlan {
    /// Checks that the wavelet suits the record, and chooses the frequencies for a relative error of `tolerance`.
    pub fn new(model: &Model, geometry: &Geometry, wavelet: &Wavelet, record: Record, tolerance: f64) -> Result<Self> {
        require(geometry.channels() > 0, Error::NoReceivers)?;
        let (value, expected) = (tolerance.to_string(), "a fraction between 0 and 1");
        require(
            tolerance > 0.0 && tolerance < 1.0,
            numerics::Error::Setting { name: "tolerance", value, expected }.into(),
        )?;
        check_wavelet(wavelet, record)?;
        let for_wavelet = |wavelet: Wavelet| {
            let (extent @ [start, _], duration) = (wavelet.extent(), record.duration());
            require(start > -10.0 * duration, Error::WaveletOutside { extent, duration })?;
            let arrivals = Arrivals { wavelet: extent, speeds: model.speed_range(), duration };
            let latest = [arrivals.direct(geometry.longest_offset()), arrivals.last_primary(model)];
            let comb = Comb::new(record, start, latest, tolerance);
            let spectrum = comb.spectrum(&wavelet);
            let count = comb.needed(&spectrum, tolerance);
            let frequencies: Vec<_> = (0..count).map(|index| comb.frequency(index)).collect();
            let allowances = allowances(&frequencies, &spectrum, tolerance);
            let (filtered_from, doublings_left) = (None, MOST_DOUBLINGS);
            Result::Ok(Self {
                comb,
                wavelet,
                frequencies,
                spectrum,
                allowances,
                filtered_from,
                arrivals,
                tolerance,
                doublings_left,
            })
        };
        let mut plan = for_wavelet(wavelet.clone())?;
        if let Some(limit) = wavelet.limit.filter(|&limit| plan.highest_frequency() > limit) {
            let filtered = for_wavelet(Wavelet { low_pass: Some(limit), ..wavelet.clone() })?;
            plan = Self { filtered_from: Some(plan.highest_frequency()), ..filtered };
        }
        require(!plan.frequencies.is_empty(), Error::NoFrequencies)?;
        let (hz, dt) = (plan.highest_frequency(), record.dt);
        require(hz <= ALIASING * 0.5 / dt, Error::Aliased { hz, dt }).map(|()| plan)
    }

    /// Twice the period. Its frequencies are these, bit for bit, and those between them.
    pub fn doubled(&self) -> Self {
        let comb = self.comb.doubled();
        let count = comb.count_below(self.highest_frequency() + 0.5 / comb.period());
        let frequencies: Vec<_> = (0..count).map(|index| comb.frequency(index)).collect();
        let spectrum = comb.spectrum(&self.wavelet);
        Self { comb, frequencies, spectrum, doublings_left: self.doublings_left.saturating_sub(1), ..self.clone() }
    }

    /// Doubles the period until it reaches `seconds`, and fixes it there.
    pub fn with_period(mut self, seconds: f64) -> Result<Self> {
        let longest = LONGEST_GIVEN * self.period();
        require(positive("period", seconds, SECONDS)? <= longest, Error::LongPeriod { period: seconds, longest })?;
        // The slack lets a period be written with three digits.
        while 1.01 * self.period() < seconds {
            self = self.doubled();
        }
        Ok(Self { doublings_left: 0, ..self })
    }

    /// Whether wrap-around would double the period.
    pub fn may_double(&self) -> bool {
        self.doublings_left > 0
    }

    /// Ascending, evenly spaced, and all with one damping.
    pub fn frequencies(&self) -> &[Frequency] {
        &self.frequencies
    }

    /// The bands that share nodes and rows, the same at every period. Each has the accuracy that the wavelet's strength
    /// there calls for.
    pub fn bands(&self, model: &Model, nodes: &NodeSettings, weights: &WeightSettings) -> Result<Vec<Span>> {
        Ok(band::divide(model, &self.allowances, nodes, weights)?)
    }

    /// Above this, in hertz, the wavelet weakens, and bands have looser tolerances than the gather.
    pub fn strongest_frequency(&self) -> f64 {
        let strong = self.allowances.iter().take_while(|(_, allowed)| *allowed <= self.tolerance);
        strong.last().map_or(0.0, |(frequency, _)| frequency.hz)
    }

    /// In hertz.
    pub fn highest_frequency(&self) -> f64 {
        self.frequencies.last().map_or(0.0, |frequency| frequency.hz)
    }

    /// The time after which the traces would repeat, in seconds.
    pub fn period(&self) -> f64 {
        self.comb.period()
    }

    /// How high the wavelet reached, in hertz, if it had to be filtered.
    pub fn filtered_from(&self) -> Option<f64> {
        self.filtered_from
    }

    /// One shot's traces at its first `receivers` channels, from its Green's functions as `[frequency][channel]`.
    pub fn traces(&self, green: &[Complex64], receivers: usize) -> Vec<Vec<f32>> {
        let trace = |channel| self.comb.trace(self.fired(green, channel)).iter().map(|&sample| sample as f32).collect();
        (0..receivers.min(green.len() / self.frequencies.len())).into_par_iter().map(trace).collect()
    }

    /// The worst of one shot's traces, from the same Green's functions.
    pub fn wrap_around(&self, geometry: &Geometry, shot: usize, green: &[Complex64]) -> WrapAround {
        let measure = |(channel, &receiver)| {
            let damped = self.comb.damped(self.fired(green, channel));
            let level = self.arrivals.wrap_around(&self.comb, &damped, geometry.sources()[shot], receiver);
            WrapAround { level, shot, channel, period: self.period() }
        };
        geometry.receivers(shot).par_iter().enumerate().map(measure).reduce(WrapAround::default, WrapAround::or_worse)
    }

    /// `worst` is that of all the shots.
    pub fn judge(&self, worst: WrapAround) -> Verdict {
        match (worst.level > self.tolerance, self.may_double()) {
            (false, _) => Verdict::Clean,
            (true, true) => Verdict::Double(worst),
            (true, false) => Verdict::Warn(worst),
        }
    }

    /// One channel's spectrum, with the wavelet's.
    fn fired(&self, green: &[Complex64], channel: usize) -> impl Iterator<Item = Complex64> {
        let channels = green.len() / self.frequencies.len();
        let solved: Vec<Complex64> = green[channel..].iter().step_by(channels).copied().collect();
        let predicted = continuation(&solved, self.spectrum.len().saturating_sub(solved.len()).min(solved.len() / 2));
        solved.into_iter().chain(predicted).zip(&self.spectrum).map(|(green, wavelet)| green * wavelet)
    }
}

/// The error that each frequency may have: the tolerance, or more where no frequency from there up is strong.
fn allowances(frequencies: &[Frequency], spectrum: &[Complex64], tolerance: f64) -> Vec<(Frequency, f64)> {
    // In 2D a pulse's spectrum falls as the root of the frequency, but ghosts and thin beds make it rise.
    let tilted = |(frequency, value): (&Frequency, &Complex64)| value.norm() * frequency.omega().norm().sqrt();
    let mut strengths: Vec<f64> = frequencies.iter().zip(spectrum).map(tilted).collect();
    (1..strengths.len()).rev().for_each(|index| strengths[index - 1] = strengths[index - 1].max(strengths[index]));
    let allowed = |strength: &f64| tolerance * (strengths[0] / strength).max(1.0);
    frequencies.iter().copied().zip(strengths.iter().map(allowed)).collect()
}

fn check_wavelet(wavelet: &Wavelet, record: Record) -> Result<()> {
    let (dt, duration) = (record.dt, record.duration());
    match wavelet.shape {
        Shape::Sampled { step, .. } => require((0.01..=20.0).contains(&(step / dt)), Error::WaveletStep { step, dt })?,
        Shape::Ricker { peak } | Shape::GaussianDerivative { peak } => {
            require(peak < 0.5 / dt, Error::Aliased { hz: 3.0 * peak, dt })?
        }
    }
    let extent @ [start, end] = wavelet.extent();
    require(start < duration && end > 0.0, Error::WaveletOutside { extent, duration })
}

#[cfg(test)]
mod tests {
    use numerics::Grid;

    use super::*;

    fn plan(tolerance: f64) -> Result<GatherPlan> {
        let grid = Grid { nx: 2, nz: 2, x0: 0.0, z0: 0.0, dx: 500.0, dz: 500.0 };
        let geometry = Geometry::fixed(vec![[0.0, 0.0]], vec![[300.0, 0.0]])?;
        let model = Model::new(grid, vec![2000.0; 4], None, None)?;
        GatherPlan::new(&model, &geometry, &Wavelet::ricker(8.0)?, Record::new(1.1, 0.004)?, tolerance)
    }

    /// The spectrum of spikes, each with its size and time.
    fn spikes(plan: &GatherPlan, spikes: &[(f64, f64)]) -> Vec<Complex64> {
        let at = |omega: Complex64| spikes.iter().map(|(size, time)| size * (Complex64::I * omega * time).exp()).sum();
        plan.frequencies().iter().map(|frequency| at(frequency.omega())).collect()
    }

    #[test]
    fn a_late_arrival_half_as_strong_stays_within_every_tolerance() {
        let mut counts = Vec::new();
        for tolerance in [0.1, 0.01, 0.001, 0.0001] {
            let plan = plan(tolerance).unwrap();
            let trace = plan.traces(&spikes(&plan, &[(1.0, 0.2), (0.5, plan.period() + 0.7)]), 1).remove(0);
            let error = |(sample, value): (usize, &f32)| {
                let a = (std::f64::consts::PI * 8.0 * (0.004 * sample as f64 - 0.35)).powi(2);
                (f64::from(*value) - (1.0 - 2.0 * a) * (-a).exp()).abs()
            };
            let worst = trace.iter().enumerate().map(error).max_by(f64::total_cmp).unwrap();
            assert!(worst < tolerance, "{worst} at {tolerance}");
            counts.push(plan.frequencies().len());
        }
        assert!(counts.is_sorted_by(|fewer, more| fewer < more), "{counts:?}");
        assert!(plan(0.0).is_err() && plan(f64::NAN).is_err());
    }

    #[test]
    fn the_period_doubles_twice_on_the_same_frequencies_and_then_warns() {
        let (mut plan, loud) = (plan(0.01).unwrap(), WrapAround { level: 0.02, ..Default::default() });
        for _ in 0..2 {
            assert_eq!(plan.judge(loud), Verdict::Double(loud));
            let longer = plan.doubled();
            assert!(plan.frequencies().iter().all(|frequency| longer.frequencies().contains(frequency)));
            assert_eq!((longer.period(), longer.highest_frequency()), (2.0 * plan.period(), plan.highest_frequency()));
            plan = longer;
        }
        assert_eq!(plan.judge(loud), Verdict::Warn(loud));
        assert_eq!(plan.judge(WrapAround { level: 0.009, ..loud }), Verdict::Clean);
    }
}
