//! Refusals, worded for the user: the file, the cause and the fix.

use std::fmt::Display;
use std::io;
use std::path::Path;

use crate::spelling;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Refused(String),
    /// Whoever read our standard output has gone, which ends the program quietly.
    #[error("the output pipe was closed")]
    ClosedPipe,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn new(message: impl Display) -> Self {
        Self::Refused(message.to_string())
    }

    /// Puts what the message is about in front of it.
    pub fn about(self, subject: impl Display) -> Self {
        match self {
            Self::Refused(message) => Self::Refused(format!("{subject}: {message}")),
            Self::ClosedPipe => Self::ClosedPipe,
        }
    }
}

impl From<numerics::Error> for Error {
    fn from(error: numerics::Error) -> Self {
        Self::new(error.worded(spelling::flag))
    }
}

impl From<survey::Error> for Error {
    fn from(error: survey::Error) -> Self {
        Self::new(error.worded(spelling::key))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::*;
        match error.kind() {
            BrokenPipe => Self::ClosedPipe,
            NotFound => Self::new("no such file or folder"),
            IsADirectory => Self::new("this is a folder; give a file"),
            PermissionDenied => Self::new("permission denied"),
            StorageFull => Self::new("the disk is full; free some space or write elsewhere"),
            QuotaExceeded => Self::new("the disk quota is used up; free some space or write elsewhere"),
            FileTooLarge => Self::new("the file is too large for this disk or for `ulimit -f`; write elsewhere"),
            _ => Self::new(error),
        }
    }
}

/// Names the file that a failure is about.
pub trait InFile<T> {
    fn in_file(self, path: &Path) -> Result<T>;
}

impl<T, E: Into<Error>> InFile<T> for std::result::Result<T, E> {
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|error| error.into().about(path.display()))
    }
}

/// Returns a refusal with a formatted message.
macro_rules! bail {
    ($($message:tt)+) => {
        return Err($crate::error::Error::Refused(format!($($message)+)))
    };
}

/// Returns a refusal with a formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            $crate::error::bail!($($message)+);
        }
    }};
}

pub(crate) use {bail, ensure};
