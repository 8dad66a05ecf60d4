//! All the shots at one frequency, a block at a time, so that memory does not grow with their number.

use std::ops::Range;

use numerics::{Complex64, Component, Control, Grid, Model, Point, Problem, Sampling, Solver, Step, Warning};

use crate::geometry::Geometry;

/// Blocks of wavefields shrink to fit this, but not below `SMALLEST_BLOCK` sources, where solving slows down.
const BLOCK_BYTES: f64 = 16e6;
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
    pub grid: Vec<Complex64>,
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
        16.0 * (self.values(nodes) + geometry.channels() as f64)
    }

    fn block(self, nodes: f64, geometry: &Geometry) -> usize {
        let fitting = (BLOCK_BYTES / self.source_bytes(nodes, geometry)) as usize;
        (fitting / SMALLEST_BLOCK * SMALLEST_BLOCK)
            .clamp(SMALLEST_BLOCK, Solver::BLOCK_SOURCES)
            .min(geometry.sources().len())
    }
}

/// The grid and the first shots' receivers. They need no factors, so they can be prepared while those are computed.
#[derive(Default)]
pub struct Samplings {
    keep: Keep,
    grid: Option<Sampling>,
    /// The grid's points that are above the ground.
    air: Vec<usize>,
    /// Those of the next block, if they are at hand.
    receivers: Option<Sampling>,
}

impl Samplings {
    /// `component` is that of the solver that they will be used with.
    pub fn new(
        problem: &Problem,
        geometry: &Geometry,
        keep: Keep,
        component: Component,
        control: Control,
    ) -> numerics::Result<Self> {
        let (points, air) = keep.grid.map(|grid| grid_points(grid, problem.model())).unwrap_or_default();
        let grid = keep.grid.map(|_| problem.sample(&points, control)).transpose()?;
        let first = blocks(keep, problem.nodes().points().len() as f64, geometry).find(|_| geometry.channels() > 0);
        let receivers =
            first.map(|shots| problem.sample_component(geometry.spread(shots).points(), component, control));
        Ok(Self { keep, grid, air, receivers: receivers.transpose()? })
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
    let samplings = Samplings::new(solver.problem(), geometry, keep, solver.settings().component, control)?;
    solve_with(samplings, solver, geometry, control, take)
}

/// The same, with samplings of the solver's problem and this geometry.
pub fn solve_with(
    samplings: Samplings,
    solver: &Solver,
    geometry: &Geometry,
    control: Control,
    take: impl FnMut(Rows) -> bool,
) -> numerics::Result<()> {
    solve_after(0, samplings, solver, geometry, control, take)
}

/// The shots of each block, on this many nodes.
pub(crate) fn blocks(keep: Keep, nodes: f64, geometry: &Geometry) -> impl Iterator<Item = Range<usize>> + use<> {
    let (shots, block) = (geometry.sources().len(), keep.block(nodes, geometry));
    (0..shots).step_by(block).map(move |first| first..shots.min(first + block))
}

/// [`solve_with`], without the first `skipped` blocks.
pub(crate) fn solve_after(
    skipped: usize,
    Samplings { keep, grid, air, mut receivers }: Samplings,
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
        let samplings: Vec<&Sampling> = receivers.iter().chain(&grid).collect();
        let injection = problem.inject(&sources[shots], solver.settings(), control)?;
        let solved = solver.solve(&injection, &samplings, keep.nodes, control)?;
        let mut samples = solved.samples.into_iter();
        let mut rows = Rows {
            first_source,
            receivers: receivers
                .as_ref()
                .and_then(|_| samples.next())
                .map(|values| spread.pick(&values))
                .unwrap_or_default(),
            grid: samples.next().unwrap_or_default(),
            nodes: solved.nodes.unwrap_or_default(),
        };
        for field in rows.grid.chunks_mut((keep.grid_points() as usize).max(1)) {
            air.iter().for_each(|&point| field[point] = Complex64::ZERO);
        }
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

/// The grid's points, and which of them are in the air. Those are lowered to the ground, where they can be sampled.
fn grid_points(grid: Grid, model: &Model) -> (Vec<Point>, Vec<usize>) {
    let (mut points, mut air) = (Vec::with_capacity(grid.nx * grid.nz), Vec::new());
    for x in (0..grid.nx).map(|column| grid.x(column)) {
        let ground = model.surface_at(x);
        for z in (0..grid.nz).map(|row| grid.z(row)) {
            air.extend((z < ground).then_some(points.len()));
            points.push([x, z.max(ground)]);
        }
    }
    (points, air)
}
