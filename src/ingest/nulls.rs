//! Samples that have no value: what marks them, and filling them from their neighbours.

use formats::Section;
use numerics::Grid;
use rayon::prelude::*;

use super::air::is_null;
use crate::error::{Error, Result, ensure};
use crate::ground::first_row_below;
use crate::limits;
use crate::units::{counted, number};

/// Large numbers that programs write for no value.
const MARKS: [f64; 9] = [999.0, 999.25, 9999.0, 9999.25, 32767.0, 65535.0, 99_999.0, 999_999.0, 9_999_999.0];

/// The greatest sample, if it is a customary mark and stands well above the rest.
pub(super) fn high_mark(section: &Section) -> Option<f64> {
    let probe: Vec<f64> = section.traces.probe().into_iter().filter(|&value| !is_null(value as f32)).collect();
    let greatest = probe.iter().copied().reduce(f64::max)?;
    let next = probe.iter().copied().filter(|&value| value < greatest).reduce(f64::max)?;
    (MARKS.contains(&greatest) && greatest > 1.1 * next).then_some(greatest)
}

/// Makes every null read as NaN, so that none has a part in what is inferred.
pub(super) fn mask(section: &mut Section, may_have_high_mark: bool) {
    let mark = high_mark(section).filter(|_| may_have_high_mark);
    section.notes.extend(mark.map(|mark| format!("took {mark} as the mark of a missing sample")));
    section.traces = section.traces.without(mark.as_slice(), [f32::MIN_POSITIVE.into(), 1e12]);
}

/// Refuses samples that are NaN, in the words of the file that marks them as missing.
pub(super) fn refuse_missing(grid: Grid, values: &[f32], section: &Section, name: &str) -> Result<()> {
    let Some(marks) = &section.null_marks else { return Ok(()) };
    let Some(first) = values.iter().position(|value| value.is_nan()) else { return Ok(()) };
    Err(Error::new(format!(
        "the {name} is missing in {}, first at x = {} m, z = {} m (marked by NaN or {marks}); crop them away, or give \
         --fill nearest",
        counted(values.iter().filter(|value| value.is_nan()).count(), "sample"),
        number(grid.x(first / grid.nz)),
        number(grid.z(first % grid.nz))
    )))
}

/// Gives each null the value of the nearest sample that has one. Air above the `ground` is neither counted nor copied.
pub(super) fn fill(
    grid: Grid,
    ground: Option<&[f64]>,
    values: &mut [f32],
    is_missing: impl Fn(f32) -> bool + Sync,
    name: &str,
) -> Result<Option<String>> {
    let top = |column: usize| ground.map_or(0, |depths| first_row_below(grid, depths[column]));
    let missing_in =
        |(column, values): (usize, &[f32])| values[top(column)..].iter().filter(|&&it| is_missing(it)).count();
    let missing: usize = values.par_chunks(grid.nz).enumerate().map(missing_in).sum();
    if missing == 0 {
        return Ok(None);
    }
    limits::require_memory(
        4.0 * values.len() as f64,
        "filling the model",
        "keep a part of it with --x-range and --z-range",
    )?;
    let mut rows = vec![NONE; values.len()];
    rows.par_chunks_mut(grid.nz).zip(values.par_chunks(grid.nz)).enumerate().for_each(|(column, (rows, values))| {
        nearest_rows(|row| row >= top(column) && !is_missing(values[row]), rows);
    });
    ensure!(rows.iter().any(|&row| row != NONE), "the {name} has no sample with a value; check the file and the crop");
    let mut farthest = 0.0_f64;
    for row in 0..grid.nz {
        let source_row = |column: usize| rows[column * grid.nz + row];
        let height = |column| {
            (source_row(column) != NONE).then(|| (f64::from(source_row(column)) - row as f64) * grid.dz / grid.dx)
        };
        for (column, source) in nearest_columns(grid.nx, height).into_iter().enumerate() {
            values[column * grid.nz + row] = values[source * grid.nz + source_row(source) as usize];
            if row >= top(column) {
                farthest = farthest.max((source.abs_diff(column) as f64).hypot(height(source).unwrap_or_default()));
            }
        }
    }
    let (samples, share) = (counted(missing, "null sample"), 100.0 * missing as f64 / values.len() as f64);
    Ok(Some(format!(
        "filled {samples} of the {name} ({share:.1}%) from the nearest others, up to {:.0} m away",
        farthest * grid.dx
    )))
}

const NONE: u32 = u32::MAX;

/// For each row of one column, the nearest row that has a value.
fn nearest_rows(has_value: impl Fn(usize) -> bool, nearest: &mut [u32]) {
    let mut last = None;
    for row in (0..nearest.len()).filter(|&row| has_value(row)) {
        nearest[last.map_or(0, |last| (last + row) / 2 + 1)..=row].fill(row as u32);
        if let Some(last) = last {
            nearest[last..=(last + row) / 2].fill(last as u32);
        }
        last = Some(row);
    }
    if let Some(last) = last {
        nearest[last..].fill(last as u32);
    }
}

/// For each column i, the column j with the least (i - j)^2 + height(j)^2. These are parabolas in i, and their lower
/// envelope is built in one pass: Felzenszwalb and Huttenlocher, "Distance transforms of sampled functions", 2012.
fn nearest_columns(count: usize, height: impl Fn(usize) -> Option<f64>) -> Vec<usize> {
    // Each parabola's column, its value at i = 0, and the i from which it is the lowest.
    let mut envelope: Vec<(usize, f64, f64)> = Vec::new();
    for column in 0..count {
        let Some(at_zero) = height(column).map(|height| height * height + (column as f64).powi(2)) else { continue };
        let crossing = |&(other, own, _): &(usize, f64, f64)| (at_zero - own) / (2.0 * (column - other) as f64);
        while envelope.pop_if(|last| crossing(last) <= last.2).is_some() {}
        envelope.push((column, at_zero, envelope.last().map_or(f64::NEG_INFINITY, crossing)));
    }
    (0..count).map(|i| envelope[envelope.partition_point(|part| part.2 < i as f64) - 1].0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_null_takes_a_sample_that_no_other_is_nearer_than() {
        let grid = Grid { nx: 23, nz: 17, x0: 0.0, z0: 0.0, dx: 25.0, dz: 10.0 };
        let known: Vec<usize> = (0..23 * 17).filter(|place| place * place % 97 < 4).collect();
        let mut values = vec![f32::NAN; 23 * 17];
        known.iter().for_each(|&place| values[place] = place as f32);
        fill(grid, None, &mut values, f32::is_nan, "speed").unwrap();
        let apart = |a: usize, b: usize| (grid.x(a / 17) - grid.x(b / 17)).hypot(grid.z(a % 17) - grid.z(b % 17));
        for (place, value) in values.into_iter().enumerate() {
            let least = known.iter().map(|&other| apart(place, other)).fold(f64::INFINITY, f64::min);
            assert!(apart(place, value as usize) < least + 1e-9, "sample {place}");
        }
    }
}
