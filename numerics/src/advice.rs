//! What a run will cost, and warnings about settings that cannot be accurate.

use std::f64::consts::{PI, TAU};

use crate::nodes::{Boundary, Layout};
use crate::{Model, NodeSettings, Nodes, Point, Scheme, SolveSettings, WeightSettings};

/// Water against air is 800; rock against water is under 3.
const STRONGEST_DENSITY_STEP: f32 = 3.0;

/// Peak bytes of each stage, beside the model, its tables and any wavefields.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub nodes: f64,
    pub weights: f64,
    pub solve: f64,
    /// Nodes in an interior stencil.
    pub stencil: usize,
}

pub fn estimate_memory(count: f64, nodes: &NodeSettings, weights: &WeightSettings, solve: &SolveSettings) -> Memory {
    let stencil = weights.stencil_for(nodes);
    // A node takes 25 bytes and as much again in the neighbour tree; a weight takes 20 with its column.
    let (points, matrix) = (55.0 * count, (8.0 + 20.0 * stencil as f64) * count);
    let factors = sparse::estimate_bytes(count, stencil, solve.precision.into());
    Memory { nodes: 160.0 * count, weights: points + 2.0 * matrix, solve: points + matrix + factors, stencil }
}

/// Reasons why these nodes and settings will miss 1%, each with its numbers and its fix.
pub fn warnings(model: &Model, nodes: &Nodes, settings: &WeightSettings) -> Vec<String> {
    let mut found = Vec::new();
    let (ppw, wanted) = (nodes.ppw(), NodeSettings::default().ppw_for(model, nodes.frequency));
    let (slowest, fastest) = model.vp().iter().fold((f32::MAX, 0.0_f32), |(a, b), &speed| (a.min(speed), b.max(speed)));
    let varies = fastest > 1.001 * slowest;
    if ppw < 0.8 * wanted {
        let wavelength = f64::from(slowest) * TAU / nodes.frequency.omega().norm();
        found.push(format!(
            "{ppw} nodes per wavelength ({:.1} m apart where the speed is {slowest:.0} m/s) are too few for 1%; use --ppw {wanted} or more",
            wavelength / ppw
        ));
    }
    let (stencil, usual) =
        (settings.stencil_for(&nodes.settings), WeightSettings::default().stencil_for(&nodes.settings));
    let fewest = match nodes.settings.layout {
        Layout::Square if !varies => 9,
        _ => 13,
    };
    if stencil < fewest {
        found.push(format!("stencils of {stencil} nodes cancel too few waves to reach 1%; use --stencil {usual}"));
    }
    if settings.scheme == Scheme::Paper && varies {
        found.push(format!(
            "--scheme paper freezes the speed over each stencil, but here it runs from {slowest:.0} to {fastest:.0} m/s; \
             errors of 5 to 20% are usual on such models. Use --scheme medium"
        ));
    }
    if settings.scheme == Scheme::Paper && model.rho().is_some() {
        found.push("--scheme paper ignores the model's density; use --scheme medium".into());
    }
    if nodes.settings.boundary != Boundary::Pml {
        found.push(
            "absorbing conditions echo oblique waves (at 60 degrees: 33% for abc1, 11% for abc2, 4% for abc3); \
             use --boundary pml to reach 1%"
                .into(),
        );
    }
    let [width, depth] = model.grid().size();
    let across = width.min(depth) * nodes.frequency.omega().norm() / (TAU * f64::from(fastest));
    if nodes.settings.boundary != Boundary::Pml && across < 1.0 {
        found.push(format!(
            "the model is only {across:.2} wavelengths across, and absorbing conditions do not absorb near fields; \
             use --boundary pml"
        ));
    }
    if settings.local_solver.is_some() || settings.local_condition.is_some() {
        let unused = nodes.settings.boundary == Boundary::Pml && settings.scheme == Scheme::Medium;
        found.push(format!(
            "--local-solver and --local-condition {}",
            if unused {
                "have no effect with --boundary pml and --scheme medium"
            } else {
                "give the paper's experimental rows, which can be 50% off; leave them out, or use solve --check"
            }
        ));
    }
    if let Some((ratio, [x, z])) = strongest_density_step(model).filter(|step| step.0 > STRONGEST_DENSITY_STEP) {
        found.push(format!(
            "the density changes {ratio:.0}-fold between neighbouring samples at x = {x} m, z = {z} m; past \
             {STRONGEST_DENSITY_STEP}-fold the error can pass 1%. For air above a flat surface, crop it off and use --top \
             free; otherwise raise --ppw until solve --check agrees"
        ));
    }
    if let (Some(reference), Some(q)) = (settings.q_frequency, model.q()) {
        // The nodes are placed before the dispersion is known.
        let lowest = q.iter().copied().fold(f32::MAX, f32::min);
        let change = -(nodes.frequency.omega().norm() / (TAU * reference)).ln() / (PI * f64::from(lowest));
        if !(-0.5..=(ppw / (0.8 * wanted) - 1.0).max(0.0)).contains(&change) {
            found.push(format!(
                "--q-frequency {reference} changes the slowness by {:+.0}% where Q is {lowest}; check both values, and \
                 raise --ppw by as much if the slowness rises",
                100.0 * change
            ));
        }
    }
    if settings.q_frequency.is_some() && model.q().is_none() {
        found.push("--q-frequency has no effect, because the model has no Q; give --q to ingest".into());
    }
    found
}

/// The largest ratio of densities between neighbouring samples, and where it is.
fn strongest_density_step(model: &Model) -> Option<(f32, Point)> {
    let (rho, grid) = (model.rho()?, model.grid());
    let above = (1..rho.len()).filter(|n| n % grid.nz > 0).map(|n| (n, n - 1));
    let pairs = above.chain((grid.nz..rho.len()).map(|n| (n, n - grid.nz)));
    let ratios = pairs.map(|(n, other)| (rho[n].max(rho[other]) / rho[n].min(rho[other]), n));
    let (ratio, n) = ratios.max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((ratio, [grid.x(n / grid.nz), grid.z(n % grid.nz)]))
}
