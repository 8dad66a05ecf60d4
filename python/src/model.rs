//! Models, from arrays and from files.

use std::path::PathBuf;

use besselwave::embedding::{self, ReadSettings};
use formats::{Dimension, Unit};
use numerics::Grid;
use numpy::ndarray::ArrayView1;
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::{self, Call};
use crate::error::{Error, Result};
use crate::keywords::{self, Keywords};
use crate::spelling::without_flags;

/// nx, nz, x0, z0, dx and dz.
type GridTuple = (usize, usize, f64, f64, f64, f64);
type View<'py, T> = Option<Bound<'py, PyArray1<T>>>;

#[pyclass(frozen, module = "besselwave._core")]
pub struct Model(pub numerics::Model);

#[pymethods]
impl Model {
    #[new]
    fn new(
        grid: GridTuple,
        vp: PyReadonlyArray1<f32>,
        rho: Option<PyReadonlyArray1<f32>>,
        q: Option<PyReadonlyArray1<f32>>,
        surface: Option<PyReadonlyArray1<f64>>,
    ) -> Result<Self> {
        let (nx, nz, x0, z0, dx, dz) = grid;
        let grid = Grid { nx, nz, x0, z0, dx, dz };
        let (vp, rho, q) = (copied(vp), rho.map(copied), q.map(copied));
        Ok(Self(match surface {
            None => numerics::Model::new(grid, vp, rho, q)?,
            Some(depths) => numerics::Model::under_surface(grid, copied(depths), vp, rho, q)?,
        }))
    }

    #[getter]
    fn grid(&self) -> GridTuple {
        let Grid { nx, nz, x0, z0, dx, dz } = self.0.grid();
        (nx, nz, x0, z0, dx, dz)
    }

    #[getter]
    fn vp<'py>(this: &Bound<'py, Self>) -> View<'py, f32> {
        view(this, |model| Some(model.vp()))
    }

    #[getter]
    fn rho<'py>(this: &Bound<'py, Self>) -> View<'py, f32> {
        view(this, numerics::Model::rho)
    }

    #[getter]
    fn q<'py>(this: &Bound<'py, Self>) -> View<'py, f32> {
        view(this, numerics::Model::q)
    }

    #[getter]
    fn surface<'py>(this: &Bound<'py, Self>) -> View<'py, f64> {
        view(this, numerics::Model::surface)
    }

    fn save(&self, call: &Call, path: PathBuf, datum: Option<f64>, notes: Vec<String>) -> Result<()> {
        let model = self.0.clone();
        let write = move || embedding::write_model(&path, &model, datum, "besselwave.Model.save, in Python", &notes);
        call::run(call, move |_| Ok(write().map_err(PyOSError::new_err)?))
    }
}

/// The values of an array, whatever its strides.
pub fn copied<T: Element + Clone>(array: PyReadonlyArray1<T>) -> Vec<T> {
    array.as_array().to_vec()
}

/// A read-only array that shares some of the model's samples.
fn view<'py, T: Element>(owner: &Bound<'py, Model>, pick: fn(&numerics::Model) -> Option<&[T]>) -> View<'py, T> {
    let values = ArrayView1::from(pick(&owner.get().0)?);
    // SAFETY: the array keeps `owner` alive, which is frozen and never moves or changes its samples. numpy will not make
    // the array writeable again, because its base offers no buffer.
    let array = unsafe { PyArray1::borrow_from_array(&values, owner.clone().into_any()) };
    array.readwrite().make_nonwriteable();
    Some(array)
}

/// The model, its datum, and notes on what was inferred.
#[pyfunction]
pub fn read_model(call: &Call, path: PathBuf, options: &Bound<PyDict>) -> Result<(Model, Option<f64>, Vec<String>)> {
    let mut keywords = Keywords::new(options)?;
    let settings = keywords.take()?;
    keywords.finish()?;
    call::run(call, move |_| {
        let (model, datum, notes) =
            embedding::read_model(path, settings).map_err(|message| Error::of_reading(reworded(&message)))?;
        Ok((Model(model), datum, notes.iter().map(|note| reworded(note)).collect()))
    })
}

fn reworded(message: &str) -> String {
    without_flags(message, |key, word| {
        let takes = |word: &str| keywords::alone::<ReadSettings>(key, word.into()).is_ok();
        // An option that takes any word, such as a file's name, says nothing about this one.
        word.parse::<f64>().is_ok() || matches!(word, "auto" | "none") || takes(word) && !takes("any word")
    })
}

/// The size in SI units of a unit of "length", "speed" or "density". It is 1 if the text states no unit.
#[pyfunction]
pub fn unit_size(text: &str, quantity: &str) -> Option<f64> {
    let fits = |unit: &Unit| match quantity {
        "length" => unit.dimension == Dimension::LENGTH,
        "density" => unit.dimension == Dimension::DENSITY,
        _ => unit.dimension.power_of_speed() == Some(1),
    };
    if Unit::is_unstated(text) { Some(1.0) } else { Unit::parse(text).filter(fits).map(|unit| unit.size) }
}
