//! Shot gathers: the solution of p_tt / c^2 - rho div(1/rho grad p) = w(t) delta(x - x_s) at the receivers.

use numerics::{Complex64, Frequency, Model};
use rayon::prelude::*;

use crate::band::Band;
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
    band: Band,
    /// After any filter.
    wavelet: Wavelet,
    frequencies: Vec<Frequency>,
    /// The wavelet's, at each frequency and on past them.
    spectrum: Vec<Complex64>,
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
            let latest = [arrivals.direct(geometry.longest_offset()), arrivals.last_unannounced(model, geometry)];
            let band = Band::new(record, start, latest, tolerance);
            let spectrum = band.spectrum(&wavelet);
            let frequencies = (0..band.needed(&spectrum, tolerance)).map(|index| band.frequency(index)).collect();
            let (filtered_from, doublings_left) = (None, MOST_DOUBLINGS);
            Result::Ok(Self {
                band,
                wavelet,
                frequencies,
                spectrum,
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
        let band = self.band.doubled();
        let count = band.count_below(self.highest_frequency() + 0.5 / band.period());
        let frequencies: Vec<_> = (0..count).map(|index| band.frequency(index)).collect();
        let spectrum = band.spectrum(&self.wavelet);
        Self { band, frequencies, spectrum, doublings_left: self.doublings_left.saturating_sub(1), ..self.clone() }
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

    /// In hertz.
    pub fn highest_frequency(&self) -> f64 {
        self.frequencies.last().map_or(0.0, |frequency| frequency.hz)
    }

    /// The time after which the traces would repeat, in seconds.
    pub fn period(&self) -> f64 {
        self.band.period()
    }

    /// How high the wavelet reached, in hertz, if it had to be filtered.
    pub fn filtered_from(&self) -> Option<f64> {
        self.filtered_from
    }

    /// One shot's traces at its first `receivers` channels, from its Green's functions as `[frequency][channel]`.
    pub fn traces(&self, green: &[Complex64], receivers: usize) -> Vec<Vec<f32>> {
        let trace = |channel| self.band.trace(self.fired(green, channel)).iter().map(|&sample| sample as f32).collect();
        (0..receivers.min(green.len() / self.frequencies.len())).into_par_iter().map(trace).collect()
    }

    /// The worst of one shot's traces, from the same Green's functions.
    pub fn wrap_around(&self, geometry: &Geometry, shot: usize, green: &[Complex64]) -> WrapAround {
        let measure = |(channel, &receiver)| {
            let damped = self.band.damped(self.fired(green, channel));
            let level = self.arrivals.wrap_around(&self.band, &damped, geometry.sources()[shot], receiver);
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
