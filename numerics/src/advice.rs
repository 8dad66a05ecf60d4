//! Finds the settings and media that cannot be accurate.

use std::f64::consts::{PI, TAU};

use crate::model::Model;
use crate::nodes::Nodes;
use crate::settings::{Boundary, Layout, NodeSettings, Scheme, WeightSettings};
use crate::warning::Warning;

/// Water against air is 800; rock against water is under 3.
const STRONGEST_DENSITY_STEP: f32 = 3.0;
/// The share of the default nodes per wavelength that still meets the tolerance.
const LEAST_PPW_SHARE: f64 = 0.8;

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

    fn few_nodes(&self) -> Option<Warning> {
        (self.ppw_margin() < 1.0).then(|| Warning::FewNodes {
            ppw: self.nodes.ppw(),
            wanted: self.wanted_ppw,
            spacing: self.nodes.spacing.iter().copied().fold(f64::INFINITY, f64::min),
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
