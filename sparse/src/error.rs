//! What can go wrong.

/// Why a matrix was refused or a system could not be solved.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The arrays do not describe a square matrix of finite numbers.
    #[error("the matrix is malformed: {0}")]
    Malformed(String),
    /// The right-hand sides, the wanted rows or the analysis do not fit the matrix.
    #[error("the system cannot be solved: {0}")]
    Mismatch(String),
    /// A row or a column holds only zeros.
    #[error("the matrix is singular: its {line} {index} holds only zeros")]
    Empty { line: &'static str, index: usize },
    /// Refinement did not bring the solution to the accuracy asked for.
    #[error(
        "the matrix is singular or nearly so: after refinement in double precision the solution's relative error \
         is still about {error:.1e}"
    )]
    Inaccurate { error: f64 },
    /// The operating system refused the memory.
    #[error("there is not enough memory for {:.1} GB of {purpose}", *bytes as f64 / 1e9)]
    Memory { bytes: usize, purpose: &'static str },
}

pub type Result<T> = std::result::Result<T, Error>;
