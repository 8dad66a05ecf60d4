//! The command line, for the `besselwave` script.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

/// Returns the exit status.
#[pyfunction]
pub fn command_line(py: Python, program: PathBuf, arguments: Vec<OsString>) -> u8 {
    py.detach(|| besselwave::embedding::command_line(program, arguments))
}
