//! Takes an inversion through its stages, an iteration at a time.

use numerics::{Control, Frequency, Model};

use super::descent::Descent;
use super::history::{Checkpoint, Iteration, Progress, Stop, best, early_stop};
use super::objective::Setting;
use super::settings::InvertSettings;
use super::unknowns::Unknowns;
use crate::error::{Error, Result, require};
use crate::fit::{Doubt, Fit, MisfitSettings, Observed, Target};
use crate::modelling::Survey;

/// With fewer traces than this, too few would be held out to tell noise by.
const FEWEST_TRACES: usize = 1000;
/// A stage that ends with a larger relative residual is doubted.
const UNEXPLAINED: f64 = 0.6;

/// An inversion that is taken one iteration at a time, and can be saved and resumed between any two.
pub struct Inversion<'a> {
    survey: &'a Survey,
    settings: &'a InvertSettings,
    unknowns: Unknowns,
    stages: Vec<Vec<Target<'a>>>,
    /// The most iterations of each.
    limits: Vec<usize>,
    state: Checkpoint,
    /// Absent between stages, and after a resumption or an error.
    descent: Option<Descent>,
    /// For the first report.
    clamped: Option<Doubt>,
}

/// What one iteration did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Its line of the history.
    pub iteration: Iteration,
    /// The model that it reached.
    pub model: Model,
    /// At the end of a stage, the fit at each of its frequencies. Otherwise empty.
    pub fits: Vec<Fit>,
    /// What has come to light.
    pub doubts: Vec<Doubt>,
}

/// The outcome of a whole inversion.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inverted {
    /// The start, with the speeds that explain the data.
    pub model: Model,
    /// Every iteration.
    pub history: Vec<Iteration>,
    /// The fit at each frequency of each stage, as that stage ended.
    pub fits: Vec<Fit>,
    /// Reasons to distrust the model.
    pub doubts: Vec<Doubt>,
}

impl<'a> Inversion<'a> {
    /// Starts from the survey's model. With a `mask`, stored `[x][z]`, only its true samples change. Nothing is solved yet.
    pub fn new(
        survey: &'a Survey,
        observed: &'a Observed,
        misfit: &'a MisfitSettings,
        settings: &'a InvertSettings,
        mask: Option<&[bool]>,
    ) -> Result<Self> {
        let Survey { model, geometry, .. } = survey;
        model.check_inside("source", geometry.sources())?;
        geometry.shots().try_for_each(|(_, receivers)| model.check_inside("receiver", receivers))?;
        let target = |index: usize| {
            let target = Target::new(observed, index, geometry, misfit, model.grid())?;
            let traces = (0..geometry.sources().len()).flat_map(|shot| target.traces(shot)).take(FEWEST_TRACES).count();
            Ok(Target { holds_out: settings.stops_early() && traces == FEWEST_TRACES, ..target })
        };
        let stages = settings.stages_among(observed.frequencies())?;
        let limits = settings.limits(&stages, observed.frequencies());
        let stages = stages.into_iter().map(|stage| stage.into_iter().map(target).collect()).collect::<Result<_>>()?;
        let unknowns = Unknowns::new(model, settings, mask)?;
        let (speeds, clamped) = unknowns.first_speeds();
        let state = Checkpoint { speeds, ..Checkpoint::default() };
        Ok(Self { survey, settings, unknowns, stages, limits, state, descent: None, clamped })
    }

    /// Goes on from a checkpoint of an inversion with the same inputs, to the same end as that would have had.
    pub fn resume(&mut self, checkpoint: Checkpoint) -> Result<()> {
        let kept = checkpoint.progress.iter().flat_map(|it| it.vectors());
        let fits = kept.chain([&checkpoint.speeds]).all(|values| values.len() == self.unknowns.samples.len());
        let last = checkpoint.history.last();
        let under_way = last.is_some_and(|last| last.stop.is_none());
        let known = last.is_none_or(|last| last.stage < self.stages.len());
        require(fits && known && under_way == checkpoint.progress.is_some(), Error::ForeignCheckpoint)?;
        (self.state, self.descent, self.clamped) = (checkpoint, None, None);
        Ok(())
    }

    /// All that [`Self::resume`] needs.
    pub fn checkpoint(&self) -> &Checkpoint {
        &self.state
    }

    /// The frequencies of each stage.
    pub fn stages(&self) -> Vec<Vec<Frequency>> {
        self.stages.iter().map(|stage| stage.iter().map(|target| target.frequency).collect()).collect()
    }

    /// The most iterations of each stage.
    pub fn limits(&self) -> &[usize] {
        &self.limits
    }

    /// The least and the greatest speed that it may reach, and how many samples may change.
    pub fn freedom(&self) -> ([f32; 2], usize) {
        (self.unknowns.bounds, self.unknowns.samples.len())
    }

    /// The present model.
    pub fn model(&self) -> Result<Model> {
        self.unknowns.model(&self.state.speeds)
    }

    /// Does one iteration, or returns `None` if the last stage has ended. A stage's first only measures its start.
    /// After an error the state is still that of the last iteration.
    pub fn step(&mut self, control: Control) -> Result<Option<Report>> {
        control.run(|| self.advance(control))
    }

    fn advance(&mut self, control: Control) -> Result<Option<Report>> {
        let (stage, number) = match self.state.history.last() {
            None => (0, 0),
            Some(last) if last.stop.is_some() => (last.stage + 1, 0),
            Some(last) => (last.stage, last.iteration + 1),
        };
        let Some(targets) = self.stages.get(stage) else { return Ok(None) };
        let (survey, unknowns, smoothing) = (self.survey, &self.unknowns, self.settings.smoothing());
        let (setting, mut speeds) =
            (Setting { survey, unknowns, targets, smoothing, control }, self.state.speeds.clone());
        let fresh = |best, pairs| Progress {
            placed: speeds.clone(),
            linearised: speeds.clone(),
            listened: speeds.clone(),
            best,
            pairs,
        };
        let (mut progress, descent) = match (self.state.progress.clone(), self.descent.take()) {
            (None, _) => (fresh(speeds.clone(), Vec::new()), None),
            (Some(it), _) if Descent::needs_new_nodes(&it, &speeds) => (fresh(it.best, it.pairs), None),
            (Some(progress), descent) => (progress, descent),
        };
        let mut descent = descent.map_or_else(|| Descent::new(setting, &progress, &speeds), Ok)?;
        let (mut doubts, (moved, trials)) = match number {
            0 => (descent.objective.doubts(setting, &descent.present)?, (true, 1)),
            _ => (Vec::new(), descent.iterate(setting, number, &mut progress, &mut speeds)?),
        };
        doubts.extend(self.clamped.take());

        let sum = |part: fn(&Fit) -> f64| descent.present.fits.iter().map(part).sum::<f64>();
        let (misfit, held_out, energy) = (sum(|fit| fit.misfit), sum(|fit| fit.held_out), sum(|fit| fit.energy));
        let step =
            speeds.iter().zip(&self.state.speeds).map(|(new, old)| f64::from(new - old).abs()).fold(0.0, f64::max);
        let (residual, stop, kept) = ((misfit / energy).sqrt(), None, None);
        let mut lines = self.state.history[self.state.history.len() - number..].to_vec();
        lines.push(Iteration { stage, iteration: number, misfit, held_out, residual, step, trials, stop, kept });
        let typical = targets.iter().zip(&descent.present.fits).map(|(target, fit)| target.typical_residual(fit));
        let early = early_stop(&lines, typical.fold(0.0, f64::max), survey.nodes.tolerance())
            .filter(|_| self.settings.stops_early());
        let limit = (number >= self.limits[stage]).then_some(Stop::Limit);
        let (stop, best) = (if moved { early.or(limit) } else { Some(Stop::NoDescent) }, best(&lines));
        let kept = (stop.is_some() && best < number).then_some(best);
        if best == number {
            progress.best.clone_from(&speeds);
        } else if kept.is_some() {
            speeds.clone_from(&progress.best);
            descent.present = descent.objective.evaluate(setting, &speeds)?;
        }

        let (iteration, mut fits) = (Iteration { stop, kept, ..lines.swap_remove(number) }, Vec::new());
        let model = unknowns.model(&speeds)?;
        self.state.history.push(iteration.clone());
        self.state.speeds = speeds;
        self.state.progress = iteration.stop.is_none().then_some(progress);
        if iteration.stop.is_none() {
            self.descent = Some(descent);
        } else {
            let hz = targets.iter().map(|target| target.frequency.hz).fold(0.0, f64::max);
            doubts.extend((residual > UNEXPLAINED).then_some(Doubt::Unexplained { hz, residual }));
            fits = descent.present.fits;
        }
        Ok(Some(Report { iteration, model, fits, doubts }))
    }

    /// Runs to the end, and shows `callback` each iteration.
    pub fn run(mut self, control: Control, mut callback: impl FnMut(&Report)) -> Result<Inverted> {
        let (mut fits, mut doubts) = (Vec::new(), Vec::new());
        while let Some(mut report) = self.step(control)? {
            callback(&report);
            fits.append(&mut report.fits);
            doubts.append(&mut report.doubts);
        }
        Ok(Inverted { model: self.model()?, history: self.state.history, fits, doubts })
    }
}
