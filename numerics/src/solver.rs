//! Factors the matrix once, then turns sources into fields.

use std::ops::ControlFlow;

use num_complex::Complex64;
use rayon::prelude::*;

use crate::control::{Control, Step};
use crate::error::{Mismatch, Result, require};
use crate::operators::{Injection, NodeWeights, Operator, Sampling, Solved, require_length};
use crate::point::Point;
use crate::problem::Problem;
use crate::settings::SolveSettings;

/// Takes what it needs from the solutions at every node, while they last.
type Reader<'a> = &'a mut (dyn FnMut(Solved) -> Result<()> + Send);

/// The factored matrix of a problem. As an [`Operator`], it takes a right-hand side to the field on the nodes.
pub struct Solver {
    problem: Problem,
    pub(crate) factors: sparse::Factors,
    settings: SolveSettings,
}

/// The fields of one block of sources.
#[non_exhaustive]
pub struct Block {
    /// `[source][node]`, if wavefields were asked for.
    pub nodes: Option<Vec<Complex64>>,
    /// `[source][point]` for each sampling.
    pub samples: Vec<Vec<Complex64>>,
}

impl Solver {
    /// How many sources to solve for at once. Each block's check of its accuracy costs as much as ten sources at every
    /// node. Wavefields take 16 bytes a node for each source, so take fewer if those would not fit.
    pub const BLOCK_SOURCES: usize = 128;

    /// Factors the problem's matrix.
    pub fn new(problem: &Problem, settings: &SolveSettings, control: Control) -> Result<Self> {
        settings.validate()?;
        let progress =
            |done| control.report(Step::Factoring, done).map_or(ControlFlow::Break(()), ControlFlow::Continue);
        let precision = settings.precision_for(problem.nodes().settings());
        let factors =
            control.run(|| sparse::Factors::new(problem.matrix.clone(), problem.analysis(), precision, &progress))?;
        control.report(Step::Factoring, 1.0)?;
        Ok(Self { problem: problem.clone(), factors, settings: settings.clone() })
    }

    /// What was factored.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The settings that it was made with.
    pub fn settings(&self) -> &SolveSettings {
        &self.settings
    }

    /// The size and precision of the factors, in words.
    pub fn summary(&self) -> String {
        let precision = if self.factors.is_single() { "single" } else { "double" };
        format!("{:.0} MB of {precision}-precision factors", self.factors.bytes() as f64 / 1e6)
    }

    /// An estimate of the matrix's condition number in the 1-norm.
    pub fn condition_number(&self) -> Result<f64> {
        Ok(self.factors.condition_number()?)
    }

    /// What receivers record of unit sources, as `[source][receiver]`.
    pub fn record(&self, sources: &[Point], receivers: &[Point], control: Control) -> Result<Vec<Complex64>> {
        let receivers = self.problem.sample_component(receivers, self.settings.component, control)?;
        let mut data = Vec::new();
        for (index, block) in sources.chunks(Self::BLOCK_SOURCES).enumerate() {
            control.report(Step::Solving, (index * Self::BLOCK_SOURCES) as f64 / sources.len() as f64)?;
            let block = self.problem.inject(block, &self.settings, control)?;
            data.append(&mut self.solve(&block, &[&receivers], false, control)?.samples[0]);
        }
        Ok(data)
    }

    /// The field of each source at each sampling and, with `wavefields`, at every node. The fewer nodes are read, the
    /// less work is done. The sources and samplings must be this problem's.
    pub fn solve(
        &self,
        sources: &Injection,
        samplings: &[&Sampling],
        wavefields: bool,
        control: Control,
    ) -> Result<Block> {
        self.solve_and_read(sources, samplings, wavefields, None, control)
    }

    /// The same, with the solutions at every node lent to `lend`.
    pub(crate) fn solve_and_read(
        &self,
        sources: &Injection,
        samplings: &[&Sampling],
        wavefields: bool,
        lend: Option<Reader>,
        control: Control,
    ) -> Result<Block> {
        let ours = self.problem.is(&sources.problem) && samplings.iter().all(|each| self.problem.is(&each.problem));
        require(ours, || Mismatch::Operator.into())?;
        control.go_on()?;
        let count = sources.right_hand_sides.len();
        if count == 0 {
            return Ok(Block { nodes: wavefields.then(Vec::new), samples: vec![Vec::new(); samplings.len()] });
        }
        control.run(|| {
            let only = (!wavefields && lend.is_none()).then_some(samplings);
            let (solution, slots) = self.solve_at(&sources.right_hand_sides, only)?;
            lend.map_or(Ok(()), |lend| lend(Solved { values: &solution, slots: &slots, sources: count }))?;
            let read = |sampling: &&Sampling| {
                let field = sampling.read(&sampling.near_terms(sources), &solution, &slots)?;
                Ok(sources.smooth(&sampling.points, field))
            };
            Ok(Block {
                samples: samplings.iter().map(read).collect::<Result<_>>()?,
                nodes: wavefields.then(|| sources.smooth(self.problem.nodes().points(), transpose(&solution, count))),
            })
        })
    }

    /// What a sampling reads of some right-hand sides, as `[source][point]`, with what it `missed` of each.
    pub(crate) fn read(&self, sides: &[NodeWeights], at: &Sampling, missed: &[NodeWeights]) -> Result<Vec<Complex64>> {
        if sides.is_empty() {
            return Ok(Vec::new());
        }
        let (solution, slots) = self.solve_at(sides, Some(&[at]))?;
        at.read(missed, &solution, &slots)
    }

    /// The solutions as `[slot][side]`, and each node's slot: for the nodes that some samplings read, or for all.
    fn solve_at(&self, sides: &[NodeWeights], samplings: Option<&[&Sampling]>) -> Result<(Vec<Complex64>, Vec<u32>)> {
        let mut slots: Vec<u32> = (0..self.problem.matrix.size() as u32).collect();
        let wanted = samplings.map(|samplings| {
            let mut wanted: Vec<u32> = samplings.iter().flat_map(|sampling| &sampling.nodes).copied().collect();
            wanted.sort();
            wanted.dedup();
            wanted.iter().zip(0..).for_each(|(&node, slot)| slots[node as usize] = slot);
            wanted
        });
        Ok((self.factors.solve(sides, wanted.as_deref())?, slots))
    }

    fn solve_dense(&self, vector: &[Complex64], transposed: bool) -> Result<Vec<Complex64>> {
        require_length(vector, self.problem.matrix.size())?;
        let mut solution = vector.to_vec();
        self.factors.solve_dense(&mut solution, 1, transposed)?;
        Ok(solution)
    }
}

impl Operator for Solver {
    fn shape(&self) -> [usize; 2] {
        [self.problem.matrix.size(); 2]
    }

    fn apply(&self, right_hand_side: &[Complex64]) -> Result<Vec<Complex64>> {
        self.solve_dense(right_hand_side, false)
    }

    fn apply_transposed(&self, right_hand_side: &[Complex64]) -> Result<Vec<Complex64>> {
        self.solve_dense(right_hand_side, true)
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
