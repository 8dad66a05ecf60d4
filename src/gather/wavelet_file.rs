//! Reads a wavelet from a table.

use std::path::Path;

use survey::Wavelet;

use crate::error::{InFile, Result, bail, ensure};

/// Reads a column of amplitudes `step` seconds apart, or columns of time and amplitude.
pub fn read(path: &Path, step: Option<f64>, notes: &mut Vec<String>) -> Result<Wavelet> {
    let (series, name) = (formats::table::read_series(path).in_file(path)?, path.display());
    notes.extend(series.notes.iter().map(|note| format!("{name}: {note}")));
    let values = series.values;
    ensure!(values.len() > 1, "{name}: a wavelet needs at least 2 samples");
    ensure!(values.iter().any(|&value| value != 0.0), "{name}: every amplitude is 0");
    let (first, step) = match (series.times, step) {
        (None, Some(step)) => (0.0, step),
        (None, None) => bail!("{name}: there is no column of times; add one, or give `wavelet-dt` in seconds"),
        (Some(times), given) => {
            let step = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
            ensure!(step > 0.0, "{name}: the times must rise; put time in the first column and amplitude next");
            // Times are often printed with few digits.
            let uneven = |(index, time): (usize, &f64)| (time - times[0] - index as f64 * step).abs() > 0.2 * step;
            if let Some(index) = times.iter().enumerate().position(uneven) {
                bail!("{name}: the time {} is off the even spacing of {step:.6} s; resample the wavelet", times[index]);
            }
            if let Some(given) = given.filter(|given| !(0.999..=1.001).contains(&(given / step))) {
                bail!("{name}: its times are {step:.6} s apart, but `wavelet-dt` is {given}; remove `wavelet-dt`");
            }
            (times[0], step)
        }
    };
    Ok(Wavelet::sampled(first, step, values)?)
}
