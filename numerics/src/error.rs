//! What the numerics refuse, in sentences that a user can act on.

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

pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Invalid`] with a formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;

impl From<sparse::Error> for Error {
    fn from(error: sparse::Error) -> Self {
        Self::Solver(error.to_string())
    }
}
