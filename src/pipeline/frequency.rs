//! One frequency of a run: nodes and weights from the cache or afresh, then the solve.

use std::time::Instant;

use numerics::{Control, Nodes, Problem, stored};
use serde::Serialize;

use super::band::Shared;
use super::lookup::{WeightsFrom, found};
use super::plan::{Job, Plan};
use super::room::Room;
use super::solve;
use super::watch::Watch;
use crate::error::Result;
use crate::store::cache::Recipe;
use crate::store::field::{FieldWriter, Provenance};
use crate::store::{self, Diagnostics, Kind, Origin, Output};

#[derive(Serialize)]
pub struct Outcome {
    pub frequency: f64,
    pub nodes: usize,
    /// False if an earlier run's result was kept.
    pub solved: bool,
    pub weights: WeightsFrom,
    /// The time to compute or to load them.
    pub weights_seconds: f64,
    pub seconds: f64,
    #[serde(flatten)]
    pub diagnostics: Diagnostics,
}

pub struct Task<'a> {
    pub plan: &'a Plan,
    pub room: &'a Room,
    pub job: &'a Job,
    /// What the job's band has, unless all its frequencies were solved before.
    pub shared: Option<&'a Shared>,
    pub model: &'a Origin,
    pub command: &'a str,
    pub watch: &'a dyn Watch,
}

impl Task<'_> {
    pub fn run(&self) -> Result<Outcome> {
        let Self { plan, job, watch, .. } = *self;
        let started = Instant::now();
        let earlier =
            if job.band.is_some() && self.shared.is_none() { plan.result(job) } else { plan.sound_result(job) };
        let outcome = |nodes, weights, weights_seconds, diagnostics| Outcome {
            frequency: job.frequency.hz,
            solved: earlier.is_none(),
            seconds: started.elapsed().as_secs_f64(),
            nodes,
            weights,
            weights_seconds,
            diagnostics,
        };
        // Cached entries are checked even behind a finished result: that is quick, and mends the cache for the next run.
        if let Some(result) = earlier.as_ref().filter(|_| job.band.is_some() || !plan.is_cached(Kind::Weights, job)) {
            let weights = if plan.is_cached(Kind::Weights, job) { WeightsFrom::Cached } else { WeightsFrom::Unneeded };
            return Ok(outcome(result.node_count()?, weights, 0.0, result.diagnostics()));
        }
        if job.band.is_some() {
            let Shared { shots, weights, seconds } = self.shared.ok_or_else(|| plan.changed(job))?;
            let problem = shots.band().problem(job.frequency)?;
            return Ok(outcome(problem.nodes().points().len(), *weights, *seconds, self.solve(&problem, None)?));
        }
        let recipe = plan.recipe(job);
        let (nodes, nodes_origin) = self.nodes(&recipe)?;
        let (problem, origin, source, seconds) = self.problem(&recipe, nodes, nodes_origin.as_ref())?;
        watch.doubt(numerics::warnings(&plan.model, problem.nodes(), recipe.weights));
        let diagnostics = match &earlier {
            Some(result) => result.diagnostics(),
            None => self.solve(&problem, origin.as_ref())?,
        };
        Ok(outcome(problem.nodes().points().len(), source, seconds, diagnostics))
    }

    /// The origin is `None` when the cache has no room for them.
    fn nodes(&self, recipe: &Recipe) -> Result<(Nodes, Option<Origin>)> {
        let (plan, caches) = (self.plan, self.room.keeps(self.plan, recipe));
        if let Some((nodes, origin)) =
            caches.then(|| plan.cache.nodes(recipe)).and_then(|entry| found(entry, self.watch))
        {
            return Ok((nodes, Some(origin)));
        }
        let progress = |step, done| self.watch.step(step, done);
        let nodes =
            Nodes::place(&plan.model, recipe.frequency, recipe.nodes, Control::default().with_progress(&progress))?;
        let store =
            || store::nodes::write(plan.cache.output(Kind::Nodes, recipe, &[])?, &nodes, self.model, self.command);
        let origin = caches.then(store).transpose()?;
        Ok((nodes, origin))
    }

    fn problem(
        &self,
        recipe: &Recipe,
        nodes: Nodes,
        cached_nodes: Option<&Origin>,
    ) -> Result<(Problem, Option<Origin>, WeightsFrom, f64)> {
        let (cache, started) = (&self.plan.cache, Instant::now());
        if let Some((matrix, origin)) = cached_nodes.and_then(|nodes| found(cache.weights(recipe, nodes), self.watch)) {
            let problem = stored::problem(&self.plan.model, nodes.into(), recipe.weights, matrix)?;
            return Ok((problem, Some(origin), WeightsFrom::Cached, started.elapsed().as_secs_f64()));
        }
        let progress = |step, done| self.watch.step(step, done);
        let problem =
            Problem::new(&self.plan.model, nodes, recipe.weights, Control::default().with_progress(&progress))?;
        let seconds = started.elapsed().as_secs_f64();
        let store = |nodes| {
            let output = cache.output(Kind::Weights, recipe, &[])?;
            store::weights::write(output, &problem, nodes, self.command)
        };
        let origin = cached_nodes.map(store).transpose()?;
        Ok((problem, origin, WeightsFrom::Computed, seconds))
    }

    fn solve(&self, problem: &Problem, origin: Option<&Origin>) -> Result<Diagnostics> {
        let Self { plan, job, model, command, watch, .. } = *self;
        let output = Output::create(&plan.field_path(job), &plan.inputs())?;
        let writer =
            FieldWriter::create(output, problem.nodes(), &plan.geometry, plan.pipeline.solve.component, job.keep)?;
        let band = self.shared.map(|shared| &shared.shots);
        let solved = solve::solve(problem, band, &plan.geometry, &plan.request(job), &writer, watch)?;
        let provenance = Provenance {
            history: origin.unwrap_or(model).history_then(command),
            model,
            model_grid: plan.model.grid(),
            weights: origin,
            tables: &[],
            key: Some(plan.result_key(job)),
        };
        writer.finish(provenance, solved.diagnostics)?;
        Ok(solved.diagnostics)
    }
}

/// The model as a stage file in the cache, to which every other file of the run leads back.
pub fn stored_model(plan: &Plan, command: &str, watch: &dyn Watch) -> Result<Origin> {
    let recipe = plan.recipe(&plan.jobs[0]);
    if let Some(((), origin)) = found(plan.cache.model(&recipe), watch) {
        return Ok(origin);
    }
    let output = plan.cache.output(Kind::Model, &recipe, &plan.pipeline.model.files())?;
    let origin =
        Origin { path: output.path().to_owned(), hash: recipe.key(Kind::Model), history: vec![command.to_owned()] };
    store::model::write(output, &plan.model, plan.datum, &origin.history, &plan.model_notes)?;
    Ok(origin)
}
