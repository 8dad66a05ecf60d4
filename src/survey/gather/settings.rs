//! A pipeline's `[gather]` table, and its validation.

use std::path::{Path, PathBuf};

use formats::segy::{Container, GatherLayout};
use numerics::Model;
use serde::{Deserialize, Serialize};

use super::GatherPlan;
use super::band::{Band, Record};
use super::wavelet::{Shape, Wavelet};
use crate::error::{Error, Result, bail, ensure};
use crate::survey::Geometry;
use crate::units::counted;

/// The default delay, in periods of the peak frequency: just enough for the wavelet to start after t = 0.
const DELAY_PERIODS: f64 = 1.2;
/// The top of the band is so weak that it may pass the Nyquist frequency by this factor; the samples stay exact.
const ALIASING: f64 = 1.25;

/// The wavelet and the record. Times are in seconds and frequencies in Hz.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", default, deny_unknown_fields)]
pub struct GatherSettings {
    /// Ricker unless there is a `wavelet_file`.
    wavelet: Option<Kind>,
    /// A table of time and amplitude, or of amplitudes `wavelet_dt` apart.
    wavelet_file: Option<PathBuf>,
    wavelet_dt: Option<f64>,
    peak_frequency: Option<f64>,
    /// The time of a formula's centre, or what is added to a file's times.
    delay: Option<f64>,
    /// The time of the last sample.
    duration: Option<f64>,
    dt: Option<f64>,
    /// Low-pass filters the wavelet if it reaches higher.
    max_frequency: Option<f64>,
    format: Format,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    #[serde(alias = "Ricker")]
    Ricker,
    GaussianDerivative,
    File,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Format {
    #[default]
    #[serde(alias = "sgy", alias = "seg-y", alias = "SEG-Y", alias = "SEGY")]
    Segy,
    #[serde(alias = "SU")]
    Su,
}

fn positive(key: &str, value: Option<f64>, unit: &str) -> Result<f64> {
    let Some(value) = value else { bail!("`{key}` is missing; give it in {unit}") };
    ensure!(value.is_finite() && value > 0.0, "`{key}` is {value}; give a number of {unit} above 0");
    Ok(value)
}

impl GatherSettings {
    /// The files that are read.
    pub fn files(&self, folder: &Path) -> Vec<PathBuf> {
        self.wavelet_file.iter().map(|file| folder.join(file)).collect()
    }

    /// Checks everything that could stop the gathers being written, and chooses the frequencies.
    pub fn plan(&self, folder: &Path, geometry: &Geometry, model: &Model) -> Result<GatherPlan> {
        self.try_plan(folder, geometry, model).map_err(|error| error.about("[gather]"))
    }

    fn try_plan(&self, folder: &Path, geometry: &Geometry, model: &Model) -> Result<GatherPlan> {
        ensure!(geometry.channels() > 0, "there are no receivers; give `receivers`, `receiver-line` or `streamer`");
        let record = self.record()?;
        let (container, file_name) = match self.format {
            Format::Segy => (Container::Segy, "gathers.sgy"),
            Format::Su => (Container::Su, "gathers.su"),
        };
        let points = geometry.sources.iter().chain(geometry.receivers.iter().flatten());
        let reach = points.flatten().fold(0.0_f64, |most, length| most.max(length.abs()));
        let layout = GatherLayout::new(container, record.samples, record.dt, geometry.channels(), reach)?;

        let mut notes = Vec::new();
        let (mut wavelet, mut description) = self.wavelet(folder, record, &mut notes)?;
        let crossing = longest_crossing(geometry, model);
        let choose = |wavelet: &Wavelet| {
            let [start, end] = wavelet.extent();
            ensure!(
                start > -10.0 * record.duration(),
                "the wavelet starts {:.3} s before a record of {} s; check the units, and `peak-frequency` or \
                 `max-frequency`",
                -start,
                record.duration()
            );
            let band = Band::new(record, start, end + crossing);
            let spectrum = band.spectrum(wavelet);
            Ok::<_, Error>((band.frequency(spectrum.len().saturating_sub(1)).hz, band, spectrum))
        };
        let (mut top, mut band, mut spectrum) = choose(&wavelet)?;
        if self.max_frequency.is_some() {
            let limit = positive("max-frequency", self.max_frequency, "Hz")?;
            if top > limit {
                notes.push(format!("warning: the wavelet reaches {top:.1} Hz; it is low-pass filtered to {limit} Hz"));
                description += &format!(", low-pass filtered to {limit} Hz");
                wavelet.low_pass = Some(limit);
                (top, band, spectrum) = choose(&wavelet)?;
            }
        }
        ensure!(!spectrum.is_empty(), "the record is shorter than a period of the wavelet; raise `duration`");
        ensure!(top <= ALIASING * 0.5 / record.dt, "{}", too_coarse(top, record));

        let frequencies: Vec<_> = (0..spectrum.len()).map(|index| band.frequency(index)).collect();
        let choice = format!(
            "{} up to {top:.1} Hz, {:.4} Hz apart, damped by {:.3}/s",
            counted(frequencies.len(), "frequency"),
            1.0 / band.period(),
            band.damping
        );
        notes.push(format!("gather: {description}; {} samples; {choice}", record.samples));
        let text = vec![description, choice];
        Ok(GatherPlan { band, frequencies, spectrum, layout, file_name, text, notes })
    }

    fn record(&self) -> Result<Record> {
        let (duration, dt) = (positive("duration", self.duration, "seconds")?, positive("dt", self.dt, "seconds")?);
        ensure!(
            2.0 * dt <= duration,
            "`dt` is {dt} s and `duration` {duration} s; give both in seconds, as in dt = 0.004"
        );
        // The slack keeps a last sample that rounding would drop.
        Ok(Record { samples: ((duration / dt + 1e-6) as usize).saturating_add(1), dt })
    }

    /// The wavelet, and words for it.
    fn wavelet(&self, folder: &Path, record: Record, notes: &mut Vec<String>) -> Result<(Wavelet, String)> {
        let (shape, delay, name) = match (self.wavelet, &self.wavelet_file) {
            (None | Some(Kind::File), Some(file)) => {
                ensure!(self.peak_frequency.is_none(), "`peak-frequency` has no use with `wavelet-file`; remove one");
                let step = self.wavelet_dt.map(|step| positive("wavelet-dt", Some(step), "seconds")).transpose()?;
                let shape = Shape::read(&folder.join(file), step, notes)?;
                (shape, 0.0, format!("wavelet from {}", file.display()))
            }
            (Some(Kind::File), None) => bail!("`wavelet-file` is missing; name a table of time and amplitude"),
            (Some(_), Some(_)) => bail!("`wavelet` names a formula and `wavelet-file` a file; remove one"),
            (kind, None) => {
                ensure!(self.wavelet_dt.is_none(), "`wavelet-dt` has no use without `wavelet-file`; remove it");
                let peak = positive("peak-frequency", self.peak_frequency, "Hz")?;
                ensure!(peak < 0.5 / record.dt, "{}", too_coarse(3.0 * peak, record));
                let (shape, name) = match kind {
                    Some(Kind::GaussianDerivative) => (Shape::GaussianDerivative { peak }, "Gaussian-derivative"),
                    _ => (Shape::Ricker { peak }, "Ricker"),
                };
                (shape, DELAY_PERIODS / peak, format!("{name} wavelet of {peak} Hz"))
            }
        };
        if let Shape::Sampled { step, .. } = shape {
            ensure!(
                (0.01..=20.0).contains(&(step / record.dt)),
                "the wavelet's samples are {step} s apart and the record's {} s; give the wavelet's times in seconds",
                record.dt
            );
        }
        let delay = self.delay.unwrap_or(delay);
        ensure!(delay.is_finite() && delay >= 0.0, "`delay` is {delay}; give a number of seconds, 0 or more");
        let wavelet = Wavelet { shape, delay, low_pass: None };
        let ([start, end], duration) = (wavelet.extent(), record.duration());
        ensure!(
            start < duration && end > 0.0,
            "the wavelet lasts from {start:.3} to {end:.3} s, outside the record of {duration} s; give `delay` in seconds"
        );
        if start < -0.15 * (end - start) {
            notes.push(format!(
                "the wavelet starts {:.3} s before the record. All of it is fired, so early arrivals are cut by t = 0; \
                 raise `delay` to see them whole",
                -start
            ));
        }
        Ok((wavelet, format!("{name}, delayed {delay:.4} s")))
    }
}

fn too_coarse(hz: f64, record: Record) -> String {
    format!(
        "the wavelet reaches {hz:.1} Hz, but dt = {} s holds only {} Hz; lower `dt`, or the wavelet's frequencies with \
         `peak-frequency` or `max-frequency`",
        record.dt,
        0.5 / record.dt
    )
}

/// The longest that a direct wave can take from a source to one of its receivers, in seconds.
fn longest_crossing(geometry: &Geometry, model: &Model) -> f64 {
    let distances =
        geometry.shots().flat_map(|([x, z], receivers)| receivers.iter().map(move |r| (r[0] - x).hypot(r[1] - z)));
    distances.fold(0.0, f64::max) / f64::from(model.vp().iter().copied().fold(f32::INFINITY, f32::min))
}
