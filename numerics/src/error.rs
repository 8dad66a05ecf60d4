//! What the numerics refuse. Each front end words it with its own names for the settings.

use std::fmt;

use crate::point::Point;
use crate::spelling::{Spelling, keyword};

/// Why a model, a setting or a solve was refused.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Error {
    /// A setting, named in kebab case, has a value other than the `expected` ones.
    Setting { name: &'static str, value: String, expected: &'static str },
    /// The frequency is not a number of hertz above 0.
    Frequency(f64),
    /// The damping is negative or not finite.
    Damping(f64),
    /// The grid has too few samples, `[nx, nz]`.
    GridShape([usize; 2]),
    /// The grid's `[dx, dz]` are not lengths above 0.
    GridSpacing([f64; 2]),
    /// The grid's origin is so far away that rounding would move its samples.
    GridOrigin { origin: Point, spacing: [f64; 2] },
    /// An array does not have the grid's `shape`.
    SampleCount { quantity: Quantity, count: usize, shape: [usize; 2] },
    /// `bad` of `count` samples are zero, negative or not finite. The first has this `value`, place and `[x, z]` index.
    Sample { quantity: Quantity, value: f32, at: Point, index: [usize; 2], bad: usize, count: usize },
    /// Point number `index`, a source or a receiver, is outside the model. Spans run from top left to bottom right.
    Outside { what: String, index: usize, at: Point, span: [Point; 2], model: [Point; 2] },
    /// The surface has `count` depths for the model's `columns`.
    SurfaceCount { count: usize, columns: usize },
    /// The surface passes through a point that is not within the `model`'s depths.
    SurfaceOutside { at: Point, model: [f64; 2] },
    /// Point number `index`, a source or a receiver, is `height` metres above the ground.
    AboveGround { what: String, index: usize, at: Point, height: f64 },
    /// A lattice was asked for under topography.
    LatticeUnderTopography,
    /// The frequency needs `count` nodes, which is over the `limit`.
    TooManyNodes { hz: f64, count: f64, limit: f64 },
    /// The waves near this place are `ratio` times shorter than elsewhere, which no nodes can follow.
    SlowSpot { at: Point, ratio: f64 },
    /// The model is fewer `wavelengths` across than the `limit`.
    TooFewWavelengths { hz: f64, wavelengths: f64, limit: f64 },
    /// Two things that must belong together do not.
    Mismatch(Mismatch),
    /// The weights near this place are not finite.
    NotFinite(Point),
    /// The error cannot be estimated: no source radiates, or no receiver is away from the sources and the surface.
    NothingToCheck,
    /// The request has no meaning, for the reason given.
    Unsupported(&'static str),
    /// The system refused this many more bytes.
    OutOfMemory(usize),
    /// The sparse solver could not give a trustworthy answer, for the reason given.
    Solver(String),
    /// The caller cancelled the work.
    Cancelled,
}

/// A property of the medium.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The speed of P waves.
    Speed,
    /// The density.
    Density,
    /// The quality factor Q.
    Quality,
}

/// What does not belong together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Mismatch {
    /// The nodes' own positions, spacings, roles and absorbing layers.
    Nodes,
    /// The nodes and a model of another extent.
    Extent,
    /// Weights and the model or nodes that they were not made for.
    Weights,
    /// A solver and the sources or receivers of another problem.
    Operator,
    /// An operator and a vector of the wrong length.
    Length { given: usize, wanted: usize },
}

/// A value, or the reason for refusing it.
pub type Result<T> = std::result::Result<T, Error>;

/// Fails with `error` unless the condition holds.
pub(crate) fn require(holds: bool, error: impl FnOnce() -> Error) -> Result<()> {
    if holds { Ok(()) } else { Err(error()) }
}

impl Error {
    pub(crate) fn setting(name: &'static str, value: impl ToString, expected: &'static str) -> Self {
        Self::Setting { name, value: value.to_string(), expected }
    }

    /// The cause and the fix, with settings named as `spell` writes them.
    pub fn worded(&self, spell: Spelling) -> String {
        let option = |name| spell(name, None);
        match self {
            Self::Setting { name, value, expected } => format!("{} is {value}; give {expected}", option(name)),
            Self::Frequency(hz) => format!("the frequency is {hz}; give a finite number of hertz above 0"),
            Self::Damping(rate) => format!("the damping is {rate}; give a rate of 0 or more, in 1/s"),
            Self::GridShape([nx, nz]) => {
                format!("the model is {nx} by {nz} samples; it needs at least 2 in each direction")
            }
            Self::GridSpacing([dx, dz]) => {
                format!(
                    "the spacing is dx = {dx}, dz = {dz}; give {} and {} in metres, above 0",
                    option("dx"),
                    option("dz")
                )
            }
            Self::GridOrigin { origin: [x0, z0], spacing: [dx, dz] } => format!(
                "the origin x = {x0}, z = {z0} is unusable with a spacing of {dx} by {dz} m; set {} and {} nearer to 0",
                option("x0"),
                option("z0")
            ),
            Self::SampleCount { quantity, count, shape: [nx, nz] } => {
                format!("the {quantity} has {count} samples, but the model is {nx} by {nz}")
            }
            Self::Sample { quantity, value, at: [x, z], index: [i, j], bad, count } => format!(
                "the {quantity} is {value} at x = {x} m, z = {z} m (trace {}, sample {}), and {bad} of {count} samples \
                 are zero, negative or not finite; {}",
                i + 1,
                j + 1,
                match quantity {
                    Quantity::Speed => "check the sample format and byte order, and that this is a P-wave model".into(),
                    Quantity::Density => format!("check the values given to {}", option("rho")),
                    Quantity::Quality => "use a large Q, such as 100000, where there is no loss".into(),
                }
            ),
            Self::Outside { what, index, at: [x, z], span, model } => {
                let extent = |[low, high]: &[Point; 2]| {
                    format!("x = {} to {} m and z = {} to {} m", low[0], high[0], low[1], high[1])
                };
                format!(
                    "{what} {} at x = {x}, z = {z} is outside the model. The {what}s span {}; the model spans {}. Give \
                     positions in the model's metres, with depth positive downward",
                    index + 1,
                    extent(span),
                    extent(model)
                )
            }
            Self::SurfaceCount { count, columns } => {
                format!("the surface has {count} depths, but the model has {columns} columns; give one for each")
            }
            Self::SurfaceOutside { at: [x, z], model: [top, bottom] } => format!(
                "the surface is at z = {z} m where x = {x} m, but the model spans z = {top} to {bottom} m; give it as \
                 depths in the model's metres, positive downward"
            ),
            Self::AboveGround { what, index, at: [x, z], height } => format!(
                "{what} {} at x = {x}, z = {z} is {} m above the ground, which is at z = {} m there. Put it on or below \
                 the ground",
                index + 1,
                *height as f32,
                (z + height) as f32
            ),
            Self::LatticeUnderTopography => {
                format!("a lattice cannot follow the model's topography; use {}", spell("layout", Some("adaptive")))
            }
            Self::TooManyNodes { hz, count, limit } => format!(
                "{hz} Hz needs about {count:.1e} nodes on this model, and the limit is {limit:.0e}; check that the \
                 frequency is in hertz and the model in metres and m/s, or lower the frequency or {}, or crop the model",
                option("ppw")
            ),
            Self::SlowSpot { at: [x, z], ratio } => format!(
                "near x = {x:.0} m, z = {z:.0} m the waves are {ratio:.0e} times shorter than elsewhere; replace the \
                 speeds there that are nearly 0"
            ),
            Self::TooFewWavelengths { hz, wavelengths, limit } => format!(
                "at {hz:e} Hz the model is {wavelengths:.1e} wavelengths across, and the limit is {limit:e}; check that \
                 the frequency is in hertz and the model in metres and m/s"
            ),
            Self::Mismatch(mismatch) => mismatch.to_string(),
            Self::NotFinite([x, z]) => {
                format!("the weights near x = {x:.0} m, z = {z:.0} m are not finite; check the model's values there")
            }
            Self::NothingToCheck => format!(
                "{} needs a source that radiates, and a receiver that is away from the sources and off the free surface",
                option("check")
            ),
            Self::Unsupported(reason) => (*reason).into(),
            Self::OutOfMemory(bytes) => sparse::Error::Memory(*bytes).to_string(),
            Self::Solver(reason) => reason.clone(),
            Self::Cancelled => "the work was cancelled".into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.worded(keyword))
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Quantity {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Speed => "speed",
            Self::Density => "density",
            Self::Quality => "quality factor Q",
        })
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Nodes => "the nodes' positions, spacings, roles and layers are not consistent; make the nodes again",
            Self::Extent => "the nodes were placed in a model of another extent or surface; make the nodes again",
            Self::Weights => "the weights were made for another model or other nodes; make the weights again",
            Self::Operator => "the sources or receivers were prepared for another problem; prepare them for this one",
            Self::Length { given, wanted } => return write!(out, "the operator takes {wanted} values, not {given}"),
        })
    }
}

impl From<Mismatch> for Error {
    fn from(mismatch: Mismatch) -> Self {
        Self::Mismatch(mismatch)
    }
}

impl From<sparse::Error> for Error {
    fn from(error: sparse::Error) -> Self {
        match error {
            sparse::Error::Cancelled => Self::Cancelled,
            sparse::Error::Memory(bytes) => Self::OutOfMemory(bytes),
            _ => Self::Solver(error.to_string()),
        }
    }
}
