//! Solves some or all of a plan's frequencies.

use std::collections::HashSet;
use std::fs;
use std::sync::{Mutex, PoisonError};

use numerics::Step;
use survey::bands::{self, Group};

use super::band::BandTask;
use super::budget::{FEWER_NODES, side_by_side};
use super::frequency::{Outcome, Task, stored_model};
use super::plan::{Job, Plan};
use super::room::Room;
use super::watch::{Watch, step_name};
use crate::error::{Error, InFile, Result, ensure};
use crate::store::{Origin, Output};
use crate::{limits, units};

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
        let cached: f64 = Room::new(plan).new_bytes(plan, &unfinished).iter().sum();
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
        let Self { plan, command, .. } = *self;
        let budget = side_by_side(self.memory, 0.0);
        let room = &Room::new(plan);
        let cleared = room.clear(plan, room.new_bytes(plan, jobs).iter().sum())?;
        room.note().into_iter().chain(cleared).for_each(|note| self.watch.tell(note));
        let demands: Vec<_> = jobs.iter().map(|job| plan.demand(job)).collect();
        let with_demand = |group: Group| {
            let demand = plan.shared_demand(jobs[group.members[0]]);
            (group, demand)
        };
        let groups: Vec<_> = Group::all(jobs.iter().map(|job| job.band)).into_iter().map(with_demand).collect();
        // The jobs are counted first, and then the bands.
        let mut costs: Vec<f64> = demands.iter().map(|demand| demand.cost).collect();
        costs.resize(jobs.len() + plan.bands.len(), 0.0);
        for (group, demand) in &groups {
            group.band.into_iter().for_each(|band| costs[jobs.len() + band] = demand.cost);
        }
        let tally = Mutex::new(Tally { done: vec![0.0; costs.len()], sum: 0.0, warned: HashSet::new() });
        let total = costs.iter().sum::<f64>();
        let watch =
            |job, index: usize| JobWatch { job, index, share: costs[index] / total, tally: &tally, whole: self.watch };
        let about = |job: &Job, error: Error| error.about(format_args!("at {}", job.name()));

        let shared = |Group { band, members }: &Group| {
            let Some(band) = *band else { return Ok(None) };
            let job = jobs[members[members.len() - 1]];
            let watch = watch(job, jobs.len() + band);
            let task =
                BandTask { plan, room, span: &plan.bands[band], members: members.len(), model, command, watch: &watch };
            let is_needed = members.iter().any(|&member| plan.sound_result(jobs[member]).is_none());
            let shared = is_needed.then(|| task.run()).transpose().map_err(|error| about(job, error));
            watch.advance(1.0);
            shared
        };
        bands::run(&groups, &demands, budget, shared, |shared, index| {
            let (job, watch) = (jobs[index], watch(jobs[index], index));
            let task = Task { plan, room, job, shared: shared.as_ref(), model, command, watch: &watch };
            let outcome = task.run().map_err(|error| about(job, error))?;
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
