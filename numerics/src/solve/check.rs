//! Estimates the error at the receivers by solving again on finer nodes.

use num_complex::Complex64;

use super::Solver;
use crate::error::{Result, ensure};
use crate::nodes::{Boundary, Layout};
use crate::{NodeSettings, Nodes, Point, Progress, WeightSettings, Weights};

const SOURCES_CHECKED: usize = 4;
const REFINEMENT: f64 = 1.5;
/// The error over the difference between the two fields. It is 1.8 if their errors are alike and of second order, and
/// 0.9 if they are unrelated; this is the geometric mean.
const ERROR_PER_DIFFERENCE: f64 = 1.3;

impl Solver<'_> {
    /// The largest relative L2 error over the receivers, for a few sources spread through the list.
    ///
    /// Receivers are weighted by the square root of their distance, so that the far ones count, and those within two
    /// spacings of the source are left out.
    pub fn check(&self, sources: &[Point], receivers: &[Point], progress: Progress) -> Result<f64> {
        let (model, nodes) = (self.problem.model, self.problem.nodes);
        let audible: Vec<Point> = sources.iter().copied().filter(|&source| !self.problem.is_silent(source)).collect();
        ensure!(!audible.is_empty() && !receivers.is_empty(), "--check needs receivers and a source that radiates");
        let count = audible.len().min(SOURCES_CHECKED);
        let picked: Vec<Point> = (0..count).map(|i| audible[i * (audible.len() - 1) / (count - 1).max(1)]).collect();
        let record = |solver: &Solver| -> Result<Vec<Complex64>> {
            Ok(solver.solve(&picked, &[&solver.probe(receivers)?], false)?.probes.remove(0))
        };

        // The yardstick uses the best method whatever this run chose, so that it shows the error of those choices too.
        let ppw = (REFINEMENT * nodes.ppw().max(NodeSettings::default().ppw_for(model, nodes.frequency))).min(200.0);
        let settings =
            NodeSettings { ppw: Some(ppw), layout: Layout::Adaptive, boundary: Boundary::Pml, top: nodes.settings.top };
        let finer = Nodes::place(model, nodes.frequency, &settings, &|done| progress(0.1 * done))?;
        let settings = WeightSettings { q_frequency: self.problem.settings.q_frequency, ..Default::default() };
        let weights = Weights::compute(model, &finer, &settings, &|done| progress(0.1 + 0.4 * done))?;
        let reference =
            record(&Solver::new(model, &finer, &weights, &self.settings, &|done| progress(0.5 + 0.5 * done))?)?;

        let ours = record(self)?;
        let fields = ours.chunks(receivers.len()).zip(reference.chunks(receivers.len()));
        let errors = picked.iter().zip(fields).filter_map(|(&position, (ours, reference))| {
            let nearest = 2.0 * self.source(position).spacing;
            let (mut misfit, mut size) = (0.0, 0.0);
            for (([x, z], ours), reference) in receivers.iter().zip(ours).zip(reference) {
                let distance = (x - position[0]).hypot(z - position[1]);
                if distance > nearest {
                    misfit += distance * (ours - reference).norm_sqr();
                    size += distance * reference.norm_sqr();
                }
            }
            (size > 0.0).then(|| (misfit / size).sqrt())
        });
        let worst = errors.reduce(f64::max);
        ensure!(worst.is_some(), "--check needs a receiver that is away from the sources and off the free surface");
        Ok(ERROR_PER_DIFFERENCE * worst.unwrap_or_default())
    }
}
