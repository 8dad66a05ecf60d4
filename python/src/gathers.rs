//! Shot gathers.

use numerics::Step;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use survey::{GatherPlan, Record, Wavelet, WrapAround};

use crate::call::{self, Call, Link};
use crate::error::Result;
use crate::geometry::{self, Geometry};
use crate::keywords::{Keywords, Stages};
use crate::memory;
use crate::model::{Model, copied};
use crate::modelling::{budget, survey_of, warn};

/// What the transforms take for each sample of a record, at the longest period.
const TRANSFORM_BYTES: f64 = 2000.0;
/// A wavelet with more of its length than this before t = 0 is visibly cut.
const EARLY: f64 = 0.15;

/// A Python `Firing`.
#[derive(FromPyObject)]
pub struct Firing<'py> {
    shape: Shape<'py>,
    delay: Option<f64>,
    max_frequency: Option<f64>,
    duration: f64,
    dt: f64,
}

#[derive(FromPyObject)]
enum Shape<'py> {
    /// A name and a peak frequency.
    Formula(String, f64),
    /// Amplitudes and the time between them.
    Samples(PyReadonlyArray1<'py, f64>, f64),
}

/// `[source][channel][sample]`, with NaN after a shot's last receiver.
#[pyfunction]
pub fn gathers<'py>(
    call: &Call<'py>,
    model: &Model,
    geometry: &Geometry,
    firing: Firing,
    options: &Bound<PyDict>,
) -> Result<Bound<'py, PyArray1<f32>>> {
    let stages = Stages::last_of(Keywords::new(options)?)?;
    let (record, limit) = (Record::new(firing.duration, firing.dt)?, firing.max_frequency);
    let (wavelet, mut survey) = (wavelet(firing)?, survey_of(model, geometry, stages));
    let values = call::run(call, move |link| {
        let traces = geometry::traces(&survey.geometry);
        let recorded = record.samples() as f64 * (2.0 * 4.0 * traces + TRANSFORM_BYTES);
        let fix = format!("check that `duration` and `dt` are in seconds, or {}", memory::FEWER_SHOTS);
        memory::require_memory(recorded, "the result", &fix)?;
        let plan = GatherPlan::new(&survey.model, &survey.geometry, &wavelet, record, survey.nodes.tolerance())?;
        // The period may double, and with it the number of frequencies.
        let spectra = 2.0 * 16.0 * plan.frequencies().len() as f64 * traces;
        let spans = plan.bands(&survey.model, &survey.nodes, &survey.weights)?;
        budget(&mut survey, plan.frequencies(), &spans, recorded + spectra)?;
        warn_of_wavelet(link, &wavelet, plan.filtered_from().zip(limit))?;

        link.control.report(Step::Frequencies, 0.0)?;
        let gathers = survey.gathers(&wavelet, record, link.control)?;
        warn(link, &gathers.warnings)?;
        if let Some(WrapAround { level, shot, channel, period, .. }) = gathers.wrap_around {
            link.warn(format!(
                "waves that arrive after {period:.3} s come back as false early arrivals, about {:.2}% of trace [{shot}, \
                 {channel}]; raise `duration`, or give the model `q`",
                100.0 * level
            ))?;
        }
        let mut values = Vec::with_capacity(traces as usize * record.samples());
        for (shot, gather) in gathers.traces.into_iter().enumerate() {
            gather.iter().for_each(|trace| values.extend_from_slice(trace));
            values.resize((shot + 1) * survey.geometry.channels() * record.samples(), f32::NAN);
        }
        Ok(values)
    })?;
    Ok(PyArray1::from_vec(call.py(), values))
}

fn wavelet(Firing { shape, delay, max_frequency, .. }: Firing) -> survey::Result<Wavelet> {
    let mut wavelet = match shape {
        Shape::Formula(name, peak) if name == "ricker" => Wavelet::ricker(peak)?,
        Shape::Formula(_, peak) => Wavelet::gaussian_derivative(peak)?,
        Shape::Samples(values, step) => Wavelet::sampled(0.0, step, copied(values))?,
    };
    if let Some(delay) = delay {
        wavelet = wavelet.with_delay(delay)?;
    }
    match max_frequency {
        Some(hz) => wavelet.with_max_frequency(hz),
        None => Ok(wavelet),
    }
}

fn warn_of_wavelet(link: &Link, wavelet: &Wavelet, filtered: Option<(f64, f64)>) -> Result<()> {
    let [start, end] = wavelet.extent();
    if start < -EARLY * (end - start) {
        link.warn(format!(
            "the wavelet starts {:.3} s before t = 0, which cuts early arrivals; raise `delay`",
            -start
        ))?;
    }
    filtered.map_or(Ok(()), |(top, limit)| {
        link.warn(format!("the wavelet reaches {top:.1} Hz; it is low-pass filtered to `max_frequency`, {limit} Hz"))
    })
}
