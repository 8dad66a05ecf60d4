//! A whole survey in memory: receiver data at many frequencies, and shot gathers.

use std::mem::discriminant;
use std::sync::Mutex;

use numerics::{
    Complex64, Control, Frequency, Model, NodeSettings, Nodes, Problem, SolveSettings, Solver, Step, Warning,
    WeightSettings,
};

use crate::error::Result;
use crate::gather::GatherPlan;
use crate::geometry::Geometry;
use crate::record::Record;
use crate::schedule::{self, Demand};
use crate::shots::{self, Keep};
use crate::wavelet::Wavelet;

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

/// The pressure at the receivers, frequency by frequency.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Data {
    /// `[frequency][source * channels + channel]` for unit sources, with NaN after a shot's last receiver.
    pub pressure: Vec<Vec<Complex64>>,
    /// The first of each kind.
    pub warnings: Vec<Warning>,
}

/// The pressure at the receivers, in time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gathers {
    /// `[source][receiver][sample]`.
    pub traces: Vec<Vec<Vec<f32>>>,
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
        self.model.check_inside("source", self.geometry.sources())?;
        self.geometry.shots().try_for_each(|(_, receivers)| self.model.check_inside("receiver", receivers))?;
        let demands: Vec<Demand> =
            frequencies.iter().map(|&frequency| self.demand(frequency)).collect::<Result<_>>()?;
        let (total, done) = (demands.iter().map(|demand| demand.cost).sum::<f64>(), Mutex::new(0.0));
        let task = |index: usize| {
            let solved = self.solve_at(frequencies[index], control.with_progress(&|_, _| ()))?;
            let mut done = done.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
            *done += demands[index].cost;
            control.report(Step::Frequencies, *done / total).map(|()| solved)
        };
        let mut data = Data { pressure: Vec::new(), warnings: Vec::new() };
        for (pressure, warnings) in control.run(|| schedule::run(&demands, self.memory, task))? {
            data.pressure.push(pressure);
            for warning in warnings {
                if data.warnings.iter().all(|known| discriminant(known) != discriminant(&warning)) {
                    data.warnings.push(warning);
                }
            }
        }
        Ok(data)
    }

    /// Fires `wavelet` at each source in turn, and records the pressure.
    pub fn gathers(&self, wavelet: &Wavelet, record: Record, control: Control) -> Result<Gathers> {
        let plan = GatherPlan::new(&self.model, &self.geometry, wavelet, record)?;
        let (Data { pressure, warnings }, channels) =
            (self.data(plan.frequencies(), control)?, self.geometry.channels());
        let gather = |shot: usize| {
            let green: Vec<_> = pressure.iter().flat_map(|all| &all[shot * channels..][..channels]).copied().collect();
            plan.traces(&green, self.geometry.receivers(shot).len())
        };
        Ok(Gathers { traces: control.run(|| (0..self.geometry.sources().len()).map(gather).collect()), warnings })
    }

    fn demand(&self, frequency: Frequency) -> Result<Demand> {
        let nodes = numerics::estimate_nodes(&self.model, frequency, &self.nodes)?;
        let memory = numerics::estimate_memory(nodes, &self.nodes, &self.weights, &self.solve).solve;
        Ok(Demand { cost: schedule::cost(nodes), memory: memory + numerics::table_bytes(&self.model) })
    }

    fn solve_at(&self, frequency: Frequency, control: Control) -> numerics::Result<(Vec<Complex64>, Vec<Warning>)> {
        let nodes = Nodes::place(&self.model, frequency, &self.nodes, control)?;
        let problem = Problem::new(&self.model, nodes, &self.weights, control)?;
        let mut warnings = numerics::warnings(&self.model, problem.nodes(), &self.weights);
        warnings.extend(problem.source_warnings(self.geometry.sources(), &self.solve));
        let (solver, mut pressure) = (Solver::new(&problem, &self.solve, control)?, Vec::new());
        shots::solve(&solver, &self.geometry, Keep::default(), control, |mut rows| {
            pressure.append(&mut rows.receivers);
            true
        })?;
        Ok((pressure, warnings))
    }
}
