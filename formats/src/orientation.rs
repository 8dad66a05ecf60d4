//! Telling from the samples which way an array lies. The Earth changes mostly with depth, and smoothly sideways.

use crate::section::{Fastest, Format, Section};
use crate::traces::{Traces, spread};

/// How many times more a model must change along one axis than along the other to outweigh a custom, and a statement.
pub(crate) const SLIGHTLY: f64 = 1.25;
pub(crate) const CLEARLY: f64 = 3.0;

/// Whether the traces run downward or sideways, by this factor, or `None` if the samples do not show.
pub(crate) fn traces_look_vertical(traces: &Traces, factor: f64) -> Option<bool> {
    let (rows, columns) = (spread(traces.count(), 64), spread(traces.samples(), 64));
    // Medians, so that a salt body does not outweigh the sediments round it.
    let along = variation(columns.clone().map(|j| median(rows.clone().map(|i| traces.value(i, j)))));
    let across = variation(rows.clone().map(|i| median(columns.clone().map(|j| traces.value(i, j)))));
    let clear = |along: f64, across: f64, factor: f64| {
        (along.max(across) > factor * along.min(across)).then_some(along > across)
    };
    // Failing that: the top edge is water or soil, and a side edge cuts through every layer.
    let first_trace = variation(columns.map(|j| traces.value(0, j)));
    let first_samples = variation(rows.map(|i| traces.value(i, 0)));
    clear(along, across, factor).or_else(|| clear(first_trace, first_samples, 10.0))
}

/// Of the values that are not missing.
fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).map_or(f64::NAN, |&middle| middle)
}

/// The mean distance from the median.
fn variation(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let middle = median(values.iter().copied());
    values.iter().map(|value| (value - middle).abs()).sum::<f64>() / values.len() as f64
}

/// The mean size of a finite difference with these weights, taken from trace to trace. A wrong trace length
/// shifts each trace against the next, which makes it large.
pub(crate) fn roughness(traces: &Traces, weights: &[f64]) -> f64 {
    const PROBES: usize = 2000;
    let Some(last) = traces.count().checked_sub(weights.len()) else { return f64::INFINITY };
    let difference = |probe: usize| {
        // Steps of two irrational fractions cover the array evenly, whatever its shape.
        let place = |fraction: f64, count: usize| ((probe as f64 * fraction).fract() * count as f64) as usize;
        let (trace, sample) = (place(0.754_877_666, last + 1), place(0.569_840_291, traces.samples()));
        (trace..).zip(weights).map(|(trace, weight)| weight * traces.value(trace, sample)).sum::<f64>().abs()
    };
    (0..PROBES).map(difference).filter(|size| size.is_finite()).sum::<f64>() / PROBES as f64
}

impl Section {
    /// A warning if the samples suggest that x and z are the other way round. A model that `holds_air` changes along
    /// x as a matter of course.
    pub fn swapped_axes(&self, holds_air: bool) -> Option<String> {
        let other = if self.fastest.value == Fastest::Z { "x" } else { "z" };
        let [nx, nz] = self.shape();
        if nx.min(nz) < 4 {
            return None;
        }
        let bends = |traces: &Traces| roughness(traces, &[1.0, -2.0, 1.0]);
        let exchanged = self.traces.reshaped(self.traces.count()).filter(|_| self.format == Format::Raw);
        if exchanged.is_some_and(|exchanged| 2.0 * bends(&exchanged) < bends(&self.traces)) {
            return Some(format!(
                "the axes look swapped: the model is scrambled as read, and smooth in runs of {} samples; give \
                 --fastest {other}, or exchange --nx and --nz",
                self.traces.count()
            ));
        }
        let also = if self.format == Format::Raw { " and exchange --nx and --nz" } else { "" };
        let factor = if self.is_guessed { SLIGHTLY } else { CLEARLY };
        let fix = match self.is_list {
            true => "name the columns in a first line, such as z,x,v".into(),
            false => format!("give --fastest {other}{also}"),
        };
        (!holds_air && traces_look_vertical(&self.traces, factor)? != self.traces_are_vertical())
            .then(|| format!("the axes look swapped: the model changes mostly along x, not with depth; if so, {fix}"))
    }

    /// The typical sample in the upper quarter of the model, and in the lower, of those that count.
    pub fn top_and_bottom(&self, counts: impl Fn(f64) -> bool) -> Option<[f64; 2]> {
        let [nx, nz] = self.shape();
        let at = |i, j| if self.traces_are_vertical() { self.traces.value(i, j) } else { self.traces.value(j, i) };
        let level = |j| median(spread(nx, 64).map(|i| at(i, j)).filter(|&value| counts(value)));
        let levels: Vec<f64> = spread(nz, 64).map(level).filter(|level| level.is_finite()).collect();
        let quarter = levels.len().div_ceil(4);
        let [first, last] =
            [&levels[..quarter], &levels[levels.len() - quarter..]].map(|it| median(it.iter().copied()));
        (quarter > 0).then_some(if self.z.reversed { [last, first] } else { [first, last] })
    }
}
