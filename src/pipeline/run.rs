//! Solves some or all of a plan's frequencies.

use std::collections::HashSet;
use std::fs;
use std::sync::{Mutex, PoisonError};

use numerics::Step;
use survey::schedule::{self, Demand};

use super::budget::FEWER_NODES;
use super::frequency::{Outcome, Task, stored_model};
use super::plan::{Job, Plan};
use super::shard;
use super::watch::{Watch, step_name};
use crate::error::{InFile, Result, ensure};
use crate::store::{Origin, Output};
use crate::{limits, units};

/// The share of free memory that frequencies may fill side by side, unless the user sets a budget.
const DEFAULT_BUDGET: f64 = 0.5;
/// Each step of a frequency, and about where it starts and ends in that frequency's time.
const STEPS: [(Step, f64, f64); 4] =
    [(Step::Placing, 0.0, 0.1), (Step::Weighing, 0.1, 0.6), (Step::Factoring, 0.6, 0.85), (Step::Solving, 0.85, 1.0)];

pub struct Run<'a> {
    pub plan: &'a Plan,
    /// The command line, for the files' history.
    pub command: &'a str,
    /// The user's budget, in bytes.
    pub memory: Option<f64>,
    pub watch: &'a dyn Watch,
}

impl Run<'_> {
    /// Refuses jobs that cannot fit in memory or on disk. Writes nothing.
    pub fn require_resources(&self, jobs: &[&Job]) -> Result<()> {
        let plan = self.plan;
        let unfinished: Vec<&Job> = jobs.iter().copied().filter(|job| plan.result(job).is_none()).collect();
        if let Some(largest) = unfinished.iter().max_by(|a, b| plan.memory(a).total_cmp(&plan.memory(b))) {
            let (needed, budget) = (plan.memory(largest), self.memory.unwrap_or(f64::INFINITY));
            plan.request(largest).require_memory("solving on about", plan.size(largest), &plan.geometry)?;
            let (name, about, allowed) = (largest.name(), units::bytes(needed), units::bytes(budget));
            ensure!(
                needed <= budget,
                "{name} needs about {about}, but --memory is {allowed}; raise it, or {FEWER_NODES}"
            );
        }
        let cached: f64 = unfinished.iter().map(|job| plan.cache_bytes(job)).sum();
        let fields: f64 = unfinished.iter().map(|job| plan.field_bytes(job)).sum();
        let (output, cache) = (&plan.pipeline.output, plan.cache.folder());
        let fix = "prune the cache, set `cache = false`, keep fewer wavefields, or see --dry-run";
        limits::require_disk(cache, cached, fix)?;
        let beside = if limits::on_one_disk(output, cache) { cached } else { 0.0 };
        limits::require_disk(output, fields + plan.merged_bytes() + beside, fix)
    }

    /// Makes the folders, tries the final names, and stores the model.
    pub fn prepare(&self) -> Result<Origin> {
        let plan = self.plan;
        let output = &plan.pipeline.output;
        ensure!(!output.is_file(), "`output` names the file {}, but it must name a folder", output.display());
        fs::create_dir_all(plan.field_folder()).in_file(output)?;
        for path in std::iter::once(plan.data_path()).chain(plan.gather_path()) {
            Output::create(&path, &plan.inputs())?;
        }
        stored_model(plan, self.command, self.watch)
    }

    /// `finished` hears of each frequency as it ends.
    pub fn solve(&self, jobs: &[&Job], model: &Origin, finished: &(dyn Fn(&Outcome) + Sync)) -> Result<Vec<Outcome>> {
        let plan = self.plan;
        let free = limits::free_memory().bytes / shard::processes_here(&shard::variable) as f64;
        let budget = self.memory.map_or(DEFAULT_BUDGET * free, |budget| budget.min(free));
        let demands: Vec<_> = jobs.iter().map(|job| Demand { cost: job.cost(), memory: plan.memory(job) }).collect();
        let tally = Mutex::new(Tally { done: vec![0.0; jobs.len()], sum: 0.0, warned: HashSet::new() });
        let total = demands.iter().map(|demand| demand.cost).sum::<f64>();
        schedule::run(&demands, budget, |index| {
            let job = jobs[index];
            let watch = JobWatch { job, index, share: job.cost() / total, tally: &tally, whole: self.watch };
            let task = Task { plan, job, model, command: self.command, watch: &watch };
            let outcome = task.run().map_err(|error| error.about(format_args!("at {}", job.name())))?;
            watch.advance(1.0);
            finished(&outcome);
            Ok(outcome)
        })
    }
}

struct Tally {
    /// The fraction of each job.
    done: Vec<f64>,
    /// The fraction of the run.
    sum: f64,
    warned: HashSet<String>,
}

/// Turns one job's news into the whole run's.
struct JobWatch<'a> {
    job: &'a Job,
    index: usize,
    share: f64,
    tally: &'a Mutex<Tally>,
    whole: &'a dyn Watch,
}

impl JobWatch<'_> {
    fn advance(&self, done: f64) {
        let mut tally = self.tally.lock().unwrap_or_else(PoisonError::into_inner);
        let gain = (done - tally.done[self.index]).max(0.0);
        tally.done[self.index] += gain;
        tally.sum += gain * self.share;
        self.whole.progress("solving frequencies", tally.sum);
    }
}

impl Watch for JobWatch<'_> {
    fn progress(&self, step: &'static str, done: f64) {
        if let Some((_, start, end)) = STEPS.iter().find(|known| step_name(known.0) == step) {
            self.advance(start + done * (end - start));
        }
    }

    /// A warning that differs from an earlier one only in its numbers would repeat for hundreds of frequencies.
    fn warn(&self, warning: String) {
        let words = warning.chars().filter(|letter| letter.is_alphabetic()).collect();
        if self.tally.lock().unwrap_or_else(PoisonError::into_inner).warned.insert(words) {
            self.whole.warn(format!("at {}: {warning}", self.job.name()));
        }
    }
}
