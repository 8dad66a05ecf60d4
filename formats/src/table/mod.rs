//! Tables as people type them or save them from a spreadsheet.
//!
//! Any common separator, decimal commas, titles, comments, blank rows, a row of units, extra columns and any
//! column order or letter case read as the clean table does. What could mean two things is refused, by its line.

mod columns;
mod matrix;
mod number;
mod profile;
mod sheet;
mod unnamed;
mod wanted;

use std::path::Path;

use columns::Column;
pub(crate) use matrix::parse_matrix;
pub use profile::{Profile, Vertical, read_profile};
use sheet::{NO_SEPARATOR, Sheet};
use wanted::{Wanted, X};

use crate::error::{Result, ensure};
use crate::length::LENGTH_UNITS;
use crate::text;

/// Positions from a table.
#[derive(Debug, PartialEq)]
pub struct Points {
    /// x and depth, in metres.
    pub points: Vec<[f64; 2]>,
    /// Whether the table held elevations, whose negatives the depths are.
    pub is_height: bool,
    /// Each point's shot, where a receiver table has such a column.
    pub shots: Option<Vec<i64>>,
    /// What was inferred, for the user to see.
    pub notes: Vec<String>,
}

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
    units: &LENGTH_UNITS,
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
    units: &[],
    required: false,
};
const TIME: Wanted = Wanted {
    names: &["time", "t", "seconds"],
    units: &[("s", 1.0), ("sec", 1.0), ("seconds", 1.0), ("ms", 1e-3), ("us", 1e-6), ("µs", 1e-6)],
    required: false,
};
const AMPLITUDE: Wanted = Wanted {
    names: &["amplitude", "amp", "wavelet", "value", "signal", "pressure", "source", "ricker", "w", "y"],
    units: &[],
    required: true,
};

/// Reads the columns `x` and `z`.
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
    let mut notes = Vec::new();
    let wanted = &[X, Z, SHOT][..if shots { 3 } else { 2 }];
    let mut columns = columns::read(&Sheet::new(text), wanted, &[&[0, 1]], &mut notes)?.into_iter().flatten();
    let (Some(x), Some(z)) = (columns.next(), columns.next()) else { unreachable!("both columns are required") };
    let is_height = z.name.contains("elev");
    if is_height {
        notes.push(format!("column {} is a height: took depth as its negative", z.name));
    } else if z.name == "y" {
        notes.push("no column z: took column y as depth".into());
    }
    let points = x.values.into_iter().zip(z.values).map(|(x, z)| [x, if is_height { 0.0 - z } else { z }]).collect();
    Ok(Points { points, is_height, shots: columns.next().map(whole_numbers).transpose()?, notes })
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
