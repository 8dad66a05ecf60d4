//! Opens observed data in either form, corrects them, and says what they hold.

use std::io::Read;

use numerics::{Complex64, Component, Frequency};
use survey::{Geometry, Observed};

use super::settings::{Contents, ObservedSettings, Purpose, Request};
use super::{shots, spectra};
use crate::error::{InFile, Result, ensure};
use crate::units::{count, counted, hertz};

pub struct Recorded {
    pub geometry: Geometry,
    pub frequencies: Vec<Frequency>,
    pub component: Component,
    /// Unless they were read only for modelling.
    pub observed: Option<Observed>,
    /// What was found, for the user to see.
    pub notes: Vec<String>,
}

impl ObservedSettings {
    /// Every refusal names its file.
    pub fn read(&self, request: Request) -> Result<Recorded> {
        let (path, name) = (&self.reading.file, self.reading.file.display());
        ensure!(path.metadata().in_file(path)?.is_file(), "{name} is not an ordinary file; give one under [observed]");
        let mut start = Vec::new();
        std::fs::File::open(path).and_then(|file| file.take(4).read_to_end(&mut start)).in_file(path)?;
        let read = if start == b"\x89HDF" { spectra::read } else { shots::read };
        let Contents { geometry, frequencies, values, component, mut notes } = read(self, request)?;

        let (grid, shots) = (request.model.grid(), counted(geometry.sources().len(), "shot"));
        let longest = geometry.longest_offset();
        ensure!(
            longest >= grid.dx.min(grid.dz) || request.purpose == Purpose::Modelling,
            "{name}: the longest offset is {} m, less than a step of the model's grid. Positions are read as metres; \
             if these are kilometres, multiply them by 1000",
            longest as f32
        );
        let damping = Some(frequencies[0].damping as f32).filter(|&damping| damping != 0.0);
        notes.push(format!(
            "{name}: {shots} with up to {}, at {}{}",
            counted(geometry.channels(), "receiver"),
            hertz(&frequencies),
            damping.map_or(String::new(), |damping| format!(", damped by {damping}/s"))
        ));
        if request.purpose == Purpose::Modelling {
            return Ok(Recorded { geometry, frequencies, component, observed: None, notes });
        }
        notes.extend(lost_traces(&geometry, &values).map(|lost| format!("{name}: {lost}")));
        let mut observed = Observed::new(frequencies.clone(), values).in_file(path)?;
        if self.reading.point_sources {
            observed = observed.as_from_line_sources(&geometry, request.model).in_file(path)?;
            notes.push(format!("{name}: corrected from point sources to line sources"));
        }
        Ok(Recorded { geometry, frequencies, component, observed: Some(observed), notes })
    }
}

/// Counts the traces that lack any frequency.
fn lost_traces(geometry: &Geometry, values: &[Vec<Complex64>]) -> Option<String> {
    let (mut all, mut dead, mut missing) = (0, 0, 0);
    for (shot, (_, receivers)) in geometry.shots().enumerate() {
        for place in (shot * geometry.channels()..).take(receivers.len()) {
            all += 1;
            if values.iter().any(|values| !values[place].is_finite()) {
                missing += 1;
            } else if values.iter().any(|values| values[place] == Complex64::ZERO) {
                dead += 1;
            }
        }
    }
    let [traces, zero, absent] = [all, dead, missing].map(count);
    (dead + missing > 0)
        .then(|| format!("of {traces} traces, {zero} are dead and {absent} missing or not finite; these have weight 0"))
}
