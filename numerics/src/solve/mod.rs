//! Factors the matrix once, then turns sources into fields.

mod check;
mod probe;
mod settings;
mod sources;

use num_complex::Complex64;
use rayon::prelude::*;

pub use probe::Probe;
pub use settings::{Precision, SolveSettings};

use crate::error::{Result, ensure};
use crate::weights::{Discretisation, Source};
use crate::{Model, Nodes, Point, Progress, Weights};

/// The factored Helmholtz matrix of one model and frequency.
pub struct Solver<'a> {
    problem: Discretisation<'a>,
    matrix: &'a sparse::Matrix,
    factors: sparse::Factors<'a>,
    settings: SolveSettings,
}

/// The fields of one block of sources.
pub struct Block {
    /// `[source][node]`, if wavefields were asked for.
    pub nodes: Option<Vec<Complex64>>,
    /// `[source][point]` for each probe.
    pub probes: Vec<Vec<Complex64>>,
}

/// Sources solved together, where their fields fit in [`BLOCK_BYTES`].
const BLOCK_SOURCES: usize = 64;
const BLOCK_BYTES: f64 = 256e6;

/// How many sources are solved together on this many nodes.
pub(crate) fn block_size(nodes: f64) -> usize {
    ((BLOCK_BYTES / (16.0 * nodes)) as usize / 8 * 8).clamp(8, BLOCK_SOURCES)
}

impl<'a> Solver<'a> {
    pub fn new(
        model: &'a Model,
        nodes: &'a Nodes,
        weights: &'a Weights,
        settings: &SolveSettings,
        progress: Progress,
    ) -> Result<Self> {
        let matrix = &weights.matrix;
        ensure!(
            matrix.size() == nodes.points.len(),
            "the weights have {} rows but there are {} nodes; make the weights again",
            matrix.size(),
            nodes.points.len()
        );
        let (problem, analysis) = rayon::join(
            || Discretisation::new(model, nodes, &weights.settings),
            || sparse::Analysis::new(matrix, &nodes.points),
        );
        let problem = problem?;
        let factors = sparse::Factors::new(matrix, analysis, settings.precision.into(), progress)?;
        Ok(Self { problem, matrix, factors, settings: settings.clone() })
    }

    /// How many sources to hand to [`Self::solve`] at once.
    pub fn block_size(&self) -> usize {
        block_size(self.matrix.size() as f64)
    }

    pub fn summary(&self) -> String {
        let precision = if self.factors.is_single() { "single" } else { "double" };
        format!("{:.0} MB of {precision}-precision factors", self.factors.bytes() as f64 / 1e6)
    }

    /// An estimate of the matrix's condition number in the 1-norm.
    pub fn condition_number(&self) -> Result<f64> {
        Ok(self.factors.condition_number()?)
    }

    pub fn source_warnings(&self, sources: &[Point]) -> Vec<String> {
        let silent = || sources.iter().enumerate().filter(|(_, source)| self.problem.is_silent(**source));
        let warning = silent().next().map(|(first, [x, z])| {
            format!(
                "source {} at x = {x} m, z = {z} m lies on the free surface, where it radiates nothing: its field is \
                 zero ({} of {} sources lie there). Put sources at their true depth below the surface",
                first + 1,
                silent().count(),
                sources.len()
            )
        });
        warning.into_iter().collect()
    }

    /// Prepares to read fields at points inside the model.
    pub fn probe(&self, points: &[Point]) -> Result<Probe> {
        self.problem.model.check_inside("receiver", points)?;
        Ok(Probe::new(&self.problem, points))
    }

    /// The fields of unit point sources, at each probe and, with `wavefields`, at every node.
    pub fn solve(&self, sources: &[Point], probes: &[&Probe], wavefields: bool) -> Result<Block> {
        self.problem.model.check_inside("source", sources)?;
        if sources.is_empty() {
            return Ok(Block { nodes: wavefields.then(Vec::new), probes: vec![Vec::new(); probes.len()] });
        }
        let sources: Vec<Source> = sources.iter().map(|&position| self.source(position)).collect();
        let sides = sources::right_hand_sides(&self.problem, self.matrix, &sources);
        let mut slots: Vec<u32> = (0..self.matrix.size() as u32).collect();
        let wanted = (!wavefields).then(|| {
            let mut wanted: Vec<u32> = probes.iter().flat_map(|probe| &probe.nodes).copied().collect();
            wanted.sort();
            wanted.dedup();
            wanted.iter().zip(0..).for_each(|(&node, slot)| slots[node as usize] = slot);
            wanted
        });
        let solution = self.factors.solve(&sides, wanted.as_deref())?;
        Ok(Block {
            probes: probes.iter().map(|probe| probe.read(&self.problem, &sources, &solution, &slots)).collect(),
            nodes: wavefields.then(|| transpose(&solution, sources.len())),
        })
    }

    fn source(&self, position: Point) -> Source {
        Source { position, spacing: self.problem.nodes.spacing[self.problem.neighbours.nearest(position)] }
    }
}

/// Turns `[row][column]` into `[column][row]`.
fn transpose(values: &[Complex64], columns: usize) -> Vec<Complex64> {
    let rows = values.len() / columns;
    let mut out = vec![Complex64::ZERO; values.len()];
    if rows > 0 {
        // Four columns share a cache line.
        out.par_chunks_mut(4 * rows).enumerate().for_each(|(group, out)| {
            let width = out.len() / rows;
            for (row, values) in values.chunks_exact(columns).enumerate() {
                (0..width).for_each(|column| out[column * rows + row] = values[4 * group + column]);
            }
        });
    }
    out
}
