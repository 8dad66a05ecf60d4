//! The positions of observed data: their file's own, unless the pipeline gives others.

use std::path::Path;

use formats::segy::ShotFile;
use numerics::{Model, Point};
use survey::{Geometry, offset};

use super::placement;
use super::settings::{GeometrySettings, shots_of};
use crate::error::{InFile, Result, ensure};
use crate::units::{counted, number};

impl GeometrySettings {
    /// Whether any source or receiver is placed.
    pub fn has_positions(&self) -> bool {
        *self != Self { below_ground: self.below_ground, ..Self::default() }
    }

    /// As [`Self::resolve`], for data in `path` whose `own` positions are known.
    pub fn resolve_recorded(
        &self,
        path: &Path,
        own: Geometry,
        folder: &Path,
        model: &Model,
        datum: Option<f64>,
    ) -> Result<(Geometry, Vec<String>)> {
        let place = |points: &[Point]| -> Vec<Point> {
            points.iter().map(|&[x, z]| [x, if self.below_ground { model.surface_at(x) + z } else { z }]).collect()
        };
        let spreads = if own.fixed_receivers().is_some() { 1 } else { own.sources().len() };
        let spreads: Vec<Vec<Point>> = (0..spreads).map(|shot| place(own.receivers(shot))).collect();
        if self.has_positions() {
            let (given, mut notes) = self.resolve(folder, model, datum)?;
            let counts = |geometry: &Geometry| geometry.shots().map(|(_, spread)| spread.len()).collect();
            require_counts(path, counts(&own), counts(&given))?;
            notes.extend(difference(path, &own, &given));
            return Ok((given, notes));
        }
        let sources = place(own.sources());
        let mut notes = Vec::from_iter(placement::check(model, "source", &sources).in_file(path)?);
        notes.extend(placement::check(model, "receiver", &spreads.concat()).in_file(path)?);
        Ok((Geometry::new(sources, spreads)?, notes))
    }

    /// The same for a shot file. Also gives each shot's places among the file's seismic traces.
    pub fn resolve_shots(
        &self,
        path: &Path,
        file: &ShotFile,
        folder: &Path,
        model: &Model,
        datum: Option<f64>,
    ) -> Result<(Geometry, Vec<String>, Vec<Vec<usize>>)> {
        let from_headers =
            Self { shot_file: Some(path.to_owned()), below_ground: self.below_ground, ..Self::default() };
        let own = from_headers.resolve(Path::new(""), model, datum);
        let grouped = file.geometry().map(|(traces, _)| shots_of(&traces));
        let (geometry, mut notes) = match own {
            Ok((ref own, _)) if self.has_positions() => {
                let (given, mut notes) = self.resolve(folder, model, datum)?;
                notes.extend(difference(path, own, &given));
                (given, notes)
            }
            _ if self.has_positions() => self.resolve(folder, model, datum)?,
            own => own?,
        };
        let counts: Vec<usize> = geometry.shots().map(|(_, spread)| spread.len()).collect();
        let traces = file.recordings().len();
        let shots = match grouped {
            Ok(shots) if shots.len() > 1 || counts.len() == 1 => shots,
            // The headers do not tell the shots apart.
            _ if counts.iter().sum::<usize>() == traces => {
                notes.push(format!("{}: took the traces in the order of the sources and receivers", path.display()));
                let mut places = 0..traces;
                counts.iter().map(|&count| places.by_ref().take(count).collect()).collect()
            }
            _ => vec![(0..traces).collect()],
        };
        require_counts(path, shots.iter().map(Vec::len).collect(), counts)?;
        Ok((geometry, notes, shots))
    }
}

/// Each list has the number of traces in each shot.
fn require_counts(path: &Path, held: Vec<usize>, given: Vec<usize>) -> Result<()> {
    let describe =
        |counts: &[usize]| format!("{} in {}", counted(counts.iter().sum(), "trace"), counted(counts.len(), "shot"));
    let shot = held.iter().zip(&given).position(|(held, given)| held != given).filter(|_| held.len() == given.len());
    ensure!(
        held == given,
        "{} has {}, but [survey] places {}{}; mend those positions, or remove them to use the file's",
        path.display(),
        describe(&held),
        describe(&given),
        shot.map_or(String::new(), |shot| format!(", and they first differ in shot {}", shot + 1))
    );
    Ok(())
}

/// Headers round positions, so a metre's difference is no news.
fn difference(path: &Path, own: &Geometry, given: &Geometry) -> Option<String> {
    let pairs = own.shots().zip(given.shots()).flat_map(|((a, own), (b, given))| {
        own.iter().zip(given).map(|(&own, &given)| offset(own, given)).chain([offset(a, b)])
    });
    let most = pairs.fold(0.0, f64::max);
    (most > 1.0).then(|| {
        let (name, most) = (path.display(), number(most.round()));
        format!("warning: {name}: the positions under [survey] are used, and differ from the file's by up to {most} m")
    })
}
