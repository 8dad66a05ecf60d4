//! Where the field is computed: nodes spaced by the local wavelength, with absorbing layers around them.

mod frame;
mod front;
mod lattice;
mod layers;
mod neighbours;
mod settings;
mod spacing;

use std::f64::consts::TAU;

use rayon::prelude::*;

pub(crate) use frame::{Frame, Side};
pub use layers::Layers;
pub(crate) use neighbours::{Member, Neighbours};
use settings::DEFAULT_PPW;
pub use settings::{Boundary, Layout, NodeSettings, Top};
use spacing::{Resolution, SpacingField};

use crate::error::{Result, ensure};
use crate::model::Medium;
use crate::{Frequency, Model, Point, Progress};

/// Far more than one machine can factor, and well within the 32 bits of a node's index.
pub const MAX_NODES: f64 = 2e8;
/// The least size of a model, in wavelengths, that the layers are built for.
const FEWEST_WAVELENGTHS: f64 = 1e-6;
/// The distance from the model to a layer, in spacings. It keeps the near field of every source off the layer.
const MARGIN: f64 = 1.5;
/// The echo that a layer may return at the default nodes per wavelength.
const REFLECTION: f64 = 1e-3;

/// Which equation a node carries. The numbers are stored in files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The wave equation.
    Interior = 0,
    /// A boundary condition on the model's edge.
    Edge = 1,
    /// Zero pressure.
    Surface = 2,
    /// The first ring of a layer, and the last to hold the true pressure.
    Rim = 3,
    /// The rest of a layer, which holds auxiliary values.
    Layer = 4,
}

const ROLES: [Role; 5] = [Role::Interior, Role::Edge, Role::Surface, Role::Rim, Role::Layer];

/// The nodes for one model and frequency.
#[derive(Clone, Debug, PartialEq)]
pub struct Nodes {
    pub frequency: Frequency,
    /// With the defaults filled in.
    pub settings: NodeSettings,
    pub layers: Layers,
    pub points: Vec<Point>,
    /// The distance wanted between nodes at each point, in metres.
    pub spacing: Vec<f64>,
    /// 0 interior, 1 edge with an absorbing condition, 2 free surface, 3 first ring of a layer, 4 rest of a layer.
    pub roles: Vec<u8>,
}

impl Nodes {
    pub fn place(model: &Model, frequency: Frequency, settings: &NodeSettings, progress: Progress) -> Result<Self> {
        let count = estimate_nodes(model, frequency, settings)?;
        ensure!(
            count <= MAX_NODES,
            "{} Hz needs about {count:.1e} nodes on this model, and the limit is {MAX_NODES:.0e}; check that the \
             frequency is in hertz and the model in metres and m/s, or lower --freq or --ppw, or crop the model",
            frequency.hz
        );
        let (grid, ppw) = (model.grid(), settings.ppw_for(model, frequency));
        let free_top = settings.top == Top::Free;
        let medium = Medium::new(model, frequency, None, free_top);
        let field = SpacingField::new(model, &medium, Resolution::new(grid, frequency, ppw));
        let lattice_spacing = (settings.layout != Layout::Adaptive).then(|| field.smallest());
        let spacing_at = |point: Point| lattice_spacing.unwrap_or_else(|| field.at(point));

        let inner = Frame { low: grid.low(), high: grid.high() };
        let layered = |side: &Side| settings.boundary == Boundary::Pml && !(free_top && *side == Side::TOP);
        let margins: Vec<(Side, f64)> =
            Side::ALL.into_iter().filter(layered).map(|side| (side, margin(inner, side, &spacing_at))).collect();
        let mut frame = inner;
        for &(side, margin) in &margins {
            (if side.far { &mut frame.high } else { &mut frame.low })[side.axis] += side.outward() * margin;
        }

        let points = match settings.layout {
            Layout::Adaptive => front::scatter(frame, &field, progress),
            Layout::Square => lattice::square(frame, spacing_at(inner.low)),
            Layout::Hex => lattice::hexagonal(frame, spacing_at(inner.low)),
        };
        let reflection = REFLECTION * (DEFAULT_PPW / ppw).powi(3).clamp(1e-3, 1.0);
        let (layers, mut placed) = Layers::build(frame, &margins, &points, &medium, reflection);
        placed.extend(points.into_iter().map(|point| (point, role_inside(frame, settings, point))));
        sort_for_locality(&mut placed);
        progress(1.0);
        Ok(Self {
            frequency,
            settings: NodeSettings { ppw: Some(ppw), ..settings.clone() },
            layers,
            points: placed.iter().map(|node| node.0).collect(),
            spacing: placed.par_iter().map(|node| spacing_at(node.0)).collect(),
            roles: placed.iter().map(|node| node.1 as u8).collect(),
        })
    }

    /// Checks nodes that came from outside, such as from a file.
    pub fn validate(&self) -> Result<()> {
        Frequency::new(self.frequency.hz, self.frequency.damping)?;
        self.settings.validate()?;
        let count = self.points.len();
        ensure!(
            self.spacing.len() == count
                && self.roles.len() == count
                && self.roles.contains(&(Role::Interior as u8))
                && self.roles.iter().all(|&role| usize::from(role) < ROLES.len())
                && self.points.iter().flatten().all(|value| value.is_finite())
                && self.spacing.iter().all(|&value| value.is_finite() && value > 0.0),
            "the nodes' positions, spacings and roles are not consistent; make the nodes again"
        );
        Ok(())
    }

    pub(crate) fn role(&self, node: usize) -> Role {
        ROLES[usize::from(self.roles[node])]
    }

    pub(crate) fn ppw(&self) -> f64 {
        self.settings.ppw.unwrap_or(DEFAULT_PPW)
    }

    pub(crate) fn frame(&self) -> Frame {
        let inside = (0..self.points.len()).filter(|&node| !matches!(self.role(node), Role::Rim | Role::Layer));
        Frame::around(inside.map(|node| self.points[node]))
    }

    /// The depth of the free surface, if there is one.
    pub(crate) fn surface(&self) -> Option<f64> {
        self.roles.iter().position(|&role| role == Role::Surface as u8).map(|node| self.points[node][1])
    }
}

/// About how many nodes [`Nodes::place`] would give, found quickly and without allocating them.
pub fn estimate_nodes(model: &Model, frequency: Frequency, settings: &NodeSettings) -> Result<f64> {
    Frequency::new(frequency.hz, frequency.damping)?;
    settings.validate()?;
    let [width, depth] = model.grid().size();
    let wavelengths = frequency.omega().norm() * width.max(depth) / (TAU * model.some_speeds().fold(0.0, f64::max));
    ensure!(
        wavelengths >= FEWEST_WAVELENGTHS,
        "at {:e} Hz the model is {wavelengths:.1e} wavelengths across, and the limit is {FEWEST_WAVELENGTHS:e}; check that \
         the frequency is in hertz and the model in metres and m/s",
        frequency.hz
    );
    let (graded, smallest) = Resolution::new(model.grid(), frequency, settings.ppw_for(model, frequency)).survey(model);
    // Limiting the slope adds about a tenth on real models.
    let inside = match settings.layout {
        Layout::Adaptive => 1.1 * graded,
        Layout::Square => width * depth / smallest.powi(2),
        Layout::Hex => width * depth / (smallest.powi(2) * 0.75_f64.sqrt()),
    };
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

fn role_inside(frame: Frame, settings: &NodeSettings, point: Point) -> Role {
    if settings.top == Top::Free && Side::TOP.holds(frame, point) {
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
