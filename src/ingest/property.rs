//! Density and Q, which lie on the speed's grid.

use std::path::Path;

use formats::{Axis, Encoding, Format, Hints, SampleType, Section, Source};

use super::section::{report, section_of};
use super::settings::{IngestSettings, Property};
use super::surface::Ground;
use super::units::{self, EARTHLY_DENSITIES};
use super::window::Window;
use super::{air, encoding, nulls, vertical};
use crate::error::{InFile, Result, ensure};
use crate::units::number;

/// What the other properties take from the speed's file.
pub(super) struct Companion<'a> {
    pub settings: &'a IngestSettings,
    pub speed: &'a Section,
    /// Whether the speed's header said IBM floats over IEEE floats.
    pub is_mislabelled: bool,
    pub window: &'a Window,
    pub ground: &'a Ground,
    /// The ground's, at each kept column.
    pub depths: Option<&'a [f64]>,
}

impl Companion<'_> {
    pub fn density(&self, property: &Property, notes: &mut Vec<String>) -> Result<Vec<f32>> {
        let given =
            self.settings.rho_units.map(|unit| formats::Found::new((unit.in_si(), unit.to_string()), "--rho-units"));
        let (mut values, unit) = match property {
            Property::Uniform(value) => {
                (self.uniform(*value), given.map_or_else(|| units::density_unit(None, &[*value]), Ok)?)
            }
            Property::File(path) => {
                let (mut section, hints) =
                    self.open(path, &self.settings.rho_dataset, &["rho", "density", "den"]).in_file(path)?;
                encoding::mend(&mut section, &hints, self.ground, |value| EARTHLY_DENSITIES.contains(&value));
                let values = self.read(path, &mut section, "density", notes)?;
                let probe = match self.depths {
                    Some(_) => <[f32; 2]>::from(formats::range(&values)).map(f64::from).to_vec(),
                    None => section.traces.probe(),
                };
                let inferred = || units::density_unit(section.unit.as_ref(), &probe);
                (values, given.map_or_else(inferred, Ok).in_file(path)?)
            }
        };
        let (size, name) = unit.value;
        notes.push(format!("density in {name}, from {}", unit.from));
        if size != 1.0 {
            units::convert(&mut values, |value| value * size);
        }
        Ok(values)
    }

    pub fn quality(&self, property: &Property, notes: &mut Vec<String>) -> Result<Vec<f32>> {
        let values = match property {
            Property::Uniform(value) => self.uniform(*value),
            Property::File(path) => {
                let (mut section, hints) = self.open(path, &self.settings.q_dataset, &["q", "qp"]).in_file(path)?;
                encoding::mend(&mut section, &hints, self.ground, |_| true);
                // Any Q is credible in either kind of float, so the speed's file has to tell.
                let stated = section.traces.encoding();
                if self.is_mislabelled && stated.kind == SampleType::Ibm {
                    section.traces = section.traces.read_as(Encoding { kind: SampleType::F32, ..stated });
                }
                self.read(path, &mut section, "Q", notes)?
            }
        };
        let (_, highest) = formats::range(&values);
        if highest > 0.0 && highest < 1.0 {
            notes.push(format!("warning: Q is at most {highest}; if these values are 1/Q, give their reciprocals"));
        }
        Ok(values)
    }

    /// Values that are taken as they stand, whatever their sign or size.
    pub fn plain(&self, path: &Path, names: &'static [&'static str], notes: &mut Vec<String>) -> Result<Vec<f32>> {
        let (section, _) = self.open(path, &None, names).in_file(path)?;
        report(path, &section, notes);
        Ok(self.window.read(&section))
    }

    fn uniform(&self, value: f64) -> Vec<f32> {
        vec![value as f32; self.window.grid.nx * self.window.grid.nz]
    }

    fn read(&self, path: &Path, section: &mut Section, name: &str, notes: &mut Vec<String>) -> Result<Vec<f32>> {
        if self.settings.fill.is_some() {
            // Large round values of Q stand for water, which does not attenuate.
            nulls::mask(section, name != "Q");
        }
        report(path, section, notes);
        let mut values = self.window.read(section);
        if self.settings.fill.is_some() {
            notes.extend(nulls::fill(self.window.grid, self.depths, &mut values, air::is_null, name).in_file(path)?);
        }
        if let Some(depths) = self.depths {
            air::fill(self.window.grid, depths, &mut values, name, notes).in_file(path)?;
        }
        nulls::refuse_missing(self.window.grid, &values, section, name).in_file(path)?;
        Ok(values)
    }

    fn open(
        &self,
        path: &Path,
        dataset: &Option<String>,
        usual_names: &'static [&'static str],
    ) -> Result<(Section, Hints)> {
        let [nx, nz] = self.speed.shape();
        let format = self.settings.file_format.filter(|&format| format == Format::Raw);
        let mut hints = Hints {
            nx: Some(nx),
            nz: Some(nz),
            format,
            dataset: dataset.clone(),
            usual_names,
            ..self.settings.hints()
        };
        let source = Source::open(path, &hints)?;
        // Options that describe one format's bytes say nothing about a file with headers of another kind.
        if source.format() != self.speed.format && source.format() != Format::Raw {
            hints = Hints { fastest: None, sample_type: None, endian: None, ..hints };
        }
        if !matches!(source.format(), Format::Segy | Format::Su) {
            hints = Hints { inline: None, crossline: None, ..hints };
        }
        if source.format() != self.speed.format
            && matches!(source.format(), Format::Segy | Format::Su | Format::Raw | Format::Text)
        {
            hints.slice = None;
        }
        let mut section = section_of(&source, path, &hints)?;
        let [own_nx, own_nz] = section.shape();
        ensure!(
            [own_nx, own_nz] == [nx, nz],
            "it has {own_nx} by {own_nz} samples, but the speed has {nx} by {nz}; give a file on the same grid"
        );
        vertical::follow(&mut section, self.speed, self.settings.positive);
        align("x", &mut section.x, &self.speed.x, self.settings.dx.is_some(), self.settings.x0.is_some())?;
        align("z", &mut section.z, &self.speed.z, self.settings.dz.is_some(), self.settings.z0.is_some())?;
        Ok((section, hints))
    }
}

/// Refuses an axis that its own header puts elsewhere than the speed's. One with no header runs as the speed's does.
fn align(name: &str, own: &mut Axis, speed: &Axis, step_is_given: bool, origin_is_given: bool) -> Result<()> {
    let (Ok(step), Ok(speed_step)) = (&own.step, &speed.step) else {
        // One whose ends are known keeps its own direction.
        own.reversed |= own.step.is_err() && own.origin.is_none() && speed.reversed;
        return Ok(());
    };
    let [unit, speed_unit] = match (&own.unit, &speed.unit) {
        (Some(own), Some(speed)) => [own.value, speed.value],
        _ => [1.0; 2],
    };
    let origin = |axis: &Axis| axis.origin.as_ref().map_or(0.0, |origin| origin.value);
    let (step, speed_step) = (step.value * unit, speed_step.value * speed_unit);
    let (origin, speed_origin) = (origin(own) * unit, origin(speed) * speed_unit);
    ensure!(
        (step_is_given || (step - speed_step).abs() <= 1e-3 * step)
            && (origin_is_given || (origin - speed_origin).abs() <= 0.1 * step),
        "its {name} starts at {} and steps by {}, but the speed's starts at {} and steps by {}; give a file on the \
         same grid, or --{name}0 and --d{name} for both",
        number(origin),
        number(step),
        number(speed_origin),
        number(speed_step)
    );
    Ok(())
}
