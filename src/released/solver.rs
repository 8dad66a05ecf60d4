//! The solver of the released API.

use std::marker::PhantomData;

use numerics::{Complex64, Control, Mismatch, Operator, Point, Sampling};

use super::error::Result;
use super::model::Model;
use super::settings::SolveSettings;
use super::stages::{Nodes, Progress, Weights, reporting, worded};

/// The factored Helmholtz matrix of one model and frequency.
pub struct Solver<'a>(numerics::Solver, PhantomData<&'a Weights>);

/// Interpolation from the nodes to a set of points: receivers, or an output grid.
pub struct Probe(Sampling);

/// The fields of one block of sources.
pub struct Block {
    /// `[source][node]`, if wavefields were asked for.
    pub nodes: Option<Vec<Complex64>>,
    /// `[source][point]` for each probe.
    pub probes: Vec<Vec<Complex64>>,
}

impl<'a> Solver<'a> {
    /// Refuses weights that were made for another model or other nodes.
    pub fn new(
        model: &'a Model,
        nodes: &'a Nodes,
        weights: &'a Weights,
        settings: &SolveSettings,
        progress: Progress,
    ) -> Result<Self> {
        let problem = &weights.matrix.0;
        if *problem.model() != model.0 || *problem.nodes() != nodes.current()? {
            return Err(numerics::Error::from(Mismatch::Weights).into());
        }
        Ok(Self(
            reporting(progress, |control| numerics::Solver::new(problem, &settings.current(), control))?,
            PhantomData,
        ))
    }

    /// How many sources to hand to [`Self::solve`] at once.
    pub fn block_size(&self) -> usize {
        numerics::Solver::BLOCK_SOURCES
    }

    /// The size and precision of the factors, in words.
    pub fn summary(&self) -> String {
        self.0.summary()
    }

    /// An estimate of the matrix's condition number in the 1-norm.
    pub fn condition_number(&self) -> Result<f64> {
        Ok(self.0.condition_number()?)
    }

    /// Reasons why these sources will not radiate as a caller would expect.
    pub fn source_warnings(&self, sources: &[Point]) -> Vec<String> {
        worded(self.0.problem().source_warnings(sources, self.0.settings()))
    }

    /// Prepares to read fields at points inside the model.
    pub fn probe(&self, points: &[Point]) -> Result<Probe> {
        Ok(Probe(self.0.problem().sample(points, Control::default())?))
    }

    /// The fields of unit point sources, at each probe and, with `wavefields`, at every node.
    pub fn solve(&self, sources: &[Point], probes: &[&Probe], wavefields: bool) -> Result<Block> {
        let sources = self.0.problem().inject(sources, self.0.settings(), Control::default())?;
        let samplings: Vec<&Sampling> = probes.iter().map(|probe| &probe.0).collect();
        let block = self.0.solve(&sources, &samplings, wavefields, Control::default())?;
        Ok(Block { nodes: block.nodes, probes: block.samples })
    }

    /// As [`crate::Solver::check`].
    pub fn check(&self, sources: &[Point], receivers: &[Point], progress: Progress) -> Result<f64> {
        reporting(progress, |control| self.0.check(sources, receivers, control))
    }

    /// The field at every node when the edges' condition equals `data(point, outward normal)` instead of zero.
    ///
    /// With [`Boundary::Abc1`](super::Boundary::Abc1) that is the impedance condition dp/dn - i k p = data; with
    /// [`Boundary::Dirichlet`](super::Boundary::Dirichlet), p = data. A corner is asked once for each of its sides.
    pub fn solve_edge_data(&self, data: impl Fn(Point, [f64; 2]) -> Complex64) -> Result<Vec<Complex64>> {
        Ok(self.0.apply(&numerics::edge_data(self.0.problem(), data)?)?)
    }

    /// The field at every node with `source(point)` in place of the delta function.
    ///
    /// The source must be smooth over a node spacing. With absorbing layers it must fade out by the model's edges.
    pub fn solve_distributed(&self, source: impl Fn(Point) -> Complex64 + Sync) -> Result<Vec<Complex64>> {
        Ok(self.0.apply(&numerics::distributed_source(self.0.problem(), source))?)
    }
}
