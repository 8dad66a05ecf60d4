//! The `slurm` command.

use std::path::PathBuf;
use std::process::Command;

use super::report;
use crate::error::{InFile, Result, ensure};
use crate::pipeline::slurm::{self, Array};
use crate::units;

/// Write a pipeline as a Slurm job array with a merge job behind it, and submit it on request
///
/// The scripts and logs go in slurm/ in the pipeline's output folder. Memory requests come from the estimates of
/// `run --dry-run`, unless an option for sbatch makes its own.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    besselwave slurm survey.toml --tasks 20 --cpus 8 --submit -- --partition=batch --time=2:00:00")]
pub struct Args {
    /// The pipeline, in TOML
    pipeline: PathBuf,
    /// The most tasks in the array; there is never more than one for each frequency
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u16).range(1..))]
    tasks: u16,
    /// The cores of each task
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    cpus: u16,
    /// Submit the jobs, and print their ids
    #[arg(long)]
    submit: bool,
    /// Options for sbatch, for both jobs
    #[arg(last = true, value_name = "SBATCH_OPTION")]
    options: Vec<String>,
}

pub fn run(args: Args) -> Result<()> {
    let plan = super::run::plan(&args.pipeline, false)?;
    let tasks = plan.jobs.len().min(args.tasks.into());
    let array = Array { tasks, cpus: args.cpus.into(), options: args.options };
    let scripts = slurm::write(&plan, &array, &crate::invocation::program()?)?;
    let submit = scripts.submit.display();
    report::note(format_args!(
        "{submit}: {} in {}, each with {} and {}",
        units::counted(plan.jobs.len(), "frequency"),
        units::counted(tasks, "task"),
        units::counted(array.cpus, "core"),
        units::bytes(scripts.task_bytes)
    ));
    if array.asks_for_memory() {
        report::note("the scripts ask for no memory, because you do; see that it comes to that much for each task");
    }
    if !args.submit {
        report::note("nothing is submitted yet: run that script with sh, or add --submit");
        return Ok(());
    }
    let status = Command::new("sh").arg("--").arg(&scripts.submit).status().in_file(&scripts.submit)?;
    ensure!(status.success(), "sbatch failed; on a login node, mend what it reports above and run {submit} with sh");
    Ok(())
}
