//! A whole survey in memory: receiver data at many frequencies, and shot gathers.

use std::mem::discriminant;
use std::sync::Mutex;

use numerics::band::{Band, Span};
use numerics::{
    Complex64, Control, Frequency, Model, NodeSettings, Nodes, Problem, SolveSettings, Solver, Step, Warning,
    WeightSettings,
};

use crate::bands::{self, BandShots, Group};
use crate::error::Result;
use crate::gather::{GatherPlan, Verdict};
use crate::geometry::Geometry;
use crate::record::Record;
use crate::schedule::{self, Demand};
use crate::shots::{self, Keep, Rows};
use crate::wavelet::Wavelet;
use crate::wrap::WrapAround;

const DEFAULT_MEMORY: f64 = 2e9;

/// A model, a geometry, and the settings of each stage.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// The medium.
    pub model: Model,
    /// The sources and receivers, which must lie in the model.
    pub geometry: Geometry,
    /// How nodes are placed.
    pub nodes: NodeSettings,
    /// How the rows of the matrix are computed.
    pub weights: WeightSettings,
    /// How it is factored and solved.
    pub solve: SolveSettings,
    /// The bytes that frequencies may fill side by side: 2 GB by default. One that needs more runs alone.
    pub memory: f64,
}

/// What the receivers record, frequency by frequency: the pressure, unless [`Survey::solve`] names another component.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Data {
    /// `[frequency][source * channels + channel]` for unit sources, with NaN after a shot's last receiver.
    pub pressure: Vec<Vec<Complex64>>,
    /// The first of each kind.
    pub warnings: Vec<Warning>,
}

impl Data {
    fn warn(&mut self, warnings: Vec<Warning>) {
        for warning in warnings {
            if self.warnings.iter().all(|known| discriminant(known) != discriminant(&warning)) {
                self.warnings.push(warning);
            }
        }
    }
}

/// What the receivers record, in time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gathers {
    /// `[source][receiver][sample]`.
    pub traces: Vec<Vec<Vec<f32>>>,
    /// The reciprocal of the step between the frequencies that were solved, in seconds.
    pub period: f64,
    /// A warning: the worst trace, if even the longest period left more wrap-around than the tolerance.
    pub wrap_around: Option<WrapAround>,
    /// The first of each kind.
    pub warnings: Vec<Warning>,
}

impl Survey {
    /// With default settings.
    pub fn new(model: Model, geometry: Geometry) -> Self {
        let (nodes, weights, solve) = Default::default();
        Self { model, geometry, nodes, weights, solve, memory: DEFAULT_MEMORY }
    }

    /// Models every shot at each frequency.
    pub fn data(&self, frequencies: &[Frequency], control: Control) -> Result<Data> {
        self.data_in_bands(frequencies, &[], control)
    }

    fn data_in_bands(&self, frequencies: &[Frequency], spans: &[Span], control: Control) -> Result<Data> {
        self.model.check_inside("source", self.geometry.sources())?;
        self.geometry.shots().try_for_each(|(_, receivers)| self.model.check_inside("receiver", receivers))?;
        let (mut demands, mut groups) = (vec![Demand::default(); frequencies.len()], Vec::new());
        for group in Group::all(frequencies.iter().map(|&frequency| bands::find(spans, frequency))) {
            let (each, shared) = self.demands(frequencies[group.members[0]], group.band.map(|band| &spans[band]))?;
            group.members.iter().for_each(|&member| demands[member] = each);
            groups.push((group, shared));
        }
        let (total, done) = (demands.iter().map(|demand| demand.cost).sum::<f64>(), Mutex::new(0.0));
        let quiet = control.with_progress(&|_, _| ());
        let shared = |group: &Group| group.band.map(|band| self.band(&spans[band], quiet)).transpose();
        let task = |band: &Option<(BandShots, Vec<Warning>)>, index: usize| {
            let solved = self.solve_at(frequencies[index], band.as_ref(), quiet)?;
            let mut done = done.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
            *done += demands[index].cost;
            control.report(Step::Frequencies, *done / total).map(|()| solved)
        };
        let mut data = Data { pressure: Vec::new(), warnings: Vec::new() };
        for (pressure, warnings) in control.run(|| bands::run(&groups, &demands, self.memory, shared, task))? {
            data.pressure.push(pressure);
            data.warn(warnings);
        }
        Ok(data)
    }

    /// Fires `wavelet` at each source in turn, and records the pressure.
    ///
    /// If late waves wrap round into the record, the frequencies between the first ones are solved too, and
    /// [`Step::Frequencies`] starts again from 0.
    pub fn gathers(&self, wavelet: &Wavelet, record: Record, control: Control) -> Result<Gathers> {
        let mut plan = GatherPlan::new(&self.model, &self.geometry, wavelet, record, self.nodes.tolerance())?;
        let spans = plan.bands(&self.model, &self.nodes, &self.weights)?;
        let mut data = self.data_in_bands(plan.frequencies(), &spans, control)?;
        let shots = || 0..self.geometry.sources().len();
        let wrap_around = loop {
            let measure = |shot| plan.wrap_around(&self.geometry, shot, &self.green(&data, shot));
            match plan.judge(control.run(|| shots().map(measure).fold(WrapAround::default(), WrapAround::or_worse))) {
                Verdict::Clean => break None,
                Verdict::Warn(worst) => break Some(worst),
                Verdict::Double(_) => {
                    let longer = plan.doubled();
                    data = self.filled_in(data, [plan.frequencies(), longer.frequencies()], &spans, control)?;
                    plan = longer;
                }
            }
        };
        let gather = |shot| plan.traces(&self.green(&data, shot), self.geometry.receivers(shot).len());
        let traces = control.run(|| shots().map(gather).collect());
        Ok(Gathers { traces, period: plan.period(), wrap_around, warnings: data.warnings })
    }

    /// One shot's `[frequency][channel]`.
    fn green(&self, data: &Data, shot: usize) -> Vec<Complex64> {
        let channels = self.geometry.channels();
        data.pressure.iter().flat_map(|all| &all[shot * channels..][..channels]).copied().collect()
    }

    /// The data at `all` the frequencies, given those at the `known` ones among them.
    fn filled_in(
        &self,
        mut data: Data,
        [known, all]: [&[Frequency]; 2],
        spans: &[Span],
        control: Control,
    ) -> Result<Data> {
        let missing: Vec<_> = all.iter().copied().filter(|frequency| !known.contains(frequency)).collect();
        let added = self.data_in_bands(&missing, spans, control)?;
        let (mut old, mut new) = (data.pressure.into_iter(), added.pressure.into_iter());
        data.pressure = all.iter().filter_map(|it| if known.contains(it) { old.next() } else { new.next() }).collect();
        data.warn(added.warnings);
        Ok(data)
    }

    /// What one frequency needs, and what its band does.
    fn demands(&self, frequency: Frequency, span: Option<&Span>) -> Result<(Demand, Demand)> {
        let (frequency, settings) = span.map_or((frequency, &self.nodes), |span| (span.top(), span.settings()));
        let nodes = numerics::estimate_nodes(&self.model, frequency, settings)?;
        let memory = numerics::estimate_memory(nodes, settings, &self.weights, &self.solve);
        let each = Demand { cost: schedule::cost(nodes), memory: memory.solve + numerics::table_bytes(&self.model) };
        Ok((each, span.map(|span| bands::demand(span, nodes, memory.stencil)).unwrap_or_default()))
    }

    fn band(&self, span: &Span, control: Control) -> numerics::Result<(BandShots, Vec<Warning>)> {
        let band = Band::new(&self.model, span, &self.weights, control)?;
        let warnings = band.warnings(&self.nodes);
        Ok((BandShots::new(band, &self.geometry, &self.solve, control)?, warnings))
    }

    fn solve_at(
        &self,
        frequency: Frequency,
        band: Option<&(BandShots, Vec<Warning>)>,
        control: Control,
    ) -> numerics::Result<(Vec<Complex64>, Vec<Warning>)> {
        let (problem, mut warnings) = match band {
            Some((shots, warnings)) => (shots.band().problem(frequency)?, warnings.clone()),
            None => {
                let nodes = Nodes::place(&self.model, frequency, &self.nodes, control)?;
                let warnings = numerics::warnings(&self.model, &nodes, &self.weights);
                (Problem::new(&self.model, nodes, &self.weights, control)?, warnings)
            }
        };
        let (solver, mut pressure) = (Solver::new(&problem, &self.solve, control)?, Vec::new());
        warnings.extend(shots::warnings(&solver, &self.geometry, control)?);
        let take = |mut rows: Rows| {
            pressure.append(&mut rows.receivers);
            true
        };
        match band {
            Some((shots, _)) => shots.solve(&solver, &self.geometry, control, take)?,
            None => shots::solve(&solver, &self.geometry, Keep::default(), control, take)?,
        }
        Ok((pressure, warnings))
    }
}
