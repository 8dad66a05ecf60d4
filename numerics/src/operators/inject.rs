//! From sources to right-hand sides.

use std::collections::BTreeMap;

use num_complex::Complex64;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::gaussian::GaussianSource;
use super::linear::{NodeWeights, Operator, gather, scatter};
use super::near_field::NearField;
use crate::control::Control;
use crate::discretisation::Discretisation;
use crate::error::Result;
use crate::local::{Patch, Stencil};
use crate::point::Point;
use crate::problem::Problem;
use crate::rows::{Edge, PaperRows, Workspaces};
use crate::settings::SolveSettings;
use crate::warning::Warning;

/// The operator from the amplitudes of some sources to a right-hand side on the nodes of one problem.
pub struct Injection {
    pub(crate) problem: Problem,
    /// Of each source, at unit amplitude.
    pub(crate) right_hand_sides: Vec<NodeWeights>,
    pub(super) emitters: Vec<Emitter>,
}

/// One source, as the sum of some near fields with their amplitudes. It has none if it lies on the free surface.
#[derive(Default)]
pub(super) struct Emitter {
    pub parts: Vec<(NearField, f64)>,
    /// If the parts are the points of a Gaussian.
    pub points_of: Option<GaussianSource>,
}

impl Problem {
    /// Prepares unit sources at points inside the model.
    pub fn inject(&self, sources: &[Point], settings: &SolveSettings, control: Control) -> Result<Injection> {
        settings.validate()?;
        self.model().check_inside("source", sources)?;
        let (problem, patches) = (&*self.discretisation, Workspaces::default());
        let prepare = |&position: &Point| {
            control.go_on()?;
            let emitter = patches.lend(|patch| Emitter::new(problem, &self.matrix, patch, position, settings));
            Ok((emitter.interior_terms(problem, &self.matrix), emitter))
        };
        control.run(|| {
            let (mut right_hand_sides, emitters): (Vec<_>, Vec<_>) =
                sources.par_iter().map(prepare).collect::<Result<_>>()?;
            for (source, node, term) in edge_terms(problem, sources, settings) {
                right_hand_sides[source].push((node as u32, term));
            }
            Ok(Injection { problem: self.clone(), right_hand_sides, emitters })
        })
    }

    /// Reasons why these sources will not radiate as a caller would expect. [`Solver::warnings`](crate::Solver::warnings)
    /// has these and more.
    pub fn source_warnings(&self, sources: &[Point], settings: &SolveSettings) -> Vec<Warning> {
        let problem = &*self.discretisation;
        let (on_surface, below): (Vec<_>, Vec<_>) =
            sources.iter().copied().enumerate().partition(|(_, at)| problem.surface.holds(*at));
        let mute = on_surface.first().map(|&(index, at)| Warning::SourceOnSurface {
            index,
            at,
            count: on_surface.len(),
            of: sources.len(),
        });
        let cut = settings.source_width.and_then(|width| {
            below.into_iter().find_map(|(index, at)| {
                let inside = GaussianSource::new(problem, at, width).amplitudes.iter().sum();
                (inside < 0.995).then_some(Warning::SourceCut { index, inside, width })
            })
        });
        mute.into_iter().chain(cut).collect()
    }
}

impl Emitter {
    fn new(
        problem: &Discretisation,
        matrix: &sparse::Matrix,
        patch: &mut Patch,
        position: Point,
        settings: &SolveSettings,
    ) -> Self {
        if problem.surface.holds(position) {
            return Self::default();
        }
        let source = problem.source(position);
        let Some(width) = settings.source_width else {
            return Self {
                parts: vec![(NearField::of_point(problem, matrix, settings.component, patch, source), 1.0)],
                points_of: None,
            };
        };
        let gaussian = GaussianSource::new(problem, position, width);
        let points: Vec<_> =
            gaussian.points.iter().map(|point| point.position).zip(gaussian.amplitudes.iter().copied()).collect();
        let whole = NearField::analytic(problem, source, gaussian.extent).or_elements(
            problem,
            matrix,
            settings.component,
            |tile| patch.smooth_source(&problem.table, tile, position, gaussian.width, &points),
        );
        if !whole.is_analytic() {
            return Self { parts: vec![(whole, 1.0)], points_of: None };
        }
        let parts = gaussian
            .points
            .iter()
            .map(|&point| NearField::analytic(problem, point, 0.0))
            .zip(gaussian.amplitudes.iter().copied());
        Self { parts: parts.collect(), points_of: Some(gaussian) }
    }

    /// What each interior row near the source makes of its near field.
    fn interior_terms(&self, problem: &Discretisation, matrix: &sparse::Matrix) -> NodeWeights {
        let (points, mut terms, mut known) = (&problem.nodes.points, BTreeMap::new(), FxHashMap::default());
        for (field, amplitude) in &self.parts {
            known.clear();
            for &row in &field.rows {
                let (columns, weights) = matrix.row(row);
                if !field.is_shared(problem) {
                    known.clear();
                }
                let mut value = |node: u32| {
                    *known.entry(node).or_insert_with(|| field.at(problem, points[row], points[node as usize], false))
                };
                let term: Complex64 = columns.iter().zip(weights).map(|(&node, weight)| weight * value(node)).sum();
                *terms.entry(row as u32).or_insert(Complex64::ZERO) += amplitude * term;
            }
        }
        terms.into_iter().collect()
    }
}

/// The terms of the rows that hold an absorbing condition, as (source, node, term).
fn edge_terms(problem: &Discretisation, sources: &[Point], settings: &SolveSettings) -> Vec<(usize, usize, Complex64)> {
    let radiating =
        sources.iter().enumerate().filter(|(_, at)| !problem.edge_nodes.is_empty() && !problem.surface.holds(**at));
    let as_points = |(index, &at): (usize, &Point)| match settings.source_width {
        None => (index, vec![(problem.source(at), 1.0)]),
        Some(width) => {
            let gaussian = GaussianSource::new(problem, at, width);
            (index, gaussian.points.into_iter().zip(gaussian.amplitudes).collect())
        }
    };
    let sources: Vec<(usize, Vec<_>)> = radiating.map(as_points).collect();
    let terms = |(paper, stencil): &mut (PaperRows, Stencil), &node: &usize| {
        let (edge, mut row, mut terms) = (Edge::new(problem, node), None, Vec::new());
        for (index, points) in &sources {
            let felt = points.iter().filter(|(point, _)| edge.feels(problem, point)).map(|(point, amplitude)| {
                let row = row.get_or_insert_with(|| edge.row(problem, paper, stencil));
                amplitude * edge.source_term(problem, stencil, row, point)
            });
            terms.extend(felt.reduce(|sum, term| sum + term).map(|term| (*index, node, term)));
        }
        terms
    };
    problem.edge_nodes.par_iter().with_min_len(16).map_init(Default::default, terms).flatten_iter().collect()
}

impl Injection {
    /// Takes the singularities of a Gaussian's points out of fields stored `[source][place]`.
    pub(crate) fn smooth(&self, places: &[Point], mut fields: Vec<Complex64>) -> Vec<Complex64> {
        fields.par_chunks_mut(places.len().max(1)).zip(&self.emitters).for_each(|(field, emitter)| {
            if let Some(gaussian) = &emitter.points_of {
                field.iter_mut().zip(places).for_each(|(value, &place)| *value -= gaussian.singular_field(place));
            }
        });
        fields
    }
}

impl Operator for Injection {
    fn shape(&self) -> [usize; 2] {
        [self.problem.matrix.size(), self.right_hand_sides.len()]
    }

    fn apply(&self, amplitudes: &[Complex64]) -> Result<Vec<Complex64>> {
        scatter(&self.right_hand_sides, self.problem.matrix.size(), amplitudes)
    }

    fn apply_transposed(&self, field: &[Complex64]) -> Result<Vec<Complex64>> {
        gather(&self.right_hand_sides, self.problem.matrix.size(), field)
    }
}
