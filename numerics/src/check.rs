//! Estimates the error at the receivers by solving again on finer nodes.

use crate::accuracy::ORDER;
use crate::control::{Control, Step};
use crate::error::{Error, Result, require};
use crate::frequency::Frequency;
use crate::model::Model;
use crate::nodes::Nodes;
use crate::point::Point;
use crate::problem::Problem;
use crate::settings::{Boundary, Layout, NodeSettings, Precision, SolveSettings, WeightSettings};
use crate::solver::Solver;

const SOURCES_CHECKED: usize = 4;
const REFINEMENT: f64 = 1.5;

/// The nodes' settings for checking a solve on `nodes`: finer than those, and than the tolerance needs.
///
/// Every part of the method tightens with the nodes, so the check's own error is a fifth of the run's or less. It uses
/// the best method whatever the run chose, so that it shows the error of those choices too.
pub fn check_settings(model: &Model, frequency: Frequency, nodes: &NodeSettings) -> NodeSettings {
    let needed = NodeSettings { ppw: None, ..nodes.clone() }.ppw_for(model, frequency);
    let ppw = (REFINEMENT * nodes.ppw.unwrap_or(needed).max(needed)).min(200.0);
    let tolerance = (nodes.tolerance() / REFINEMENT.powi(ORDER)).max(1e-4);
    NodeSettings {
        tolerance: Some(tolerance),
        ppw: Some(ppw),
        layout: Layout::Adaptive,
        boundary: Boundary::Pml,
        top: nodes.top,
    }
}

impl Solver {
    /// The largest relative L2 error over the receivers, for a few sources spread through the list.
    ///
    /// Receivers are weighted by the square root of their distance, so that the far ones count, and those within two
    /// spacings of the source are left out.
    pub fn check(&self, sources: &[Point], receivers: &[Point], control: Control) -> Result<f64> {
        let problem = &*self.problem().discretisation;
        let (model, nodes) = (&problem.model, &*problem.nodes);
        let radiating: Vec<Point> = sources.iter().copied().filter(|&source| !problem.surface.holds(source)).collect();
        require(!radiating.is_empty() && !receivers.is_empty(), || Error::NothingToCheck)?;
        let count = radiating.len().min(SOURCES_CHECKED);
        let picked: Vec<Point> =
            (0..count).map(|i| radiating[i * (radiating.len() - 1) / (count - 1).max(1)]).collect();
        let progress = |step, done: f64| {
            let [start, end] = match step {
                Step::Placing => [0.0, 0.1],
                Step::Weighing => [0.1, 0.5],
                Step::Factoring => [0.5, 1.0],
                _ => return,
            };
            // The step that called us hears of a cancellation itself.
            let _ = control.report(Step::Checking, start + done * (end - start));
        };
        let control = control.with_progress(&progress);

        let settings = check_settings(model, nodes.frequency, &nodes.settings);
        let finer = Nodes::place(model, nodes.frequency, &settings, control)?;
        let settings = WeightSettings { q_frequency: problem.settings.q_frequency, ..Default::default() };
        let solving = SolveSettings { precision: Precision::Auto, ..self.settings().clone() };
        let finer = Solver::new(&Problem::new(model, finer, &settings, control)?, &solving, control)?;
        let (ours, reference) = (self.record(&picked, receivers, control)?, finer.record(&picked, receivers, control)?);
        let fields = ours.chunks(receivers.len()).zip(reference.chunks(receivers.len()));
        let errors = picked.iter().zip(fields).filter_map(|(&position, (ours, reference))| {
            let nearest = 2.0 * problem.source(position).spacing;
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
        errors.reduce(f64::max).ok_or(Error::NothingToCheck)
    }
}
