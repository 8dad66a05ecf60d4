//! Places the nodes, and foresees their number.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::frame::{Frame, Side};
use super::layers::Layers;
use super::role::Role;
use super::set::Nodes;
use super::spacing::{Resolution, SpacingField};
use super::{front, lattice};
use crate::control::{Control, Step};
use crate::error::{Error, Result, require};
use crate::frequency::Frequency;
use crate::model::{Medium, Model, Surface};
use crate::point::Point;
use crate::settings::{Boundary, Layout, NodeSettings};

/// Far more than one machine can factor, and well within the 32 bits of a node's index.
pub const MAX_NODES: f64 = 2e8;
/// The least size of a model, in wavelengths, that the layers are built for.
const FEWEST_WAVELENGTHS: f64 = 1e-6;
/// The distance from the model to a layer, in spacings. It keeps the near field of every source off the layer.
const MARGIN: f64 = 1.5;

impl Nodes {
    /// Places nodes closer together where the waves are shorter, and absorbing layers around them.
    pub fn place(model: &Model, frequency: Frequency, settings: &NodeSettings, control: Control) -> Result<Self> {
        Self::place_between(model, [frequency; 2], settings, control)
    }

    /// The nodes of the higher frequency, with layers that absorb down to the lower one.
    pub(crate) fn place_between(
        model: &Model,
        band @ [_, frequency]: [Frequency; 2],
        settings: &NodeSettings,
        control: Control,
    ) -> Result<Self> {
        let count = estimate_nodes(model, frequency, settings)?;
        require(count <= MAX_NODES, || Error::TooManyNodes { hz: frequency.hz, count, limit: MAX_NODES })?;
        control.run(|| Self::fill(model, band, settings, control))
    }

    fn fill(
        model: &Model,
        [lowest, frequency]: [Frequency; 2],
        settings: &NodeSettings,
        control: Control,
    ) -> Result<Self> {
        let (grid, ppw) = (model.grid(), settings.ppw_for(model, frequency));
        let settings = &NodeSettings { ppw: Some(ppw), ..settings.clone() };
        let surface = settings.surface_of(model);
        let medium = Medium::new(model, frequency, None, surface.clone());
        let field = SpacingField::new(model, Resolution::new(grid, frequency, ppw));
        field.require_moderate_range()?;
        let lattice_spacing = (settings.layout != Layout::Adaptive).then(|| field.smallest());
        let spacing_at = |point: Point| lattice_spacing.unwrap_or_else(|| field.at(point));

        let mut inner = Frame { low: grid.low(), high: grid.high() };
        if surface.is_free() {
            inner.low[1] =
                model.surface().map_or(grid.z0, |depths| depths.iter().copied().fold(f64::INFINITY, f64::min));
        }
        let layered = |side: &Side| settings.boundary == Boundary::Pml && !(surface.is_free() && *side == Side::TOP);
        let margins: Vec<(Side, f64)> =
            Side::ALL.into_iter().filter(layered).map(|side| (side, margin(inner, side, &spacing_at))).collect();
        let mut frame = inner;
        for &(side, margin) in &margins {
            (if side.far { &mut frame.high } else { &mut frame.low })[side.axis] += side.outward() * margin;
        }

        let points = match settings.layout {
            Layout::Adaptive => front::scatter(frame, &surface, &field, control)?,
            Layout::Square => lattice::square(frame, spacing_at(inner.low)),
            Layout::Hex => lattice::hexagonal(frame, spacing_at(inner.low)),
        };
        let (layers, mut placed) =
            Layers::build(frame, &margins, &points, &medium, lowest, settings.accuracy().reflection());
        placed.extend(points.into_iter().map(|point| (point, role_inside(frame, &surface, settings, point))));
        sort_for_locality(&mut placed);
        control.report(Step::Placing, 1.0)?;
        Ok(Self {
            frequency,
            settings: settings.clone(),
            layers,
            points: placed.iter().map(|node| node.0).collect(),
            spacing: placed.par_iter().map(|node| spacing_at(node.0)).collect(),
            roles: placed.iter().map(|node| node.1 as u8).collect(),
        })
    }
}

/// About how many nodes [`Nodes::place`] would give, found quickly and without allocating them.
pub fn estimate_nodes(model: &Model, frequency: Frequency, settings: &NodeSettings) -> Result<f64> {
    Frequency::new(frequency.hz, frequency.damping)?;
    settings.validate()?;
    let surface = settings.surface_of(model);
    require(surface.is_level() || settings.layout == Layout::Adaptive, || Error::LatticeUnderTopography)?;
    let [width, depth] = model.grid().size();
    let wavelengths = frequency.omega().norm() * width.max(depth) / (TAU * model.some_speeds().fold(0.0, f64::max));
    let (hz, limit) = (frequency.hz, FEWEST_WAVELENGTHS);
    require(wavelengths >= limit, || Error::TooFewWavelengths { hz, wavelengths, limit })?;
    let (graded, smallest) = Resolution::new(model.grid(), frequency, settings.ppw_for(model, frequency)).survey(model);
    // Limiting the slope adds about a tenth on real models.
    let inside = match settings.layout {
        Layout::Adaptive => 1.1 * graded,
        Layout::Square => width * depth / smallest.powi(2),
        Layout::Hex => width * depth / (smallest.powi(2) * 0.75_f64.sqrt()),
    } * if surface.is_free() { model.share_below_ground() } else { 1.0 };
    let rings = if settings.boundary == Boundary::Pml { 9.0 } else { 0.5 };
    Ok(inside + rings * 2.0 * (width + depth) * (inside / (width * depth)).sqrt() + 4.0 * rings * rings)
}

/// The margin outside one side of the model, set by the widest spacing along it.
fn margin(model: Frame, side: Side, spacing_at: &impl Fn(Point) -> f64) -> f64 {
    let along = 1 - side.axis;
    let mut point = model.low;
    point[side.axis] = side.position(model);
    let mut widest: f64 = 0.0;
    while point[along] <= model.high[along] {
        widest = widest.max(spacing_at(point));
        point[along] += spacing_at(point);
    }
    MARGIN * widest
}

fn role_inside(frame: Frame, surface: &Surface, settings: &NodeSettings, point: Point) -> Role {
    if surface.holds(point) {
        Role::Surface
    } else if settings.boundary != Boundary::Pml && Side::ALL.iter().any(|side| side.holds(frame, point)) {
        Role::Edge
    } else {
        Role::Interior
    }
}

/// Orders nodes along a Z curve, so that neighbours in space are mostly neighbours in memory.
fn sort_for_locality(nodes: &mut [(Point, Role)]) {
    let Frame { low, high } = Frame::around(nodes.iter().map(|node| node.0));
    let scale = f64::from(u32::MAX) / (high[0] - low[0]).max(high[1] - low[1]);
    let spread = |value: f64| {
        let masks = [0x0000_ffff_0000_ffff, 0x00ff_00ff_00ff_00ff, 0x0f0f_0f0f_0f0f_0f0f, u64::MAX / 5, u64::MAX / 3];
        masks
            .iter()
            .zip([16, 8, 4, 2, 1])
            .fold((value * scale) as u64, |bits, (mask, shift)| (bits | bits << shift) & mask)
    };
    nodes.par_sort_by_cached_key(|([x, z], _)| spread(x - low[0]) << 1 | spread(z - low[1]));
}
