//! Born modelling and its transpose.

use numerics::{Complex64, Control, Operator};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::call::{self, Call};
use crate::error::Result;
use crate::geometry::{self, Geometry};
use crate::memory;
use crate::model::copied;
use crate::modelling::Spectra;
use crate::solver::Solver;

/// What a product takes for each of the model's samples, and for each trace.
const VECTOR_BYTES: f64 = 64.0;

type Product = fn(&numerics::Jacobian, &[Complex64], Control) -> numerics::Result<Vec<Complex64>>;

#[pyclass(frozen, module = "besselwave._core")]
pub struct Jacobian(numerics::Jacobian);

#[pymethods]
impl Jacobian {
    #[new]
    fn new(call: &Call, solver: &Solver, geometry: &Geometry, mask: Option<PyReadonlyArray1<bool>>) -> Result<Self> {
        let (factors, size, geometry, mask) =
            (solver.factors.clone(), solver.size, geometry.0.clone(), mask.map(copied));
        call::run(call, move |link| {
            let vectors = VECTOR_BYTES * (factors.problem().model().vp().len() as f64 + geometry::traces(&geometry));
            let receivers = size.rows_bytes(geometry::listening(&geometry));
            let bytes = numerics::Jacobian::BYTES_PER_NODE * size.nodes + vectors + receivers;
            memory::require_memory(
                bytes,
                "the Jacobian",
                "lower the frequency, crop the model or give fewer receivers",
            )?;
            Ok(Self(geometry.jacobian(factors, mask.as_deref(), link.control)?))
        })
    }

    fn born<'py>(&self, call: &Call<'py>, change: PyReadonlyArray1<Complex64>) -> Result<Spectra<'py>> {
        self.multiply(call, numerics::Jacobian::born, change)
    }

    /// Not conjugated.
    fn transposed<'py>(&self, call: &Call<'py>, data: PyReadonlyArray1<Complex64>) -> Result<Spectra<'py>> {
        self.multiply(call, numerics::Jacobian::transposed, data)
    }
}

impl Jacobian {
    fn multiply<'py>(
        &self,
        call: &Call<'py>,
        by: Product,
        vector: PyReadonlyArray1<Complex64>,
    ) -> Result<Spectra<'py>> {
        let bytes = VECTOR_BYTES * self.0.shape().iter().sum::<usize>() as f64;
        memory::require_memory(bytes, "a product with the Jacobian", memory::FEWER_SHOTS)?;
        let (jacobian, vector) = (self.0.clone(), copied(vector));
        let product = call::run(call, move |link| Ok(by(&jacobian, &vector, link.control)?))?;
        Ok(PyArray1::from_vec(call.py(), product))
    }
}
