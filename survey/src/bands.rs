//! A survey's shots across one band of frequencies, and the loop over bands.

use std::ops::Range;

use numerics::band::{Band, Receivers, Sources, Span};
use numerics::{Control, Frequency, SolveSettings, Solver, Step};

use crate::geometry::Geometry;
use crate::schedule::{self, Demand};
use crate::shots::{self, Keep, Prepared, Rows};

/// What prepared shots may fill: this much, and this much more for each node. Later shots are prepared at each frequency.
const PREPARED_BYTES: (f64, f64) = (8e6, 200.0);
/// About what one receiver takes at one anchor.
const RECEIVER_BYTES: f64 = 400.0;
/// The time of an anchor's rows, over that of factoring and solving at one frequency.
const ANCHOR_COST: f64 = 2.0;

/// A band, with the first blocks of shots prepared at its anchors.
pub struct BandShots {
    band: Band,
    /// One for all the blocks, or one for each.
    receivers: Vec<Receivers>,
    blocks: Vec<(Range<usize>, Sources)>,
}

impl BandShots {
    /// Prepares as many shots as fit in a small share of the band's own memory.
    pub fn new(band: Band, geometry: &Geometry, settings: &SolveSettings, control: Control) -> numerics::Result<Self> {
        let (nodes, anchors) = (band.anchors()[0].nodes().points().len() as f64, band.anchors().len() as f64);
        let mut room = if settings.source_width.is_some() { 0.0 } else { prepared_bytes(nodes) };
        let (mut receivers, mut blocks) = (Vec::new(), Vec::new());
        for shots in shots::blocks(Keep::default(), nodes, geometry) {
            if receivers.is_empty() || geometry.fixed_receivers().is_none() {
                let spread = geometry.spread(shots.clone());
                room -= RECEIVER_BYTES * anchors * spread.points().len() as f64;
                if room > 0.0 {
                    receivers.push(band.receivers(spread.points(), settings.component, control)?);
                }
            }
            let Some(heard_by) = receivers.last().filter(|_| room > 0.0) else { break };
            let sources = band.sources(&geometry.sources()[shots.clone()], heard_by, settings, control)?;
            room -= sources.bytes() as f64;
            blocks.push((shots, sources));
        }
        Ok(Self { band, receivers, blocks })
    }

    /// The source of each frequency's problem.
    pub fn band(&self) -> &Band {
        &self.band
    }

    /// As [`shots::solve`] with no wavefields. `solver` has factored one of the band's problems.
    pub fn solve(
        &self,
        solver: &Solver,
        geometry: &Geometry,
        control: Control,
        mut take: impl FnMut(Rows) -> bool,
    ) -> numerics::Result<()> {
        for (index, (shots, sources)) in self.blocks.iter().enumerate() {
            control.report(Step::Solving, shots.start as f64 / geometry.sources().len() as f64)?;
            let receivers = self.receivers.get(index).unwrap_or(&self.receivers[0]);
            let values = self.band.record(solver, sources, receivers, control)?;
            let receivers = geometry.spread(shots.clone()).pick(values);
            if !take(Rows { first_source: shots.start, receivers, nodes: Vec::new(), grid: Vec::new() }) {
                return Ok(());
            }
        }
        shots::solve_after(self.blocks.len(), Prepared::default(), solver, geometry, control, take)
    }
}

fn prepared_bytes(nodes: f64) -> f64 {
    PREPARED_BYTES.0 + PREPARED_BYTES.1 * nodes
}

/// What a band on this many nodes needs with its prepared shots, beside what its frequencies do.
pub fn demand(span: &Span, nodes: f64, stencil: usize) -> Demand {
    let rows = span.anchors().len() as f64 * nodes;
    Demand { cost: ANCHOR_COST * rows, memory: rows * (25.0 + 16.0 * stencil as f64) + prepared_bytes(nodes) }
}

/// The number of the band that holds a frequency.
pub fn find(spans: &[Span], frequency: Frequency) -> Option<usize> {
    spans.iter().position(|span| span.holds(frequency))
}

/// Some frequencies that start from one piece of shared work: a band's, or a lone frequency with none.
pub struct Group {
    /// The number of the band.
    pub band: Option<usize>,
    /// The frequencies' numbers.
    pub members: Vec<usize>,
}

impl Group {
    /// Gathers the frequencies by the band that each belongs to.
    pub fn all(bands: impl Iterator<Item = Option<usize>>) -> Vec<Self> {
        let mut groups: Vec<Self> = Vec::new();
        for (member, band) in bands.enumerate() {
            match band.and_then(|_| groups.iter_mut().rfind(|group| group.band == band)) {
                Some(group) => group.members.push(member),
                None => groups.push(Self { band, members: vec![member] }),
            }
        }
        groups
    }
}

/// As [`schedule::run`], with each group's `shared` work done once, before its frequencies. Each group comes with the
/// demand of that work, whose memory it keeps to the end.
pub fn run<S: Sync, T: Send, E: Send>(
    groups: &[(Group, Demand)],
    demands: &[Demand],
    budget: f64,
    shared: impl Fn(&Group) -> Result<S, E> + Sync,
    work: impl Fn(&S, usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let of_members = |group: &Group| group.members.iter().map(|&member| demands[member]).collect::<Vec<_>>();
    let whole = |(group, own): &(Group, Demand)| {
        let members = of_members(group);
        let largest = members.iter().map(|member| member.memory).fold(0.0, f64::max);
        let at_once = members.len().min(rayon::current_num_threads()) as f64;
        let cost = own.cost + members.iter().map(|member| member.cost).sum::<f64>();
        Demand { cost, memory: (own.memory + at_once * largest).min(budget).max(own.memory + largest) }
    };
    let wholes: Vec<Demand> = groups.iter().map(whole).collect();
    let results = schedule::run(&wholes, budget, |index| {
        let (group, own) = &groups[index];
        let (shared, room) = (shared(group)?, (1.0 + 1e-9) * wholes[index].memory - own.memory);
        schedule::run(&of_members(group), room, |member| work(&shared, group.members[member]))
    })?;
    let mut results: Vec<_> =
        groups.iter().flat_map(|group| &group.0.members).zip(results.into_iter().flatten()).collect();
    results.sort_by_key(|result| result.0);
    Ok(results.into_iter().map(|result| result.1).collect())
}
