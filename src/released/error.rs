//! The errors of the released API.

use crate::spelling;

/// Why a model, a setting or a solve was refused.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A value that the caller supplied cannot be used.
    #[error("{0}")]
    Invalid(String),
    /// The sparse solver could not give a trustworthy answer.
    #[error("{0}")]
    Solver(String),
}

/// A value, or the reason for refusing it.
pub type Result<T> = std::result::Result<T, Error>;

impl From<numerics::Error> for Error {
    fn from(error: numerics::Error) -> Self {
        let message = error.worded(spelling::flag);
        match error {
            numerics::Error::Solver(_) | numerics::Error::OutOfMemory(_) => Self::Solver(message),
            _ => Self::Invalid(message),
        }
    }
}
