//! What a file in a seismic format holds, for `info`.

use std::fmt;

use formats::{Format, Source, Stored};
use serde::Serialize;

use super::hdf5::Hdf5;
use super::section::section_of;
use super::settings::IngestSettings;
use super::surface::Ground;
use crate::error::{InFile, Result};
use crate::units::number;

/// A file's samples as stored, unscaled, whether or not they are a velocity model.
#[derive(Serialize)]
pub struct Description {
    format: Format,
    traces: usize,
    samples: usize,
    encoding: String,
    /// Of the finite samples.
    min: f64,
    max: f64,
    sum: f64,
    not_finite: u64,
    text: Vec<String>,
    notes: Vec<String>,
    /// How `ingest` would read the file with the same options, or else why it would not.
    model: Option<Reading>,
    not_a_model: Option<String>,
}

#[derive(Serialize)]
struct Reading {
    #[serde(flatten)]
    grid: numerics::Grid,
    units: super::units::SpeedUnit,
    notes: Vec<String>,
}

pub fn describe(settings: &IngestSettings) -> Result<Description> {
    inspect(settings).in_file(&settings.file)
}

fn inspect(settings: &IngestSettings) -> Result<Description> {
    let (path, hints) = (&settings.file, settings.hints());
    let source = Source::open(path, &hints)?;
    let Stored { traces, text, notes } = match source.format() {
        Format::Hdf5 => Stored::in_collection(&Hdf5::open(path)?, &hints)?,
        _ => source.stored(&hints)?,
    };
    let formats::Statistics { min, max, sum, not_finite } = traces.statistics();
    let plan = section_of(&source, path, &hints).and_then(|section| settings.plan(section, &Ground::of(settings)?));
    let not_a_model = plan.as_ref().err().map(ToString::to_string);
    let model = plan.ok().map(|plan| Reading { grid: plan.window.grid, units: plan.unit.value, notes: plan.notes });
    Ok(Description {
        format: source.format(),
        traces: traces.count(),
        samples: traces.samples(),
        encoding: traces.encoding().to_string(),
        min,
        max,
        sum,
        not_finite,
        text,
        notes,
        model,
        not_a_model,
    })
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {} traces of {} samples, {}", self.format, self.traces, self.samples, self.encoding)?;
        write!(f, "stored values: {} to {}, sum {}", number(self.min), number(self.max), number(self.sum))?;
        if self.not_finite > 0 {
            write!(f, "; {} more are not finite", self.not_finite)?;
        }
        let mut list = |title: &str, lines: &[String]| match lines {
            [] => Ok(()),
            _ => write!(f, "\n{title}:\n  {}", lines.join("\n  ")),
        };
        list("textual header", &self.text)?;
        match &self.model {
            Some(model) => list("as a velocity model", &model.notes),
            None => list("notes", &self.notes).and(list("not yet a velocity model", self.not_a_model.as_slice())),
        }
    }
}
