//! A plan with its observed data, as derivatives and inversions take it.

use std::path::{Path, PathBuf};

use numerics::{Boundary, Frequency, Jacobian};
use survey::schedule::{self, Demand};
use survey::{Doubt, MisfitSettings, Observed, Survey};

use super::budget::{FEWER_NODES, Size};
use super::file::Pipeline;
use super::plan::Plan;
use crate::error::{InFile, Result, bail, ensure};
use crate::observed::Purpose;
use crate::spelling;
use crate::store::{self, ContentHash, Kind, Output};
use crate::units::count;

/// The field around a source takes about as long as this many nodes do.
const NODES_PER_SOURCE: f64 = 70.0;

pub struct Experiment {
    pub plan: Plan,
    pub survey: Survey,
    /// What the misfit is of. Absent for Born modelling.
    data: Option<(Observed, MisfitSettings)>,
}

impl Experiment {
    pub fn new(pipeline: Pipeline, purpose: Purpose) -> Result<Self> {
        ensure!(
            purpose == Purpose::Modelling || pipeline.observed.is_some(),
            "{}: there are no observed data; add an [observed] table with a line such as file = \"shots.sgy\"",
            pipeline.path.display()
        );
        ensure!(
            pipeline.nodes.boundary == Boundary::Pml,
            "{}: derivatives need absorbing layers; remove `boundary` under [nodes]",
            pipeline.path.display()
        );
        let mut plan = Plan::for_purpose(pipeline, purpose)?;
        let Pipeline { path, nodes, weights, solve, observed: settings, .. } = &plan.pipeline;
        ensure!(plan.geometry.channels() > 0, "{}: there are no receivers; add them under [survey]", path.display());
        let mut survey = Survey::new(plan.model.clone(), plan.geometry.clone());
        (survey.nodes, survey.weights, survey.solve) = (nodes.clone(), weights.clone(), solve.clone());
        let data = plan.observed.take().zip(settings.as_ref().map(|settings| settings.misfit.clone()));
        if let Some(((observed, misfit), settings)) = data.as_ref().zip(settings.as_ref()) {
            let file = &settings.reading.file;
            let traces = (0..observed.frequencies().len()).map(|index| survey.weighted_traces(observed, index, misfit));
            let most = traces.collect::<survey::Result<Vec<_>>>().in_file(file)?.into_iter().max().unwrap_or(0);
            let farthest = misfit.max_offset.map_or("up".into(), |offset| format!("to {offset} m"));
            let nearest = misfit.min_offset_on(plan.model.grid());
            plan.notes.push(format!("fitting {} traces, at offsets from {nearest} m {farthest}", count(most)));
        }
        Ok(Self { plan, survey, data })
    }

    /// Panics if the purpose was modelling.
    pub fn data(&self) -> (&Observed, &MisfitSettings) {
        let (observed, misfit) = self.data.as_ref().expect("only a misfit asks for data");
        (observed, misfit)
    }

    pub fn frequencies(&self) -> Vec<Frequency> {
        self.plan.jobs.iter().map(|job| job.frequency).collect()
    }

    /// The values of a file that is shaped like the model. `name` says what they are.
    pub fn read_beside(&mut self, path: &Path, name: &'static [&'static str]) -> Result<Vec<f32>> {
        let grid = self.plan.model.grid();
        let values = match store::kind_of(path)? {
            Some(Kind::Gradient | Kind::Image) => {
                let file = store::section::read(path)?;
                ensure!(file.details.grid == grid, "{} is on another grid than the model's", path.display());
                file.values
            }
            _ => self.plan.pipeline.model.read_beside(path, name, &mut self.plan.notes)?,
        };
        let is_air = |n: usize| n % grid.nz < self.plan.model.first_below_ground(n / grid.nz);
        let values: Vec<f32> = values.into_iter().enumerate().map(|(n, it)| if is_air(n) { 0.0 } else { it }).collect();
        let bad =
            values.iter().position(|value| !value.is_finite()).map(|n| [grid.x(n / grid.nz), grid.z(n % grid.nz)]);
        bad.map_or(Ok(values), |[x, z]| {
            bail!("{}: the {} is not finite at x = {x} m, z = {z} m; give 0 there", path.display(), name[0])
        })
    }

    /// What the derivatives at one frequency need, beside the data.
    pub fn demand(&self, frequency: Frequency) -> Result<Demand> {
        let Survey { model, nodes, weights, solve, .. } = &self.survey;
        let size = Size::estimate(model, frequency, nodes, weights)?;
        let on_grid = 48.0 * model.vp().len() as f64;
        let memory = size.memory(solve).solve + Jacobian::BYTES_PER_NODE * size.nodes + on_grid;
        Ok(Demand {
            cost: schedule::cost(size.nodes) + NODES_PER_SOURCE * self.plan.geometry.sources().len() as f64,
            memory,
        })
    }

    /// The bytes of the modelled data at one frequency.
    pub fn data_bytes(&self) -> f64 {
        16.0 * self.plan.geometry.sources().len() as f64 * self.plan.geometry.channels() as f64
    }

    pub fn require_memory(bytes: f64, what: &str) -> Result<()> {
        crate::limits::require_memory(bytes, what, FEWER_NODES)
    }

    /// A hash of all that a result depends on, to which a caller adds its own settings.
    pub fn key(&self) -> ContentHash {
        let (Survey { model, geometry, nodes, weights, solve, .. }, mut hash) = (&self.survey, ContentHash::default());
        hash.json(&(env!("CARGO_PKG_VERSION"), numerics::VERSION, nodes, weights, solve, self.frequencies()));
        hash.text(&store::model::hash(model)).array(geometry.sources());
        geometry.shots().for_each(|(_, receivers)| _ = hash.array(receivers));
        if let Some((observed, misfit)) = &self.data {
            for index in 0..observed.frequencies().len() {
                hash.array(&observed.values(index).iter().map(|value| [value.re, value.im]).collect::<Vec<_>>());
            }
            hash.json(misfit);
        }
        hash
    }

    /// A file under the output folder, which is made if need be. It overwrites neither the plan's inputs nor `others`.
    pub fn output(&self, name: &str, others: &[PathBuf]) -> Result<Output> {
        let output = &self.plan.pipeline.output;
        ensure!(!output.is_file(), "`output` names the file {}, but it must name a folder", output.display());
        let path = output.join(name);
        std::fs::create_dir_all(path.parent().unwrap_or(output)).in_file(output)?;
        Output::create(&path, &[others, &self.plan.inputs()].concat())
    }

    /// Modelling's own warnings name flags, as in `run`.
    pub fn word(doubt: &Doubt) -> String {
        doubt.worded(if matches!(doubt, Doubt::Modelling(_)) { spelling::flag } else { spelling::key })
    }
}
