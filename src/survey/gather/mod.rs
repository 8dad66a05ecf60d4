//! Shot gathers: the solution of p_tt / c^2 - rho div(1/rho grad p) = w(t) delta(x - x_s) at the receivers.

mod band;
mod settings;
mod wavelet;

use std::io::Write;

use formats::segy::{GatherLayout, ShotTrace};
use numerics::{Complex64, Frequency};
use rayon::prelude::*;

use super::Geometry;
use crate::error::{Result, ensure};
use band::Band;
pub use settings::GatherSettings;

/// The frequencies to solve at, and all that is needed to turn the answers into traces.
pub struct GatherPlan {
    band: Band,
    frequencies: Vec<Frequency>,
    /// The wavelet's, at each frequency.
    spectrum: Vec<Complex64>,
    layout: GatherLayout,
    file_name: &'static str,
    /// For SEG-Y's text header.
    text: Vec<String>,
    notes: Vec<String>,
}

impl GatherPlan {
    /// Ascending, all with one damping.
    pub fn frequencies(&self) -> &[Frequency] {
        &self.frequencies
    }

    /// What was chosen or looks doubtful, for the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub fn file_name(&self) -> &'static str {
        self.file_name
    }

    /// The size of the file.
    pub fn bytes(&self, geometry: &Geometry) -> u64 {
        self.layout.bytes(geometry.shots().map(|(_, receivers)| receivers.len() as u64).sum())
    }

    /// Writes the gathers one shot at a time. `spectra` gives a shot's Green's functions, `[frequency][channel]`.
    pub fn write(
        &self,
        geometry: &Geometry,
        out: &mut dyn Write,
        spectra: &mut dyn FnMut(usize) -> Result<Vec<Complex64>>,
    ) -> Result<()> {
        let channels = geometry.channels();
        let mut writer = self.layout.start(out, &self.text)?;
        for (shot, (source, receivers)) in geometry.shots().enumerate() {
            let green = spectra(shot)?;
            ensure!(
                green.len() == channels * self.spectrum.len(),
                "the data of shot {} do not fit the survey",
                shot + 1
            );
            let trace = |channel: usize| {
                let spectrum = green[channel..].iter().step_by(channels).zip(&self.spectrum).map(|(g, w)| g * w);
                self.band.trace(spectrum).into_iter().map(|sample| sample as f32).collect()
            };
            let traces: Vec<Vec<f32>> = (0..receivers.len()).into_par_iter().map(trace).collect();
            for (channel, (samples, &receiver)) in traces.iter().zip(receivers).enumerate() {
                let header = ShotTrace { shot: shot as i64 + 1, channel: channel as i64 + 1, source, receiver };
                ensure!(
                    samples.iter().all(|sample| sample.is_finite()),
                    "trace {} of shot {} is not finite in 32 bits; scale the wavelet down",
                    header.channel,
                    header.shot
                );
                writer.write(&header, samples)?;
            }
        }
        Ok(())
    }
}
