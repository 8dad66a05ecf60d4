//! Pictures of a shot gather.

use std::collections::HashSet;

use formats::segy::ShotFile;
use numerics::{Component, Point};
use plot::{Axis, Field, Kernel, Palette, Scale, Section};

use super::options::Options;
use super::receivers::{numbered, positions};
use crate::component::names;
use crate::error::{Error, Result, ensure};

/// With fewer traces than this, blending neighbours would draw arrivals that are not there.
const DENSE: usize = 100;

/// Whether the traces swing both ways about 0, as recordings do and models never do.
pub(super) fn holds_recordings(file: &ShotFile) -> bool {
    let traces = file.headers().len();
    let samples: Vec<f32> = (0..traces).step_by(traces / 16 + 1).flat_map(|trace| file.trace(trace)).collect();
    let negative = samples.iter().filter(|&&sample| sample < 0.0).count();
    negative > 0 && 5 * negative >= samples.iter().filter(|&&sample| sample > 0.0).count()
}

pub(super) fn draw(file: &ShotFile, options: &Options) -> Result<Vec<u8>> {
    let dt = file.dt().ok_or_else(|| Error::new("its headers give no sample interval, so it has no time axis"))?;
    ensure!(file.samples() > 1, "its traces have fewer than 2 samples");
    let headers = file.headers();
    let mut seen = HashSet::new();
    let shots: Vec<i64> = headers.iter().map(|header| header.shot).filter(|&shot| seen.insert(shot)).collect();
    let shot = options.source(shots.len())?;
    let mut traces: Vec<usize> = (0..headers.len()).filter(|&trace| headers[trace].shot == shots[shot]).collect();
    if let Some([from, to]) = options.ranges[0] {
        traces.retain(|&trace| (from..=to).contains(&headers[trace].receiver[0]));
        ensure!(!traces.is_empty(), "no receiver of this shot lies in --x-range {from}:{to}");
    }
    // A streamer's channels may run either way; x always rises to the right.
    if headers[traces[0]].receiver > headers[traces[traces.len() - 1]].receiver {
        traces.reverse();
    }

    let receivers: Vec<Point> = traces.iter().map(|&trace| headers[trace].receiver).collect();
    let (label, along) =
        Some(positions(&receivers)).filter(|(_, along)| is_even(along)).unwrap_or(numbered(traces.len()));
    let (first, last) = (along[0], along[along.len() - 1]);
    let half_step = if along.len() > 1 { (last - first) / (along.len() - 1) as f64 / 2.0 } else { 0.5 };

    let time = |sample: usize| file.delay() + sample as f64 * dt;
    let power = options.gain;
    let gains: Vec<f32> = (0..file.samples()).map(|sample| time(sample).abs().powf(power) as f32).collect();
    let gained = |&trace: &usize| file.trace(trace).into_iter().zip(&gains).map(|(sample, gain)| sample * gain);
    let values: Vec<f32> = traces.iter().flat_map(gained).collect();
    let clip = Scale::clip(values.iter().copied(), options.clip);
    let recorded = names(if file.is_vertical(traces[0]) { Component::Vz } else { Component::Pressure }).label;
    let quantity = match power {
        0.0 => recorded.to_owned(),
        1.0 => format!("{recorded} × time"),
        _ => format!("{recorded} × time^{power}"),
    };

    let times = [time(0), time(file.samples() - 1)];
    let field = Field::Grid {
        values: &values,
        shape: [traces.len(), file.samples()],
        corners: [[first, times[0]], [last, times[1]]],
        kernels: [if traces.len() < DENSE { Kernel::Nearest } else { Kernel::Cubic }, Kernel::Cubic],
    };
    let [x, z] = headers[traces[0]].source;
    // On land, a depth means one below the ground.
    let z = Some(file.source_depth(traces[0])).filter(|&depth| depth > 0.0).unwrap_or(z.max(0.0));
    let title = format!("Shot {} of {}, at x = {x:.0} m and {z:.0} m deep", shot + 1, shots.len());
    let (across, down) = (Axis::new(&label, [first - half_step, last + half_step]), Axis::new("Time (s)", times));
    let section = Section::new(options.title(&title), across, down).aspect(0.7).width(options.width.unwrap_or(1200));
    Ok(section.heat(field, Scale::new(&quantity, [-clip, clip], Palette::Grey)).png()?)
}

/// Whether every position is within a third of a step of its place on an even line.
fn is_even(along: &[f64]) -> bool {
    let step = (along[along.len() - 1] - along[0]) / (along.len() - 1) as f64;
    along.iter().enumerate().all(|(index, at)| (at - along[0] - index as f64 * step).abs() <= step.abs() / 3.0)
}
