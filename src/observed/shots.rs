//! Observed shots in SEG-Y or SU, transformed a trace at a time.

use std::path::Path;

use formats::segy::{Recording, ShotFile};
use numerics::{Complex64, Component, Frequency};
use rayon::prelude::*;
use survey::{Content, Geometry, Transform};

use super::settings::{Contents, MISSING, ObservedSettings, Purpose, Request};
use crate::error::{Error, InFile, Result, bail, ensure};
use crate::limits::require_memory;

/// The band and the damping are judged from about this many traces.
const JUDGED: usize = 2000;
/// A model's grid cannot hold the detail that waves shorter than this many of its steps would show.
const SHORTEST_WAVE: f64 = 3.0;

struct Shots<'a> {
    settings: &'a ObservedSettings,
    file: ShotFile,
    dt: f64,
    geometry: Geometry,
    /// For each shot, the traces of its receivers.
    recordings: Vec<Vec<Recording>>,
}

pub(super) fn read(settings: &ObservedSettings, request: Request) -> Result<Contents> {
    let path = &settings.reading.file;
    let (shots, mut notes) = Shots::open(path, settings, request)?;
    let mut found = Vec::new();
    let frequencies = shots.frequencies(request, &mut found).in_file(path)?;
    let is_vertical = shots.recordings.iter().flatten().map(|recording| recording.is_vertical);
    let component = match is_vertical.fold([false; 2], |[any, other], is| [any || is, other || !is]) {
        [false, _] => request.component,
        [true, false] => Component::Vz,
        [true, true] => bail!("{}: it mixes vertical geophones with other traces; keep one kind", path.display()),
    };
    let values = match request.purpose {
        Purpose::Modelling => Vec::new(),
        _ => shots.transform(&frequencies).in_file(path)?,
    };
    notes.extend(found.into_iter().map(|note| format!("{}: {note}", path.display())));
    Ok(Contents { geometry: shots.geometry, frequencies, values, component, notes })
}

impl<'a> Shots<'a> {
    fn open(path: &Path, settings: &'a ObservedSettings, request: Request) -> Result<(Self, Vec<String>)> {
        let (file, name) = (ShotFile::open(path).in_file(path)?, path.display());
        let dt = file.dt().ok_or_else(|| Error::new("its headers give no sample interval")).in_file(path)?;
        ensure!(!settings.reading.conjugate, "{name}: traces in time have no time factor; remove `conjugate`");
        let Request { geometry, folder, model, datum, .. } = request;
        let (geometry, notes, places) = geometry.resolve_shots(path, &file, folder, model, datum)?;
        let all = file.recordings();
        let recordings = places.iter().map(|places| places.iter().map(|&place| all[place]).collect()).collect();
        Ok((Self { settings, file, dt, geometry, recordings }, notes))
    }

    /// A trace after its mutes. A dead one is all zeros.
    fn samples(&self, recording: Recording, offset: f64) -> Vec<f64> {
        let mut samples = self.file.read(recording);
        if recording.is_dead {
            samples.fill(0.0);
        }
        self.settings.mutes.apply(&mut samples, recording.delay, self.dt, offset);
        samples
    }

    /// Of traces from all over the survey, within the offsets that count.
    fn content(&self) -> Content {
        let misfit = &self.settings.misfit;
        let offsets = misfit.min_offset.unwrap_or(0.0)..=misfit.max_offset.unwrap_or(f64::INFINITY);
        let traces = self.geometry.shots().zip(&self.recordings).flat_map(|((source, receivers), recordings)| {
            recordings.iter().zip(receivers).map(move |(&recording, &at)| (recording, survey::offset(source, at)))
        });
        let traces: Vec<_> = traces.filter(|(_, offset)| offsets.contains(offset)).collect();
        let mut content = Content::new(self.file.samples(), self.dt);
        // Steps of the golden ratio fall in with no pattern of shots and channels.
        let spread = |n: usize| ((n as f64 * 0.618_033_988_749_895).fract() * traces.len() as f64) as usize;
        for (recording, offset) in (0..JUDGED.min(traces.len())).map(|n| traces[spread(n)]) {
            content.add(&self.samples(recording, offset));
        }
        content
    }

    fn frequencies(&self, request: Request, notes: &mut Vec<String>) -> Result<Vec<Frequency>> {
        let (content, nyquist) = (self.content(), 0.5 / self.dt);
        let band = content.band();
        let hertz = match (request.hertz, band) {
            ([], None) => bail!("no band of its traces stands above the noise; list `frequencies` under [survey]"),
            ([], Some([low, high])) => {
                let grid = request.model.grid();
                let finest = request.model.speed_range()[0] / (SHORTEST_WAVE * grid.dx.max(grid.dz));
                let [from, to, limit] = [low, high, finest].map(crate::units::rounded);
                ensure!(
                    low <= finest,
                    "its signal is from {from} to {to} Hz, but the model's grid holds waves only up to {limit} Hz; \
                     check the sample interval of {} s, resample the model, or list `frequencies` under [survey]",
                    self.dt
                );
                let cut =
                    if finest < high { format!(", and the model's grid holds {limit} Hz") } else { String::new() };
                notes.push(format!(
                    "the signal is from {from} to {to} Hz{cut}; `frequencies` under [survey] overrides this"
                ));
                let band = [low, high.min(finest)];
                if request.purpose == Purpose::Imaging { content.comb(band) } else { Content::ladder(band) }
            }
            (listed, _) => {
                if let Some(hz) = listed.iter().find(|&&hz| hz >= nyquist) {
                    bail!("`frequencies` lists {hz} Hz, but samples {} s apart hold only up to {nyquist} Hz", self.dt);
                }
                let is_weak = |[low, high]: &[f64; 2]| listed.iter().any(|hz| !(0.7 * low..=1.4 * high).contains(hz));
                notes.extend(band.filter(is_weak).map(|band| band.map(crate::units::rounded)).map(|[low, high]| {
                    format!(
                        "the signal is from {low} to {high} Hz, so some of the listed frequencies may be mostly noise"
                    )
                }));
                listed.to_vec()
            }
        };
        let damping = self.settings.damping.unwrap_or_else(|| content.damping());
        if self.settings.damping.is_none() && damping > 0.0 {
            notes.push(
                "the traces have not died away when the record ends, so they are damped; `damping` under [survey] \
                 overrides this"
                    .into(),
            );
        }
        let latest = self.recordings.iter().flatten().map(|it| it.delay.abs()).fold(0.0, f64::max) + content.duration();
        ensure!(damping * latest < 200.0, "`damping` is {damping}, which leaves nothing of the record; give it in 1/s");
        hertz.into_iter().map(|hz| Ok(Frequency::new(hz, damping)?)).collect()
    }

    fn transform(&self, frequencies: &[Frequency]) -> Result<Vec<Vec<Complex64>>> {
        let channels = self.geometry.channels();
        let places = self.recordings.len() * channels;
        let bytes = 16.0 * frequencies.len() as f64 * (places + channels + self.file.samples()) as f64;
        require_memory(bytes, "transforming the traces", "list fewer `frequencies` under [survey]")?;
        let transform = Transform::new(frequencies, self.file.samples(), self.dt);
        let mut values = vec![vec![MISSING; places]; frequencies.len()];
        for (shot, ((source, receivers), recordings)) in self.geometry.shots().zip(&self.recordings).enumerate() {
            let of =
                |(&recording, &at)| transform.of(&self.samples(recording, survey::offset(source, at)), recording.delay);
            let spectra: Vec<Vec<Complex64>> = recordings.par_iter().zip(receivers).map(of).collect();
            for (place, spectrum) in (shot * channels..).zip(spectra) {
                values.iter_mut().zip(spectrum).for_each(|(values, value)| values[place] = value);
            }
            self.file.release(recordings);
        }
        Ok(values)
    }
}
