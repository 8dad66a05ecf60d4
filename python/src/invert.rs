//! Full-waveform inversion, reported an iteration at a time.

use numerics::{Complex64, Jacobian};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use survey::{Inversion, InvertSettings, MisfitSettings, Observed, Report, Survey};

use crate::call::{self, Call};
use crate::error::Result;
use crate::geometry::{self, Geometry};
use crate::keywords::{Keywords, Stages};
use crate::memory::{self, Size};
use crate::model::{Model, copied};
use crate::modelling::{frequencies, survey_of};
use crate::spelling::keyword;

/// What the descent keeps for each of the model's samples.
const SAMPLE_BYTES: f64 = 400.0;
/// What a frequency keeps for each trace: the modelled data of the present model and of a trial.
const TRACE_BYTES: f64 = 32.0;

/// A Python `Recorded`.
#[derive(FromPyObject)]
pub struct Recorded<'py> {
    hertz: Vec<f64>,
    damping: f64,
    /// `[source][channel]` for each frequency.
    values: Vec<PyReadonlyArray1<'py, Complex64>>,
    point_sources: bool,
}

/// Hands each iteration to the call's `report`.
#[pyfunction]
pub fn invert(
    call: &Call,
    model: &Model,
    geometry: &Geometry,
    recorded: Recorded,
    mask: Option<PyReadonlyArray1<bool>>,
    options: &Bound<PyDict>,
) -> Result<()> {
    let mut keywords = Keywords::new(options)?;
    let (misfit, settings): (MisfitSettings, InvertSettings) = (keywords.take()?, keywords.take()?);
    let (survey, mask) = (survey_of(model, geometry, Stages::last_of(keywords)?), mask.map(copied));
    let values = recorded.values.into_iter().map(copied).collect();
    let mut observed = Observed::new(frequencies(&recorded.hertz, recorded.damping)?, values)?;
    if recorded.point_sources {
        observed = observed.as_from_line_sources(&survey.geometry, &survey.model)?;
    }
    call::run(call, move |link| {
        let mut inversion = Inversion::new(&survey, &observed, &misfit, &settings, mask.as_deref())?;
        require_memory(&survey, &inversion)?;
        let planned = inversion.stages();
        while let Some(report) = inversion.step(link.control)? {
            report.doubts.iter().try_for_each(|doubt| link.warn(doubt.worded(keyword)))?;
            let hertz = planned[report.iteration.stage].iter().map(|frequency| frequency.hz).collect();
            let count = planned.len();
            link.ask(move |call| tell(call, report, hertz, count))?;
        }
        Ok(())
    })
}

/// A stage holds the factors and the Jacobian of each of its frequencies, and a trial's factors beside one of them.
fn require_memory(survey: &Survey, inversion: &Inversion) -> Result<()> {
    for frequencies in inversion.stages() {
        let (mut held, mut trial) = (SAMPLE_BYTES * survey.model.vp().len() as f64, 0.0);
        for &frequency in &frequencies {
            let size = Size::estimate(&survey.model, frequency, &survey.nodes, &survey.weights, &survey.solve)?;
            held +=
                size.bytes + Jacobian::BYTES_PER_NODE * size.nodes + TRACE_BYTES * geometry::traces(&survey.geometry);
            trial = size.bytes.max(trial);
        }
        let hertz: Vec<f32> = frequencies.iter().map(|frequency| frequency.hz as f32).collect();
        memory::require_memory(held + trial, &format!("the stage at {hertz:?} Hz"), memory::FEWER_NODES)?;
    }
    Ok(())
}

fn tell(call: &Call, Report { iteration, model, fits, .. }: Report, hertz: Vec<f64>, stages: usize) -> PyResult<()> {
    let line = PyDict::new(call.py());
    line.set_item("stage", iteration.stage)?;
    line.set_item("iteration", iteration.iteration)?;
    line.set_item("frequencies", PyTuple::new(call.py(), hertz)?)?;
    line.set_item("misfit", iteration.misfit)?;
    line.set_item("residual", iteration.residual)?;
    line.set_item("step", iteration.step)?;
    line.set_item("trials", iteration.trials)?;
    line.set_item("stop", iteration.stop.map(|stop| stop.to_string()))?;
    let factors: Vec<_> =
        fits.into_iter().map(|fit| (fit.frequency.hz, PyArray1::from_vec(call.py(), fit.sources))).collect();
    call.call_method1("report", (line, Model(model), factors, stages)).map(drop)
}
