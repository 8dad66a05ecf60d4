//! What the Python package needs of this crate: files, limits and the command line. No part of the public API.
//!
//! Refusals are worded as on the command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use numerics::{Model, Step};
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::ingest::{IngestSettings, Ingested};
pub use crate::limits::launcher::slurm_threads;
pub use crate::store::open_unlocked;
use crate::store::weights::WeightsFile;
use crate::store::{self, Kind, Output};
use crate::{cli, invocation, limits, pipeline};

type Result<T> = std::result::Result<T, String>;

fn worded(error: Error) -> String {
    error.to_string()
}

/// The options of `ingest`.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ReadSettings(IngestSettings);

/// A model, its datum, and notes on what was inferred.
pub fn read_model(file: PathBuf, settings: ReadSettings) -> Result<(Model, Option<f64>, Vec<String>)> {
    // A model file knows its grid exactly, whereas `ingest` would find it again from the coordinates.
    if let Some(stored) = (settings == ReadSettings::default()).then(|| store::model::read(&file).ok()).flatten() {
        return Ok((stored.model, stored.datum, Vec::new()));
    }
    let Ingested { model, datum, notes } = IngestSettings { file, ..settings.0 }.read().map_err(worded)?;
    Ok((model, datum, notes))
}

/// Writes a model file, whose history is `command`.
pub fn write_model(path: &Path, model: &Model, datum: Option<f64>, command: &str, notes: &[String]) -> Result<()> {
    let output = Output::create(path, &[]).map_err(worded)?;
    store::model::write(output, model, datum, &[command.into()], notes).map(drop).map_err(worded)
}

/// A stage file's record as JSON, once its content is known to match its hash. `None` for any other file.
pub fn checked_record(path: &Path) -> Result<Option<String>> {
    let Some((_, record)) = store::record_of(path).map_err(worded)? else { return Ok(None) };
    let checked = match record.kind {
        Kind::Model => store::model::read(path).map(drop),
        Kind::Nodes => store::nodes::read_exactly(path).map(drop),
        Kind::Weights => WeightsFile::open(path).and_then(|file| file.load()).map(drop),
        // HDF5 tests the checksums of results as they are read.
        _ => Ok(()),
    };
    checked.map_err(worded)?;
    serde_json::to_string(&record).map(Some).map_err(|error| error.to_string())
}

/// The bytes that this process may still use.
pub fn free_memory() -> f64 {
    limits::free_memory().bytes
}

/// Refuses with "`what` needs about 9 GB of memory, but 4 GB is free ...; `fix`".
pub fn require_memory(bytes: f64, what: &str, fix: &str) -> Result<()> {
    limits::require_memory(bytes, what, fix).map_err(worded)
}

/// What a progress bar calls a step.
pub fn step_name(step: Step) -> &'static str {
    pipeline::step_name(step)
}

/// Runs the program, which the script `program` starts, and returns its exit status. Call it before starting any thread.
pub fn command_line(program: PathBuf, arguments: Vec<OsString>) -> u8 {
    invocation::set(program, arguments);
    let code = cli::main();
    (0..=u8::MAX).find(|&status| ExitCode::from(status) == code).unwrap_or(1)
}
