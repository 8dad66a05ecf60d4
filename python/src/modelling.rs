//! Receiver data at many frequencies.

use numerics::band::Span;
use numerics::{Complex64, Frequency, Step, Warning};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use survey::{Survey, bands};

use crate::call::{self, Call, Link};
use crate::error::Result;
use crate::geometry::{self, Geometry};
use crate::keywords::{Keywords, Stages};
use crate::memory::{self, Size};
use crate::model::Model;
use crate::spelling::keyword;

/// The share of the free memory that frequencies may fill side by side.
const BUDGET: f64 = 0.5;

pub type Spectra<'py> = Bound<'py, PyArray1<Complex64>>;

/// `[frequency][source][channel]`.
#[pyfunction]
pub fn data<'py>(
    call: &Call<'py>,
    model: &Model,
    geometry: &Geometry,
    hertz: Vec<f64>,
    damping: f64,
    options: &Bound<PyDict>,
) -> Result<Spectra<'py>> {
    let (stages, frequencies) = (Stages::last_of(Keywords::new(options)?)?, frequencies(&hertz, damping)?);
    let mut survey = survey_of(model, geometry, stages);
    let values = call::run(call, move |link| {
        // As solved, and as returned.
        let results = 2.0 * 16.0 * frequencies.len() as f64 * geometry::traces(&survey.geometry);
        budget(&mut survey, &frequencies, &[], results)?;
        link.control.report(Step::Frequencies, 0.0)?;
        let data = survey.data(&frequencies, link.control)?;
        warn(link, &data.warnings)?;
        Ok(data.pressure.concat())
    })?;
    Ok(PyArray1::from_vec(call.py(), values))
}

pub fn frequencies(hertz: &[f64], damping: f64) -> Result<Vec<Frequency>> {
    hertz.iter().map(|&hz| Ok(Frequency::new(hz, damping)?)).collect()
}

pub fn survey_of(model: &Model, geometry: &Geometry, stages: Stages) -> Survey {
    let mut survey = Survey::new(model.0.clone(), geometry.0.clone());
    Stages { nodes: survey.nodes, weights: survey.weights, solve: survey.solve } = stages;
    survey
}

/// Refuses a survey unless each band, and each frequency outside them, fits beside so many bytes of results. Shares out
/// the rest.
pub fn budget(survey: &mut Survey, frequencies: &[Frequency], spans: &[Span], results: f64) -> Result<()> {
    memory::require_memory(results, "the result", memory::FEWER_SHOTS)?;
    let alone = frequencies.iter().filter(|&&frequency| bands::find(spans, frequency).is_none());
    let highest = alone.max_by(|a, b| a.omega().norm().total_cmp(&b.omega().norm()));
    let tops = spans.iter().map(|span| (span.top(), Some(span))).chain(highest.map(|&frequency| (frequency, None)));
    for (frequency, span) in tops {
        let nodes = span.map_or(&survey.nodes, Span::settings);
        let size = Size::estimate(&survey.model, frequency, nodes, &survey.weights, &survey.solve)?;
        let shared = span.map_or(0.0, |span| bands::demand(span, size.nodes, size.stencil).memory);
        size.require(results + shared + size.rows_bytes(geometry::listening(&survey.geometry)))?;
    }
    survey.memory = BUDGET * (memory::free_memory() - results);
    Ok(())
}

pub fn warn(link: &Link, warnings: &[Warning]) -> Result<()> {
    warnings.iter().try_for_each(|warning| link.warn(warning.worded(keyword)))
}
