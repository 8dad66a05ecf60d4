//! Everything that the local problems of one model on one set of nodes share.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use crate::accuracy::Accuracy;
use crate::error::Result;
use crate::frequency::Frequency;
use crate::local::{Centre, LEAST_PHASE, Resolution, Stencil, Tile};
use crate::model::{Medium, Model, Surface, Table, Uniformity};
use crate::nodes::{Frame, Member, Neighbours, Nodes, Role, Side};
use crate::point::Point;
use crate::settings::{Layout, Scheme, WeightSettings};

/// Nodes added to a hexagonal stencil that an edge cuts: one shell.
const CUT_STENCIL_GAIN: usize = 6;

/// A medium has strong contrasts where its speed or its density varies by more than this ratio.
const STRONG_CONTRAST: f32 = 1.3;
/// The fewest and most nodes from which a point between them is read.
const SAMPLING_SIZES: (usize, usize) = (14, 29);
/// A point less than this many spacings under a free surface is read from a stencil that is its own mirror image.
pub(crate) const SHALLOW: f64 = 0.3;
/// A point nearer to a source than this many spacings is given the field at that distance.
pub(crate) const NEAREST_SOURCE: f64 = 1e-3;

/// A unit point source.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub position: Point,
    /// The node spacing around it.
    pub spacing: f64,
}

#[derive(Clone)]
pub(crate) struct Discretisation {
    pub model: Model,
    pub nodes: Arc<Nodes>,
    /// With the defaults filled in.
    pub settings: WeightSettings,
    pub accuracy: Accuracy,
    pub surface: Surface,
    pub medium: Medium,
    pub table: Table,
    /// The medium at the frequency that the nodes were placed for. Whatever could make rows jump between the frequencies
    /// of a band is decided from it.
    pub placed: Medium,
    uniformity: Arc<Uniformity>,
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
        let surface = nodes.settings.surface_of(model);
        nodes.require_extent(model.grid(), &surface)?;
        let (closest, accuracy) =
            (nodes.spacing.iter().copied().fold(f64::INFINITY, f64::min), nodes.settings.accuracy());
        let medium = Medium::new(model, nodes.frequency, settings.q_frequency, surface.clone());
        let ((table, uniformity), neighbours) = rayon::join(
            || (Table::new(&medium, accuracy.grain() * closest), Uniformity::new(model, closest)),
            || neighbours.unwrap_or_else(|| Neighbours::new(nodes.clone(), surface.clone()).into()),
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
            neighbours,
            accuracy,
            nodes,
            surface,
            placed: medium.clone(),
            medium,
            table,
            uniformity: uniformity.into(),
            stencil,
            boundary_stencil,
        })
    }

    /// The same nodes and stencils at another frequency.
    pub fn at(&self, frequency: Frequency) -> Self {
        let medium = Medium::new(&self.model, frequency, self.settings.q_frequency, self.surface.clone());
        let nodes = Arc::new(Nodes { frequency, ..Nodes::clone(&self.nodes) });
        Self { table: self.table.of(&medium), medium, nodes, ..self.clone() }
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
    fn stencil_at(&self, centre: Point, spacing: f64) -> usize {
        if self.nodes.settings.layout != Layout::Hex || self.edge_nodes.is_empty() {
            return self.stencil;
        }
        let radius = spacing * (self.stencil as f64 * 0.75_f64.sqrt() / PI).sqrt();
        self.stencil + if self.distance_to_edge(centre) < radius { CUT_STENCIL_GAIN } else { 0 }
    }

    /// Finds the stencil of an interior node, or of any point.
    pub fn find_stencil(&self, centre: Point, spacing: f64, kind: Centre, stencil: &mut Stencil) {
        (stencil.centre, stencil.spacing, stencil.kind) = (centre, spacing, kind);
        if kind == Centre::Node {
            return self.neighbours.stencil(centre, spacing, self.stencil_at(centre, spacing), &mut stencil.members);
        }
        let size =
            (self.stencil - 1).clamp(SAMPLING_SIZES.0, SAMPLING_SIZES.1) + if kind == Centre::Slope { 5 } else { 0 };
        self.neighbours.stencil(centre, spacing, size, &mut stencil.members);
        if self.surface.depth_of(centre) < SHALLOW * spacing {
            self.neighbours.symmetrise(centre, &mut stencil.members);
        }
        stencil.members.insert(0, Member { node: u32::MAX, offset: [0.0; 2], mirrored: false });
    }

    /// A distance that nearly every stencil stays within.
    pub fn stencil_reach(&self, spacing: f64) -> f64 {
        1.15 * spacing * (self.stencil as f64 / PI).sqrt()
    }

    /// Whether the local solutions in a box are those of a uniform medium. The paper's scheme takes them to be so
    /// everywhere, except under topography.
    pub fn is_uniform_within(&self, Frame { low, high }: Frame) -> bool {
        (self.settings.scheme == Scheme::Paper || self.uniformity.within(low, high))
            && (self.surface.is_level() || self.surface.lies_above(low[1], [low[0], high[0]]))
    }

    /// The same within `reach` of a point.
    pub fn is_uniform_around(&self, centre: Point, reach: f64) -> bool {
        self.is_uniform_within(Frame { low: centre.map(|c| c - reach), high: centre.map(|c| c + reach) })
    }

    /// What finite elements must give at some points, where the nodes are `spacing` apart.
    pub fn tile<'a>(&self, points: &'a [Point], spacing: f64) -> Tile<'a> {
        let ppw = self.nodes.ppw();
        Tile {
            points,
            first_slope: points.len(),
            corners: &[],
            spacing,
            resolution: Resolution {
                wavenumber: (TAU / ppw).max(LEAST_PHASE) / spacing,
                error: self.accuracy.elements(),
                kink_error: self.accuracy.elements(),
                most: self.accuracy.unknowns_per_radian(),
                slopes: false,
                lasting: self.accuracy.lasting_share(),
            },
            count: self.accuracy.local_solutions(self.stencil),
        }
    }

    pub fn source(&self, position: Point) -> Source {
        Source { position, spacing: self.neighbours.spacing_at(position) }
    }

    /// From a point to the nearest side of the model that is not a free surface.
    pub fn distance_to_edge(&self, point: Point) -> f64 {
        let sides = Side::ALL.into_iter().filter(|&side| side != Side::TOP || !self.surface.is_free());
        sides.map(|side| (point[side.axis] - side.position(self.edges())).abs()).fold(f64::INFINITY, f64::min)
    }

    /// How many spacings from a source rows feel its singularity.
    pub fn source_reach(&self, source: Source) -> f64 {
        // Beside an edge a stencil is one-sided, and reaches further.
        let nodes = if self.edge_nodes.is_empty() { self.stencil } else { 2 * (self.stencil + CUT_STENCIL_GAIN) };
        let [near, far] =
            [false, true].map(|contrasts| (nodes as f64 / PI).sqrt() + self.accuracy.source_margin(contrasts));
        let [low, high] = [-far, far].map(|spacings| source.position.map(|c| c + spacings * source.spacing));
        if self.is_uniform_within(Frame { low, high }) {
            near
        } else if self.model.contrast(low, high, 64) >= STRONG_CONTRAST {
            far
        } else if self.surface.is_level() || self.surface.lies_above(low[1], [low[0], high[0]]) {
            near
        } else {
            near + 0.3 * (far - near)
        }
    }
}
