//! A survey's derivatives at one frequency. Sums over frequencies are the caller's, who may share them out.

use std::sync::Arc;

use numerics::{Complex64, Control, Frequency, Jacobian, Nodes, Problem, Solver};

use super::doubts::Doubt;
use super::misfit::{Fit, Target};
use super::observed::Observed;
use super::settings::MisfitSettings;
use crate::error::Result;
use crate::geometry::Geometry;
use crate::modelling::Survey;
use crate::shots;

/// The misfit's derivative at one frequency.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gradient {
    /// With respect to each sample of the speed, per m/s, as `[x][z]`.
    pub values: Vec<f64>,
    /// The misfit, the sources and the modelled data.
    pub fit: Fit,
    /// Reasons to distrust it.
    pub doubts: Vec<Doubt>,
}

/// One frequency's share of an image. Add up each of the two arrays, and pass them to [`Survey::image`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Migration {
    /// The correlation of the sources' fields with those of the residuals.
    pub gradient: Gradient,
    /// About what that would be for a unit change of the speed's logarithm at each sample, but for a constant.
    pub illumination: Vec<f64>,
}

impl Geometry {
    /// The Jacobian of these shots. With `only`, just those samples can change.
    pub fn jacobian(&self, solver: Arc<Solver>, only: Option<&[bool]>, control: Control) -> Result<Jacobian> {
        let spreads = if self.fixed_receivers().is_some() { 1 } else { self.sources().len() };
        let receivers: Vec<_> = (0..spreads).map(|shot| self.receivers(shot)).collect();
        Ok(Jacobian::of_samples(solver, self.sources(), &receivers, only, control)?)
    }
}

impl Survey {
    /// The data's derivative along a change of the speeds in m/s, laid out as one frequency of [`Data`](crate::Data).
    pub fn born(&self, frequency: Frequency, change: &[f32], control: Control) -> Result<(Vec<Complex64>, Vec<Doubt>)> {
        let (jacobian, doubts) = self.linearise(frequency, control)?;
        let change: Vec<Complex64> = change.iter().map(|&value| f64::from(value).into()).collect();
        let mut data = jacobian.born(&change, control)?;
        for ((_, receivers), values) in self.geometry.shots().zip(data.chunks_mut(self.geometry.channels().max(1))) {
            values[receivers.len()..].fill(Complex64::new(f64::NAN, f64::NAN));
        }
        Ok((data, doubts))
    }

    /// How many traces of the observed frequency number `index` have any weight. Refuses it if none has.
    pub fn weighted_traces(&self, observed: &Observed, index: usize, settings: &MisfitSettings) -> Result<usize> {
        let target = Target::new(observed, index, &self.geometry, settings, self.model.grid())?;
        Ok((0..self.geometry.sources().len()).map(|shot| target.traces(shot).count()).sum())
    }

    /// How well the model explains the observed frequency number `index`.
    pub fn fit(&self, observed: &Observed, index: usize, settings: &MisfitSettings, control: Control) -> Result<Fit> {
        let target = Target::new(observed, index, &self.geometry, settings, self.model.grid())?;
        Ok(target.fit(self.data(&[target.frequency], control)?.pressure.concat()))
    }

    /// The same, with the misfit's gradient.
    pub fn gradient(
        &self,
        observed: &Observed,
        index: usize,
        settings: &MisfitSettings,
        control: Control,
    ) -> Result<Gradient> {
        self.differentiate(observed, index, settings, control).map(|(gradient, _)| gradient)
    }

    /// The same, with the illumination that an image is divided by.
    pub fn migrate(
        &self,
        observed: &Observed,
        index: usize,
        settings: &MisfitSettings,
        control: Control,
    ) -> Result<Migration> {
        let (mut gradient, jacobian) = self.differentiate(observed, index, settings, control)?;
        // Reflections that the model lacks are what is migrated, so their phase says nothing against it.
        gradient.doubts.retain(|doubt| !matches!(doubt, Doubt::CycleSkipping { .. }));
        let powers = gradient.fit.sources.iter().map(Complex64::norm_sqr).filter(|power| power.is_finite());
        let scale = powers.sum::<f64>() / gradient.fit.sources.len() as f64 * gradient.fit.frequency.omega().norm_sqr();
        let illumination = illumination(&jacobian, control)?.into_iter().map(|energy| scale * energy).collect();
        Ok(Migration { gradient, illumination })
    }

    fn differentiate(
        &self,
        observed: &Observed,
        index: usize,
        settings: &MisfitSettings,
        control: Control,
    ) -> Result<(Gradient, Jacobian)> {
        let target = Target::new(observed, index, &self.geometry, settings, self.model.grid())?;
        let (jacobian, mut doubts) = self.linearise(target.frequency, control)?;
        let (fit, values) = target.evaluate(&jacobian, control)?;
        doubts.extend(target.doubt(&fit, &self.model));
        Ok((Gradient { values, fit, doubts }, jacobian))
    }

    fn linearise(&self, frequency: Frequency, control: Control) -> Result<(Jacobian, Vec<Doubt>)> {
        let nodes = Nodes::place(&self.model, frequency, &self.nodes, control)?;
        let solver = Solver::new(&Problem::new(&self.model, nodes, &self.weights, control)?, &self.solve, control)?;
        let doubts = self.doubts_about(&solver, control)?;
        Ok((self.geometry.jacobian(solver.into(), None, control)?, doubts))
    }

    pub(crate) fn doubts_about(&self, solver: &Solver, control: Control) -> Result<Vec<Doubt>> {
        let warnings = numerics::warnings(solver.problem().model(), solver.problem().nodes(), &self.weights);
        Ok(warnings
            .into_iter()
            .chain(shots::warnings(solver, &self.geometry, control)?)
            .map(Doubt::Modelling)
            .collect())
    }
}

/// At each sample, the buoyancy times the geometric mean of the sources' and the receivers' sums of |p|^2.
pub(crate) fn illumination(jacobian: &Jacobian, control: Control) -> Result<Vec<f64>> {
    let ([sources, receivers], rho) = (jacobian.illumination(control)?, jacobian.solver().problem().model().rho());
    Ok((0..sources.len()).map(|n| (sources[n] * receivers[n]).sqrt() / rho.map_or(1.0, |rho| rho[n].into())).collect())
}
