//! A pipeline's `[gather]` table, and its validation.

use std::path::{Path, PathBuf};

use formats::segy::{Container, GatherLayout};
use numerics::{Component, Model};
use serde::{Deserialize, Serialize};
use survey::{GatherPlan, Geometry, Record, Wavelet};

use super::output::{GatherOutput, Recording};
use super::wavelet_file;
use crate::error::{Error, Result, bail, ensure};
use crate::units::number;

/// A record that SEG-Y cannot hold, and that needs more than this, most likely has its duration in milliseconds.
const CREDIBLE_FREQUENCIES: usize = 10_000;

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
    /// The least period, which then stays as it is.
    period: Option<f64>,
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
    #[serde(alias = "h5", alias = "HDF5")]
    Hdf5,
}

fn given(key: &str, value: Option<f64>, unit: &str) -> Result<f64> {
    value.ok_or_else(|| Error::new(format!("`{key}` is missing; give it in {unit}")))
}

impl GatherSettings {
    /// The files that are read.
    pub fn files(&self, folder: &Path) -> Vec<PathBuf> {
        self.wavelet_file.iter().map(|file| folder.join(file)).collect()
    }

    /// Checks everything that could stop the gathers being written, and chooses the frequencies. Adds to `notes` what
    /// was chosen or looks doubtful.
    pub fn plan(
        &self,
        folder: &Path,
        geometry: &Geometry,
        model: &Model,
        recording: Recording,
        tolerance: f64,
        notes: &mut Vec<String>,
    ) -> Result<GatherOutput> {
        self.try_plan(folder, geometry, model, recording, tolerance, notes).map_err(|error| error.about("[gather]"))
    }

    fn try_plan(
        &self,
        folder: &Path,
        geometry: &Geometry,
        model: &Model,
        recording: Recording,
        tolerance: f64,
        notes: &mut Vec<String>,
    ) -> Result<GatherOutput> {
        ensure!(geometry.channels() > 0, "there are no receivers; give `receivers`, `receiver-line` or `streamer`");
        let record = Record::new(given("duration", self.duration, "seconds")?, given("dt", self.dt, "seconds")?)?;
        let points = geometry.shots().flat_map(|(source, receivers)| receivers.iter().copied().chain([source]));
        let lengths = points.flatten().chain(model.surface().unwrap_or_default().iter().copied());
        let reach = lengths.fold(0.0_f64, |most, length| most.max(length.abs())) + recording.datum.abs();
        let traces_in =
            |container| GatherLayout::new(container, record.samples(), record.dt(), geometry.channels(), reach);
        let wanted = match self.format {
            Format::Segy => Some((traces_in(Container::Segy), "gathers.sgy")),
            Format::Su => Some((traces_in(Container::Su), "gathers.su")),
            Format::Hdf5 => None,
        };
        let (layout, file_name) = match wanted {
            Some((Ok(layout), name)) => (Some(layout.vertical(recording.component == Component::Vz)), name),
            Some((Err(misfit), name)) => {
                let why = misfit.to_string();
                let why = why.split(';').next().unwrap_or_default();
                notes.push(format!(
                    "warning: {why}, so the gathers go to gathers.h5, not {name}; `format = \"hdf5\"` asks for that"
                ));
                (None, "gathers.h5")
            }
            None => (None, "gathers.h5"),
        };

        let (wavelet, mut description) = self.wavelet(folder, notes)?;
        let mut plan = GatherPlan::new(model, geometry, &wavelet, record, tolerance)?;
        let first_frequencies = plan.frequencies().to_vec();
        ensure!(
            layout.is_some() || self.format == Format::Hdf5 || first_frequencies.len() <= CREDIBLE_FREQUENCIES,
            "a record of {} s has {} samples and needs {} frequencies; give `duration` in seconds, or `format = \"hdf5\"` \
             if this is meant",
            number(record.duration()),
            record.samples(),
            first_frequencies.len()
        );
        if let Some(seconds) = self.period {
            plan = plan.with_period(seconds)?;
        }
        let [start, end] = wavelet.extent();
        if start < -0.15 * (end - start) {
            notes.push(format!(
                "the wavelet starts {:.3} s before the record. All of it is fired, so early arrivals are cut by t = 0; \
                 raise `delay` to see them whole",
                -start
            ));
        }
        if let (Some(top), Some(limit)) = (plan.filtered_from(), self.max_frequency) {
            notes.push(format!("warning: the wavelet reaches {top:.1} Hz; it is low-pass filtered to {limit} Hz"));
            description += &format!(", low-pass filtered to {limit} Hz");
        }
        let output =
            GatherOutput { plan, first_frequencies, file_name, layout, record, recording, wavelet: description };
        notes.push(format!("gather: {}; {} samples; {}", output.wavelet, record.samples(), output.describe_band()));
        Ok(output)
    }

    /// The wavelet, and words for it.
    fn wavelet(&self, folder: &Path, notes: &mut Vec<String>) -> Result<(Wavelet, String)> {
        let (mut wavelet, name) = match (self.wavelet, &self.wavelet_file) {
            (None | Some(Kind::File), Some(file)) => {
                ensure!(self.peak_frequency.is_none(), "`peak-frequency` has no use with `wavelet-file`; remove one");
                (
                    wavelet_file::read(&folder.join(file), self.wavelet_dt, notes)?,
                    format!("wavelet from {}", file.display()),
                )
            }
            (Some(Kind::File), None) => bail!("`wavelet-file` is missing; name a table of time and amplitude"),
            (Some(_), Some(_)) => bail!("`wavelet` names a formula and `wavelet-file` a file; remove one"),
            (kind, None) => {
                ensure!(self.wavelet_dt.is_none(), "`wavelet-dt` has no use without `wavelet-file`; remove it");
                let peak = given("peak-frequency", self.peak_frequency, "Hz")?;
                let (wavelet, name) = match kind {
                    Some(Kind::GaussianDerivative) => (Wavelet::gaussian_derivative(peak)?, "Gaussian-derivative"),
                    _ => (Wavelet::ricker(peak)?, "Ricker"),
                };
                (wavelet, format!("{name} wavelet of {peak} Hz"))
            }
        };
        if let Some(delay) = self.delay {
            wavelet = wavelet.with_delay(delay)?;
        }
        if let Some(hz) = self.max_frequency {
            wavelet = wavelet.with_max_frequency(hz)?;
        }
        let description = format!("{name}, delayed {:.4} s", wavelet.delay());
        Ok((wavelet, description))
    }
}
