//! One iteration: a direction within the bounds, and a search along it.

use super::history::Progress;
use super::lbfgs::{self, dot};
use super::objective::{Evaluation, Objective, Setting};
use super::unknowns::steps;
use crate::error::Result;

/// The largest change of a speed's logarithm: in a step that knows no curvature yet, and in any.
const FIRST_STEP: f64 = 0.015;
const LONGEST_STEP: f64 = 0.2;
/// The share of the slope's promise that a step must keep (Armijo's condition).
const SUFFICIENT: f64 = 1e-4;
const MOST_TRIALS: usize = 4;
/// The quadrature is made again once a speed's logarithm has moved this far.
const STALE: f64 = 0.25;
/// So it is, with the preconditioner, at this iteration and at each doubling of it: most of a stage's change comes early.
const FIRST_RENEWAL: usize = 16;
/// The receivers are prepared again once the speeds about them have moved this far. At low frequencies that costs
/// more than all the rest of an iteration.
const STALE_AT_RECEIVERS: f64 = 0.005;
/// The nodes are placed again once it has fallen this far, which leaves 4.2 of 6 nodes a wavelength.
const TOO_SLOW: f64 = 0.35;

/// A stage that is under way, at its present model.
pub(super) struct Descent {
    pub objective: Objective,
    pub present: Evaluation,
}

impl Descent {
    /// The same `progress` and `speeds` always give the same descent, however they were reached.
    pub fn new(setting: Setting, progress: &Progress, speeds: &[f32]) -> Result<Self> {
        let mut objective = Objective::new(setting, &progress.placed)?;
        objective.linearise(setting, &progress.linearised)?;
        if progress.listened != progress.linearised {
            objective.listen(setting, &progress.listened)?;
        }
        Ok(Self { present: objective.evaluate(setting, speeds)?, objective })
    }

    pub fn needs_new_nodes(progress: &Progress, speeds: &[f32]) -> bool {
        steps(&progress.placed, speeds).any(|step| step < -TOO_SLOW)
    }

    /// Moves `speeds` downhill. Returns whether it could, and how many models it tried.
    pub fn iterate(
        &mut self,
        setting: Setting,
        number: usize,
        progress: &mut Progress,
        speeds: &mut Vec<f32>,
    ) -> Result<(bool, usize)> {
        let (mut trials, renews) = (0, number >= FIRST_RENEWAL && number.is_power_of_two());
        loop {
            let direction = self.direction(setting, progress, speeds);
            if let Some((moved, evaluation)) =
                self.search(setting, progress, speeds, &direction, renews, &mut trials)?
            {
                let change =
                    evaluation.gradient.iter().zip(&self.present.gradient).map(|(new, old)| (new - old) as f32);
                let pair = [steps(speeds, &moved).map(|step| step as f32).collect(), change.collect()];
                lbfgs::remember(&mut progress.pairs, pair);
                (*speeds, self.present) = (moved, evaluation);
                return Ok((true, trials));
            }
            // The remembered curvature may be what misleads.
            if std::mem::take(&mut progress.pairs).is_empty() {
                return Ok((false, trials));
            }
        }
    }

    /// Samples that the gradient presses against a bound take no part (Bertsekas, 1982).
    fn direction(&self, Setting { unknowns, .. }: Setting, progress: &Progress, speeds: &[f32]) -> Vec<f64> {
        let gradient = &self.present.gradient;
        let release = |values: &[f64]| -> Vec<f64> {
            (0..values.len())
                .map(|n| if unknowns.is_blocked(speeds[n], -gradient[n]) { 0.0 } else { values[n] })
                .collect()
        };
        let precondition = |values: &[f64]| match &self.objective.preconditioner {
            Some(preconditioner) => release(&preconditioner.apply(&release(values))),
            None => release(values),
        };
        let mut direction = release(&lbfgs::direction(&progress.pairs, &release(gradient), precondition));
        direction
            .iter_mut()
            .zip(speeds)
            .filter(|(step, speed)| unknowns.is_blocked(**speed, **step))
            .for_each(|(step, _)| *step = 0.0);
        direction
    }

    /// Backtracks from the natural length, to the least of a parabola each time.
    fn search(
        &mut self,
        setting: Setting,
        progress: &mut Progress,
        speeds: &[f32],
        direction: &[f64],
        renews: bool,
        trials: &mut usize,
    ) -> Result<Option<(Vec<f32>, Evaluation)>> {
        let largest = direction.iter().fold(0.0, |largest: f64, step| largest.max(step.abs()));
        let slope = dot(&self.present.gradient, direction);
        if !(slope < 0.0 && largest.is_finite()) {
            return Ok(None);
        }
        // No step can gain more than the whole misfit, which bounds that of a model that is nearly right.
        let first = (FIRST_STEP / largest).min(2.0 * self.present.value / -slope);
        let mut length = if progress.pairs.is_empty() { first } else { (LONGEST_STEP / largest).min(1.0) };
        for _ in 0..MOST_TRIALS {
            let moved = setting.unknowns.moved(speeds, direction, length);
            if (renews && *trials == 0) || steps(&progress.linearised, &moved).any(|step| step.abs() > STALE) {
                self.objective.linearise(setting, &moved)?;
                (progress.linearised, progress.listened) = (moved.clone(), moved.clone());
            } else if self.objective.change_at_receivers(&progress.listened, &moved) > STALE_AT_RECEIVERS {
                self.objective.listen(setting, &moved)?;
                progress.listened.clone_from(&moved);
            }
            let evaluation = self.objective.evaluate(setting, &moved)?;
            *trials += 1;
            let promise: f64 =
                steps(speeds, &moved).zip(&self.present.gradient).map(|(step, slope)| step * slope).sum();
            let change = evaluation.value - self.present.value;
            if change < SUFFICIENT * promise.min(0.0) {
                return Ok(Some((moved, evaluation)));
            }
            let least = 0.5 * promise / (promise - change);
            length *= if least > 0.1 { least.min(0.5) } else { 0.1 };
        }
        Ok(None)
    }
}
