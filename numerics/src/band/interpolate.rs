//! A band's anchors, and the problems between them.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;
use sparse::Matrix;

use super::span::Span;
use crate::advice::warnings;
use crate::control::Control;
use crate::discretisation::Discretisation;
use crate::error::{Mismatch, Result, require};
use crate::frequency::Frequency;
use crate::model::{Model, Table};
use crate::nodes::Nodes;
use crate::problem::Problem;
use crate::rows::{Trials, assemble_anchors};
use crate::settings::{NodeSettings, WeightSettings};
use crate::warning::Warning;

/// The problems at the anchors of a [`Span`].
pub struct Band {
    pub(super) span: Span,
    pub(super) anchors: Vec<Problem>,
    /// The medium at each trial.
    pub(super) tables: Vec<Table>,
}

impl Band {
    /// Places the nodes, and computes the anchors' rows.
    pub fn new(model: &Model, span: &Span, settings: &WeightSettings, control: Control) -> Result<Self> {
        let nodes = Nodes::place_between(model, [span.bottom(), span.top()], &span.settings, control)?;
        control.run(|| Self::build(model, span, nodes, settings, |trials| assemble_anchors(trials, None, control)))
    }

    /// From the nodes of any anchor and the matrices of all. The caller vouches that they were made for this span.
    pub fn restore(
        model: &Model,
        span: &Span,
        nodes: Nodes,
        settings: &WeightSettings,
        matrices: Vec<Matrix>,
    ) -> Result<Self> {
        Self::build(model, span, nodes, settings, |_| Ok(matrices))
    }

    fn build(
        model: &Model,
        span: &Span,
        nodes: Nodes,
        settings: &WeightSettings,
        rows: impl FnOnce(&Trials) -> Result<Vec<Matrix>>,
    ) -> Result<Self> {
        let top = Discretisation::new(model, Arc::new(Nodes { frequency: span.top(), ..nodes }), settings, None)?;
        let tables: Vec<Table> = span.trials().map(|trial| top.at(trial).table).collect();
        let places: Vec<Discretisation> = span.anchors().map(|anchor| top.at(anchor)).collect();
        let matrices = rows(&span.trials_of(places.iter(), &tables))?;
        let agree = matrices.len() == places.len() && matrices.iter().all(|each| each.has_pattern_of(&matrices[0]));
        require(agree, || Mismatch::Weights.into())?;
        let mut anchors: Vec<Problem> = Vec::new();
        for (anchor, matrix) in places.into_iter().zip(matrices) {
            anchors.push(match anchors.first() {
                Some(first) => first.sibling(anchor, matrix)?,
                None => Problem::from_rows(anchor, matrix)?,
            });
        }
        Ok(Self { span: span.clone(), anchors, tables })
    }

    /// In rising order of frequency.
    pub fn anchors(&self) -> &[Problem] {
        &self.anchors
    }

    /// Reasons why the tolerance will be missed, given the settings that were `asked` for.
    pub fn warnings(&self, asked: &NodeSettings) -> Vec<Warning> {
        let (first, frequency) = (&self.anchors[0], self.span.top());
        // Fewer nodes than those are what the wavelet's weakness here allows.
        let settings = NodeSettings { ppw: Some(asked.ppw_for(first.model(), frequency)), ..asked.clone() };
        warnings(first.model(), &Nodes { frequency, settings, ..first.nodes().clone() }, first.settings())
    }

    /// The problem at a frequency of the span.
    pub fn problem(&self, frequency: Frequency) -> Result<Problem> {
        let (first, shares) = (&self.anchors[0], self.span.shares(frequency));
        let mut values = vec![Complex64::ZERO; first.matrix.values().len()];
        values.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, values)| {
            for (anchor, share) in self.anchors.iter().zip(&shares) {
                let known = &anchor.matrix.values()[chunk * CHUNK..];
                values.iter_mut().zip(known).for_each(|(sum, value)| *sum += share * value);
            }
        });
        first.sibling(first.discretisation.at(frequency), first.matrix.with_values(values)?)
    }
}

/// Weights that stay in the first-level cache while every anchor adds to them.
const CHUNK: usize = 1024;
