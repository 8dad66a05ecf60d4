//! Tables as people type them or save them from a spreadsheet.
//!
//! Any common separator, decimal commas, titles, comments, blank rows, a row of units, extra columns and any
//! column order or letter case read as the clean table does. What could mean two things is refused, by its line.

mod codes;
mod columns;
mod list;
mod matrix;
mod model;
mod number;
mod points;
mod profile;
mod sheet;
mod sps;
mod unnamed;
mod wanted;

use std::path::Path;

use columns::Column;
pub(crate) use matrix::{parse_matrix, parse_run};
pub(crate) use model::{WIDEST_PROFILE, like_profile, list_in, parse_model};
pub use points::{Level, Points};
pub use profile::{Profile, Vertical, read_profile};
use sheet::{NO_SEPARATOR, Sheet};
use wanted::{METRES, Wanted, X};

use crate::error::{Result, ensure};
use crate::text;
use crate::unit::Dimension;

/// A sampled signal from a table.
#[derive(Debug, PartialEq)]
pub struct Series {
    /// In seconds, where the table has them.
    pub times: Option<Vec<f64>>,
    pub values: Vec<f64>,
    /// What was inferred, for the user to see.
    pub notes: Vec<String>,
}

const Z: Wanted = Wanted {
    names: &["z", "depth", "sdepth", "gdepth", "sz", "gz", "rz", "zs", "zr", "elevation", "elev", "gelev", "y"],
    unit: METRES,
    required: true,
};
const SHOT: Wanted = Wanted {
    names: &[
        "shot",
        "shotnumber",
        "shotno",
        "shotid",
        "fldr",
        "ffid",
        "source",
        "sourcenumber",
        "sourceno",
        "sourceid",
    ],
    unit: None,
    required: false,
};
const TIME: Wanted = Wanted { names: &["time", "t", "seconds"], unit: Some(("s", Dimension::TIME)), required: false };
const AMPLITUDE: Wanted = Wanted {
    names: &["amplitude", "amp", "wavelet", "value", "signal", "pressure", "source", "ricker", "w", "y"],
    unit: None,
    required: true,
};

/// Reads the columns `x` and `z`, or the sources of an SPS, DENISE or SPECFEM2D file.
pub fn read_points(path: &Path) -> Result<Points> {
    parse_points(&text::read(path)?, false)
}

/// Reads the columns `x` and `z`, and `shot` if there is one.
pub fn read_receivers(path: &Path) -> Result<Points> {
    parse_points(&text::read(path)?, true)
}

/// Reads one column of amplitudes, or the columns `time` and `amplitude`.
pub fn read_series(path: &Path) -> Result<Series> {
    parse_series(&text::read(path)?)
}

/// As [`read_points`], or with `shots` as [`read_receivers`], on decoded text.
pub fn parse_points(text: &str, shots: bool) -> Result<Points> {
    if let Some(points) = sps::parse(text, shots)? {
        return Ok(points);
    }
    let sheet = Sheet::new(text);
    let others = [codes::specfem_sources(text), codes::denise(&sheet), codes::specfem_stations(&sheet)];
    if let Some(points) = others.into_iter().find_map(Result::transpose) {
        return points;
    }
    let mut notes = Vec::new();
    let wanted = &[X, Z, SHOT][..if shots { 3 } else { 2 }];
    let mut columns = columns::read(&sheet, wanted, &[&[0, 1]], &mut notes)?.into_iter().flatten();
    let (Some(x), Some(z)) = (columns.next(), columns.next()) else { unreachable!("both columns are required") };
    let is_height = z.name.contains("elev");
    if is_height {
        notes.push(format!("column {} is a height: took depth as its negative", z.name));
    } else if z.name == "y" {
        notes.push("no column z: took column y as depth".into());
    } else if z.is_named && z.values.iter().all(|&z| z == 0.0) && y_varies(&sheet) {
        notes.push(format!(
            "warning: column {} is 0 throughout, while y varies; if y is the depth, remove the other",
            z.name
        ));
    }
    let points = x.values.into_iter().zip(z.values).map(|(x, z)| [x, if is_height { 0.0 - z } else { z }]).collect();
    let level = if is_height { Level::NegatedElevation } else { Level::Depth };
    Ok(Points { shots: columns.next().map(whole_numbers).transpose()?, ..Points::new(points, level, notes) })
}

fn y_varies(sheet: &Sheet) -> bool {
    const Y: Wanted = Wanted { names: &["y", "sy", "gy", "ry", "ys", "yr"], unit: METRES, required: true };
    let columns = columns::read(sheet, &[X, Y], &[&[0, 1]], &mut Vec::new()).unwrap_or_default();
    columns.into_iter().flatten().nth(1).is_some_and(|y| y.values.iter().any(|&value| value != y.values[0]))
}

fn whole_numbers(column: Column) -> Result<Vec<i64>> {
    let whole = |value: f64| {
        ensure!(value.fract() == 0.0 && value.abs() < 1e15, "shot {value} is not a whole number; number the shots");
        Ok(value as i64)
    };
    column.values.into_iter().map(whole).collect()
}

/// As [`read_series`], on decoded text.
pub fn parse_series(text: &str) -> Result<Series> {
    let mut sheet = Sheet::new(text);
    // One column with decimal commas splits into two of whole numbers, the first of which does not count upward.
    if sheet.separator == b',' {
        let rows: Vec<_> = sheet.rows().filter(|row| row.numbers() > 0 || row.cells.len() == 2).collect();
        let is_plain = |row: &sheet::Row| row.cells.len() <= 2 && !row.cells.iter().any(|cell| cell.contains('.'));
        let firsts: Vec<Option<i64>> = rows.iter().map(|row| row.cells[0].parse().ok()).collect();
        if rows.iter().all(is_plain) && firsts.iter().all(Option::is_some) && !firsts.is_sorted_by(|a, b| a < b) {
            sheet.separator = NO_SEPARATOR;
        }
    }
    let mut notes = Vec::new();
    let mut columns = columns::read(&sheet, &[TIME, AMPLITUDE], &[&[0, 1], &[1]], &mut notes)?;
    let mut last = || columns.pop().flatten().map(|column| column.values);
    Ok(Series { values: last().unwrap_or_default(), times: last(), notes })
}
