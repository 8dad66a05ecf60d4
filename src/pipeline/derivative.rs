//! Born data, a gradient or an image: summed over frequencies, which processes may share.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use numerics::Control;
use survey::schedule::{self, Demand};
use survey::{Doubt, Fit, Gradient};

use super::budget::side_by_side;
use super::experiment::Experiment;
use super::frequency::stored_model;
use super::shard::Shard;
use super::watch::Watch;
use crate::error::{Result, bail, ensure};
use crate::store::field::{DataWriter, Provenance};
use crate::store::share::Share;
use crate::store::{self, Diagnostics, Kind, Output};
use crate::units;

pub enum Product {
    /// Along the change of speed that a file holds.
    Born(PathBuf, Vec<f32>),
    Gradient,
    Image,
}

pub struct Derivative<'a> {
    experiment: &'a Experiment,
    product: Product,
    /// The command line, for the files' history.
    command: &'a str,
    watch: &'a dyn Watch,
    demands: Vec<Demand>,
    key: String,
}

impl<'a> Derivative<'a> {
    pub fn new(experiment: &'a Experiment, product: Product, command: &'a str, watch: &'a dyn Watch) -> Result<Self> {
        let demands = experiment.frequencies().into_iter().map(|it| experiment.demand(it)).collect::<Result<_>>()?;
        let change = if let Product::Born(_, change) = &product { &change[..] } else { &[] };
        let key = experiment.key().array(change).hex();
        Ok(Self { experiment, product, command, watch, demands, key })
    }

    fn name(&self) -> &'static str {
        match self.product {
            Product::Born(..) => "born",
            Product::Gradient => "gradient",
            Product::Image => "image",
        }
    }

    fn output(&self, name: &str) -> Result<Output> {
        let change = if let Product::Born(path, _) = &self.product { std::slice::from_ref(path) } else { &[] };
        self.experiment.output(name, change)
    }

    fn share_name(&self, Shard { index, count }: Shard) -> String {
        format!("shares/{}-{}-of-{count}.h5", self.name(), index + 1)
    }

    fn share_path(&self, shard: Shard) -> PathBuf {
        self.experiment.plan.pipeline.output.join(self.share_name(shard))
    }

    /// The places of a shard's frequencies.
    pub fn select(&self, shard: Shard) -> Vec<usize> {
        shard.select(&self.demands.iter().map(|demand| demand.cost).collect::<Vec<_>>())
    }

    /// `memory` is the user's budget, in bytes.
    pub fn compute(&self, shard: Shard, memory: Option<f64>) -> Result<Share> {
        let (own, jobs) = (self.select(shard), &self.experiment.plan.jobs);
        let demands: Vec<Demand> = own.iter().map(|&index| self.demands[index]).collect();
        let held = own.len() as f64 * self.experiment.data_bytes();
        if let Some((demand, &index)) = demands.iter().zip(&own).max_by(|a, b| a.0.memory.total_cmp(&b.0.memory)) {
            let (name, needed) = (jobs[index].name(), units::bytes(demand.memory));
            Experiment::require_memory(demand.memory + held, &format!("the derivative at {name}"))?;
            ensure!(memory.is_none_or(|it| demand.memory <= it), "{name} needs about {needed}; raise --memory");
        }
        self.output(&format!("{}.h5", self.name()))?;
        let budget = side_by_side(memory, held);
        let total: f64 = demands.iter().map(|demand| demand.cost).sum();
        let tally = Mutex::new((Share::default(), 0.0, HashSet::new()));
        schedule::run(&demands, budget, |place| -> Result<()> {
            let name = jobs[own[place]].name();
            let (part, doubts) = self.at(own[place]).map_err(|error| error.about(format_args!("at {name}")))?;
            let (share, done, warned) = &mut *tally.lock().unwrap_or_else(PoisonError::into_inner);
            share.add(part);
            *done += demands[place].cost / total;
            self.watch.progress("solving frequencies", *done);
            // One that differs from an earlier one only in its numbers would repeat for every frequency.
            let is_new = |words: &String| warned.insert(words.replace(|it: char| !it.is_alphabetic(), ""));
            doubts.iter().map(Experiment::word).filter(is_new).for_each(|words| self.watch.warn(words));
            Ok(())
        })?;
        Ok(tally.into_inner().unwrap_or_else(PoisonError::into_inner).0)
    }

    fn at(&self, index: usize) -> Result<(Share, Vec<Doubt>)> {
        let (survey, control) = (&self.experiment.survey, Control::default());
        let share = |Gradient { values, fit, doubts, .. }, light: Vec<f64>| {
            (Share { sums: [values, light].concat(), fits: vec![(index, fit)] }, doubts)
        };
        if let Product::Born(_, change) = &self.product {
            let mut fit = Fit::empty(self.experiment.plan.jobs[index].frequency);
            let (data, doubts) = survey.born(fit.frequency, change, control)?;
            fit.predicted = data;
            return Ok((Share { sums: Vec::new(), fits: vec![(index, fit)] }, doubts));
        }
        let (observed, misfit) = self.experiment.data();
        if let Product::Image = self.product {
            let mut migration = survey.migrate(observed, index, misfit, control)?;
            // An image has many frequencies, whose data nobody will look at.
            migration.gradient.fit.predicted = Vec::new();
            return Ok(share(migration.gradient, migration.illumination));
        }
        let mut gradient = survey.gradient(observed, index, misfit, control)?;
        // A start is always far from the highest frequencies, which an inversion meets with a better model.
        let is_lowest = observed.frequencies().iter().all(|other| other.hz >= gradient.fit.frequency.hz);
        gradient.doubts.retain(|doubt| is_lowest || !matches!(doubt, Doubt::CycleSkipping { .. }));
        Ok(share(gradient, Vec::new()))
    }

    /// Computes and stores a shard's part, unless it is there already. Returns whether it had to.
    pub fn compute_share(&self, shard: Shard, memory: Option<f64>) -> Result<bool> {
        let path = self.share_path(shard);
        if Share::is_current(&path, &self.key) && Share::read(&path).is_ok() {
            return Ok(false);
        }
        let (share, history) = (self.compute(shard, memory)?, [self.command.to_owned()]);
        share.write(self.output(&self.share_name(shard))?, &self.key, &history).map(|_| true)
    }

    /// Those of `count` shards that have no part from the present inputs.
    pub fn missing(&self, count: usize) -> Vec<Shard> {
        let shards = (0..count.min(self.demands.len())).map(|index| Shard { index, count });
        shards.filter(|&shard| !Share::is_current(&self.share_path(shard), &self.key)).collect()
    }

    /// The number of shards that the work was divided among, if all have finished.
    pub fn finished_count(&self) -> Result<usize> {
        let folder = self.experiment.plan.pipeline.output.join("shares");
        let count =
            |path: &Path| path.file_stem()?.to_str()?.strip_prefix(self.name())?.rsplit('-').next()?.parse().ok();
        let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let counts: HashSet<usize> =
            paths.filter(|it| Share::is_current(it, &self.key)).filter_map(|it| count(&it)).collect();
        let tried = counts.into_iter().map(|count| (count, self.missing(count)));
        match tried.min_by_key(|(count, missing)| (missing.len(), *count)) {
            Some((count, missing)) if missing.is_empty() => Ok(count),
            Some((_, missing)) => bail!(
                "these shards are missing or out of date in {}: {}. Run them again; finished ones are not repeated",
                folder.display(),
                missing.iter().map(Shard::to_string).collect::<Vec<_>>().join(", ")
            ),
            None => bail!("{} holds no shard's result from these inputs; run them with --shard I/N", folder.display()),
        }
    }

    pub fn merged(&self, count: usize) -> Result<Share> {
        let mut whole = Share::default();
        for index in 0..count.min(self.demands.len()) {
            whole.add(Share::read(&self.share_path(Shard { index, count }))?);
        }
        let is_whole = whole.fits.iter().map(|fit| fit.0).eq(0..self.demands.len());
        ensure!(is_whole, "the shards' results changed while they were joined; run them again");
        Ok(whole)
    }

    /// Writes the result of all the frequencies. Returns the files, the main one first.
    pub fn write(&self, whole: &Share) -> Result<Vec<PathBuf>> {
        let Experiment { plan, survey, .. } = self.experiment;
        let (output, frequencies) = (self.output(&format!("{}.h5", self.name()))?, self.experiment.frequencies());
        let (mut paths, history) = (vec![output.path().to_owned()], [self.command.to_owned()]);
        let component = survey.solve.component;
        if let Product::Born(change, _) = &self.product {
            let model = stored_model(plan, self.command, self.watch)?;
            let writer = DataWriter::create(output, &frequencies, &plan.geometry, component, &plan.pipeline.text)?;
            whole.fits.iter().try_for_each(|(index, fit)| writer.write(*index, 0, &fit.predicted))?;
            let provenance = Provenance {
                history: model.history_then(self.command),
                model: &model,
                model_grid: plan.model.grid(),
                weights: None,
                tables: &[plan.pipeline.tables(), vec![change.clone()]].concat(),
                key: None,
            };
            return writer.finish(provenance, Diagnostics::default()).map(|_| paths);
        }
        let (gradient, light) = whole.sums.split_at(plan.model.vp().len());
        let image = matches!(self.product, Product::Image).then(|| survey.image(&frequencies, gradient, light));
        let (kind, values) = image.as_deref().map_or((Kind::Gradient, gradient), |image| (Kind::Image, image));
        let misfit = whole.fits.iter().map(|fit| fit.1.misfit).sum();
        let details = store::section::Details { grid: plan.model.grid(), frequencies, misfit };
        if kind == Kind::Gradient {
            let (output, observed) = (self.output("fit.h5")?, self.experiment.data().0);
            paths.push(output.path().to_owned());
            let fits: Vec<_> = whole.fits.iter().map(|(index, fit)| (fit, observed.values(*index))).collect();
            store::fit::write(output, &plan.geometry, component, &fits, &history)?;
        }
        store::section::write(output, kind, &plan.model, values, &details, &history).map(|_| paths)
    }
}
