//! One frequency's solve: factor once, then stream blocks of sources to a field file.

use std::sync::mpsc;
use std::time::Instant;

use numerics::{Grid, Model, Nodes, Point, Probe, SolveSettings, Solver, Weights};

use super::Watch;
use crate::error::{Result, ensure};
use crate::store::Diagnostics;
use crate::store::field::{FieldWriter, Keep, Rows};
use crate::survey::Geometry;

/// Blocks of wavefields shrink to fit this, but not below `SMALLEST_BLOCK` sources, where solving slows down.
const BLOCK_BYTES: f64 = 16e6;
const SMALLEST_BLOCK: usize = 16;
const MAX_GRID_POINTS: f64 = 2e9;

/// What the user wants of a solve.
pub struct Request<'a> {
    pub settings: &'a SolveSettings,
    pub keep: Keep,
    pub check: bool,
    pub condition: bool,
}

pub struct Solved {
    /// The solver's account of its factors.
    pub summary: String,
    pub factor_seconds: f64,
    pub solve_seconds: f64,
    pub diagnostics: Diagnostics,
}

impl Request<'_> {
    pub fn validate(&self, geometry: &Geometry) -> Result<()> {
        ensure!(!self.check || geometry.channels() > 0, "--check estimates the error at the receivers; give some");
        Ok(())
    }
}

/// A grid of this step over the model, from its top left corner.
pub fn output_grid(model: &Model, step: f64) -> Result<Grid> {
    ensure!(step.is_finite() && step > 0.0, "the grid step is {step}; give a spacing in metres, above 0");
    let model = model.grid();
    let (width, depth) = (model.x_end() - model.x0, model.z_end() - model.z0);
    // The allowance keeps a last line that rounding would put just outside.
    let [nx, nz] = [width, depth].map(|length| (length / step + 1e-9).floor() + 1.0);
    ensure!(nx.min(nz) >= 2.0, "a grid step of {step} m is more than the model's {width} by {depth} m; lower it");
    ensure!(
        nx * nz <= MAX_GRID_POINTS,
        "a grid step of {step} m gives {:.1e} points over the model's {width} by {depth} m, and the limit is \
         {MAX_GRID_POINTS:.0e}; the step is in metres, so raise it",
        nx * nz
    );
    Ok(Grid { nx: nx as usize, nz: nz as usize, dx: step, dz: step, ..model })
}

/// The memory of a block as it is solved, as it is transposed, and of the one being written.
pub fn block_bytes(nodes: f64, geometry: &Geometry, keep: Keep) -> f64 {
    3.0 * largest_block(nodes, geometry, keep) as f64 * source_bytes(nodes, geometry, keep)
}

fn source_bytes(nodes: f64, geometry: &Geometry, keep: Keep) -> f64 {
    16.0 * (keep.values(nodes) + geometry.channels() as f64)
}

fn largest_block(nodes: f64, geometry: &Geometry, keep: Keep) -> usize {
    let fitting = (BLOCK_BYTES / source_bytes(nodes, geometry, keep)) as usize;
    (fitting / SMALLEST_BLOCK * SMALLEST_BLOCK).max(SMALLEST_BLOCK).min(geometry.sources().len())
}

pub fn solve(
    (model, nodes, weights): (&Model, &Nodes, &Weights),
    geometry: &Geometry,
    request: &Request,
    writer: &FieldWriter,
    watch: &dyn Watch,
) -> Result<Solved> {
    let started = Instant::now();
    let solver = Solver::new(model, nodes, weights, request.settings, &|done| watch.progress("factoring", done))?;
    let factor_seconds = started.elapsed().as_secs_f64();
    solver.source_warnings(geometry.sources()).into_iter().for_each(|warning| watch.warn(warning));

    let block = solver.block_size().min(largest_block(nodes.points.len() as f64, geometry, request.keep));
    std::thread::scope(|scope| {
        // No queue: one block is written while the next is solved, whatever the number of sources.
        let (sender, blocks) = mpsc::sync_channel(0);
        let writing = scope.spawn(move || blocks.into_iter().try_for_each(|rows| writer.write(&rows)));
        let solved = solve_blocks(&solver, geometry, request.keep, block, sender, watch);
        writing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(solved)
    })?;
    let solve_seconds = started.elapsed().as_secs_f64() - factor_seconds;

    let diagnostics = Diagnostics {
        condition_number: request.condition.then(|| solver.condition_number()).transpose()?,
        estimated_error: request.check.then(|| check(&solver, geometry, watch)).transpose()?,
    };
    Ok(Solved { summary: solver.summary(), factor_seconds, solve_seconds, diagnostics })
}

fn solve_blocks(
    solver: &Solver,
    geometry: &Geometry,
    keep: Keep,
    block: usize,
    sender: mpsc::SyncSender<Rows>,
    watch: &dyn Watch,
) -> Result<()> {
    let sources = geometry.sources();
    let grid = keep.grid.map(|grid| solver.probe(&grid_points(grid))).transpose()?;
    let mut receivers: Option<Probe> = None;
    for first_source in (0..sources.len()).step_by(block) {
        watch.progress("solving", first_source as f64 / sources.len() as f64);
        let shots = first_source..sources.len().min(first_source + block);
        let spread = geometry.spread(shots.clone());
        if geometry.channels() > 0 && (receivers.is_none() || geometry.fixed_receivers().is_none()) {
            receivers = Some(solver.probe(spread.points())?);
        }
        let probes: Vec<&Probe> = receivers.iter().chain(&grid).collect();
        let solved = solver.solve(&sources[shots], &probes, keep.nodes)?;
        let mut probed = solved.probes.into_iter();
        let rows = Rows {
            first_source,
            receivers: receivers
                .as_ref()
                .and_then(|_| probed.next())
                .map(|values| spread.pick(&values))
                .unwrap_or_default(),
            grid: probed.next().unwrap_or_default(),
            nodes: solved.nodes.unwrap_or_default(),
        };
        if sender.send(rows).is_err() {
            // The writer has stopped, and has the reason.
            break;
        }
    }
    Ok(())
}

fn grid_points(grid: Grid) -> Vec<Point> {
    (0..grid.nx).flat_map(|i| (0..grid.nz).map(move |j| [grid.x(i), grid.z(j)])).collect()
}

fn check(solver: &Solver, geometry: &Geometry, watch: &dyn Watch) -> Result<f64> {
    let sources = geometry.sources();
    let (sources, receivers) = match geometry.fixed_receivers() {
        Some(receivers) => (sources, receivers),
        // The comparison needs one set of receivers, so a shot with a full spread, near the middle, stands for all.
        None => {
            let shot = (0..sources.len())
                .min_by_key(|&shot| {
                    (geometry.channels() - geometry.receivers(shot).len(), shot.abs_diff(sources.len() / 2))
                })
                .unwrap_or_default();
            (&sources[shot..=shot], geometry.receivers(shot))
        }
    };
    Ok(solver.check(sources, receivers, &|done| watch.progress("checking on finer nodes", done))?)
}
