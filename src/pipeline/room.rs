//! Which nodes and weights a run keeps, so that the cache stays within its limit.

use std::collections::HashSet;
use std::path::PathBuf;

use survey::bands::Group;

use super::plan::{Job, Plan};
use crate::error::Result;
use crate::store::Kind;
use crate::store::cache::Recipe;
use crate::{limits, units};

/// In bytes. It holds every band of a gather on a model of BP's size.
const DEFAULT_LIMIT: f64 = 20e9;

/// The cache entries that one frequency needs, or all those of one band.
struct Unit<'a> {
    recipes: Vec<Recipe<'a>>,
    bytes: f64,
    is_cached: bool,
    frequencies: usize,
}

/// What fits in the cache. Whatever does not is computed in memory at each run, with the same result.
pub struct Room {
    /// The weights files that are there or will be written.
    kept: HashSet<PathBuf>,
    limit: f64,
    /// Frequencies whose weights are not kept.
    left_out: usize,
}

impl Room {
    /// Entries that are there already come first, so that no run undoes the last one's work.
    pub fn new(plan: &Plan) -> Self {
        let given = plan.pipeline.cache_limit;
        let mut room = Self { kept: HashSet::new(), limit: given.unwrap_or(DEFAULT_LIMIT), left_out: 0 };
        let mut units = if plan.pipeline.caches_weights { units(plan) } else { Vec::new() };
        units.sort_by(|a, b| b.is_cached.cmp(&a.is_cached).then(b.bytes.total_cmp(&a.bytes)));
        let (mut total, mut added) = (0.0, 0.0);
        for unit in units {
            // Unless it is told to, the cache never takes more than half of what is free.
            let spares_disk = || limits::require_disk(plan.cache.folder(), 2.0 * (added + unit.bytes), "").is_ok();
            if unit.is_cached || (total + unit.bytes <= room.limit && (given.is_some() || spares_disk())) {
                (total, added) = (total + unit.bytes, added + if unit.is_cached { 0.0 } else { unit.bytes });
                room.kept.extend(unit.recipes.iter().map(|recipe| plan.cache.path(Kind::Weights, recipe)));
            } else {
                room.left_out += unit.frequencies;
            }
        }
        room
    }

    pub fn keeps(&self, plan: &Plan, recipe: &Recipe) -> bool {
        self.kept.contains(&plan.cache.path(Kind::Weights, recipe))
    }

    /// What each job will add to the cache. A band's entries count for the first of its jobs.
    pub fn new_bytes(&self, plan: &Plan, jobs: &[&Job]) -> Vec<f64> {
        let mut seen = HashSet::new();
        let added = |job: &&Job| {
            let (size, is_first) = (plan.size(job), job.band.is_none_or(|band| seen.insert(band)));
            let files = [(Kind::Nodes, size.nodes_file_bytes()), (Kind::Weights, size.weights_file_bytes())];
            let recipes = if is_first { plan.entries(job) } else { Vec::new() };
            let missing = |recipe: &Recipe| {
                files.iter().filter(|file| !plan.cache.path(file.0, recipe).exists()).map(|file| file.1).sum::<f64>()
            };
            recipes.iter().filter(|recipe| self.keeps(plan, recipe)).map(missing).sum::<f64>()
        };
        jobs.iter().map(added).collect()
    }

    /// What to say if some weights do not fit.
    pub fn note(&self) -> Option<String> {
        (self.left_out > 0).then(|| {
            format!(
                "the weights of {} do not fit in the cache's limit of {} or in half of the free disk, so each run \
                 computes them; set `cache-limit` higher to keep them",
                units::counted(self.left_out, "frequency"),
                units::bytes(self.limit)
            )
        })
    }

    /// Removes the longest unused entries of other runs until `bytes` more fit, and no more than that. Says what it did.
    pub fn clear(&self, plan: &Plan, bytes: f64) -> Result<Option<String>> {
        let mut entries = if bytes > 0.0 { plan.cache.entries()? } else { Vec::new() };
        let mut excess = (entries.iter().map(|entry| entry.bytes as f64).sum::<f64>() + bytes - self.limit).min(bytes);
        let used = if excess > 0.0 { plan.cache_paths() } else { HashSet::new() };
        // Results lead back to their model, so models stay.
        entries.retain(|entry| {
            let goes = excess > 0.0 && entry.kind != Kind::Model && !used.contains(&entry.path);
            excess -= if goes { entry.bytes as f64 } else { 0.0 };
            goes
        });
        if entries.is_empty() {
            return Ok(None);
        }
        plan.cache.remove(&entries)?;
        Ok(Some(format!(
            "the cache has reached its limit of {}, so its longest unused {} removed; set `cache-limit` higher to keep more",
            units::bytes(self.limit),
            units::counted(entries.len(), "entry") + if entries.len() == 1 { " was" } else { " were" }
        )))
    }
}

fn units(plan: &Plan) -> Vec<Unit<'_>> {
    let unit = |group: Group| {
        let job = &plan.jobs[group.members[0]];
        let (recipes, size) = (plan.entries(job), plan.size(job));
        let bytes = recipes.len() as f64 * (size.nodes_file_bytes() + size.weights_file_bytes());
        Unit { recipes, bytes, is_cached: plan.is_cached(Kind::Weights, job), frequencies: group.members.len() }
    };
    Group::all(plan.jobs.iter().map(|job| job.band)).into_iter().map(unit).collect()
}
