//! One frequency's solve: factor once, then stream blocks of sources to a field file.

use std::sync::mpsc;
use std::time::Instant;

use numerics::{Control, Grid, Model, Problem, SolveSettings, Solver};
use survey::Geometry;
use survey::bands::BandShots;
use survey::shots::{self, Keep, Prepared};

use super::budget::{FEWER_NODES, Size};
use super::watch::Watch;
use crate::error::{Result, ensure};
use crate::limits;
use crate::store::Diagnostics;
use crate::store::field::FieldWriter;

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

    /// The peak of the whole solve: factors, receivers and grids, blocks on their way to disk, and any check.
    pub fn memory(&self, size: Size, geometry: &Geometry) -> f64 {
        let samplings = size.rows_bytes(self.keep.grid_points() + geometry.channels() as f64);
        let check = if self.check { size.check_memory() } else { 0.0 };
        size.memory(self.settings).solve + check.max(samplings + self.keep.block_bytes(size.nodes, geometry))
    }

    /// Refuses a solve that needs more memory than is free. `step` is a phrase like "solving on".
    pub fn require_memory(&self, step: &str, size: Size, geometry: &Geometry) -> Result<()> {
        let check = if self.check { "leave out --check, " } else { "" };
        let grid = if self.keep.grid.is_some() { "raise --grid, " } else { "" };
        size.require_memory(step, self.memory(size, geometry), &format!("{check}{grid}{FEWER_NODES}"))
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

pub fn solve(
    problem: &Problem,
    band: Option<&BandShots>,
    geometry: &Geometry,
    request: &Request,
    writer: &FieldWriter,
    watch: &dyn Watch,
) -> Result<Solved> {
    let (started, progress) = (Instant::now(), |step, done| watch.step(step, done));
    let control = Control::default().with_progress(&progress);
    // Ordering the matrix and judging its factors leave threads idle, so other work goes on beside them.
    let factor = || {
        let solver = Solver::new(problem, request.settings, control)?;
        let seconds = started.elapsed().as_secs_f64();
        watch.doubt(shots::warnings(&solver, geometry, control)?);
        Result::Ok((solver, seconds))
    };
    let prepare = || match band {
        Some(_) => Ok(Prepared::default()),
        None => Prepared::new(problem, geometry, request.keep, request.settings, control),
    };
    let (factored, prepared) = rayon::join(factor, prepare);
    let ((solver, factor_seconds), prepared) = (factored?, prepared?);

    std::thread::scope(|scope| {
        // No queue: one block is written while the next is solved, whatever the number of sources.
        let (sender, blocks) = mpsc::sync_channel(0);
        let writing = scope.spawn(move || blocks.into_iter().try_for_each(|rows| writer.write(&rows)));
        // If sending fails, the writer has stopped, and has the reason.
        let take = move |rows| sender.send(rows).is_ok();
        let solved = match band {
            Some(band) => band.solve(&solver, geometry, control, take),
            None => shots::solve_with(prepared, &solver, geometry, control, take),
        };
        writing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(solved.map_err(Into::into))
    })?;
    let solve_seconds = started.elapsed().as_secs_f64() - factor_seconds;

    let check = || {
        let size = Size::of(problem.model(), problem.nodes(), problem.settings());
        limits::require_memory(size.check_memory(), "it", FEWER_NODES)?;
        let (sources, receivers) = shots::for_check(geometry);
        Ok(solver.check(sources, receivers, control)?)
    };
    // The fields are finished, and are kept whatever becomes of these.
    let or_warn = |what: &str, figure: Result<f64>| {
        figure
            .map_err(|error| watch.warn(format!("the fields are kept, but {what} could not be estimated: {error}")))
            .ok()
    };
    let diagnostics = Diagnostics {
        condition_number: request
            .condition
            .then(|| or_warn("the condition number", solver.condition_number().map_err(Into::into)))
            .flatten(),
        estimated_error: request.check.then(|| or_warn("the error", check())).flatten(),
    };
    Ok(Solved { summary: solver.summary(), factor_seconds, solve_seconds, diagnostics })
}
