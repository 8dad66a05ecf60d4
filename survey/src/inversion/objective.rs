//! One stage's misfit as a function of the speeds, on fixed nodes.

use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::sync::Arc;

use numerics::{Control, Jacobian, Model, Nodes, Point, Problem, Solver};

use super::precondition::Preconditioner;
use super::unknowns::Unknowns;
use crate::error::Result;
use crate::fit::{Doubt, Fit, Target, illumination, nearest_sample};
use crate::modelling::Survey;

/// What all of a stage's evaluations share.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub survey: &'a Survey,
    pub unknowns: &'a Unknowns,
    pub targets: &'a [Target<'a>],
    /// In wavelengths.
    pub smoothing: f64,
    pub control: Control<'a>,
}

pub(super) struct Objective {
    /// For each frequency, that of the model which the nodes were placed for. Every other is made from it, so a resumed
    /// inversion gets the same rows.
    problems: Vec<Problem>,
    jacobians: Vec<Jacobian>,
    /// The unknowns at the receivers, and about a node spacing from them.
    about_receivers: Vec<usize>,
    pub preconditioner: Option<Preconditioner>,
}

/// The misfit at one model.
pub(super) struct Evaluation {
    pub fits: Vec<Fit>,
    /// The misfit of the traces that are not held out, over the data's energy, so that the data's unit does not matter.
    pub value: f64,
    /// Its derivatives with respect to the logarithms of the speeds.
    pub gradient: Vec<f64>,
}

impl Objective {
    pub fn new(Setting { survey, unknowns, targets, control, .. }: Setting, placed: &[f32]) -> Result<Self> {
        let model = unknowns.model(placed)?;
        let problem = |target: &Target| {
            let nodes = Nodes::place(&model, target.frequency, &survey.nodes, control)?;
            Ok(Problem::new(&model, nodes, &survey.weights, control)?)
        };
        let around = |&[x, z]: &Point| {
            let reach =
                f64::from(model.vp()[nearest_sample(model.grid(), [x, z])]) / targets[0].frequency.omega().norm();
            [[x, z], [x - reach, z], [x + reach, z], [x, z - reach], [x, z + reach]]
        };
        let places = survey.geometry.shots().flat_map(|(_, receivers)| receivers).flat_map(around);
        let unknown = |at| unknowns.samples.binary_search(&nearest_sample(model.grid(), at)).ok();
        Ok(Self {
            about_receivers: places.filter_map(unknown).collect::<BTreeSet<_>>().into_iter().collect(),
            problems: targets.iter().map(problem).collect::<Result<_>>()?,
            jacobians: Vec::new(),
            preconditioner: None,
        })
    }

    /// Makes the Jacobians and the preconditioner anew, for these speeds.
    pub fn linearise(&mut self, setting: Setting, speeds: &[f32]) -> Result<()> {
        let Setting { survey, unknowns, targets, control, .. } = setting;
        let (model, mut light) = (unknowns.model(speeds)?, vec![0.0; unknowns.free.len()]);
        self.jacobians.clear();
        for problem in &self.problems {
            let jacobian =
                survey.geometry.jacobian(solver(setting, problem, &model)?, Some(&unknowns.free), control)?;
            light.iter_mut().zip(illumination(&jacobian, control)?).for_each(|(sum, value)| *sum += value);
            self.jacobians.push(jacobian);
        }
        let hz = targets.iter().map(|target| target.frequency.omega().norm() / TAU).fold(0.0, f64::max);
        self.preconditioner = Some(Preconditioner::new(unknowns, model.vp(), light, hz, setting.smoothing));
        Ok(())
    }

    /// Prepares the receivers anew, for these speeds.
    pub fn listen(&mut self, setting: Setting, speeds: &[f32]) -> Result<()> {
        let model = setting.unknowns.model(speeds)?;
        for (problem, jacobian) in self.problems.iter().zip(&mut self.jacobians) {
            *jacobian = jacobian.with_solver(solver(setting, problem, &model)?, setting.control)?;
        }
        Ok(())
    }

    /// The r.m.s. change of the speed's logarithm about the receivers.
    pub fn change_at_receivers(&self, from: &[f32], to: &[f32]) -> f64 {
        let squares = self.about_receivers.iter().map(|&n| f64::from(to[n] / from[n]).ln().powi(2));
        (squares.sum::<f64>() / self.about_receivers.len().max(1) as f64).sqrt()
    }

    pub fn evaluate(&mut self, setting: Setting, speeds: &[f32]) -> Result<Evaluation> {
        let Setting { unknowns, targets, control, .. } = setting;
        let (model, mut fits, mut gradient) = (unknowns.model(speeds)?, Vec::new(), vec![0.0; speeds.len()]);
        for ((problem, jacobian), target) in self.problems.iter().zip(&mut self.jacobians).zip(targets) {
            if jacobian.solver().problem().model().vp() != model.vp() {
                *jacobian = jacobian.with_solver_alone(solver(setting, problem, &model)?)?;
            }
            let (fit, own) = target.evaluate(jacobian, control)?;
            gradient.iter_mut().zip(&unknowns.samples).for_each(|(sum, &n)| *sum += own[n]);
            fits.push(fit);
        }
        let energy: f64 = fits.iter().map(|fit| fit.energy).sum();
        gradient.iter_mut().zip(speeds).for_each(|(value, &speed)| *value *= f64::from(speed) / energy);
        Ok(Evaluation { value: fits.iter().map(|fit| fit.misfit - fit.held_out).sum::<f64>() / energy, fits, gradient })
    }

    /// About the model that was evaluated last.
    pub fn doubts(&self, setting: Setting, evaluation: &Evaluation) -> Result<Vec<Doubt>> {
        let solver = self.jacobians[0].solver();
        let mut doubts = setting.survey.doubts_about(solver, setting.control)?;
        doubts.extend(setting.targets[0].doubt(&evaluation.fits[0], solver.problem().model()));
        Ok(doubts)
    }
}

fn solver(Setting { survey, control, .. }: Setting, placed: &Problem, model: &Model) -> Result<Arc<Solver>> {
    let problem = if placed.model().vp() == model.vp() { placed.clone() } else { placed.with_model(model, control)? };
    Ok(Solver::new(&problem, &survey.solve, control)?.into())
}
