//! Finds the settings and media that cannot be accurate.

use std::f64::consts::{PI, TAU};

use crate::model::Model;
use crate::nodes::Nodes;
use crate::settings::{Boundary, Layout, NodeSettings, Scheme, Top, WeightSettings};
use crate::warning::Warning;

/// Water against air is 800; steel against water is 8.
const STRONGEST_DENSITY_STEP: f32 = 30.0;
/// The steepest ground that elements follow well, in degrees.
const STEEPEST_GROUND: f64 = 65.0;
/// A cliff lower than this many spacings is only roughness.
const LOWEST_CLIFF: f64 = 0.1;
/// The share of the default nodes per wavelength that still meets the tolerance.
const LEAST_PPW_SHARE: f64 = 0.9;

/// Reasons why these nodes and settings will miss the tolerance.
pub fn warnings(model: &Model, nodes: &Nodes, settings: &WeightSettings) -> Vec<Warning> {
    let wanted_ppw = NodeSettings { ppw: None, ..nodes.settings.clone() }.ppw_for(model, nodes.frequency);
    let case = Case { model, nodes, settings, speeds: model.speed_range(), wanted_ppw };
    let rules = [
        Case::few_nodes,
        Case::small_stencil,
        Case::frozen_speed,
        Case::density_ignored,
        Case::oblique_reflections,
        Case::near_field_at_edges,
        Case::local_solver,
        Case::density_step,
        Case::cliff,
        Case::surface_unused,
        Case::dispersion,
    ];
    rules.iter().filter_map(|rule| rule(&case)).collect()
}

struct Case<'a> {
    model: &'a Model,
    nodes: &'a Nodes,
    settings: &'a WeightSettings,
    /// The lowest and the highest.
    speeds: [f64; 2],
    wanted_ppw: f64,
}

impl Case<'_> {
    fn speed_varies(&self) -> bool {
        self.speeds[1] > 1.001 * self.speeds[0]
    }

    fn has_layers(&self) -> bool {
        self.nodes.settings.boundary == Boundary::Pml
    }

    /// The nodes per wavelength over the fewest that would do.
    fn ppw_margin(&self) -> f64 {
        self.nodes.ppw() / (LEAST_PPW_SHARE * self.wanted_ppw)
    }

    fn closest_spacing(&self) -> f64 {
        self.nodes.spacing.iter().copied().fold(f64::INFINITY, f64::min)
    }

    fn few_nodes(&self) -> Option<Warning> {
        (self.ppw_margin() < 1.0).then(|| Warning::FewNodes {
            ppw: self.nodes.ppw(),
            wanted: self.wanted_ppw,
            tolerance: self.nodes.settings.tolerance(),
            spacing: self.closest_spacing(),
            speed: self.speeds[0],
        })
    }

    fn small_stencil(&self) -> Option<Warning> {
        let [size, usual] = [self.settings, &Default::default()].map(|each| each.stencil_for(&self.nodes.settings));
        let fewest = if self.nodes.settings.layout == Layout::Square && !self.speed_varies() { 9 } else { 13 };
        (size < fewest).then_some(Warning::SmallStencil { size, usual })
    }

    fn frozen_speed(&self) -> Option<Warning> {
        (self.settings.scheme == Scheme::Paper && self.speed_varies()).then_some(Warning::FrozenSpeed(self.speeds))
    }

    fn density_ignored(&self) -> Option<Warning> {
        (self.settings.scheme == Scheme::Paper && self.model.rho().is_some()).then_some(Warning::DensityIgnored)
    }

    fn oblique_reflections(&self) -> Option<Warning> {
        (!self.has_layers()).then_some(Warning::ObliqueReflections)
    }

    fn near_field_at_edges(&self) -> Option<Warning> {
        let [width, depth] = self.model.grid().size();
        let across = width.min(depth) * self.nodes.frequency.omega().norm() / (TAU * self.speeds[1]);
        (!self.has_layers() && across < 1.0).then_some(Warning::NearFieldAtEdges(across))
    }

    fn local_solver(&self) -> Option<Warning> {
        let chosen = self.settings.local_solver.is_some() || self.settings.local_condition.is_some();
        chosen.then(|| Warning::LocalSolver { used: !self.has_layers() || self.settings.scheme == Scheme::Paper })
    }

    fn density_step(&self) -> Option<Warning> {
        let (rho, grid) = (self.model.rho()?, self.model.grid());
        let above = (1..rho.len()).filter(|n| n % grid.nz > 0).map(|n| (n, n - 1));
        let pairs = above.chain((grid.nz..rho.len()).map(|n| (n, n - grid.nz)));
        let ratios = pairs.map(|(n, other)| (rho[n].max(rho[other]) / rho[n].min(rho[other]), n));
        let (ratio, n) = ratios.max_by(|a, b| a.0.total_cmp(&b.0))?;
        (ratio > STRONGEST_DENSITY_STEP)
            .then(|| Warning::DensityStep { ratio, at: [grid.x(n / grid.nz), grid.z(n % grid.nz)] })
    }

    fn cliff(&self) -> Option<Warning> {
        let (depths, grid) =
            (self.model.surface().filter(|_| self.nodes.settings.top == Top::Free)?, self.model.grid());
        let fall = |column: usize| depths[column + 1] - depths[column];
        let degrees = |column: usize| (fall(column).abs() / grid.dx).atan().to_degrees();
        let columns: Vec<usize> = (0..grid.nx - 1).filter(|&column| degrees(column) > STEEPEST_GROUND).collect();
        let faces = columns.chunk_by(|&a, &b| b == a + 1 && fall(a) * fall(b) > 0.0);
        let height = |face: &[usize]| face.iter().map(|&column| fall(column).abs()).sum::<f64>();
        let face = faces.max_by(|a, b| height(a).total_cmp(&height(b)))?;
        let column = face[face.len() / 2];
        (height(face) > LOWEST_CLIFF * self.closest_spacing()).then(|| Warning::Cliff {
            at: [grid.x(column), depths[column]],
            degrees: degrees(column),
            height: height(face),
        })
    }

    fn surface_unused(&self) -> Option<Warning> {
        (self.model.surface().is_some() && self.nodes.settings.top != Top::Free).then_some(Warning::SurfaceUnused)
    }

    /// The nodes are placed before the dispersion is known.
    fn dispersion(&self) -> Option<Warning> {
        let reference = self.settings.q_frequency?;
        let Some(q) = self.model.q() else { return Some(Warning::DispersionWithoutQ) };
        let q = q.iter().copied().fold(f32::MAX, f32::min);
        let change = -(self.nodes.frequency.omega().norm() / (TAU * reference)).ln() / (PI * f64::from(q));
        let allowed = -0.5..=(self.ppw_margin() - 1.0).max(0.0);
        (!allowed.contains(&change)).then_some(Warning::StrongDispersion { reference, change, q })
    }
}
