//! The `invert` command.

use std::collections::HashSet;
use std::path::PathBuf;
use std::time::Instant;

use survey::{Doubt, Iteration};

use super::report::{self, Bar};
use crate::error::Result;
use crate::observed::Purpose;
use crate::pipeline::invert::{Beginning, Inverter};
use crate::pipeline::shard::{self, Shard};
use crate::pipeline::{Experiment, Pipeline};
use crate::units;

const EXAMPLE: &str = "\
Example:
  besselwave invert pipeline.toml
  besselwave plot out/inverted.h5 -o model.png
  besselwave plot out/inversion/history.csv -o history.png
  besselwave plot out/inversion/fit.h5 --source 10 -o fit.png";

/// Full-waveform inversion: find the speeds that explain a pipeline's [observed] data
///
/// Writes the model inverted.h5 in the pipeline's output folder. Each stage's model, the history and the fit go in
/// inversion/ there. So does the state after each iteration, from which the same command goes on if it is stopped.
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    /// The pipeline, in TOML
    pipeline: PathBuf,
    /// Show the data, the stages and the memory; write nothing
    #[arg(long)]
    dry_run: bool,
}

pub fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    match Shard::of_launcher(&shard::variable) {
        Some(Shard { index: 1.., .. }) => return Ok(()),
        Some(Shard { count: 2.., .. }) => {
            report::warn("`invert` works in the first process alone; start one process, with all of a machine's cores")
        }
        _ => {}
    }
    let mut experiment = Experiment::new(Pipeline::read(&args.pipeline)?, Purpose::Fitting)?;
    let mask =
        experiment.plan.pipeline.mask.clone().map(|path| experiment.read_beside(&path, &["mask"])).transpose()?;
    let mask: Option<Vec<bool>> = mask.map(|values| values.iter().map(|&value| value != 0.0).collect());
    experiment.plan.notes.iter().for_each(report::note);
    let mut inverter = Inverter::new(&experiment, mask.as_deref(), report::command_line())?;
    describe(&experiment, &inverter);
    if args.dry_run {
        inverter.require_resources().err().into_iter().for_each(report::warn);
        return Ok(());
    }
    inverter.require_resources()?;
    match (inverter.begin()?, inverter.inversion.checkpoint().history.last()) {
        (Beginning::Resumed, Some(last)) => {
            report::note(format_args!("going on after iteration {} of stage {}", last.iteration, last.stage + 1))
        }
        (Beginning::Replaced(reason), _) => report::note(format_args!("{reason}, so the inversion starts afresh")),
        _ => {}
    }
    iterate(&mut inverter)?;

    let (path, fits) = Bar::new("fitting").follow(|control| inverter.finish(control))?;
    let history = &inverter.inversion.checkpoint().history;
    let iterations = units::counted(history.iter().filter(|line| line.iteration > 0).count(), "iteration");
    let [slowest, fastest] = inverter.inversion.model()?.speed_range();
    report::wrote(&path, format_args!("{slowest:.0} to {fastest:.0} m/s, after {iterations}"), started);
    fits.iter().try_for_each(|fit| {
        let (hz, residual) = (fit.frequency.hz as f32, units::percent(fit.residual()));
        report::print(format!("{hz} Hz: the residual is {residual} of the data"))
    })
}

fn describe(experiment: &Experiment, inverter: &Inverter) {
    let (([low, high], free), stages) = (inverter.inversion.freedom(), inverter.inversion.stages());
    let [free, all] = [free, experiment.plan.model.vp().len()].map(units::count);
    report::note(format_args!("{free} of {all} samples may change, between {low} and {high} m/s"));
    let listed: Vec<String> = stages.iter().map(|stage| units::hertz(stage)).collect();
    let iterations = units::counted(inverter.inversion.limits().iter().sum(), "iteration");
    let (count, memory) = (units::counted(stages.len(), "stage"), units::bytes(inverter.memory()));
    report::note(format_args!("{count} with up to {iterations} in all, in about {memory}: {}", listed.join("; ")));
    let unused = experiment.frequencies().iter().filter(|it| stages.iter().all(|stage| !stage.contains(it))).count();
    if unused > 0 {
        let unused = units::counted(unused, "frequency");
        report::note(format_args!("left out {unused}; `stages` or `group` under [invert] chooses them"));
    }
}

fn iterate(inverter: &mut Inverter) -> Result<()> {
    let (began, stages) = (Instant::now(), inverter.inversion.stages());
    let limits = inverter.inversion.limits().to_vec();
    let (mut spent, mut warned) = (0.0, HashSet::new());
    while let Some(found) = Bar::new("iterating").follow(|control| inverter.step(control))? {
        let Iteration { stage, iteration, misfit, residual, step, stop, kept, .. } = found.iteration;
        spent += inverter.costs[stage];
        let here = if stop.is_some() { 0 } else { limits[stage] - iteration };
        let later = limits.iter().zip(&inverter.costs).skip(stage + 1).map(|(&most, cost)| (most + 1) as f64 * cost);
        let left = here as f64 * inverter.costs[stage] + later.sum::<f64>();
        // A stage's start costs several iterations, so the first would give a wild figure.
        let left = match iteration > 0 || stage > 0 {
            true => format!(", up to {} left", units::seconds(left / spent * began.elapsed().as_secs_f64())),
            false => String::new(),
        };
        let name = format!("stage {} of {}", stage + 1, stages.len());
        let state = format!("misfit {misfit:.4e}, residual {}", units::percent(residual));
        report::note(match iteration {
            0 => format!("{name}, {}: {state}{left}", units::hertz(&stages[stage])),
            _ => format!("  iteration {iteration}: {state}, step {} m/s{left}", units::rounded(step)),
        });
        let kept = kept.map_or(String::new(), |kept| format!("; it keeps the model of iteration {kept}"));
        stop.into_iter().for_each(|stop| report::note(format_args!("{name} ends: {stop}{kept}")));
        let is_new = |doubt: &&Doubt| match doubt {
            Doubt::Modelling(warning) => warned.insert(std::mem::discriminant(warning)),
            _ => true,
        };
        found.doubts.iter().filter(is_new).map(Experiment::word).for_each(report::warn);
    }
    Ok(())
}
