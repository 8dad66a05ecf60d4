//! The experiments of Londono and Montegranario (arXiv:1812.04742), run through the product's own stages, and a
//! check of its default settings.

mod baselines;
mod defaults;
mod exact;
mod green;
mod impedance;
mod media;
mod plane;
mod problem;
mod request;
mod table;
mod truncation;

use crate::error::Result;
pub use request::Request;
pub use table::{Row, Table};

#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Experiment {
    /// The default settings against exact fields: uniform, a free surface, Q and a density step
    Defaults,
    /// Error of a derivative against stencil size, for the three local solvers
    Truncation,
    /// Test 1: error against wavenumber at 6 nodes per wavelength
    Pollution,
    /// Test 1: error against spacing, with fitted orders
    Convergence,
    /// Test 2: plane waves, beside three other schemes
    PlaneWaves,
    /// The Green's function with each absorbing condition, and with layers
    Green,
    /// The two smooth media
    Smooth,
    /// The 2004 BP model, or the synthetic salt model in its place
    Bp,
}

impl Experiment {
    /// Hands each table to `finished` as soon as it is complete.
    pub fn run(self, request: &Request, finished: &mut dyn FnMut(Table) -> Result<()>) -> Result<()> {
        match self {
            Self::Defaults => finished(defaults::run(request)?),
            Self::Truncation => truncation::LATTICES.iter().try_for_each(|case| finished(case.run(request)?)),
            Self::Pollution => impedance::POLLUTION.iter().try_for_each(|case| finished(case.pollution(request)?)),
            Self::Convergence => {
                impedance::CONVERGENCE.iter().try_for_each(|case| finished(case.convergence(request)?))
            }
            Self::PlaneWaves => plane::run(request)?.into_iter().try_for_each(finished),
            Self::Green => finished(green::run(request)?),
            Self::Smooth => media::SMOOTH.iter().try_for_each(|&medium| finished(media::smooth(medium, request)?)),
            Self::Bp => finished(media::bp(request)?),
        }
    }
}
