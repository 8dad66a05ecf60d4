//! Which frequencies form a band, and what nodes they get.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use serde::Serialize;

use crate::discretisation::Discretisation;
use crate::error::Result;
use crate::frequency::Frequency;
use crate::model::{Model, Table};
use crate::nodes::estimate_nodes;
use crate::rows::Trials;
use crate::settings::{Boundary, Layout, NodeSettings, Scheme, WeightSettings};

/// The most places at which a band may end.
const MOST_EDGES: usize = 48;
/// Of a band's highest frequency to its lowest, in size. What a row misses counts against (k h)^2, which is least there.
const WIDEST: f64 = 20.0;
/// Two anchors miss the tolerance however narrow the band. The cost of fitting grows as the cube of their number.
const FEWEST_ANCHORS: usize = 3;
const MOST_ANCHORS: usize = 6;
/// The time of one anchor, and of a damped frequency alone, over that of factoring and solving on the same nodes.
const ANCHOR_COST: f64 = 3.0;
const ALONE_COST: f64 = 7.0;
/// The range of (k h)^2 over which rows stop being smooth.
const SMOOTH_RANGE: f64 = 16.0;
/// What interpolation may miss in a row, over the tolerance. It adds up along a path.
const INTERPOLATION_SHARE: f64 = 0.003;
/// The loosest tolerance that nodes can be placed for.
const LOOSEST: f64 = 0.1;

/// A stretch of frequencies with one damping, and the nodes that serve all of them.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Span {
    /// Its ends.
    hz: [f64; 2],
    damping: f64,
    pub(super) anchors: usize,
    /// At the top.
    pub(super) settings: NodeSettings,
}

impl Span {
    pub(super) fn bottom(&self) -> Frequency {
        Frequency { hz: self.hz[0], damping: self.damping }
    }

    /// The frequency that its nodes are placed for.
    pub fn top(&self) -> Frequency {
        Frequency { hz: self.hz[1], damping: self.damping }
    }

    /// Its nodes' settings.
    pub fn settings(&self) -> &NodeSettings {
        &self.settings
    }

    /// Whether a frequency lies in it.
    pub fn holds(&self, frequency: Frequency) -> bool {
        frequency.damping == self.damping && (self.hz[0]..=self.hz[1]).contains(&frequency.hz)
    }

    /// The frequencies at which its rows are kept.
    pub fn anchors(&self) -> impl ExactSizeIterator<Item = Frequency> + Clone + use<> {
        self.chebyshev(self.anchors)
    }

    /// Those at which they are fitted to local solutions.
    pub(super) fn trials(&self) -> impl Iterator<Item = Frequency> + use<> {
        self.chebyshev(self.anchors + 1)
    }

    /// From the problem at each anchor, and the medium at each trial.
    pub(super) fn trials_of<'a>(
        &self,
        anchors: impl Iterator<Item = &'a Discretisation>,
        tables: &'a [Table],
    ) -> Trials<'a> {
        let shares = self.trials().flat_map(|trial| self.shares(trial)).map(|share| share.re).collect();
        Trials { anchors: anchors.collect(), tables, shares }
    }

    /// Real frequencies at Chebyshev's points in omega^2.
    fn chebyshev(&self, count: usize) -> impl ExactSizeIterator<Item = Frequency> + Clone + use<> {
        let [low, high] = self.hz.map(|hz| hz * hz);
        (0..count).map(move |index| {
            let along = 0.5 - 0.5 * (PI * (index as f64 + 0.5) / count as f64).cos();
            Frequency { hz: (low + along * (high - low)).sqrt(), damping: 0.0 }
        })
    }

    /// What each anchor counts for at a frequency: Lagrange's polynomials in omega^2.
    pub(super) fn shares(&self, frequency: Frequency) -> Vec<Complex64> {
        let (squares, wanted) = (self.anchors().map(|anchor| (TAU * anchor.hz).powi(2)), frequency.omega().powi(2));
        let share = |own: f64| {
            squares.clone().filter(|&other| other != own).map(|other| (wanted - other) / (own - other)).product()
        };
        squares.clone().map(share).collect()
    }
}

/// Divides evenly spaced, rising frequencies with one damping into the bands that solve them most cheaply. Each comes
/// with the error that it may have. The bands also hold the frequencies between them; one that lies in no band is
/// cheaper alone.
pub fn divide(
    model: &Model,
    frequencies: &[(Frequency, f64)],
    nodes: &NodeSettings,
    weights: &WeightSettings,
) -> Result<Vec<Span>> {
    let is_smooth = nodes.layout == Layout::Adaptive && nodes.boundary == Boundary::Pml;
    if frequencies.len() < 2 || !is_smooth || weights.scheme != Scheme::Medium {
        return Ok(Vec::new());
    }
    let (step, damping) = (frequencies[1].0.hz - frequencies[0].0.hz, frequencies[0].0.damping);
    let groups: Vec<Group> = frequencies
        .chunks(frequencies.len().div_ceil(MOST_EDGES))
        .map(|members| Group::new(model, members, nodes))
        .collect::<Result<_>>()?;
    // With dispersion the medium is not smooth at 0 Hz.
    let is_dispersive = weights.q_frequency.is_some() && model.q().is_some();
    let band = |groups: &[Group]| {
        let hz = [(groups[0].hz[0] - 0.5 * step).max(0.0), groups[groups.len() - 1].hz[1] + 0.5 * step];
        let most = |of: fn(&Group) -> f64| groups.iter().map(of).fold(0.0, f64::max);
        let ppw = most(|group| group.density) / Frequency { hz: hz[1], damping }.omega().norm();
        let ppw = nodes.ppw.unwrap_or(ppw.max(groups[groups.len() - 1].ppw));
        let tolerance = groups.iter().map(|group| group.tolerance).fold(f64::INFINITY, f64::min);
        let anchors = anchors_for(hz, ppw, tolerance);
        let settings = NodeSettings { ppw: Some(ppw), tolerance: Some(tolerance), ..nodes.clone() };
        let count = groups.iter().map(|group| group.count).sum::<usize>() as f64;
        let cost = most(|group| group.nodes) * (count + ANCHOR_COST * anchors as f64);
        let [bottom, top] = hz.map(|hz| Frequency { hz, damping }.omega().norm());
        (top <= WIDEST * bottom && (!is_dispersive || hz[1] <= 2.0 * hz[0]) && anchors <= MOST_ANCHORS)
            .then_some((cost, Some(Span { hz, damping, anchors, settings })))
    };

    // The cheapest way to solve the first n groups: its cost, where its last band starts, and that band.
    let mut best: Vec<(f64, usize, Option<Span>)> = vec![(0.0, 0, None)];
    for end in 1..=groups.len() {
        let last = &groups[end - 1];
        let alone = (best[end - 1].0 + last.nodes * last.count as f64 * ALONE_COST, end - 1, None);
        let shared = (0..end)
            .filter_map(|start| band(&groups[start..end]).map(|(cost, span)| (best[start].0 + cost, start, span)));
        best.push(shared.fold(alone, |best, other| if other.0 < best.0 { other } else { best }));
    }
    let ends = std::iter::successors(Some(groups.len()), |&end| (end > 0).then(|| best[end].1));
    let mut spans: Vec<Span> = ends.filter_map(|end| best[end].2.clone()).collect();
    spans.reverse();
    Ok(spans)
}

/// Frequencies that stay together.
struct Group {
    hz: [f64; 2],
    count: usize,
    tolerance: f64,
    /// At its highest frequency.
    ppw: f64,
    /// That times the angular frequency, which sets the spacing.
    density: f64,
    nodes: f64,
}

impl Group {
    fn new(model: &Model, members: &[(Frequency, f64)], nodes: &NodeSettings) -> Result<Self> {
        let (top, tolerance) = (members[members.len() - 1].0, members.iter().map(|it| it.1).fold(LOOSEST, f64::min));
        let settings = NodeSettings { tolerance: Some(tolerance), ..nodes.clone() };
        let ppw = settings.ppw_for(model, top);
        Ok(Self {
            hz: [members[0].0.hz, top.hz],
            count: members.len(),
            nodes: estimate_nodes(model, top, &settings)?,
            density: ppw * top.omega().norm(),
            tolerance,
            ppw,
        })
    }
}

/// How many anchors keep the error of interpolation well under the tolerance.
fn anchors_for([low, high]: [f64; 2], ppw: f64, tolerance: f64) -> usize {
    let ratio = (TAU / ppw).powi(2) * (1.0 - (low / high).powi(2)) / SMOOTH_RANGE;
    (((INTERPOLATION_SHARE * tolerance).ln() / ratio.ln()).ceil() as usize).max(FEWEST_ANCHORS)
}
