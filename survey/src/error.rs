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
    /// There are observed data for `given` frequencies, but `wanted` are listed, or none.
    ObservedFrequencies { given: usize, wanted: usize },
    /// This frequency, in hertz, is listed twice.
    RepeatedFrequency(f64),
    /// A frequency has `given` observed values, which is not `shots` times `channels`.
    ObservedShape { given: usize, shots: usize, channels: usize },
    /// At this frequency every trace is missing, zero or without weight.
    NothingToFit(f64),
    /// A stage lists a frequency, `hz`, that the data lack. They have this `nearest` one.
    UnknownFrequency { hz: f64, nearest: f64 },
    /// The mask has `given` values for the model's `wanted` samples.
    MaskShape { given: usize, wanted: usize },
    /// The mask and the ranges leave no sample free to change.
    NothingToChange,
    /// Most of the starting model, whose `speeds` span this range, lies outside the `bounds`.
    OutsideBounds { speeds: [f64; 2], bounds: [f64; 2] },
    /// A checkpoint is not of this inversion.
    ForeignCheckpoint,
}

/// A value, or the reason for refusing it.
pub type Result<T> = std::result::Result<T, Error>;

/// Fails with `error` unless the condition holds.
pub(crate) fn require(holds: bool, error: Error) -> Result<()> {
    if holds { Ok(()) } else { Err(error) }
}

/// Refuses a setting's value unless the condition holds.
pub(crate) fn setting(holds: bool, name: &'static str, value: impl ToString, expected: &'static str) -> Result<()> {
    require(holds, numerics::Error::Setting { name, value: value.to_string(), expected }.into())
}

/// Refuses a setting that is not a finite number above 0.
pub(crate) fn positive(name: &'static str, value: f64, expected: &'static str) -> Result<f64> {
    setting(value.is_finite() && value > 0.0, name, value, expected).map(|()| value)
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
            Self::ObservedFrequencies { given, wanted } => {
                format!(
                    "there are observed data for {given} frequencies, and {wanted} are listed; give one or more, each with its data"
                )
            }
            Self::RepeatedFrequency(hz) => format!("the observed data list {hz} Hz twice; remove one"),
            Self::ObservedShape { given, shots, channels } => format!(
                "the observed data have {given} values at a frequency, but there are {shots} sources with up to {channels} \
                 receivers; give them as [frequency, source, receiver]"
            ),
            Self::NothingToFit(hz) => format!(
                "at {} Hz every observed trace is missing, zero or outside the offsets; check the data, {} and {}, \
                 which are in metres",
                *hz as f32,
                spell("min-offset", None),
                spell("max-offset", None)
            ),
            Self::UnknownFrequency { hz, nearest } => {
                format!(
                    "{} lists {hz} Hz, which the data lack; the nearest is {} Hz",
                    spell("stages", None),
                    *nearest as f32
                )
            }
            Self::MaskShape { given, wanted } => {
                format!(
                    "{} has {given} values, but the model has {wanted} samples; give one for each",
                    spell("mask", None)
                )
            }
            Self::NothingToChange => format!(
                "no sample of the model is free to change; check {} and {}, which are in metres, and {}, which is 0 where \
                 the model is held",
                spell("x-range", None),
                spell("z-range", None),
                spell("mask", None)
            ),
            Self::OutsideBounds { speeds: [slowest, fastest], bounds: [low, high] } => format!(
                "the starting model's speeds are {slowest:.0} to {fastest:.0} m/s, mostly outside the bounds of {low} to \
                 {high}; give {} and {} in m/s",
                spell("min-speed", None),
                spell("max-speed", None)
            ),
            Self::ForeignCheckpoint => "the saved state belongs to another inversion; start afresh".into(),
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
