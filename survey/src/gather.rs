//! Shot gathers: the solution of p_tt / c^2 - rho div(1/rho grad p) = w(t) delta(x - x_s) at the receivers.

use numerics::{Complex64, Frequency, Model};
use rayon::prelude::*;

use crate::band::Band;
use crate::error::{Error, Result, require};
use crate::geometry::Geometry;
use crate::record::Record;
use crate::wavelet::{Shape, Wavelet};

/// The top of the band is so weak that it may pass the Nyquist frequency by this factor; the samples stay exact.
const ALIASING: f64 = 1.25;

/// The frequencies to solve at, and all that is needed to turn the answers into traces.
pub struct GatherPlan {
    band: Band,
    frequencies: Vec<Frequency>,
    /// The wavelet's, at each frequency.
    spectrum: Vec<Complex64>,
    filtered_from: Option<f64>,
}

impl GatherPlan {
    /// Checks that the wavelet suits the record, and chooses the frequencies.
    pub fn new(model: &Model, geometry: &Geometry, wavelet: &Wavelet, record: Record) -> Result<Self> {
        require(geometry.channels() > 0, Error::NoReceivers)?;
        check_wavelet(wavelet, record)?;
        let crossing = geometry.longest_offset() / model.speed_range()[0];
        let mut plan = Self::for_wavelet(wavelet, record, crossing)?;
        if let Some(limit) = wavelet.limit.filter(|&limit| plan.highest_frequency() > limit) {
            let filtered = Wavelet { low_pass: Some(limit), ..wavelet.clone() };
            plan = Self {
                filtered_from: Some(plan.highest_frequency()),
                ..Self::for_wavelet(&filtered, record, crossing)?
            };
        }
        require(!plan.frequencies.is_empty(), Error::NoFrequencies)?;
        let (hz, dt) = (plan.highest_frequency(), record.dt);
        require(hz <= ALIASING * 0.5 / dt, Error::Aliased { hz, dt }).map(|()| plan)
    }

    /// `crossing` is the longest that a direct wave can take, in seconds.
    fn for_wavelet(wavelet: &Wavelet, record: Record, crossing: f64) -> Result<Self> {
        let (extent @ [start, end], duration) = (wavelet.extent(), record.duration());
        require(start > -10.0 * duration, Error::WaveletOutside { extent, duration })?;
        let band = Band::new(record, start, end + crossing);
        let spectrum = band.spectrum(wavelet);
        let frequencies = (0..spectrum.len()).map(|index| band.frequency(index)).collect();
        Ok(Self { band, frequencies, spectrum, filtered_from: None })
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
        let channels = green.len() / self.spectrum.len();
        let trace = |channel: usize| {
            let spectrum = green[channel..].iter().step_by(channels).zip(&self.spectrum).map(|(g, w)| g * w);
            self.band.trace(spectrum).into_iter().map(|sample| sample as f32).collect()
        };
        (0..receivers.min(channels)).into_par_iter().map(trace).collect()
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
