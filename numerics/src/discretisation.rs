//! Everything that the local problems of one model on one set of nodes share.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::error::Result;
use crate::model::{Medium, Model, Surface};
use crate::nodes::{Frame, Neighbours, Nodes, Role, Side};
use crate::point::Point;
use crate::settings::{Layout, WeightSettings};

/// Nodes added to a hexagonal stencil that an edge cuts: one shell.
const CUT_STENCIL_GAIN: usize = 6;
/// How far outside a stencil, in spacings, a source is still too near for its field to count as smooth.
const SOURCE_MARGIN: f64 = 1.0;

pub(crate) struct Discretisation {
    pub model: Model,
    pub nodes: Arc<Nodes>,
    /// With the defaults filled in.
    pub settings: WeightSettings,
    pub surface: Surface,
    pub medium: Medium,
    pub neighbours: Arc<Neighbours>,
    pub stencil: usize,
    pub boundary_stencil: usize,
    /// The nodes that carry a boundary condition.
    pub edge_nodes: Vec<usize>,
}

impl Discretisation {
    /// `neighbours` are those of the same nodes under the same surface, if they are at hand.
    pub fn new(
        model: &Model,
        nodes: Arc<Nodes>,
        settings: &WeightSettings,
        neighbours: Option<Arc<Neighbours>>,
    ) -> Result<Self> {
        settings.validate()?;
        nodes.require_extent(model.grid())?;
        let surface = nodes.settings.surface_of(model);
        let (medium, neighbours) = rayon::join(
            || Medium::new(model, nodes.frequency, settings.q_frequency, &surface),
            || neighbours.map_or_else(|| Neighbours::new(nodes.clone(), surface.clone()).map(Arc::new), Ok),
        );
        let (stencil, boundary_stencil) =
            (settings.stencil_for(&nodes.settings), settings.boundary_stencil_for(&nodes.settings));
        Ok(Self {
            model: model.clone(),
            settings: WeightSettings {
                stencil: Some(stencil),
                boundary_stencil: Some(boundary_stencil),
                ..settings.clone()
            },
            edge_nodes: (0..nodes.roles.len()).filter(|&node| nodes.role(node) == Role::Edge).collect(),
            neighbours: neighbours?,
            nodes,
            surface,
            medium,
            stencil,
            boundary_stencil,
        })
    }

    /// The model's rectangle, on which edge nodes lie.
    pub fn edges(&self) -> Frame {
        Frame { low: self.model.grid().low(), high: self.model.grid().high() }
    }

    /// The side that an edge node lies on, or both at a corner.
    pub fn sides_at(&self, point: Point) -> impl Iterator<Item = Side> {
        Side::ALL.into_iter().filter(move |side| side.holds(self.edges(), point))
    }

    /// Nodes in the stencil of an interior node.
    ///
    /// A hexagonal stencil owes its accuracy to its symmetry, so one that is cut by an edge needs more nodes.
    pub fn stencil_at(&self, node: usize) -> usize {
        if self.nodes.settings.layout != Layout::Hex || self.edge_nodes.is_empty() {
            return self.stencil;
        }
        let radius = self.nodes.spacing[node] * (self.stencil as f64 * 0.75_f64.sqrt() / PI).sqrt();
        self.stencil + if self.distance_to_edge(self.nodes.points[node]) < radius { CUT_STENCIL_GAIN } else { 0 }
    }

    /// From a point to the nearest side of the model that is not a free surface.
    pub fn distance_to_edge(&self, point: Point) -> f64 {
        let sides = Side::ALL.into_iter().filter(|&side| side != Side::TOP || !self.surface.is_free());
        sides.map(|side| (point[side.axis] - side.position(self.edges())).abs()).fold(f64::INFINITY, f64::min)
    }

    /// How far from a source rows feel its singularity, where nodes are `spacing` apart.
    pub fn source_reach(&self, spacing: f64) -> f64 {
        // Beside an edge a stencil is one-sided, and reaches further.
        let nodes = if self.edge_nodes.is_empty() { self.stencil } else { 2 * (self.stencil + CUT_STENCIL_GAIN) };
        spacing * ((nodes as f64 / PI).sqrt() + SOURCE_MARGIN)
    }
}
