//! The spacing of a model's traces, from the coordinates in their headers.

use super::fields::{apply_scalar, extension, trace};
use super::{Container, TraceFile};
use crate::axis::{Axis, is_monotonic};
use crate::found::Found;

pub(super) const NO_COORDINATES: &str = "the trace headers hold no coordinates that change";

/// An evenly spaced run of traces, in the unit of the coordinates.
pub(super) struct Line {
    pub fields: &'static str,
    /// Negative where x falls.
    pub step: f64,
    /// The first trace's x, unless the line runs at an angle to the x axis.
    pub first: Option<f64>,
    /// The smallest difference that the headers can hold.
    pub quantum: f64,
    pub is_crooked: bool,
}

impl Line {
    /// Whether the coordinates go up by one with no scalar, as a count of traces does.
    pub fn may_be_index(&self) -> bool {
        self.step.abs() == 1.0 && self.quantum == 1.0
    }

    /// The axis, with coordinates divided by `divisor`. `remark` follows the fields' name.
    pub fn axis(&self, count: usize, divisor: f64, remark: &str) -> Axis {
        let from = format!("{} in the trace headers{remark}", self.fields);
        let origin = match self.first {
            Some(first) => Found::new(first / divisor, from.clone()),
            None => Found::new(0.0, "the first trace: the line is rotated, so x is the distance along it"),
        };
        Axis::regular(count, Some(origin), Found::new(self.step / divisor, from))
    }
}

/// The sets of coordinates that change from trace to trace, each with its name.
fn coordinates(file: &TraceFile) -> impl Iterator<Item = (&'static str, Vec<[f64; 2]>)> {
    let sets = [
        ("CDP X and Y", trace::CDP_X, extension::CDP_X),
        ("sx and sy", trace::SX, extension::SX),
        ("gx and gy", trace::GX, extension::GX),
    ];
    // SU gives the CDP's bytes other uses.
    sets.into_iter().skip(usize::from(file.container == Container::Su)).filter_map(|(fields, byte, extended)| {
        let points: Vec<[f64; 2]> = file.headers().map(|header| header.position(byte, extended)).collect();
        (!file.header(0).is_geographic() && points.iter().any(|&point| point != points[0])).then_some((fields, points))
    })
}

/// As [`find`], after putting the traces in order of x if only that makes a line of them.
pub(super) fn find_or_sort(file: &mut TraceFile) -> Result<Line, String> {
    let why = match find(file) {
        Err(why) => why,
        line => return line,
    };
    let (unsorted, sets): (_, Vec<_>) = (file.traces.clone(), coordinates(file).collect());
    for (fields, points) in sets {
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by(|&a, &b| points[a][0].total_cmp(&points[b][0]).then(points[a][1].total_cmp(&points[b][1])));
        file.traces.pick(order);
        if let Some(line) = find(file).ok().filter(|line| !line.is_crooked && !line.may_be_index()) {
            file.notes.push(format!("the traces are out of order: sorted them by {fields}"));
            return Ok(line);
        }
        file.traces = unsorted.clone();
    }
    Err(why)
}

/// The axis of traces that keep moving one way along x, though not evenly.
pub(super) fn uneven_axis(file: &TraceFile, why: &str) -> Axis {
    let mut sets = coordinates(file).filter_map(|(fields, points)| {
        let (xs, [first, last]) =
            (points.iter().map(|point| point[0]).collect::<Vec<_>>(), [points[0], points[points.len() - 1]]);
        (is_monotonic(&xs) && (last[1] - first[1]).abs() <= 0.02 * (last[0] - first[0]).abs())
            .then_some((fields, [first[0], last[0]]))
    });
    match sets.next() {
        Some((fields, ends)) if sets.all(|other| other.1[0] == ends[0]) => {
            Axis::between(ends, &format!("{fields} in the trace headers"), why)
        }
        _ => Axis::unknown(why),
    }
}

/// The line that the headers agree on, or why there is none.
fn find(file: &TraceFile) -> Result<Line, String> {
    if file.header(0).is_geographic() {
        return Err("the trace coordinates are angles, not lengths".into());
    }
    let quantum = apply_scalar(1.0, file.header(0).i16(trace::SCALCO));
    let measured = coordinates(file).map(|(fields, points)| {
        let is_exact = points.iter().flatten().any(|value| (value / quantum - (value / quantum).round()).abs() > 1e-4);
        measure(&points, fields, if is_exact { 0.0 } else { quantum })
    });
    let (mut lines, mut faults) = (Vec::new(), Vec::new());
    measured.for_each(|result| result.map_or_else(|fault| faults.push(fault), |line| lines.push(line)));
    // Writers often count traces in a field that they do not otherwise need.
    lines.sort_by_key(|line| (line.may_be_index(), line.first.is_none()));
    if let [first, second, ..] = &lines[..]
        && !second.may_be_index()
        && (first.step.abs() - second.step.abs()).abs() > 0.02 * first.step.abs()
    {
        let [a, b] = [first, second].map(|line| format!("{} step by {}", line.fields, line.step));
        return Err(format!("the trace headers conflict: {a} but {b}"));
    }
    // Revision 0 leaves the CDP's bytes to the writer, so a fault there is the last to be reported.
    let fault = faults.pop();
    let line = lines.into_iter().next().filter(|line| !line.may_be_index() || fault.is_none());
    line.ok_or_else(|| fault.unwrap_or_else(|| NO_COORDINATES.into()))
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

fn measure(points: &[[f64; 2]], fields: &'static str, quantum: f64) -> Result<Line, String> {
    let gaps = (points.len() - 1) as f64;
    let (first, last) = (points[0], points[points.len() - 1]);
    let chord = distance(first, last) / gaps;
    // An allowance for rounding in the headers, but never enough to hide a missing trace.
    let slack = |step: f64| (1.5 * quantum).clamp(0.02 * step, 0.33 * step);
    let on_grid = |(i, &point): (usize, &[f64; 2])| {
        distance(point, [0, 1].map(|axis| first[axis] + (last[axis] - first[axis]) * i as f64 / gaps)) <= slack(chord)
    };
    if chord.is_normal() && points.iter().enumerate().all(on_grid) {
        let is_along_x = points.iter().all(|point| (point[1] - first[1]).abs() <= slack(chord));
        let is_rounded =
            !is_along_x || points.windows(2).any(|pair| (distance(pair[0], pair[1]) - chord).abs() > 1e-6 * chord);
        let step =
            simplest(chord, 1e-9 * chord + if is_rounded { (1.5 * quantum / gaps).min(0.01 * chord) } else { 0.0 });
        let step = if is_along_x && last[0] < first[0] { -step } else { step };
        return Ok(Line { fields, step, first: is_along_x.then_some(first[0]), quantum, is_crooked: false });
    }
    let steps = || points.windows(2).map(|pair| distance(pair[0], pair[1]));
    let mean = steps().sum::<f64>() / gaps;
    let fraction_straight = chord / mean;
    if mean.is_normal() && fraction_straight > 0.5 && steps().all(|step| (step - mean).abs() <= slack(mean)) {
        return Ok(Line { fields, step: simplest(mean, 1e-4 * mean), first: None, quantum, is_crooked: true });
    }
    let (least, most) = (steps().fold(f64::INFINITY, f64::min), steps().fold(0.0, f64::max));
    let worst = steps().enumerate().max_by(|a, b| (a.1 - mean).abs().total_cmp(&(b.1 - mean).abs()));
    Err(format!(
        "the trace spacing is uneven: {fields} step by {} to {}, most unevenly after trace {}",
        least as f32,
        most as f32,
        worst.map_or(0, |worst| worst.0 + 1)
    ))
}

/// The roundest number within `doubt` of `value`, such as 12.5 for 12.495.
fn simplest(value: f64, doubt: f64) -> f64 {
    let rounded = [1.0, 2.0, 4.0, 8.0, 10.0, 20.0, 1e2, 1e3, 1e4, 1e6].map(|parts| (value * parts).round() / parts);
    rounded.into_iter().find(|&round| round > 0.0 && (round - value).abs() <= doubt).unwrap_or(value)
}
