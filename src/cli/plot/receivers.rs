//! Pictures of receiver data in the frequency domain.

use std::f64::consts::PI;

use numerics::{Complex64, Frequency, Point};
use plot::{Axis, Field, Kernel, LineChart, Section};

use super::options::{Options, frequency_text};
use super::section::length_unit;
use super::wavefield::Parts;
use crate::component::names;
use crate::error::{Result, ensure};
use crate::store::Results;

/// More curves than this hide one another.
const MOST_CURVES: usize = 3;

/// A label for an axis along some receivers, and their positions on it: x, or depth in a well, or else their numbers.
pub(super) fn positions(receivers: &[Point]) -> (String, Vec<f64>) {
    for (axis, name) in ["Receiver x", "Receiver depth"].into_iter().enumerate() {
        let values: Vec<f64> = receivers.iter().map(|point| point[axis]).collect();
        if values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b) {
            let (label, unit) = length_unit(name, values.iter().fold(0.0, |most, value| value.abs().max(most)));
            return (label, values.iter().map(|value| value / unit).collect());
        }
    }
    numbered(receivers.len())
}

pub(super) fn numbered(count: usize) -> (String, Vec<f64>) {
    ("Receiver number".to_owned(), (1..=count).map(|number| number as f64).collect())
}

/// The index of the frequency that the options ask for, if they do.
pub(super) fn chosen_frequency(all: &[Frequency], options: &Options) -> Result<Option<usize>> {
    let Some(wanted) = options.freq else { return Ok(None) };
    let [low, high] = plot::span(all.iter().map(|frequency| frequency.hz)).unwrap_or_default();
    ensure!((0.9 * low..=1.1 * high).contains(&wanted), "--freq is {wanted}, but the data span {low} to {high} Hz");
    Ok((0..all.len()).min_by(|&a, &b| (all[a].hz - wanted).abs().total_cmp(&(all[b].hz - wanted).abs())))
}

/// Amplitude and phase along one source's receivers.
pub(super) fn profile(results: &Results, options: &Options) -> Result<Vec<u8>> {
    let (sources, frequencies) = (results.sources().len(), results.frequencies());
    let source = options.source(sources)?;
    let curves = frequencies.len().min(MOST_CURVES);
    let spaced = || (0..curves).map(|curve| (2 * curve + 1) * frequencies.len() / (2 * curves)).collect();
    let chosen: Vec<usize> = chosen_frequency(frequencies, options)?.map_or_else(spaced, |index| vec![index]);

    let (label, along) = positions(&results.receivers(source)?);
    let title = format!("{} at the receivers, source {} of {sources}", names(results.component()).label, source + 1);
    let mut amplitude = LineChart::new(options.title(&title), &label, "Amplitude").log_y();
    let mut phase = LineChart::new("", &label, "Phase (rad)");
    for index in chosen {
        let pressure = results.receiver_values(index, source)?;
        let curve = |of: fn(Complex64) -> f64| along.iter().zip(&pressure).map(|(&at, &p)| [at, of(p)]).collect();
        amplitude = amplitude.line(&frequency_text(frequencies[index]), curve(Complex64::norm));
        phase = phase.line("", break_at_wraps(curve(Complex64::arg)));
    }
    Ok(plot::stack(&[amplitude, phase])?)
}

/// Leaves a gap wherever the phase jumps between pi and -pi.
pub(super) fn break_at_wraps(curve: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    curve.chunk_by(|a, b| (a[1] - b[1]).abs() < PI).collect::<Vec<_>>().join(&[f64::NAN; 2])
}

/// Every source against every receiver, at one frequency.
pub(super) fn matrix(results: &Results, options: &Options) -> Result<Vec<u8>> {
    let index = chosen_frequency(results.frequencies(), options)?.unwrap_or(results.frequencies().len() / 2);
    let shape = [results.sources().len(), results.channels()];
    let mut values = Vec::with_capacity(shape[0] * shape[1]);
    for source in 0..shape[0] {
        values.extend(results.receiver_values(index, source)?);
        values.resize((source + 1) * shape[1], Complex64::new(f64::NAN, f64::NAN));
    }
    let parts = Parts::new(&values, results.component(), options);
    let title = format!("Receiver data at {}", frequency_text(results.frequencies()[index]));
    let section = matrix_frame(options.title(&title), shape, options).aspect(0.8);
    let corners = [[1.0; 2], shape.map(|count| count as f64)];
    let place = |values| Field::Grid { values, shape, corners, kernels: [Kernel::Nearest; 2] };
    parts.with_field(place, |field| Ok(section.heat(field, parts.scale(|_| true, options.clip)).png()?))
}

/// An empty picture of `shape`: sources by channels.
pub(super) fn matrix_frame<'a>(title: &str, shape: [usize; 2], options: &Options) -> Section<'a> {
    let axis = |label: &str, count: usize| Axis::new(label, [0.5, count as f64 + 0.5]).whole_numbers();
    Section::new(title, axis("Source number", shape[0]), axis("Receiver number", shape[1]))
        .width(options.width.unwrap_or(1100))
}
