//! What a survey refuses. Each front end words it with its own names for the settings.

use std::fmt;

use numerics::{Spelling, keyword};

/// Why a geometry, a wavelet or a record was refused, or a frequency could not be solved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Error {
    /// The model, a setting or a solve was refused.
    Numerics(numerics::Error),
    /// There are no sources.
    NoSources,
    /// Gathers were asked for, and there are no receivers.
    NoReceivers,
    /// The lists of receivers are neither one for all the sources nor one for each.
    Spreads { spreads: usize, sources: usize },
    /// The record's `dt` is over half its `duration`.
    ShortRecord { duration: f64, dt: f64 },
    /// A sampled wavelet has under two samples, or they are all zero, or one is not finite.
    EmptyWavelet,
    /// The wavelet's samples, `step` seconds apart, are out of all proportion to the record's `dt`.
    WaveletStep { step: f64, dt: f64 },
    /// The wavelet lasts over this `extent`, in seconds, which misses the record or starts far before it.
    WaveletOutside { extent: [f64; 2], duration: f64 },
    /// The record is shorter than a period of the wavelet.
    NoFrequencies,
    /// The given `period` is over the `longest` that is of any use, both in seconds.
    LongPeriod { period: f64, longest: f64 },
    /// The wavelet reaches `hz`, which samples `dt` apart cannot hold.
    Aliased { hz: f64, dt: f64 },
}

/// A value, or the reason for refusing it.
pub type Result<T> = std::result::Result<T, Error>;

/// Fails with `error` unless the condition holds.
pub(crate) fn require(holds: bool, error: Error) -> Result<()> {
    if holds { Ok(()) } else { Err(error) }
}

/// Refuses a setting that is not a finite number above 0.
pub(crate) fn positive(name: &'static str, value: f64, expected: &'static str) -> Result<f64> {
    let refusal = numerics::Error::Setting { name, value: value.to_string(), expected };
    require(value.is_finite() && value > 0.0, refusal.into()).map(|()| value)
}

pub(crate) const SECONDS: &str = "a number of seconds above 0";
pub(crate) const HERTZ: &str = "a number of Hz above 0";

impl Error {
    /// The cause and the fix, with settings named as `spell` writes them.
    pub fn worded(&self, spell: Spelling) -> String {
        let [dt_key, duration_key, delay, peak, highest] =
            ["dt", "duration", "delay", "peak-frequency", "max-frequency"].map(|name| spell(name, None));
        match self {
            Self::Numerics(error) => error.worded(spell),
            Self::NoSources => "there are no sources; give at least one".into(),
            Self::NoReceivers => "there are no receivers; give at least one".into(),
            Self::Spreads { spreads, sources } => {
                format!("there are {spreads} lists of receivers for {sources} sources; give one list, or one for each")
            }
            Self::ShortRecord { duration, dt } => {
                format!("{dt_key} is {dt} s and {duration_key} {duration} s; give both in seconds, as in dt = 0.004")
            }
            Self::EmptyWavelet => "a wavelet needs at least 2 samples, all finite and not all 0".into(),
            Self::WaveletStep { step, dt } => format!(
                "the wavelet's samples are {step} s apart and the record's {dt} s; give the wavelet's times in seconds"
            ),
            Self::WaveletOutside { extent: [start, _], duration } if *start < -duration => format!(
                "the wavelet starts {:.3} s before a record of {duration} s; check the units, and {peak} or {highest}",
                -start
            ),
            Self::WaveletOutside { extent: [start, end], duration } => format!(
                "the wavelet lasts from {start:.3} to {end:.3} s, outside the record of {duration} s; give {delay} in seconds"
            ),
            Self::NoFrequencies => format!("the record is shorter than a period of the wavelet; raise {duration_key}"),
            Self::LongPeriod { period, longest } => {
                format!("{} is {period} s; give it in seconds, under {longest:.3}", spell("period", None))
            }
            Self::Aliased { hz, dt } => format!(
                "the wavelet reaches {hz:.1} Hz, but dt = {dt} s holds only {} Hz; lower {dt_key}, or the wavelet's \
                 frequencies with {peak} or {highest}",
                0.5 / dt
            ),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.worded(keyword))
    }
}

impl std::error::Error for Error {}

impl From<numerics::Error> for Error {
    fn from(error: numerics::Error) -> Self {
        Self::Numerics(error)
    }
}
