//! Writes gathers as SEG-Y, SU or HDF5.

use formats::segy::{GatherLayout, ShotTrace};
use numerics::{Complex64, Component, Frequency, Model};
use survey::{GatherPlan, Geometry, Record};

use crate::error::{Result, bail, ensure};
use crate::store::Output;
use crate::store::gathers::GatherWriter;
use crate::units::{counted, number};

/// What the headers say of a survey, beside its positions.
#[derive(Clone, Copy)]
pub struct Recording {
    pub component: Component,
    /// The elevation of z = 0.
    pub datum: f64,
}

/// A plan, and the file that its traces go to.
pub struct GatherOutput {
    pub plan: GatherPlan,
    /// Those of the shortest period, which every longer one has too.
    pub first_frequencies: Vec<Frequency>,
    pub file_name: &'static str,
    /// `None` for HDF5.
    pub(super) layout: Option<GatherLayout>,
    pub(super) record: Record,
    pub(super) recording: Recording,
    /// The wavelet, in words.
    pub(super) wavelet: String,
}

impl GatherOutput {
    /// The frequencies, in words.
    pub fn describe_band(&self) -> String {
        let frequencies = self.plan.frequencies();
        format!(
            "{} up to {:.1} Hz, {:.4} Hz apart, damped by {:.3}/s",
            counted(frequencies.len(), "frequency"),
            self.plan.highest_frequency(),
            1.0 / self.plan.period(),
            frequencies[0].damping
        )
    }

    /// The size of the file.
    pub fn bytes(&self, geometry: &Geometry) -> u64 {
        match self.layout {
            Some(layout) => layout.bytes(geometry.shots().map(|(_, receivers)| receivers.len() as u64).sum()),
            None => ((geometry.sources().len() * geometry.channels()) as u64)
                .saturating_mul(4 * self.record.samples() as u64),
        }
    }

    fn text(&self, model: &Model) -> Vec<String> {
        let mut lines = vec![self.wavelet.clone(), self.describe_band()];
        if self.recording.component == Component::Vz {
            lines.push("Traces are vertical particle velocity (vz), positive downward".into());
            lines.extend(model.rho().is_none().then(|| "The density is taken as 1000 kg/m3".into()));
        }
        if model.surface().is_some() && self.layout.is_some() {
            lines.push(format!("The model's z = 0 is at elevation {} m (bytes 53-60)", number(self.recording.datum)));
            lines.push("Source depth (49-52) is below the ground's elevation (45-48)".into());
        }
        lines
    }

    /// Writes the gathers one shot at a time. `spectra` gives a shot's Green's functions, `[frequency][channel]`.
    pub fn write(
        &self,
        geometry: &Geometry,
        model: &Model,
        output: Output,
        spectra: &mut dyn FnMut(usize) -> Result<Vec<Complex64>>,
    ) -> Result<u64> {
        let Some(layout) = self.layout else {
            let writer = GatherWriter::create(output, geometry, self.record, self.recording.component)?;
            for shot in 0..geometry.sources().len() {
                writer.write(shot, &self.traces(geometry, shot, &spectra(shot)?)?)?;
            }
            return writer.finish(&self.text(model).join("\n"));
        };
        output.write_with(|out| {
            let mut writer = layout.start(out, &self.text(model))?;
            for (shot, (source, receivers)) in geometry.shots().enumerate() {
                let ground = model.surface().map_or(0.0, |_| model.surface_at(source[0]));
                let traces = self.traces(geometry, shot, &spectra(shot)?)?;
                for (channel, (samples, &receiver)) in traces.iter().zip(receivers).enumerate() {
                    let header = ShotTrace { shot: shot as i64 + 1, channel: channel as i64 + 1, source, receiver };
                    writer.write_on_land(&header, ground, self.recording.datum, samples)?;
                }
            }
            Ok(())
        })
    }

    fn traces(&self, geometry: &Geometry, shot: usize, green: &[Complex64]) -> Result<Vec<Vec<f32>>> {
        let expected = geometry.channels() * self.plan.frequencies().len();
        ensure!(green.len() == expected, "the data of shot {} do not fit the survey", shot + 1);
        let traces = self.plan.traces(green, geometry.receivers(shot).len());
        if let Some(channel) = traces.iter().position(|samples| !samples.iter().all(|sample| sample.is_finite())) {
            bail!("trace {} of shot {} is not finite in 32 bits; scale the wavelet down", channel + 1, shot + 1);
        }
        Ok(traces)
    }
}
