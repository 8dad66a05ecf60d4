//! One row of the Helmholtz matrix for each node.

mod annihilate;
mod bessel;
mod born;
mod boundary;
mod layers;
mod local;
mod operator;
mod paper;
mod regularise;
mod scalar;
mod settings;

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use rayon::prelude::*;

pub(crate) use boundary::Edge;
use layers::LayerRows;
pub(crate) use local::{Local, NEAREST_SOURCE, Source};
pub use paper::Derivative;
use paper::PaperRows;
pub use settings::{LocalCondition, LocalSolver, Scheme, WeightSettings};

use crate::error::{Result, ensure};
use crate::model::Medium;
use crate::nodes::{Frame, Layout, Neighbours, Nodes, Role, Side};
use crate::{Model, Point, Progress};

/// Nodes handed to a thread at once.
const CHUNK: usize = 256;
/// Nodes added to a hexagonal stencil that an edge cuts: one shell.
const CUT_STENCIL_GAIN: usize = 6;
/// How far outside a stencil, in spacings, a source is still too near for its field to count as smooth.
const SOURCE_MARGIN: f64 = 1.0;

/// The discrete Helmholtz operator on a set of nodes.
pub struct Weights {
    /// With the defaults filled in.
    pub settings: WeightSettings,
    /// One row for each node; its columns are the node's stencil, the node itself first.
    pub matrix: sparse::Matrix,
}

/// Everything that the local problems of one set of nodes share.
pub(crate) struct Discretisation<'a> {
    pub model: &'a Model,
    pub nodes: &'a Nodes,
    pub settings: WeightSettings,
    pub medium: Medium<'a>,
    pub neighbours: Neighbours<'a>,
    pub stencil: usize,
    pub boundary_stencil: usize,
    /// The nodes that carry a boundary condition.
    pub edge_nodes: Vec<usize>,
    /// The depth of the free surface, if there is one.
    pub surface: Option<f64>,
}

impl<'a> Discretisation<'a> {
    pub fn new(model: &'a Model, nodes: &'a Nodes, settings: &WeightSettings) -> Result<Self> {
        settings.validate()?;
        let (stencil, surface) = (settings.stencil_for(&nodes.settings), nodes.surface());
        let (medium, neighbours) = rayon::join(
            || Medium::new(model, nodes.frequency, settings.q_frequency, surface.is_some()),
            || Neighbours::new(nodes),
        );
        let boundary_stencil = settings.boundary_stencil_for(&nodes.settings);
        let settings =
            WeightSettings { stencil: Some(stencil), boundary_stencil: Some(boundary_stencil), ..settings.clone() };
        let edge_nodes = (0..nodes.roles.len()).filter(|&node| nodes.role(node) == Role::Edge).collect();
        Ok(Self {
            model,
            nodes,
            settings,
            medium,
            neighbours: neighbours?,
            stencil,
            boundary_stencil,
            edge_nodes,
            surface,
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
        let sides = Side::ALL.into_iter().filter(|&side| side != Side::TOP || self.surface.is_none());
        sides.map(|side| (point[side.axis] - side.position(self.edges())).abs()).fold(f64::INFINITY, f64::min)
    }

    /// Whether a point lies on the free surface, where the pressure is zero and a source radiates nothing.
    pub fn is_silent(&self, point: Point) -> bool {
        self.surface.is_some_and(|surface| point[1] <= surface)
    }

    /// How far from a source rows feel its singularity, where nodes are `spacing` apart.
    pub fn source_reach(&self, spacing: f64) -> f64 {
        // Beside an edge a stencil is one-sided, and reaches further.
        let nodes = if self.edge_nodes.is_empty() { self.stencil } else { 2 * (self.stencil + CUT_STENCIL_GAIN) };
        spacing * ((nodes as f64 / PI).sqrt() + SOURCE_MARGIN)
    }
}

/// One thread's room to form rows. Each method leaves a stencil and its row in `local`.
#[derive(Default)]
pub(crate) struct Workspace {
    pub local: Local,
    paper: PaperRows,
}

impl Workspace {
    pub fn edge(&mut self, problem: &Discretisation, node: usize) -> Edge {
        let edge = Edge::new(problem, node);
        edge.solve_row(problem, &mut self.local, &mut self.paper);
        edge
    }

    /// Takes an interior node's row from the finished matrix where it can.
    pub fn recall_interior(&mut self, problem: &Discretisation, matrix: &sparse::Matrix, node: usize) {
        self.local.around_node(problem, node);
        let stored = matrix.starts()[node]..matrix.starts()[node + 1];
        // A stored row has its mirror images folded in, and they cannot be taken apart again.
        let unfolded = self.local.members.iter().map(|member| (member.node, member.mirrored));
        if unfolded.eq(matrix.columns()[stored.clone()].iter().map(|&node| (node, false))) {
            self.local.row.clear();
            self.local.row.extend(&matrix.values()[stored]);
        } else {
            self.solve_interior(problem, node);
        }
    }

    /// Call it after [`Local::around_node`].
    fn solve_interior(&mut self, problem: &Discretisation, node: usize) {
        let Some(how) = problem.settings.interior_regularisation() else { return self.local.solve_row() };
        let spacing = problem.nodes.spacing[node];
        let k2 = problem.medium.wavenumber2(problem.nodes.points[node]) * spacing * spacing;
        let offsets = self.local.offsets(spacing);
        self.local.row = match problem.nodes.settings.layout {
            Layout::Adaptive => self.paper.interior(k2, &offsets, how),
            Layout::Square | Layout::Hex => self.paper.interior_on_lattice(k2, &offsets, how),
        };
    }
}

impl Weights {
    pub fn compute(model: &Model, nodes: &Nodes, settings: &WeightSettings, progress: Progress) -> Result<Self> {
        let problem = Discretisation::new(model, nodes, settings)?;
        let layers = LayerRows::new(nodes, &problem.medium);
        let (count, done) = (nodes.points.len(), AtomicUsize::new(0));
        let chunk = |work: &mut Workspace, first: usize| {
            let (mut ends, mut columns, mut values) = (
                Vec::with_capacity(CHUNK),
                Vec::with_capacity(CHUNK * problem.stencil),
                Vec::with_capacity(CHUNK * problem.stencil),
            );
            for node in first..count.min(first + CHUNK) {
                match nodes.role(node) {
                    Role::Interior => {
                        work.local.around_node(&problem, node);
                        work.solve_interior(&problem, node);
                        work.local.append_folded(0, &mut columns, &mut values);
                    }
                    Role::Surface => {
                        columns.push(node as u32);
                        values.push(Complex64::ONE);
                    }
                    Role::Rim | Role::Layer => {
                        layers.append(&problem.medium, nodes.points[node], &mut columns, &mut values)?
                    }
                    Role::Edge => {
                        work.edge(&problem, node);
                        work.local.append_folded(0, &mut columns, &mut values);
                    }
                }
                ends.push(columns.len());
            }
            ensure!(
                values.iter().all(|value| value.is_finite()),
                "the weights near x = {:.0} m, z = {:.0} m are not finite; check the model's values there",
                nodes.points[first][0],
                nodes.points[first][1]
            );
            progress((done.fetch_add(ends.len(), Ordering::Relaxed) + ends.len()) as f64 / count as f64);
            Ok((ends, columns, values))
        };
        let chunks: Vec<_> =
            (0..count).into_par_iter().step_by(CHUNK).map_init(Workspace::default, chunk).collect::<Result<_>>()?;

        let entries = chunks.iter().map(|chunk| chunk.1.len()).sum();
        let (mut starts, mut columns, mut values) = (vec![0], Vec::with_capacity(entries), Vec::with_capacity(entries));
        for chunk in chunks {
            starts.extend(chunk.0.iter().map(|end| columns.len() + end));
            columns.extend(chunk.1);
            values.extend(chunk.2);
        }
        Ok(Self { settings: problem.settings, matrix: sparse::Matrix::new(starts, columns, values)? })
    }
}
