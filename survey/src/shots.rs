//! All the shots at one frequency, a block at a time, so that memory does not grow with their number.

use std::ops::Range;

use numerics::{
    Complex32, Complex64, Control, Grid, Injection, Point, Problem, Resampling, Sampling, SolveSettings, Solver, Step,
    Warning,
};

use crate::geometry::Geometry;

/// Blocks of wavefields shrink to fit this, but not below `SMALLEST_BLOCK` sources, where solving slows down.
const BLOCK_BYTES: f64 = 32e6;
const SMALLEST_BLOCK: usize = 16;

/// Which wavefields are wanted, beside the receivers' pressure.
#[derive(Clone, Copy, Debug, Default)]
pub struct Keep {
    /// Those on the nodes.
    pub nodes: bool,
    /// Those on this grid.
    pub grid: Option<Grid>,
}

/// The values of some consecutive sources, each `[source][point]`, and empty where they are not kept.
pub struct Rows {
    /// Counted from 0.
    pub first_source: usize,
    /// With NaN after a shot's last receiver.
    pub receivers: Vec<Complex64>,
    /// On the nodes.
    pub nodes: Vec<Complex64>,
    /// On the grid, as `[source][x][z]`, with 0 above the ground.
    pub grid: Vec<Complex32>,
}

impl Keep {
    /// How many wavefield values each source has.
    pub fn values(self, nodes: f64) -> f64 {
        (if self.nodes { nodes } else { 0.0 }) + self.grid_points()
    }

    /// 0 without a grid.
    pub fn grid_points(self) -> f64 {
        self.grid.map_or(0.0, |grid| grid.nx as f64 * grid.nz as f64)
    }

    /// The memory of a block as it is solved, as it is transposed, and of the one that was handed over.
    pub fn block_bytes(self, nodes: f64, geometry: &Geometry) -> f64 {
        3.0 * self.block(nodes, geometry) as f64 * self.source_bytes(nodes, geometry)
    }

    fn source_bytes(self, nodes: f64, geometry: &Geometry) -> f64 {
        let solved = if self.nodes || self.grid.is_some() { nodes } else { 0.0 };
        16.0 * (solved + geometry.channels() as f64) + 8.0 * self.grid_points()
    }

    fn block(self, nodes: f64, geometry: &Geometry) -> usize {
        let fitting = (BLOCK_BYTES / self.source_bytes(nodes, geometry)) as usize;
        (fitting / SMALLEST_BLOCK * SMALLEST_BLOCK)
            .clamp(SMALLEST_BLOCK, Solver::BLOCK_SOURCES)
            .min(geometry.sources().len())
    }
}

/// The grid and the first block's sources and receivers. They need no factors, so they can be prepared while those are
/// computed.
#[derive(Default)]
pub struct Prepared {
    keep: Keep,
    grid: Option<Resampling>,
    /// Those of the next block, if they are at hand.
    sources: Option<Injection>,
    receivers: Option<Sampling>,
}

impl Prepared {
    /// `settings` are those of the solver that they will be used with.
    pub fn new(
        problem: &Problem,
        geometry: &Geometry,
        keep: Keep,
        settings: &SolveSettings,
        control: Control,
    ) -> numerics::Result<Self> {
        let first = blocks(keep, problem.nodes().points().len() as f64, geometry).next();
        let inject = |shots| problem.inject(&geometry.sources()[shots], settings, control);
        let sample = |shots| problem.sample_component(geometry.spread(shots).points(), settings.component, control);
        let receivers = first.clone().filter(|_| geometry.channels() > 0);
        Ok(Self {
            keep,
            sources: first.map(inject).transpose()?,
            receivers: receivers.map(sample).transpose()?,
            grid: keep.grid.map(|grid| Resampling::new(problem, grid, control)).transpose()?,
        })
    }
}

/// Hands each block to `take`, until that returns false.
pub fn solve(
    solver: &Solver,
    geometry: &Geometry,
    keep: Keep,
    control: Control,
    take: impl FnMut(Rows) -> bool,
) -> numerics::Result<()> {
    let prepared = Prepared::new(solver.problem(), geometry, keep, solver.settings(), control)?;
    solve_with(prepared, solver, geometry, control, take)
}

/// The same, with what was prepared for the solver's problem and this geometry.
pub fn solve_with(
    prepared: Prepared,
    solver: &Solver,
    geometry: &Geometry,
    control: Control,
    take: impl FnMut(Rows) -> bool,
) -> numerics::Result<()> {
    solve_after(0, prepared, solver, geometry, control, take)
}

/// The shots of each block, on this many nodes.
pub(crate) fn blocks(keep: Keep, nodes: f64, geometry: &Geometry) -> impl Iterator<Item = Range<usize>> + use<> {
    let (shots, block) = (geometry.sources().len(), keep.block(nodes, geometry));
    (0..shots).step_by(block).map(move |first| first..shots.min(first + block))
}

/// [`solve_with`], without the first `skipped` blocks.
pub(crate) fn solve_after(
    skipped: usize,
    Prepared { keep, grid, sources: mut injection, mut receivers }: Prepared,
    solver: &Solver,
    geometry: &Geometry,
    control: Control,
    mut take: impl FnMut(Rows) -> bool,
) -> numerics::Result<()> {
    let (problem, sources) = (solver.problem(), geometry.sources());
    for shots in blocks(keep, problem.nodes().points().len() as f64, geometry).skip(skipped) {
        let first_source = shots.start;
        control.report(Step::Solving, first_source as f64 / sources.len() as f64)?;
        let spread = geometry.spread(shots.clone());
        if geometry.channels() > 0 && receivers.is_none() {
            receivers = Some(problem.sample_component(spread.points(), solver.settings().component, control)?);
        }
        let samplings: Vec<&Sampling> = receivers.iter().collect();
        let injection =
            injection.take().map_or_else(|| problem.inject(&sources[shots], solver.settings(), control), Ok)?;
        let (solved, on_grid) = match &grid {
            Some(grid) => grid.solve(solver, &injection, &samplings, keep.nodes, control)?,
            None => (solver.solve(&injection, &samplings, keep.nodes, control)?, Vec::new()),
        };
        let rows = Rows {
            first_source,
            receivers: solved.samples.into_iter().next().map(|values| spread.pick(values)).unwrap_or_default(),
            nodes: solved.nodes.unwrap_or_default(),
            grid: on_grid,
        };
        receivers = receivers.filter(|_| geometry.fixed_receivers().is_some());
        if !take(rows) {
            break;
        }
    }
    Ok(())
}

/// Reasons why these shots will not give what a caller expects.
pub fn warnings(solver: &Solver, geometry: &Geometry, control: Control) -> numerics::Result<Vec<Warning>> {
    let receivers = |(_, receivers)| solver.problem().receiver_warnings(receivers, solver.settings().component).pop();
    let spreads = if geometry.fixed_receivers().is_some() { 1 } else { usize::MAX };
    let mut warnings = solver.warnings(geometry.sources(), control)?;
    warnings.extend(geometry.shots().take(spreads).find_map(receivers));
    Ok(warnings)
}

/// The sources and receivers on which to estimate the error.
pub fn for_check(geometry: &Geometry) -> (&[Point], &[Point]) {
    let sources = geometry.sources();
    geometry.fixed_receivers().map(|receivers| (sources, receivers)).unwrap_or_else(|| {
        // The comparison needs one set of receivers, so a shot with a full spread, near the middle, stands for all.
        let rank =
            |&shot: &usize| (geometry.channels() - geometry.receivers(shot).len(), shot.abs_diff(sources.len() / 2));
        let shot = (0..sources.len()).min_by_key(rank).unwrap_or_default();
        (&sources[shot..=shot], geometry.receivers(shot))
    })
}
