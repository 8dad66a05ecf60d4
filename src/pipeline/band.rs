//! One band of a gather: its anchors' nodes and weights from the cache or afresh, and its shots prepared on them.

use std::time::Instant;

use numerics::Control;
use numerics::band::{Band, Span};
use survey::bands::BandShots;

use super::lookup::{WeightsFrom, found};
use super::plan::Plan;
use super::room::Room;
use super::watch::Watch;
use crate::error::Result;
use crate::store::{self, Kind, Origin};

/// What a band's frequencies share.
pub struct Shared {
    pub shots: BandShots,
    pub weights: WeightsFrom,
    /// The time to compute or to load the weights, for each of the frequencies.
    pub seconds: f64,
}

pub struct BandTask<'a> {
    pub plan: &'a Plan,
    pub room: &'a Room,
    pub span: &'a Span,
    /// How many frequencies it is for.
    pub members: usize,
    pub model: &'a Origin,
    pub command: &'a str,
    pub watch: &'a dyn Watch,
}

impl BandTask<'_> {
    pub fn run(&self) -> Result<Shared> {
        let Self { plan, span, watch, .. } = *self;
        let (started, progress) = (Instant::now(), |step, done| watch.step(step, done));
        let control = Control::default().with_progress(&progress);
        let (band, weights) = match self.load()? {
            Some(band) => (band, WeightsFrom::Cached),
            None => (Band::new(&plan.model, span, &plan.pipeline.weights, control)?, WeightsFrom::Computed),
        };
        let seconds = started.elapsed().as_secs_f64() / self.members as f64;
        if weights == WeightsFrom::Computed {
            self.store(&band)?;
        }
        watch.doubt(band.warnings(&plan.pipeline.nodes));
        Ok(Shared { shots: BandShots::new(band, &plan.geometry, &plan.pipeline.solve, control)?, weights, seconds })
    }

    /// `None` unless every anchor is there.
    fn load(&self) -> Result<Option<Band>> {
        let (plan, mut matrices, mut last) = (self.plan, Vec::new(), None);
        for recipe in plan.anchor_recipes(self.span).filter(|_| plan.pipeline.caches_weights) {
            let Some((nodes, origin)) = found(plan.cache.nodes(&recipe), self.watch) else { return Ok(None) };
            let Some((matrix, _)) = found(plan.cache.weights(&recipe, &origin), self.watch) else { return Ok(None) };
            matrices.push(matrix);
            last = Some(nodes);
        }
        let restore = |nodes| Band::restore(&plan.model, self.span, nodes, &plan.pipeline.weights, matrices);
        Ok(last.map(restore).transpose()?)
    }

    fn store(&self, band: &Band) -> Result<()> {
        let (plan, command) = (self.plan, self.command);
        for (recipe, anchor) in
            plan.anchor_recipes(self.span).zip(band.anchors()).filter(|it| self.room.keeps(plan, &it.0))
        {
            let nodes = store::nodes::write(
                plan.cache.output(Kind::Nodes, &recipe, &[])?,
                anchor.nodes(),
                self.model,
                command,
            )?;
            store::weights::write(plan.cache.output(Kind::Weights, &recipe, &[])?, anchor, &nodes, command)?;
        }
        Ok(())
    }
}
