//! Sources and receivers that are prepared once for a whole band.

use num_complex::Complex64;
use rayon::prelude::*;

use super::interpolate::Band;
use crate::control::Control;
use crate::error::Result;
use crate::operators::{Injection, NodeWeights, Sampling, frequency_factor, sample_anchors};
use crate::point::Point;
use crate::settings::{Component, SolveSettings};
use crate::solver::Solver;

/// Some receivers at each anchor of a band.
pub struct Receivers(Vec<Sampling>);

/// Some point sources at each anchor of a band, as some [`Receivers`] hear them.
pub struct Sources(Vec<Anchored>);

/// For each source at one anchor.
struct Anchored {
    right_hand_sides: Vec<NodeWeights>,
    /// What the receivers beside it miss of its near field, by their numbers.
    missed: Vec<NodeWeights>,
}

impl Band {
    /// Prepares to read a component at points inside the model.
    pub fn receivers(&self, points: &[Point], component: Component, control: Control) -> Result<Receivers> {
        self.anchors[0].model().check_inside("receiver", points)?;
        let anchors: Vec<_> = self.anchors.iter().collect();
        let trials = self.span.trials_of(anchors.iter().map(|anchor| &*anchor.discretisation), &self.tables);
        sample_anchors(&anchors, &trials, points, component, control).map(Receivers)
    }

    /// Prepares unit point sources.
    pub fn sources(
        &self,
        points: &[Point],
        receivers: &Receivers,
        settings: &SolveSettings,
        control: Control,
    ) -> Result<Sources> {
        let anchored = |sampling: &Sampling| {
            let injection = sampling.problem.inject(points, settings, control)?;
            let missed = control.run(|| sampling.near_terms(&injection));
            let Injection { right_hand_sides, .. } = injection;
            Ok(Anchored { right_hand_sides, missed })
        };
        receivers.0.iter().map(anchored).collect::<Result<_>>().map(Sources)
    }

    /// What the receivers record, as `[source][receiver]`. `solver` has factored one of this band's problems.
    pub fn record(
        &self,
        solver: &Solver,
        Sources(sources): &Sources,
        Receivers(receivers): &Receivers,
        control: Control,
    ) -> Result<Vec<Complex64>> {
        let (problem, first) = (solver.problem(), &receivers[0]);
        let shares = self.span.shares(problem.nodes().frequency());
        // Velocity is the slope over i omega rho, and only the slope is smooth down to 0 Hz.
        let factor = |sampling: &Sampling| frequency_factor(sampling.problem.nodes().frequency(), first.component);
        let own = frequency_factor(problem.nodes().frequency(), first.component);
        let read: Vec<Complex64> = shares.iter().zip(receivers).map(|(share, at)| share * own / factor(at)).collect();
        control.go_on()?;
        control.run(|| {
            let sides = blend(sources.iter().map(|anchor| &anchor.right_hand_sides[..]), &shares);
            let missed = blend(sources.iter().map(|anchor| &anchor.missed[..]), &read);
            let rows = blend(receivers.iter().map(|anchor| &anchor.rows[..]), &read);
            solver.read(&sides, &first.with_rows(problem, rows), &missed)
        })
    }
}

impl Sources {
    /// About the memory that they take.
    pub fn bytes(&self) -> usize {
        self.0.iter().map(|anchor| bytes(&anchor.right_hand_sides) + bytes(&anchor.missed)).sum()
    }
}

fn bytes(lists: &[NodeWeights]) -> usize {
    lists.iter().map(|list| size_of_val(&list[..]) + size_of_val(list)).sum()
}

/// The sum of each anchor's lists times its share. Entries that name the same place add up, so a list that differs from
/// the first anchor's is appended.
fn blend<'a>(anchors: impl Iterator<Item = &'a [NodeWeights]>, shares: &[Complex64]) -> Vec<NodeWeights> {
    let anchors: Vec<_> = anchors.zip(shares).collect();
    let one = |index: usize| {
        let mut sum = NodeWeights::new();
        for &(lists, share) in &anchors {
            let list = &lists[index];
            if sum.len() >= list.len() && sum.iter().zip(list).all(|(ours, theirs)| ours.0 == theirs.0) {
                sum.iter_mut().zip(list).for_each(|(ours, theirs)| ours.1 += share * theirs.1);
            } else {
                sum.extend(list.iter().map(|&(place, weight)| (place, share * weight)));
            }
        }
        sum
    };
    (0..anchors[0].0.len()).into_par_iter().with_min_len(256).map(one).collect()
}
