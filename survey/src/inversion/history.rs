//! What an inversion has done, all that it needs to go on, and when a stage should end.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::fit::HELD_OUT_EVERY;

/// Progress is judged over this many iterations.
const WINDOW: usize = 6;
/// A stage has stalled when a window lowers its misfit by less than this share, both of what is left and of what the
/// stage has gained. The second holds it back where much of the misfit is beyond any model.
const STALL: f64 = 0.01;
/// It fits noise when the traces that are held out gain less than this share of what as many others gain.
const SHARED_GAIN: f64 = 0.2;
/// A typical residual under this share of the tolerance is the modelling's own error.
const MODELLING_ERROR: f64 = 0.2;

/// One line of an inversion's history.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Iteration {
    /// Counted from 0.
    pub stage: usize,
    /// 0 for the model that the stage starts from.
    pub iteration: usize,
    /// Over the stage's frequencies.
    pub misfit: f64,
    /// The part of the misfit in the traces that are held out of the gradient, to tell signal from noise.
    pub held_out: f64,
    /// The size of the weighted residual over that of the weighted data.
    pub residual: f64,
    /// The largest change of a speed, in m/s.
    pub step: f64,
    /// How many models were tried.
    pub trials: usize,
    /// Why the stage ended here, if it did.
    pub stop: Option<Stop>,
    /// The earlier iteration whose model the stage ended with, because the later ones only fitted noise.
    pub kept: Option<usize>,
}

/// Why a stage ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// The data are fitted as closely as they are modelled.
    Fitted,
    /// The traces that are held out no longer gain.
    Noise,
    /// The misfit hardly falls.
    Stalled,
    /// No step lowers the misfit.
    NoDescent,
    /// It had all its iterations.
    Limit,
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Fitted => "the data are fitted to the accuracy of the modelling",
            Self::Noise => "it has reached the noise",
            Self::Stalled => "it has stalled",
            Self::NoDescent => "no step lowers the misfit",
            Self::Limit => "it has had all its iterations",
        })
    }
}

/// The whole state of an inversion between two iterations. Arrays have one value for each sample that may change.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Checkpoint {
    /// Every iteration so far.
    pub history: Vec<Iteration>,
    /// The present model.
    pub speeds: Vec<f32>,
    /// Absent between stages.
    pub progress: Option<Progress>,
}

/// The state of a stage that is under way.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Progress {
    /// The speeds that the nodes were placed for.
    pub placed: Vec<f32>,
    /// The speeds that the quadrature and the preconditioner were made for.
    pub linearised: Vec<f32>,
    /// The speeds that the receivers were prepared for.
    pub listened: Vec<f32>,
    /// The speeds that have best explained the traces that are held out.
    pub best: Vec<f32>,
    /// The last steps in the speed's logarithm, each with the change of the gradient over it.
    pub pairs: Vec<[Vec<f32>; 2]>,
}

impl Progress {
    /// All its arrays, in the order of its fields.
    pub fn vectors(&self) -> impl Iterator<Item = &Vec<f32>> {
        [&self.placed, &self.linearised, &self.listened, &self.best].into_iter().chain(self.pairs.iter().flatten())
    }
}

/// The iteration that best explained the traces that are held out, or the last if there are none.
pub(super) fn best(stage: &[Iteration]) -> usize {
    stage.iter().rev().min_by(|a, b| a.held_out.total_cmp(&b.held_out)).map_or(0, |best| best.iteration)
}

/// Whether a stage with this history has no more to gain. `typical` is the median trace's relative residual.
pub(super) fn early_stop(stage: &[Iteration], typical: f64, tolerance: f64) -> Option<Stop> {
    if typical < MODELLING_ERROR * tolerance {
        return Some(Stop::Fitted);
    }
    let (last, earlier) = (stage.last()?, &stage[stage.len().checked_sub(WINDOW + 1)?]);
    let [first, before, left] = [&stage[0], earlier, last].map(|line| line.misfit - line.held_out);
    let shared = (earlier.held_out - last.held_out) * (HELD_OUT_EVERY - 1) as f64;
    if last.held_out > 0.0 && shared < SHARED_GAIN * (before - left) {
        Some(Stop::Noise)
    } else {
        (before - left < STALL * left.min(first - left)).then_some(Stop::Stalled)
    }
}
