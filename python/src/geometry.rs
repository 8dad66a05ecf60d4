//! Sources and receivers that are known to lie in a model.

use numerics::Point;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::error::{Error, Result};
use crate::model::{Model, copied};
use crate::spelling::keyword;

#[pyclass(frozen, module = "besselwave._core")]
pub struct Geometry(pub survey::Geometry);

#[pymethods]
impl Geometry {
    /// Each array holds x and z in turn. There is one of receivers for all the sources, or one for each.
    #[new]
    fn new(model: &Model, sources: PyReadonlyArray1<f64>, receivers: Vec<PyReadonlyArray1<f64>>) -> Result<Self> {
        let sources = inside(model, "source", "sources", sources)?;
        let is_fixed = receivers.len() == 1;
        let spread = |(shot, points)| {
            let name = if is_fixed { "receivers".into() } else { format!("receivers[{shot}]") };
            inside(model, "receiver", &name, points)
        };
        Ok(Self(survey::Geometry::new(sources, receivers.into_iter().enumerate().map(spread).collect::<Result<_>>()?)?))
    }

    /// The number of sources, and the most receivers that any has.
    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.sources().len(), self.0.channels())
    }

    /// How many receivers each source has.
    #[getter]
    fn counts(&self) -> Vec<usize> {
        self.0.shots().map(|(_, receivers)| receivers.len()).collect()
    }
}

/// The length of one frequency's data.
pub fn traces(geometry: &survey::Geometry) -> f64 {
    geometry.sources().len() as f64 * geometry.channels() as f64
}

/// The most receivers that are prepared at once.
pub fn listening(geometry: &survey::Geometry) -> f64 {
    let shots = if geometry.fixed_receivers().is_some() { 1 } else { geometry.sources().len() };
    shots.min(numerics::Solver::BLOCK_SOURCES) as f64 * geometry.channels() as f64
}

/// A refusal names the point as Python would, counting from 0.
fn inside(model: &Model, what: &str, name: &str, coordinates: PyReadonlyArray1<f64>) -> Result<Vec<Point>> {
    let points = copied(coordinates).as_chunks().0.to_vec();
    model.0.check_inside(what, &points).map_err(|error| match error {
        numerics::Error::Outside { index, .. } | numerics::Error::AboveGround { index, .. } => {
            let counted_from_1 = format!("{what} {}", index + 1);
            Error::value(error.worded(keyword).replacen(&counted_from_1, &format!("{name}[{index}]"), 1))
        }
        _ => error.into(),
    })?;
    Ok(points)
}
