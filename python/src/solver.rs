//! The factors of one model at one frequency.

use std::sync::Arc;

use numerics::{Complex64, Frequency, Nodes, Problem};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use survey::shots::{self, Keep};

use crate::call::{self, Call, Link};
use crate::error::Result;
use crate::geometry::{self, Geometry};
use crate::keywords::{Keywords, Stages};
use crate::memory::{self, Size};
use crate::model::Model;
use crate::modelling::{Spectra, warn};

#[pyclass(frozen, module = "besselwave._core")]
pub struct Solver {
    pub factors: Arc<numerics::Solver>,
    pub size: Size,
}

#[pymethods]
impl Solver {
    #[new]
    fn new(call: &Call, model: &Model, hz: f64, damping: f64, options: &Bound<PyDict>) -> Result<Self> {
        let (stages, model) = (Stages::last_of(Keywords::new(options)?)?, model.0.clone());
        let frequency = Frequency::new(hz, damping)?;
        call::run(call, move |link| {
            let size = Size::estimate(&model, frequency, &stages.nodes, &stages.weights, &stages.solve)?;
            size.require(0.0)?;
            let nodes = Nodes::place(&model, frequency, &stages.nodes, link.control)?;
            warn(link, &numerics::warnings(&model, &nodes, &stages.weights))?;
            let problem = Problem::new(&model, nodes, &stages.weights, link.control)?;
            Ok(Self { factors: numerics::Solver::new(&problem, &stages.solve, link.control)?.into(), size })
        })
    }

    /// The factors of another model on the same nodes.
    fn with_model(&self, call: &Call, model: &Model) -> Result<Self> {
        let (old, size, model) = (self.factors.clone(), self.size, model.0.clone());
        call::run(call, move |link| {
            size.require(0.0)?;
            let problem = old.problem().with_model(&model, link.control)?;
            Ok(Self { factors: numerics::Solver::new(&problem, old.settings(), link.control)?.into(), size })
        })
    }

    #[getter]
    fn nodes(&self) -> usize {
        self.factors.problem().nodes().points().len()
    }

    /// An estimate of the memory that it holds.
    #[getter]
    fn bytes(&self) -> f64 {
        self.size.bytes
    }

    /// `[source][channel]`.
    fn record<'py>(&self, call: &Call<'py>, geometry: &Geometry) -> Result<Spectra<'py>> {
        self.shoot(call, geometry, Keep::default())
    }

    /// `[source][x][z]`.
    fn wavefields<'py>(&self, call: &Call<'py>, geometry: &Geometry) -> Result<Spectra<'py>> {
        self.shoot(call, geometry, Keep { nodes: false, grid: Some(self.factors.problem().model().grid()) })
    }

    /// An estimate of the relative error at the receivers.
    fn check(&self, call: &Call, geometry: &Geometry) -> Result<f64> {
        let (solver, geometry) = (self.factors.clone(), geometry.0.clone());
        call::run(call, move |link| {
            let (model, nodes) = (solver.problem().model(), solver.problem().nodes());
            let finer = numerics::check_settings(model, nodes.frequency(), nodes.settings());
            let size = Size::estimate(model, nodes.frequency(), &finer, &Default::default(), &Default::default())?;
            size.require(size.rows_bytes(geometry.channels() as f64))?;
            let (sources, receivers) = shots::for_check(&geometry);
            Ok(solver.check(sources, receivers, link.control)?)
        })
    }
}

impl Solver {
    /// The grid's values if `keep` has one, or else the receivers'.
    fn shoot<'py>(&self, call: &Call<'py>, geometry: &Geometry, keep: Keep) -> Result<Spectra<'py>> {
        let (solver, size, geometry) = (self.factors.clone(), self.size, geometry.0.clone());
        let work = move |link: &Link| {
            let count = geometry::traces(&geometry) + keep.grid_points() * geometry.sources().len() as f64;
            let rows = size.rows_bytes(keep.grid_points() + geometry::listening(&geometry));
            let blocks = keep.block_bytes(size.nodes, &geometry);
            memory::require_memory(16.0 * count + rows + blocks, "the result", memory::FEWER_SHOTS)?;
            warn(link, &shots::warnings(&solver, &geometry, link.control)?)?;
            let mut values: Vec<Complex64> = Vec::with_capacity(count as usize);
            shots::solve(&solver, &geometry, keep, link.control, |rows| {
                match keep.grid {
                    Some(_) => values.extend(rows.grid.iter().map(|it| Complex64::new(it.re.into(), it.im.into()))),
                    None => values.extend_from_slice(&rows.receivers),
                }
                true
            })?;
            Ok(values)
        };
        Ok(PyArray1::from_vec(call.py(), call::run(call, work)?))
    }
}
