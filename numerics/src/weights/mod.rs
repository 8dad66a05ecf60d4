//! One row of the Helmholtz matrix for each node.

mod annihilate;
mod bessel;
mod born;
mod layers;
mod local;
mod scalar;
mod settings;

use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use rayon::prelude::*;

use layers::LayerRows;
pub(crate) use local::{Local, Source};
pub use settings::{Scheme, WeightSettings};

use crate::error::{Error, Result, ensure};
use crate::model::Medium;
use crate::nodes::{Neighbours, Nodes, Role};
use crate::{Model, Point, Progress};

/// Nodes handed to a thread at once.
const CHUNK: usize = 256;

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
        let boundary_stencil = Some(settings.boundary_stencil_for(&nodes.settings));
        let settings = WeightSettings { stencil: Some(stencil), boundary_stencil, ..settings.clone() };
        Ok(Self { model, nodes, settings, medium, neighbours: neighbours?, stencil, surface })
    }

    /// Whether a point lies on the free surface, where the pressure is zero and a source radiates nothing.
    pub fn is_silent(&self, point: Point) -> bool {
        self.surface.is_some_and(|surface| point[1] <= surface)
    }

    /// How far from a source rows feel its singularity, where nodes are `spacing` apart.
    pub fn source_reach(&self, spacing: f64) -> f64 {
        spacing * ((self.stencil as f64 / std::f64::consts::PI).sqrt() + 1.0)
    }
}

impl Weights {
    pub fn compute(model: &Model, nodes: &Nodes, settings: &WeightSettings, progress: Progress) -> Result<Self> {
        let problem = Discretisation::new(model, nodes, settings)?;
        let layers = LayerRows::new(nodes, &problem.medium);
        let (count, done) = (nodes.points.len(), AtomicUsize::new(0));
        let chunk = |local: &mut Local, first: usize| {
            let (mut ends, mut columns, mut values) = (
                Vec::with_capacity(CHUNK),
                Vec::with_capacity(CHUNK * problem.stencil),
                Vec::with_capacity(CHUNK * problem.stencil),
            );
            for node in first..count.min(first + CHUNK) {
                match nodes.role(node) {
                    Role::Interior => {
                        local.around_node(&problem, node);
                        local.solve_row();
                        local.append_folded(0, &mut columns, &mut values);
                    }
                    Role::Surface => {
                        columns.push(node as u32);
                        values.push(Complex64::ONE);
                    }
                    Role::Rim | Role::Layer => {
                        layers.append(&problem.medium, nodes.points[node], &mut columns, &mut values)?
                    }
                    Role::Edge => return Err(Error::Invalid("absorbing conditions need --boundary pml".into())),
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
            (0..count).into_par_iter().step_by(CHUNK).map_init(Local::default, chunk).collect::<Result<_>>()?;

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
