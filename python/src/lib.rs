//! `besselwave._core`, the compiled half of the Python package.
//!
//! It takes and returns flat arrays of exact types, in `[x][z]` order. The Python half converts and reshapes them.

mod call;
mod error;
mod gathers;
mod geometry;
mod invert;
mod jacobian;
mod keywords;
mod memory;
mod model;
mod modelling;
mod program;
mod solver;
mod spelling;
mod stage_file;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::{
        gathers::gathers,
        geometry::Geometry,
        invert::invert,
        jacobian::Jacobian,
        memory::{free_memory, require_memory},
        model::{Model, read_model, unit_size},
        modelling::data,
        program::command_line,
        solver::Solver,
        stage_file::{describe_file, read_dataset},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
