//! Pictures of observed against predicted data, and of the estimated sources.

use numerics::Complex64;
use plot::{Field, Kernel, LineChart, Section};

use super::options::{Options, Show, frequency_text};
use super::receivers::{break_at_wraps, chosen_frequency, matrix_frame, positions};
use super::wavefield::Parts;
use crate::error::{Result, bail};
use crate::store::fit::FitFile;
use crate::units::percent;

/// More curves than this hide one another.
const MOST_CURVES: usize = 8;

pub(super) fn draw(file: &FitFile, options: &Options) -> Result<Vec<u8>> {
    let frequencies = &file.details.frequencies;
    let chosen = chosen_frequency(frequencies, options)?;
    let index = chosen.unwrap_or(frequencies.len() / 2);
    match options.show {
        None | Some(Show::Receivers) => profile(file, index, options),
        Some(Show::Matrix) => matrices(file, index, options),
        Some(Show::Sources) => sources(file, chosen, options),
        _ => bail!("a fit file can show receivers, matrix or sources; give one of those with --show"),
    }
}

/// Adds the amplitude and the phase of some values to a pair of charts.
fn add(
    [amplitude, phase]: [LineChart; 2],
    stroke: fn(LineChart, &str, Vec<plot::Point>) -> LineChart,
    name: &str,
    along: &[f64],
    values: &[Complex64],
) -> [LineChart; 2] {
    let known = |value: &Complex64| if *value == Complex64::ZERO { f64::NAN.into() } else { *value };
    let curve =
        |of: fn(Complex64) -> f64| along.iter().zip(values).map(|(&at, value)| [at, of(known(value))]).collect();
    [stroke(amplitude, name, curve(Complex64::norm)), stroke(phase, "", break_at_wraps(curve(Complex64::arg)))]
}

fn charts(title: &str, label: &str) -> [LineChart; 2] {
    [LineChart::new(title, label, "Amplitude").log_y(), LineChart::new("", label, "Phase (rad)")]
}

fn profile(file: &FitFile, index: usize, options: &Options) -> Result<Vec<u8>> {
    let source = options.source(file.shape[0])?;
    let ((label, along), [observed, predicted]) =
        (positions(&file.receivers(source)?), file.values(index, Some(source))?);
    let title =
        format!("Source {} of {} at {}", source + 1, file.shape[0], frequency_text(file.details.frequencies[index]));
    let charts = add(charts(options.title(&title), &label), LineChart::line, "Observed", &along, &observed);
    Ok(plot::stack(&add(charts, LineChart::dashed, "Predicted", &along, &predicted))?)
}

fn sources(file: &FitFile, chosen: Option<usize>, options: &Options) -> Result<Vec<u8>> {
    let (frequencies, along) = (&file.details.frequencies, (1..=file.shape[0]).map(|it| it as f64).collect::<Vec<_>>());
    let spaced = || (0..frequencies.len()).step_by(frequencies.len().div_ceil(MOST_CURVES)).collect();
    let mut charts = charts(options.title("Estimated sources"), "Source number");
    for index in chosen.map_or_else(spaced, |index| vec![index]) {
        charts = add(charts, LineChart::marked, &frequency_text(frequencies[index]), &along, &file.factors(index)?);
    }
    Ok(plot::stack(&charts)?)
}

/// Every source against every receiver: observed, predicted and their difference, in the same colours.
fn matrices(file: &FitFile, index: usize, options: &Options) -> Result<Vec<u8>> {
    let ([observed, predicted], shape) = (file.values(index, None)?, file.shape);
    let difference: Vec<Complex64> = predicted.iter().zip(&observed).map(|(p, d)| p - d).collect();
    let scale = Parts::new(&observed, file.details.component, options).scale(|_| true, options.clip);
    let first = format!("Observed at {}", frequency_text(file.details.frequencies[index]));
    let last = format!("Predicted less observed: {} of the data", percent(file.details.residuals[index]));
    let shown =
        [observed, predicted, difference].map(|values| Parts::new(&values, file.details.component, options).chosen());
    let corners = [[1.0; 2], shape.map(|count| count as f64)];
    let sections: Vec<Section> = (shown.iter().zip([options.title(&first), "Predicted", &last]))
        .map(|(values, title)| {
            let field = Field::Grid { values, shape, corners, kernels: [Kernel::Nearest; 2] };
            matrix_frame(title, shape, options).aspect(0.4).heat(field, scale.clone())
        })
        .collect();
    Ok(Section::stack(&sections)?)
}
