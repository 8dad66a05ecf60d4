//! From the files that geophysicists have to a model in SI units.
//!
//! The `formats` crate reports what a file says. This module weighs that against the user's options, notes each
//! value with its source, and refuses, naming the option, where the evidence is absent or in conflict.

mod air;
mod describe;
mod encoding;
mod geometry;
mod hdf5;
mod nulls;
mod profile;
mod property;
mod section;
mod settings;
mod size;
mod surface;
mod units;
mod vertical;
mod window;

use std::path::Path;

pub use describe::describe;
use formats::{Collection, Found, Section, Source, Statistics};
use numerics::{Grid, Model};
use property::Companion;
use section::{report, section_of};
pub use settings::IngestSettings;
use settings::Property;
use size::MAX_SAMPLES;
use surface::Ground;
use units::{EARTHLY_SPEEDS, SpeedUnit, convert};
use window::Window;

use crate::error::{Error, InFile, Result, ensure};
use crate::limits;
use crate::store::{self, Kind};
use crate::units::number;

impl From<formats::Error> for Error {
    fn from(error: formats::Error) -> Self {
        match error {
            formats::Error::Io(error) => error.into(),
            invalid => Self::new(invalid),
        }
    }
}

pub struct Ingested {
    pub model: Model,
    /// The elevation of z = 0, if one was given.
    pub datum: Option<f64>,
    /// What was found and from where, then any warnings, for the user to see.
    pub notes: Vec<String>,
}

/// How a file is to be read as a speed, settled before its samples are.
struct Plan {
    section: Section,
    is_mislabelled: bool,
    unit: Found<SpeedUnit>,
    is_unit_stated: bool,
    /// Before any crop.
    whole: Grid,
    window: Window,
    notes: Vec<String>,
}

impl IngestSettings {
    /// Reads the model. Every refusal names its file.
    pub fn read(&self) -> Result<Ingested> {
        let (path, hints) = (&self.file, self.hints());
        ensure!(path != "", "the model has no file; give `file`");
        let mut warnings = Vec::new();
        let [stored_rho, stored_q] = self.stored_properties(&mut warnings)?;
        let ground = Ground::of(self)?;
        let open = || section_of(&Source::open(path, &hints)?, path, &hints);
        let mut plan = open().and_then(|section| self.plan(section, &ground)).in_file(path)?;
        let (vp, depths) = self.speeds(&mut plan, &ground).in_file(path)?;
        let Plan { section, is_mislabelled, whole, window, mut notes, .. } = plan;
        let companion = Companion {
            settings: self,
            speed: &section,
            is_mislabelled,
            window: &window,
            ground: &ground,
            depths: depths.as_deref(),
        };
        let rho = self.rho.clone().or(stored_rho).map(|rho| companion.density(&rho, &mut notes)).transpose()?;
        let q = self.q.clone().or(stored_q).map(|q| companion.quality(&q, &mut notes)).transpose()?;
        let model = match depths {
            None => Model::new(window.grid, vp, rho, q),
            Some(depths) => Model::under_surface(window.grid, depths, vp, rho, q),
        };
        let model = model.map_err(|error| with_air(with_warnings(error, &section), &section, &ground)).in_file(path)?;
        if self.surface.is_none() && !ground.is_present() {
            notes.extend(air::unmarked(window.grid, model.vp()));
        }
        notes.append(&mut warnings);
        notes.sort_by_key(|note| note.starts_with("warning"));
        Ok(Ingested { model, datum: ground.datum(self, whole)?, notes })
    }

    /// Reads a file that is laid out as the speed's is. `names` are those that its array may have.
    pub fn read_beside(
        &self,
        path: &Path,
        names: &'static [&'static str],
        notes: &mut Vec<String>,
    ) -> Result<Vec<f32>> {
        let (hints, ground) = (self.hints(), Ground::of(self)?);
        let open = || section_of(&Source::open(&self.file, &hints)?, &self.file, &hints);
        let Plan { section, is_mislabelled, window, .. } =
            &open().and_then(|section| self.plan(section, &ground)).in_file(&self.file)?;
        let is_mislabelled = *is_mislabelled;
        Companion { settings: self, speed: section, is_mislabelled, window, ground: &ground, depths: None }
            .plain(path, names, notes)
    }

    /// A model file of our own keeps its density and Q when it is ingested again, to be cropped.
    fn stored_properties(&self, warnings: &mut Vec<String>) -> Result<[Option<Property>; 2]> {
        let Some(kind) = store::kind_of(&self.file)? else { return Ok([None, None]) };
        ensure!(kind == Kind::Model, "{} is a besselwave {kind} file; give a velocity model", self.file.display());
        // Ingesting again is also how a model that was edited on purpose is accepted.
        if store::model::read(&self.file).is_err() {
            let name = self.file.display();
            warnings
                .push(format!("warning: {name} was edited or damaged after it was written; it is read as it is now"));
        }
        let file = hdf5::Hdf5::open(&self.file).in_file(&self.file)?;
        let holds = |name| file.shapes().iter().any(|array| array.0 == name);
        Ok(["rho", "q"].map(|name| holds(name).then(|| Property::File(self.file.clone()))))
    }

    fn plan(&self, mut section: Section, ground: &Ground) -> Result<Plan> {
        let [nx, nz] = section.shape();
        ensure!(
            self.nx.is_none_or(|given| given == nx) && self.nz.is_none_or(|given| given == nz),
            "this {} file has {nx} by {nz} samples (x by z), which --nx and --nz contradict; leave them out, check \
             --fastest, or crop with --x-range and --z-range",
            section.format
        );
        ensure!(nx >= 2 && nz >= 2, "the file has {nx} by {nz} samples; a model needs at least 2 in each direction");
        let stated = section.traces.encoding().kind;
        // Up to 8000 m/s only: faster IEEE speeds have the same bits as squared speeds in IBM floats.
        let is_usual = |value: f64| match self.units {
            Some(unit) => (100.0..=10_000.0).contains(&unit.speed(value)),
            None => (100.0..=8000.0).contains(&value),
        };
        encoding::mend(&mut section, &self.hints(), ground, is_usual);
        let in_feet = self.length_units.map(|unit| unit.in_metres()).or(section.z.unit.as_ref().map(|unit| unit.value));
        if self.fill.is_some() {
            nulls::mask(&mut section, true);
        }
        let stated_unit = match self.units {
            Some(unit) => Some(Found::new(unit, "--units")),
            None => units::stated_speed_unit(&mut section)?,
        };
        let is_unit_stated = stated_unit.is_some();
        let unit = match stated_unit {
            Some(unit) => unit,
            None => {
                let infer = |probe: &[f64]| units::speed_unit(probe, in_feet == Some(formats::FOOT));
                let rough = infer(&ground.probe(&section));
                // The grid tells which samples are air, but its own unit may follow the speed's.
                let unit = rough.as_ref().map_or(SpeedUnit::Metres, |unit| unit.value);
                let grid = || geometry::resolve(&section, self, unit, &mut Vec::new()).ok();
                let unit = ground.probe_on(&section, grid).map_or(rough, |probe| infer(&probe));
                unit.map_err(|error| with_air(with_warnings(error, &section), &section, ground))?
            }
        };
        section.warnings.extend(section.swapped_axes(ground.is_present()));
        vertical::settle(&mut section, self.positive, unit.value);
        if let Some(mark) = nulls::high_mark(&section).filter(|_| !ground.is_present()) {
            section.warnings.push(format!(
                "{mark} stands far above the other samples, like a null; if it is one, give --fill nearest"
            ));
        }
        let mut notes = Vec::new();
        report(&self.file, &section, &mut notes);
        let whole = geometry::resolve(&section, self, unit.value, &mut notes)?;
        notes.push(format!("speed in {}, from {}", unit.value, unit.from));
        let window = window::crop(whole, self, &mut notes)?;
        Ok(Plan {
            is_mislabelled: section.traces.encoding().kind != stated,
            section,
            unit,
            is_unit_stated,
            whole,
            window,
            notes,
        })
    }

    /// The speeds in m/s, and the ground's depth at each column.
    fn speeds(&self, plan: &mut Plan, ground: &Ground) -> Result<(Vec<f32>, Option<Vec<f64>>)> {
        let grid = plan.window.grid;
        let (samples, fix) = (grid.nx * grid.nz, "keep a part of it with --x-range and --z-range");
        ensure!(samples <= MAX_SAMPLES, "the model has {samples} samples, above the limit of {MAX_SAMPLES}; {fix}");
        let properties = 1 + usize::from(self.rho.is_some()) + usize::from(self.q.is_some());
        limits::require_memory((4 * properties * samples) as f64, "the model", fix)?;
        let (mut speeds, unit) = (plan.window.read(&plan.section), plan.unit.value);
        if unit != SpeedUnit::Metres {
            convert(&mut speeds, |value| unit.speed(value));
        }
        let depths = ground.depths([plan.whole, grid], (&speeds, unit), &mut plan.notes)?;
        if self.fill.is_some() {
            plan.notes.extend(nulls::fill(grid, depths.as_deref(), &mut speeds, air::is_null_speed, "speed")?);
        }
        if let Some(depths) = &depths {
            air::fill(grid, depths, &mut speeds, "speed", &mut plan.notes)?;
        }
        let checked = nulls::refuse_missing(grid, &speeds, &plan.section, "speed")
            .and_then(|()| self.check_speeds(plan, &speeds));
        checked.map_err(|error| with_air(error, &plan.section, ground))?;
        Ok((speeds, depths))
    }

    fn check_speeds(&self, plan: &mut Plan, speeds: &[f32]) -> Result<()> {
        let size = (plan.whole.x_end() - plan.whole.x0).max(plan.whole.z_end() - plan.whole.z0);
        let (slowest, fastest) = formats::range(speeds);
        let (slowest, fastest) = (f64::from(slowest), f64::from(fastest));
        // The model's own check says where a speed is zero or not finite.
        if slowest <= 0.0 || !fastest.is_finite() {
            return Ok(());
        }
        if self.units.is_none() {
            units::check_speed_unit(&plan.unit, plan.is_unit_stated, [slowest, fastest], size)?;
        } else if fastest > *EARTHLY_SPEEDS.end() || (fastest < *EARTHLY_SPEEDS.start() && size > 100.0 * fastest) {
            plan.notes.push(format!("warning: the greatest speed is {} m/s; check --units", number(fastest)));
        }
        Ok(())
    }
}

/// Nulls are the likeliest cause of values that are refused, and in a land model they lie along the top.
fn with_air(error: Error, section: &Section, ground: &Ground) -> Error {
    let mut message = error.to_string();
    if !ground.is_present() && air::tops_columns(section) {
        message += ". Zeros or nulls lie along the top: if they are air, give --surface auto";
    }
    let probe = section.traces.probe();
    let nulls: Vec<f64> = probe.iter().copied().filter(|&value| air::is_null(value as f32)).collect();
    // A mark is one number. Negative samples of every size are a wavefield's, or a perturbation's.
    let marks = Statistics::of(nulls.iter().copied().filter(|&value| value < 0.0));
    let has_nulls = (!nulls.is_empty() || section.traces.statistics().not_finite > 0)
        && nulls.len() < probe.len()
        && marks.max <= marks.min;
    if (has_nulls || nulls::high_mark(section).is_some()) && !message.contains("--fill") {
        message += ". Null samples can be given their neighbours' values with --fill nearest";
    }
    Error::new(message)
}

/// Swapped bytes are the likeliest cause of values that are refused, so the refusal must mention them.
fn with_warnings(error: impl Into<Error>, section: &Section) -> Error {
    let error = error.into();
    let swapped = section.warnings.iter().find(|warning| warning.contains("bytes"));
    Error::new(swapped.map_or(error.to_string(), |warning| format!("{error}; {warning}")))
}
