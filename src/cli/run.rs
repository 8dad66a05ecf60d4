//! The `run` command.

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::json;
use survey::{Verdict, WrapAround};

use super::report::{self, Bar};
use super::sharing::Sharing;
use super::{dry_run, info};
use crate::error::{Result, ensure};
use crate::pipeline::frequency::Outcome;
use crate::pipeline::lookup::WeightsFrom;
use crate::pipeline::shard::Shard;
use crate::pipeline::{Job, Pipeline, Plan, Run, Watch, merge, period};
use crate::store::Diagnostics;
use crate::units;

/// Run a pipeline file: every stage at every frequency, and shot gathers
///
/// Nodes and weights are cached, and finished frequencies are kept, so the same command resumes an interrupted run.
/// Under mpirun or srun each process takes its own share, and the last to finish merges them.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  besselwave init demo\n  besselwave run demo/pipeline.toml")]
pub struct Args {
    /// The pipeline, in TOML
    pipeline: PathBuf,
    /// Show each frequency's nodes, memory and disk, and what is cached; write nothing
    #[arg(long, conflicts_with = "merge")]
    dry_run: bool,
    /// Print a summary in JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sharing: Sharing,
    /// Print a line as each frequency finishes
    #[arg(short, long)]
    verbose: bool,
}

/// Reads and checks a pipeline, and says what was inferred.
pub fn plan(path: &Path, quiet: bool) -> Result<Plan> {
    let plan = Plan::new(Pipeline::read(path)?)?;
    if !quiet {
        plan.notes.iter().for_each(report::note);
        plan.warning().into_iter().for_each(report::warn);
    }
    Ok(plan)
}

pub fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    let (shard, launched) = args.sharing.shard()?;
    let Sharing { memory, merge, .. } = args.sharing;
    let mut plan = plan(&args.pipeline, launched && shard.index > 0)?;
    args.sharing.announce(shard);
    let (bar, command) = (Bar::new("solving frequencies"), report::command_line());
    if args.dry_run {
        // A shard's share must not depend on what is on disk.
        let plan = if shard == Shard::WHOLE { period::settled(plan, &bar)? } else { plan };
        bar.clear();
        return preview(&Run { plan: &plan, command: &command, memory, watch: &bar }, shard, args.json);
    }

    if merge {
        merge::require_complete(&plan)?;
    }
    let solve = |plan: &Plan, jobs: &[&Job]| {
        let run = Run { plan, command: &command, memory, watch: &bar };
        run.require_resources(jobs)?;
        let model = run.prepare()?;
        let finished = |outcome: &Outcome| {
            if args.verbose {
                bar.note(describe(outcome));
            }
        };
        run.solve(jobs, &model, &finished).map(|outcomes| (model, outcomes))
    };
    let (model, mut outcomes) = solve(&plan, &if merge { Vec::new() } else { share(&plan, shard) })?;
    // The last process to finish sees every result. If none had work to do, the first merges.
    let may_be_last = launched && (shard.index == 0 || outcomes.iter().any(|outcome| outcome.solved));
    let mut outputs = Vec::new();
    if shard == Shard::WHOLE || (may_be_last && merge::missing(&plan).is_empty()) {
        let mut verdict = period::judge(&plan, &bar)?;
        while let Verdict::Double(worst) = verdict {
            plan = plan.doubled()?;
            let alone = shard == Shard::WHOLE && !merge;
            // One process of many would take far longer over the rest than its job was given.
            ensure!(
                alone || merge::missing(&plan).is_empty(),
                "{worst}, so no gathers were written. {} and run the shards again; finished frequencies are kept",
                longer_period(worst)
            );
            let (seconds, frequencies) = (2.0 * worst.period, units::counted(plan.jobs.len(), "frequency"));
            bar.note(format_args!("{worst}; doubling the period to {seconds:.3} s, with {frequencies} in all"));
            if alone {
                let is_new = |job: &&Job| outcomes.iter().all(|outcome| outcome.frequency != job.frequency.hz);
                let added: Vec<&Job> = plan.jobs.iter().filter(is_new).collect();
                outcomes.extend(solve(&plan, &added)?.1);
                outcomes.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
            }
            verdict = period::judge(&plan, &bar)?;
        }
        if let Verdict::Warn(worst) = verdict {
            bar.warn(format!("{worst}. {}, or a longer `duration`", longer_period(worst)));
        }
        outputs = merge::merge(&plan, &model, &command, &bar)?;
    }
    drop(bar);
    summarise(&plan, shard, &outcomes, &outputs, args.json, started)
}

fn share(plan: &Plan, shard: Shard) -> Vec<&Job> {
    let costs: Vec<f64> = plan.jobs.iter().map(Job::cost).collect();
    let chosen =
        if plan.jobs.iter().all(|job| job.band.is_none()) { shard.select(&costs) } else { shard.stretch(&costs) };
    chosen.into_iter().map(|index| &plan.jobs[index]).collect()
}

fn preview(run: &Run, shard: Shard, json: bool) -> Result<()> {
    let (plan, jobs) = (run.plan, share(run.plan, shard));
    dry_run::print(plan, &jobs, json)?;
    if plan.gather.as_ref().is_some_and(|gather| gather.plan.may_double()) && !merge::missing(plan).is_empty() {
        report::note("if late waves turn out to wrap round into the record, the frequencies will be doubled");
    }
    run.require_resources(&jobs).err().into_iter().for_each(report::warn);
    Ok(())
}

fn longer_period(worst: WrapAround) -> String {
    format!("Set `period = {}` under [gather]", units::rounded(2.0 * worst.period))
}

fn describe(outcome: &Outcome) -> String {
    let what = match outcome.weights {
        _ if !outcome.solved => "already solved",
        WeightsFrom::Computed => "weights computed",
        _ => "weights cached",
    };
    let (nodes, time) = (units::counted(outcome.nodes, "node"), units::seconds(outcome.seconds));
    format!("{} Hz: {nodes}, {what}, {time}", outcome.frequency as f32)
}

fn summarise(
    plan: &Plan,
    shard: Shard,
    outcomes: &[Outcome],
    outputs: &[PathBuf],
    json: bool,
    started: Instant,
) -> Result<()> {
    let [computed, cached] = [WeightsFrom::Computed, WeightsFrom::Cached]
        .map(|source| outcomes.iter().filter(|outcome| outcome.weights == source).count());
    let solved = outcomes.iter().filter(|outcome| outcome.solved).count();
    let kept = outcomes.len() - solved;
    let sized = |path: &PathBuf| format!("{} ({})", path.display(), report::file_size(path));
    let subject = match outputs {
        [] => format!("shard {shard}"),
        _ => outputs.iter().map(sized).collect::<Vec<_>>().join(", "),
    };
    let sources = units::counted(plan.geometry.sources().len(), "source");
    let frequencies = units::counted(plan.jobs.len(), "frequency");
    let work = match (outcomes.len(), kept) {
        (0, _) => String::new(),
        (_, 0) => format!("; {solved} solved; weights: {computed} computed, {cached} cached"),
        _ => format!("; {solved} solved, {kept} kept from before; weights: {computed} computed, {cached} cached"),
    };
    report::done(format_args!("{subject}: {sources} at {frequencies}{work}"), started);
    if !json {
        let worst = outcomes.iter().fold(Diagnostics::default(), |worst, outcome| worst.or_worse(outcome.diagnostics));
        return info::describe_diagnostics(worst).iter().try_for_each(|line| report::print(format!("largest {line}")));
    }
    report::print_json(&json!({
        "weights_computed": computed,
        "weights_cached": cached,
        "frequencies_solved": solved,
        "frequencies_kept": kept,
        "frequencies": outcomes,
        "shard": shard.to_string(),
        "outputs": outputs.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
        "seconds": started.elapsed().as_secs_f64(),
    }))
}
