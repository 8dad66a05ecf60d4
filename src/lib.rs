//! 2D frequency-domain seismic modelling with Bessel RBF-FD.
//!
//! ```
//! use besselwave::{Complex64, Component, Control, Frequency, Grid, Model, Nodes, Problem, Solver};
//!
//! let grid = Grid { nx: 61, nz: 41, x0: 0.0, z0: 0.0, dx: 20.0, dz: 20.0 };
//! let model = Model::new(grid, vec![2000.0; 61 * 41], None, None)?;
//! let control = Control::default();
//!
//! let nodes = Nodes::place(&model, Frequency::new(10.0, 0.0)?, &Default::default(), control)?;
//! let problem = Problem::new(&model, nodes, &Default::default(), control)?;
//! let solver = Solver::new(&problem, &Default::default(), control)?;
//! let pressure = solver.record(&[[300.0, 400.0]], &[[700.0, 400.0]], control)?;
//!
//! // Two wavelengths from the source, the field is (i/4) H0(4 pi).
//! let exact = Complex64::new(0.040_166, 0.039_377);
//! assert!((pressure[0] - exact).norm() < 0.003 * exact.norm());
//! # Ok::<(), besselwave::Error>(())
//! ```
//!
//! - A [`Problem`] is a model at one frequency, and a [`Solver`] its factors. With [`Injection`] and [`Sampling`], they
//!   are [`Operator`]s that have transposes.
//! - A [`Survey`] models many frequencies, and shot gathers.
//! - A [`Control`] gives long steps a thread pool, a listener and a way to cancel.
//!
//! Units are SI, x runs right, z runs down, arrays are `[x][z]`, and the time factor is exp(-i omega t).

#![warn(missing_docs)]

pub mod cli;
mod component;
#[doc(hidden)]
pub mod embedding;
mod error;
mod export;
mod gather;
mod geometry;
mod ground;
mod ingest;
mod invocation;
mod limits;
#[path = "released/mod.rs"]
pub mod numerics;
mod observed;
mod pipeline;
mod spelling;
mod store;
mod synth;
mod units;
mod verify;

pub use ::numerics::{
    Block, Boundary, Complex64, Component, Control, Error, Frequency, Grid, Injection, Layout, LocalCondition,
    LocalSolver, Mismatch, Model, NodeSettings, Nodes, Operator, Point, Precision, Problem, Quantity, Sampling, Scheme,
    SolveSettings, Solver, Spelling, Step, Top, Warning, WeightSettings, warnings,
};
pub use survey::{Data, Error as SurveyError, Gathers, Geometry, Record, Survey, Wavelet, WrapAround};
