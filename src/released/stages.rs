//! The nodes and weights of the released API, and what they cost.

use std::fmt;
use std::ops::Deref;

use numerics::stored::{self, Layers};
use numerics::{Control, Point, Problem};

use super::error::Result;
use super::model::{Frequency, Model};
use super::settings::{LocalCondition, LocalSolver, NodeSettings, SolveSettings, WeightSettings};
use crate::spelling;

/// Told the fraction of a long step that is done.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);

pub(super) fn reporting<T>(progress: Progress, work: impl FnOnce(Control) -> numerics::Result<T>) -> Result<T> {
    Ok(work(Control::default().with_progress(&|_, done| progress(done)))?)
}

/// As [`crate::Nodes`].
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the current nodes document them")]
pub struct Nodes {
    pub frequency: Frequency,
    pub settings: NodeSettings,
    pub layers: Layers,
    pub points: Vec<Point>,
    pub spacing: Vec<f64>,
    pub roles: Vec<u8>,
}

impl Nodes {
    /// As [`crate::Nodes::place`].
    pub fn place(model: &Model, frequency: Frequency, settings: &NodeSettings, progress: Progress) -> Result<Self> {
        let nodes = reporting(progress, |control| {
            numerics::Nodes::place(&model.0, frequency.current(), &settings.current(), control)
        })?;
        Ok(Self {
            frequency,
            settings: NodeSettings { ppw: nodes.settings().ppw, ..settings.clone() },
            layers: stored::layers(&nodes).clone(),
            points: nodes.points().to_vec(),
            spacing: nodes.spacing().to_vec(),
            roles: nodes.roles().to_vec(),
        })
    }

    /// Checks nodes that came from outside, such as from a file.
    pub fn validate(&self) -> Result<()> {
        self.current().map(drop)
    }

    pub(super) fn current(&self) -> Result<numerics::Nodes> {
        let Self { frequency, settings, layers, points, spacing, roles } = self.clone();
        Ok(stored::nodes(frequency.current(), settings.current(), layers, points, spacing, roles)?)
    }
}

/// The discrete Helmholtz operator on a set of nodes.
pub struct Weights {
    /// With the defaults filled in.
    pub settings: WeightSettings,
    /// One row for each node; its columns are the node's stencil, the node itself first.
    pub matrix: Matrix,
}

/// A matrix in compressed rows, which remembers the model and nodes that it was made for.
#[derive(Clone)]
pub struct Matrix(pub(super) Problem);

impl Deref for Matrix {
    type Target = stored::Matrix;

    fn deref(&self) -> &stored::Matrix {
        stored::matrix(&self.0)
    }
}

impl PartialEq for Matrix {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl fmt::Debug for Matrix {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        (**self).fmt(out)
    }
}

impl Weights {
    /// As [`Problem::new`].
    pub fn compute(model: &Model, nodes: &Nodes, settings: &WeightSettings, progress: Progress) -> Result<Self> {
        let nodes = nodes.current()?;
        let problem = reporting(progress, |control| Problem::new(&model.0, nodes, &settings.current(), control))?;
        let &numerics::WeightSettings { stencil, boundary_stencil, .. } = problem.settings();
        Ok(Self { settings: WeightSettings { stencil, boundary_stencil, ..settings.clone() }, matrix: Matrix(problem) })
    }
}

/// The Bessel RBF-FD weights of d/dx on one stencil.
#[derive(Clone, Debug)]
pub struct Derivative {
    /// One for each member, in 1/spacing.
    pub weights: Vec<f64>,
    /// The condition number of the interpolation matrix.
    pub condition: f64,
    /// The same after its diagonal is raised.
    pub regularised_condition: f64,
}

impl Derivative {
    /// `offsets` run from the point where the derivative is wanted, in spacings; `phase` is k times the spacing.
    pub fn along_x(offsets: &[Point], phase: f64, solver: LocalSolver, target: LocalCondition) -> Result<Self> {
        let numerics::Derivative { weights, condition, regularised_condition } =
            numerics::Derivative::along_x(offsets, phase, solver.into(), target.into())?;
        Ok(Self { weights, condition, regularised_condition })
    }
}

/// Peak bytes of each stage, beside the model, its tables and any wavefields.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "they are named after the stages")]
pub struct Memory {
    pub nodes: f64,
    pub weights: f64,
    pub solve: f64,
    /// Nodes in an interior stencil.
    pub stencil: usize,
}

/// For `count` nodes.
pub fn estimate_memory(count: f64, nodes: &NodeSettings, weights: &WeightSettings, solve: &SolveSettings) -> Memory {
    let numerics::Memory { nodes, weights, solve, stencil } =
        numerics::estimate_memory(count, &nodes.current(), &weights.current(), &solve.current());
    Memory { nodes, weights, solve, stencil }
}

/// About how many nodes [`Nodes::place`] would give, found quickly and without allocating them.
pub fn estimate_nodes(model: &Model, frequency: Frequency, settings: &NodeSettings) -> Result<f64> {
    Ok(numerics::estimate_nodes(&model.0, frequency.current(), &settings.current())?)
}

/// Reasons why these nodes and settings will miss 1%, each with its numbers and its fix.
pub fn warnings(model: &Model, nodes: &Nodes, settings: &WeightSettings) -> Vec<String> {
    match nodes.current() {
        Ok(nodes) => worded(numerics::warnings(&model.0, &nodes, &settings.current())),
        Err(error) => vec![error.to_string()],
    }
}

pub(super) fn worded(warnings: Vec<numerics::Warning>) -> Vec<String> {
    warnings.iter().map(|warning| warning.worded(spelling::flag)).collect()
}
