//! Gathers every frequency's receiver data into the run's data file, and turns that into shot gathers.

use std::path::PathBuf;

use super::plan::Plan;
use super::watch::Watch;
use crate::error::{Result, ensure};
use crate::store::field::{DataWriter, Provenance};
use crate::store::{Diagnostics, Origin, Output, Results};
use crate::units;

/// The frequencies that have no result from the pipeline's present inputs.
pub fn missing(plan: &Plan) -> Vec<String> {
    plan.jobs.iter().filter(|job| plan.result(job).is_none()).map(|job| job.name()).collect()
}

pub fn require_complete(plan: &Plan) -> Result<()> {
    let missing = missing(plan);
    ensure!(
        missing.is_empty(),
        "{} of {} missing or out of date in {}: {}. Run the shards again, or `besselwave run` alone; finished \
         frequencies are not repeated",
        missing.len(),
        units::counted(plan.jobs.len(), "frequency"),
        plan.field_folder().display(),
        missing.join(", ")
    );
    Ok(())
}

/// Returns the files that it wrote.
pub fn merge(plan: &Plan, model: &Origin, command: &str, watch: &dyn Watch) -> Result<Vec<PathBuf>> {
    write_data(plan, model, command, watch)?;
    let (Some(gather), Some(path)) = (&plan.gather, plan.gather_path()) else { return Ok(vec![plan.data_path()]) };
    let data = Results::open(&plan.data_path())?;
    let mut spectra = |shot| {
        watch.progress("writing gathers", shot as f64 / data.sources().len() as f64);
        data.spectra(shot)
    };
    gather.write(&plan.geometry, &plan.model, Output::create(&path, &plan.inputs())?, &mut spectra)?;
    Ok(vec![plan.data_path(), path])
}

fn write_data(plan: &Plan, model: &Origin, command: &str, watch: &dyn Watch) -> Result<()> {
    let frequencies: Vec<_> = plan.jobs.iter().map(|job| job.frequency).collect();
    let output = Output::create(&plan.data_path(), &plan.inputs())?;
    let writer =
        DataWriter::create(output, &frequencies, &plan.geometry, plan.pipeline.solve.component, &plan.pipeline.text)?;
    let mut history = model.history.clone();
    let mut worst = Diagnostics::default();
    for (index, job) in plan.jobs.iter().enumerate() {
        watch.progress("merging", index as f64 / plan.jobs.len() as f64);
        let field = plan.finished_result(job)?;
        for block in field.receiver_blocks() {
            let (first_source, values) = block?;
            writer.write(index, first_source, &values)?;
        }
        worst = worst.or_worse(field.diagnostics());
        for line in field.history() {
            if !history.contains(line) {
                history.push(line.clone());
            }
        }
    }
    let provenance = Provenance {
        history: Origin { history, ..model.clone() }.history_then(command),
        model,
        model_grid: plan.model.grid(),
        weights: None,
        tables: &plan.pipeline.tables(),
        key: None,
    };
    writer.finish(provenance, worst).map(drop)
}
