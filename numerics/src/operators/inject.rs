//! From sources to right-hand sides.

use num_complex::Complex64;
use rayon::prelude::*;

use super::gaussian::GaussianSource;
use super::linear::{NodeWeights, Operator, gather, scatter};
use super::source_terms::{Term, row_terms};
use crate::control::Control;
use crate::error::Result;
use crate::point::Point;
use crate::problem::Problem;
use crate::rows::Source;
use crate::settings::SolveSettings;
use crate::warning::Warning;

/// The operator from the amplitudes of some sources to a right-hand side on the nodes of one problem.
pub struct Injection {
    pub(crate) problem: Problem,
    /// Of each source, at unit amplitude.
    pub(crate) right_hand_sides: Vec<NodeWeights>,
    emitters: Emitters,
}

enum Emitters {
    Points(Vec<Source>),
    Gaussians(Vec<GaussianSource>),
}

impl Problem {
    /// Prepares unit sources at points inside the model.
    pub fn inject(&self, sources: &[Point], settings: &SolveSettings, control: Control) -> Result<Injection> {
        settings.validate()?;
        self.model().check_inside("source", sources)?;
        control.go_on()?;
        let problem = &*self.discretisation;
        let emitters = match settings.source_width {
            None => Emitters::Points(sources.iter().map(|&position| Source::at(problem, position)).collect()),
            Some(width) => {
                Emitters::Gaussians(sources.iter().map(|&at| GaussianSource::new(problem, at, width)).collect())
            }
        };
        let mut injection =
            Injection { problem: self.clone(), right_hand_sides: vec![Vec::new(); sources.len()], emitters };
        for (row, source, term) in control.run(|| injection.terms(|points| row_terms(problem, &self.matrix, points))) {
            injection.right_hand_sides[source].push((row as u32, term));
        }
        Ok(injection)
    }

    /// Reasons why these sources will not radiate as a caller would expect.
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

impl Injection {
    /// Each source's terms, given those of any point sources.
    pub(super) fn terms(&self, of_points: impl Fn(&[Source]) -> Vec<Term>) -> Vec<Term> {
        match &self.emitters {
            Emitters::Points(points) => of_points(points),
            Emitters::Gaussians(gaussians) => {
                let terms = |(source, gaussian): (usize, &GaussianSource)| {
                    gaussian.gather(of_points(&gaussian.points)).into_iter().map(move |(row, term)| (row, source, term))
                };
                gaussians.iter().enumerate().flat_map(terms).collect()
            }
        }
    }

    /// Takes the singularities of a Gaussian's points out of fields stored `[source][place]`.
    pub(crate) fn smooth(&self, places: &[Point], mut fields: Vec<Complex64>) -> Vec<Complex64> {
        if let Emitters::Gaussians(gaussians) = &self.emitters {
            fields.par_chunks_mut(places.len().max(1)).zip(gaussians).for_each(|(field, gaussian)| {
                field.iter_mut().zip(places).for_each(|(value, &place)| *value -= gaussian.singular_field(place));
            });
        }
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
