//! An inversion's folder: its state after each iteration, each stage's model, and the history.

use std::fs;
use std::path::PathBuf;

use numerics::{Control, Frequency, Model};
use survey::{Fit, Inversion, Report};

use super::experiment::Experiment;
use crate::error::{InFile, Result, ensure};
use crate::store::{self, Output};
use crate::{limits, units};

const RESULT: &str = "inverted.h5";
const FOLDER: &str = "inversion";
const STATE: &str = "inversion/checkpoint.h5";
pub const START: &str = "inversion/start.h5";
/// The vectors of a checkpoint: 20 pairs and five models.
const VECTORS: f64 = 45.0;

pub struct Inverter<'a> {
    experiment: &'a Experiment,
    pub inversion: Inversion<'a>,
    /// The relative time of an iteration in each stage.
    pub costs: Vec<f64>,
    history: [String; 1],
    key: String,
    memory: f64,
}

/// What became of an earlier state.
pub enum Beginning {
    Fresh,
    Resumed,
    /// With the reason.
    Replaced(String),
}

impl<'a> Inverter<'a> {
    /// Checks everything, and writes nothing. `command` is for the files' history.
    pub fn new(experiment: &'a Experiment, mask: Option<&[bool]>, command: String) -> Result<Self> {
        let ((observed, misfit), pipeline) = (experiment.data(), &experiment.plan.pipeline);
        let inversion = Inversion::new(&experiment.survey, observed, misfit, &pipeline.invert, mask);
        let inversion = inversion.in_file(&pipeline.path)?;
        let (mut costs, mut memory) = (Vec::new(), 0.0_f64);
        for stage in inversion.stages() {
            let demands = stage.into_iter().map(|it| experiment.demand(it)).collect::<Result<Vec<_>>>()?;
            costs.push(demands.iter().map(|demand| demand.cost).sum());
            // A trial model's factors are made while the last one's are still held.
            let largest = demands.iter().map(|demand| demand.memory).fold(0.0, f64::max);
            memory =
                memory.max(demands.iter().map(|it| it.memory + 2.0 * experiment.data_bytes()).sum::<f64>() + largest);
        }
        let state = 4.0 * VECTORS * inversion.freedom().1 as f64;
        let memory = memory + 2.0 * state + observed.frequencies().len() as f64 * experiment.data_bytes();
        let mask: Vec<u8> = mask.unwrap_or_default().iter().map(|&free| free.into()).collect();
        let key = experiment.key().json(&pipeline.invert).array(&mask).hex();
        Ok(Self { experiment, inversion, costs, history: [command], key, memory })
    }

    /// The peak, in bytes.
    pub fn memory(&self) -> f64 {
        self.memory
    }

    fn path(&self, name: &str) -> PathBuf {
        self.experiment.plan.pipeline.output.join(name)
    }

    pub fn require_resources(&self) -> Result<()> {
        Experiment::require_memory(self.memory, "the inversion")?;
        let (plan, stages) = (&self.experiment.plan, self.costs.len() as f64);
        let state = 4.0 * VECTORS * self.inversion.freedom().1 as f64;
        let fits = 2.0 * self.inversion.stages().concat().len() as f64 * self.experiment.data_bytes();
        let bytes = 2.0 * state + (stages + 2.0) * plan.model_bytes() + fits;
        limits::require_disk(&plan.pipeline.output, bytes, "set another `output`")?;
        let folder = self.path(FOLDER).canonicalize().ok();
        for input in plan.inputs() {
            ensure!(
                folder.is_none() || input.canonicalize().ok().and_then(|it| Some(it.parent()?.to_owned())) != folder,
                "the input {} lies in the folder that this inversion would replace; set another `output`",
                input.display()
            );
        }
        Ok(())
    }

    /// Takes up the saved state if it is of these very inputs. Otherwise clears away what an earlier inversion left.
    pub fn begin(&mut self) -> Result<Beginning> {
        self.experiment.output(RESULT, &[])?;
        let state = self.path(STATE);
        let beginning = match state.exists().then(|| store::checkpoint::read(&state)) {
            Some(Ok((checkpoint, key))) if key == self.key => {
                self.inversion.resume(checkpoint).in_file(&state)?;
                return Ok(Beginning::Resumed);
            }
            Some(Ok(_)) => Beginning::Replaced(format!("{} is from other inputs or settings", state.display())),
            Some(Err(_)) => Beginning::Replaced(format!("{} is damaged", state.display())),
            None => Beginning::Fresh,
        };
        let is_ours = |name: &str| {
            ["checkpoint.h5", "fit.h5", "history.csv"].contains(&name)
                || (name.starts_with("stage-") && name.ends_with(".h5"))
        };
        let earlier = self.path(FOLDER).read_dir().into_iter().flatten().flatten();
        let earlier = earlier.filter(|entry| entry.file_name().to_str().is_some_and(is_ours)).map(|entry| entry.path());
        // The old result would pass for this inversion's until that ended.
        for path in earlier.chain([self.path(RESULT)]).filter(|path| path.is_file()) {
            fs::remove_file(&path).in_file(&path)?;
        }
        self.write_model(START, &self.experiment.plan.model, &[], "the start of an inversion".into())?;
        Ok(beginning)
    }

    /// Does an iteration and saves it, unless the last stage has ended.
    pub fn step(&mut self, control: Control) -> Result<Option<Report>> {
        let Some(report) = self.inversion.step(control)? else { return Ok(None) };
        // The state comes last, so that whatever it counts as done is on the disk.
        if let Some(stop) = report.iteration.stop {
            let (number, stages) = (report.iteration.stage + 1, self.inversion.stages());
            let note = format!("after stage {number}, at {}, where {stop}", units::hertz(&stages[number - 1]));
            self.write_model(&format!("{FOLDER}/stage-{number:02}.h5"), &report.model, &[self.path(START)], note)?;
        }
        let (checkpoint, stages) = (self.inversion.checkpoint(), self.inversion.stages());
        let table = self.experiment.output(&format!("{FOLDER}/history.csv"), &[])?;
        table.write_with(|out| store::history::write(out, &checkpoint.history, &stages))?;
        store::checkpoint::write(self.experiment.output(STATE, &[])?, checkpoint, &self.key, &self.history)?;
        Ok(Some(report))
    }

    /// Writes the result, and how it fits at every frequency that was used. Returns its path, and those fits.
    pub fn finish(&self, control: Control) -> Result<(PathBuf, Vec<Fit>)> {
        let ((observed, misfit), mut survey) = (self.experiment.data(), self.experiment.survey.clone());
        survey.model = self.inversion.model()?;
        let used: Vec<Frequency> = self.inversion.stages().concat();
        let note = format!("inverted at {}", units::hertz(&used));
        self.write_model(RESULT, &survey.model, &[self.path(START)], note)?;
        let places =
            || (0..observed.frequencies().len()).filter(|&index| used.contains(&observed.frequencies()[index]));
        let fits =
            places().map(|index| survey.fit(observed, index, misfit, control)).collect::<survey::Result<Vec<_>>>()?;
        let pairs: Vec<_> = fits.iter().zip(places().map(|index| observed.values(index))).collect();
        let output = self.experiment.output(&format!("{FOLDER}/fit.h5"), &[])?;
        store::fit::write(output, &survey.geometry, survey.solve.component, &pairs, &self.history)?;
        Ok((self.path(RESULT), fits))
    }

    /// With `inputs`, only those are recorded: hashing the data again for each stage could take long.
    fn write_model(&self, name: &str, model: &Model, inputs: &[PathBuf], note: String) -> Result<()> {
        let inputs: Vec<PathBuf> = inputs.iter().filter(|path| path.is_file()).cloned().collect();
        let output = self.experiment.output(name, &[])?;
        let output = if inputs.is_empty() { output } else { Output::create(output.path(), &inputs)? };
        store::model::write(output, model, self.experiment.plan.datum, &self.history, &[note]).map(drop)
    }
}
