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
    /// A row holds only zeros.
    #[error("the matrix is singular: its row {0} holds only zeros")]
    EmptyRow(usize),
    /// Refinement did not make the solution accurate.
    #[error(
        "the matrix is singular, or too nearly so for {} precision: after refinement the solution's relative error \
         is still about {error:.1e}",
        if *single { "single" } else { "double" }
    )]
    Inaccurate { error: f64, single: bool },
    /// The operating system refused this many more bytes.
    #[error("the memory ran out when the sparse solver asked for another {} MB", .0.div_ceil(1_000_000))]
    Memory(usize),
    /// The caller asked to stop.
    #[error("the factorisation was cancelled")]
    Cancelled,
}

pub type Result<T> = std::result::Result<T, Error>;
