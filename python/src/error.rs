//! The libraries' refusals, as Python's exceptions.

use numerics::Quantity;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use crate::spelling::keyword;

pub struct Error(PyErr);

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn value(message: String) -> Self {
        Self(PyValueError::new_err(message))
    }

    pub fn memory(message: String) -> Self {
        Self(PyMemoryError::new_err(message))
    }

    /// The readers' refusals come as text, in which those of `require_memory` have one form.
    pub fn of_reading(message: String) -> Self {
        if message.contains(" of memory, but ") { Self::memory(message) } else { Self::value(message) }
    }
}

impl From<numerics::Error> for Error {
    fn from(error: numerics::Error) -> Self {
        match error {
            numerics::Error::OutOfMemory(_) | numerics::Error::TooManyNodes { .. } => {
                Self::memory(error.worded(keyword))
            }
            // The usual wording is about traces in a file.
            numerics::Error::Sample { quantity, value, at: [x, z], bad, count, .. } => {
                let (name, fix) = match quantity {
                    Quantity::Density => ("rho", "give kg/m3"),
                    Quantity::Quality => ("q", "use a large Q, such as 100000, where there is no loss"),
                    _ => ("vp", "give m/s, and if those samples are air, give `surface`"),
                };
                Self::value(format!(
                    "`{name}` is {value} at x = {x} m, z = {z} m, and {bad} of its {count} samples are zero, negative or \
                     not finite; {fix}"
                ))
            }
            _ => Self::value(error.worded(keyword)),
        }
    }
}

impl From<survey::Error> for Error {
    fn from(error: survey::Error) -> Self {
        match error {
            survey::Error::Numerics(error) => error.into(),
            _ => Self::value(error.worded(keyword)),
        }
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        error.0
    }
}
