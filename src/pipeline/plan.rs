//! A pipeline, checked and costed, before anything is solved or written.

use std::collections::HashSet;
use std::path::PathBuf;

use numerics::band::Span;
use numerics::{Frequency, Model};
use rayon::prelude::*;
use survey::schedule::{self, Demand};
use survey::shots::Keep;
use survey::{Geometry, bands};

use super::budget::Size;
use super::file::{Pipeline, Spectrum};
use super::solve::{self, Request};
use crate::error::{Error, InFile, Result, ensure};
use crate::gather::{GatherOutput, Recording};
use crate::observed::Purpose;
use crate::store::cache::{Cache, Recipe};
use crate::store::field;
use crate::store::{self, ContentHash, Kind, Results};
use crate::{component, units};

pub struct Plan {
    pub pipeline: Pipeline,
    pub model: Model,
    /// The elevation of z = 0, if one was given.
    pub datum: Option<f64>,
    pub model_notes: Vec<String>,
    /// What was inferred from all the inputs.
    pub notes: Vec<String>,
    pub geometry: Geometry,
    /// If the purpose needs them.
    pub observed: Option<survey::Observed>,
    pub gather: Option<GatherOutput>,
    pub cache: Cache,
    /// In the order of the data file.
    pub jobs: Vec<Job>,
    /// Those of a gather.
    pub bands: Vec<Span>,
    model_hash: String,
    geometry_hash: String,
}

/// One frequency.
pub struct Job {
    pub frequency: Frequency,
    /// An estimate.
    pub nodes: f64,
    pub keep: Keep,
    /// The number of the band whose nodes and rows it shares.
    pub band: Option<usize>,
}

impl Job {
    /// Relative time.
    pub fn cost(&self) -> f64 {
        schedule::cost(self.nodes)
    }

    /// "7.5 Hz".
    pub fn name(&self) -> String {
        format!("{} Hz", self.frequency.hz as f32)
    }
}

impl Plan {
    pub fn new(pipeline: Pipeline) -> Result<Self> {
        Self::for_purpose(pipeline, Purpose::Modelling)
    }

    pub fn for_purpose(mut pipeline: Pipeline, purpose: Purpose) -> Result<Self> {
        // Ingesting accepts an edited model file, but a run must not pass over a damaged one.
        if store::kind_of(&pipeline.model.file)? == Some(Kind::Model) {
            store::model::read(&pipeline.model.file)?;
        }
        pipeline.nodes.validate().in_file(&pipeline.path)?;
        let ingested = pipeline.model.read()?;
        let (geometry, observed, mut notes) = pipeline.settle(&ingested.model, ingested.datum, purpose)?;
        let (model, datum, component) = (ingested.model, ingested.datum, pipeline.solve.component);
        notes.extend(component::note(component, &model));
        let mut bands = Vec::new();
        let (gather, jobs) = match &pipeline.spectrum {
            Spectrum::Listed(frequencies) => {
                (None, jobs(&pipeline, &model, &geometry, [frequencies; 2].map(Vec::as_slice), &[]))
            }
            Spectrum::Gather(settings) => {
                let recording = Recording { component, datum: datum.unwrap_or(0.0) };
                let gather = settings
                    .plan(&pipeline.folder, &geometry, &model, recording, pipeline.nodes.tolerance(), &mut notes)
                    .in_file(&pipeline.path)?;
                let top = gather.first_frequencies[gather.first_frequencies.len() - 1];
                Size::estimate(&model, top, &pipeline.nodes, &pipeline.weights).in_file(&pipeline.path)?;
                bands = gather.plan.bands(&model, &pipeline.nodes, &pipeline.weights).in_file(&pipeline.path)?;
                let frequencies = [gather.plan.frequencies(), &gather.first_frequencies];
                let jobs = jobs(&pipeline, &model, &geometry, frequencies, &bands);
                if jobs.iter().flatten().any(|job| job.band.is_some()) {
                    notes.push(format!(
                        "gather: the frequencies share the nodes and rows of {}; above {:.1} Hz, where the wavelet \
                         weakens, data.h5 is only as accurate as the traces need",
                        units::counted(bands.len(), "band"),
                        gather.plan.strongest_frequency()
                    ));
                }
                (Some(gather), jobs)
            }
        };
        Ok(Self {
            jobs: jobs.in_file(&pipeline.path)?,
            cache: Cache::new(&pipeline.cache),
            model_hash: store::model::hash(&model),
            geometry_hash: geometry_hash(&geometry),
            notes: [&ingested.notes[..], &notes].concat(),
            model_notes: ingested.notes,
            pipeline,
            model,
            datum,
            observed,
            geometry,
            gather,
            bands,
        })
    }

    /// With twice the gather's period. The present jobs stay as they are, and others come between them.
    pub fn doubled(mut self) -> Result<Self> {
        if let Some(gather) = &mut self.gather {
            gather.plan = gather.plan.doubled();
            let frequencies = [gather.plan.frequencies(), &gather.first_frequencies];
            self.jobs = jobs(&self.pipeline, &self.model, &self.geometry, frequencies, &self.bands)?;
        }
        Ok(self)
    }

    pub fn warning(&self) -> Option<&'static str> {
        let acausal = self.gather.is_some() && self.model.q().is_some() && self.pipeline.weights.q_frequency.is_none();
        acausal.then_some(
            "with Q but no dispersion the gather is not causal, and energy comes before the first arrival; set \
             `q-frequency` under [weights] to the frequency at which the model's speeds hold",
        )
    }

    /// Every file that the run reads, none of which it may overwrite.
    pub fn inputs(&self) -> Vec<PathBuf> {
        [self.pipeline.tables(), self.pipeline.model.files()].concat()
    }

    pub fn span(&self, job: &Job) -> Option<&Span> {
        job.band.map(|band| &self.bands[band])
    }

    pub fn size(&self, job: &Job) -> Size<'_> {
        let Recipe { nodes: node_settings, weights: weight_settings, .. } = self.recipe(job);
        Size { frequency: job.frequency, nodes: job.nodes, model: &self.model, node_settings, weight_settings }
    }

    pub fn request(&self, job: &Job) -> Request<'_> {
        request(&self.pipeline, job.keep)
    }

    pub fn recipe(&self, job: &Job) -> Recipe<'_> {
        self.recipe_at(job.frequency, self.span(job))
    }

    fn recipe_at<'a>(&'a self, frequency: Frequency, band: Option<&'a Span>) -> Recipe<'a> {
        let nodes = band.map_or(&self.pipeline.nodes, Span::settings);
        Recipe { model_hash: &self.model_hash, frequency, nodes, weights: &self.pipeline.weights, band }
    }

    pub fn anchor_recipes<'a>(&'a self, span: &'a Span) -> impl Iterator<Item = Recipe<'a>> {
        span.anchors().map(move |anchor| self.recipe_at(anchor, Some(span)))
    }

    /// The cache entries that a job's rows come from: its own, or its band's anchors'.
    pub fn entries(&self, job: &Job) -> Vec<Recipe<'_>> {
        self.span(job).map_or_else(|| vec![self.recipe(job)], |span| self.anchor_recipes(span).collect())
    }

    pub fn is_cached(&self, kind: Kind, job: &Job) -> bool {
        self.pipeline.caches_weights && self.entries(job).iter().all(|recipe| self.cache.path(kind, recipe).exists())
    }

    /// Every file of the cache that the run may use.
    pub fn cache_paths(&self) -> HashSet<PathBuf> {
        let paths = |recipe| [Kind::Model, Kind::Nodes, Kind::Weights].map(|kind| self.cache.path(kind, &recipe));
        self.jobs.iter().flat_map(|job| self.entries(job)).flat_map(paths).collect()
    }

    /// What the job's band needs, beside its frequencies.
    pub fn shared_demand(&self, job: &Job) -> Demand {
        let stencil = self.size(job).memory(&self.pipeline.solve).stencil;
        self.span(job).map(|span| bands::demand(span, job.nodes, stencil)).unwrap_or_default()
    }

    /// What the job needs, beside the model and its band.
    pub fn demand(&self, job: &Job) -> Demand {
        let size = self.size(job);
        let stages = size.memory(&self.pipeline.solve);
        let memory = self.request(job).memory(size, &self.geometry).max(stages.nodes).max(stages.weights);
        Demand { cost: job.cost(), memory }
    }

    /// Peak bytes, beside the model.
    pub fn memory(&self, job: &Job) -> f64 {
        self.demand(job).memory + self.shared_demand(job).memory
    }

    pub fn model_bytes(&self) -> f64 {
        let model = &self.model;
        [Some(model.vp()), model.rho(), model.q()].into_iter().flatten().map(|values| size_of_val(values) as f64).sum()
    }

    pub fn field_bytes(&self, job: &Job) -> f64 {
        field::file_bytes(job.keep, job.nodes, &self.geometry)
    }

    /// The data file and the gathers.
    pub fn merged_bytes(&self) -> f64 {
        let gathers = self.gather.as_ref().map_or(0, |gather| gather.bytes(&self.geometry));
        field::data_bytes(self.jobs.len(), &self.geometry) + gathers as f64
    }

    pub fn field_folder(&self) -> PathBuf {
        self.pipeline.output.join("fields")
    }

    pub fn field_path(&self, job: &Job) -> PathBuf {
        self.field_folder().join(format!("{}.h5", job.name().replace(' ', "")))
    }

    pub fn data_path(&self) -> PathBuf {
        self.pipeline.output.join("data.h5")
    }

    pub fn gather_path(&self) -> Option<PathBuf> {
        self.gather.as_ref().map(|gather| self.pipeline.output.join(gather.file_name))
    }

    /// The hash of all that the job's field file depends on.
    pub fn result_key(&self, job: &Job) -> String {
        let Request { settings, keep, check, condition } = self.request(job);
        let mut hash = ContentHash::default();
        hash.text(env!("CARGO_PKG_VERSION")).text(&self.recipe(job).key(Kind::Weights)).text(&self.geometry_hash);
        hash.json(&(settings, keep.nodes, keep.grid.map(|grid| grid.dx), check, condition)).hex()
    }

    /// The job's field file, if one from these very inputs is there.
    pub fn result(&self, job: &Job) -> Option<Results> {
        Results::open(&self.field_path(job)).ok().filter(|result| result.key() == Some(&self.result_key(job)))
    }

    /// The same, for a job that was seen to be finished.
    pub fn finished_result(&self, job: &Job) -> Result<Results> {
        self.result(job).ok_or_else(|| self.changed(job))
    }

    pub fn changed(&self, job: &Job) -> Error {
        Error::new(format!("{} changed during the run; run again", self.field_path(job).display()))
    }

    /// The job's field file, if all its checksums hold too.
    pub fn sound_result(&self, job: &Job) -> Option<Results> {
        self.result(job).filter(|result| result.check().is_ok())
    }
}

fn request(pipeline: &Pipeline, keep: Keep) -> Request<'_> {
    Request { settings: &pipeline.solve, keep, check: pipeline.wanted.check, condition: pipeline.wanted.condition }
}

/// `wavefields-at` picks from `choices`.
fn jobs(
    pipeline: &Pipeline,
    model: &Model,
    geometry: &Geometry,
    [frequencies, choices]: [&[Frequency]; 2],
    spans: &[Span],
) -> Result<Vec<Job>> {
    let wanted = &pipeline.wanted;
    let grid = wanted.grid.map(|step| solve::output_grid(model, step)).transpose()?;
    let keep = Keep { nodes: wanted.on_nodes(), grid };
    request(pipeline, keep).validate(geometry)?;
    ensure!(
        keep.nodes || grid.is_some() || geometry.channels() > 0,
        "this run would keep nothing; add `receivers` under [survey], or `wavefields = true` under [solve]"
    );
    let nearest = |hz: &f64| choices.iter().min_by(|a, b| (a.hz - hz).abs().total_cmp(&(b.hz - hz).abs()));
    let kept: Option<Vec<_>> = wanted.wavefields_at.as_ref().map(|list| list.iter().filter_map(nearest).collect());
    let nodes =
        |frequency, settings| Size::estimate(model, frequency, settings, &pipeline.weights).map(|size| size.nodes);
    let band_nodes: Vec<f64> = spans.iter().map(|span| nodes(span.top(), span.settings())).collect::<Result<_>>()?;
    let job = |&frequency: &Frequency| {
        let keep = if kept.as_ref().is_none_or(|kept| kept.contains(&&frequency)) { keep } else { Keep::default() };
        // A frequency that is looked at by itself must meet the tolerance by itself.
        let alone = keep.nodes || keep.grid.is_some() || wanted.check;
        let band = bands::find(spans, frequency).filter(|_| !alone);
        let nodes = band.map_or_else(|| nodes(frequency, &pipeline.nodes), |band| Ok(band_nodes[band]))?;
        Ok(Job { frequency, nodes, keep, band })
    };
    frequencies.par_iter().map(job).collect()
}

fn geometry_hash(geometry: &Geometry) -> String {
    let mut hash = ContentHash::default();
    hash.array(geometry.sources());
    let distinct = if geometry.fixed_receivers().is_some() { 1 } else { geometry.sources().len() };
    (0..distinct).fold(&mut hash, |hash, shot| hash.array(geometry.receivers(shot))).hex()
}
