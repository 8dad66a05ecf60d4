//! Point files in the SEG's Shell Processing Support format (SPS), revisions 0 and 2.1.

use std::ops::RangeInclusive;

use super::points::{Level, Points};
use crate::error::{Result, bail, ensure, invalid, quoted};
use crate::traces::Statistics;
use crate::unit::{FOOT, metres_per};

/// Columns count from 1, as in the standard. These are the same in both revisions.
const EASTING: RangeInclusive<usize> = 47..=55;
const NORTHING: RangeInclusive<usize> = 56..=65;
const ELEVATION: RangeInclusive<usize> = 66..=71;
/// In revision 0, and in revision 2.1.
const POINT_DEPTH: [RangeInclusive<usize>; 2] = [33..=36, 31..=34];
const WATER_DEPTH: [RangeInclusive<usize>; 2] = [43..=46, 41..=46];

fn field(record: &str, columns: RangeInclusive<usize>) -> String {
    record.chars().take(*columns.end()).skip(columns.start() - 1).collect::<String>().trim().into()
}

fn is_point(record: &str) -> bool {
    // Each number ends at its field's last column, with one decimal.
    let is_coordinate = |columns: RangeInclusive<usize>| {
        field(record, columns.end() - 1..=columns.end() - 1) == "." && field(record, columns).parse::<f64>().is_ok()
    };
    record.starts_with(['S', 'R']) && is_coordinate(EASTING) && is_coordinate(NORTHING)
}

/// The value of a header record, which starts at column 33.
fn header(text: &str, codes: &[&str]) -> Option<String> {
    let record = text.lines().find(|line| codes.contains(&field(line, 1..=4).as_str()))?;
    Some(field(record, 33..=80).split(';').next()?.trim().to_lowercase())
        .filter(|value| !["", "n/a"].contains(&&**value))
}

/// Metres per unit of the grid.
fn unit(text: &str) -> Result<f64> {
    let factor = header(text, &["H201"]).and_then(|factor| factor.parse().ok());
    match (factor.filter(|factor| (1e-3..=1e4).contains(factor)), header(text, &["H20", "H200"])) {
        (Some(factor), _) => Ok(factor),
        (None, None) => Ok(1.0),
        (None, Some(name)) => {
            metres_per(&name.replace("american", "us survey")).or(name.contains("feet").then_some(FOOT)).ok_or_else(
                || invalid!("the grid's unit {} is unknown; give its size in metres in record H201", quoted(&name)),
            )
        }
    }
}

/// The sources or the receivers, if this is an SPS file.
pub(super) fn parse(text: &str, are_receivers: bool) -> Result<Option<Points>> {
    let first = text.lines().find(|line| !line.trim().is_empty() && !line.starts_with(['H', 'C', '#']));
    if !(first.is_some_and(is_point)
        || text.lines().take(20).any(|line| line.starts_with("H00") && line.contains("SPS")))
    {
        return Ok(None);
    }
    let (own, other) = if are_receivers { ('R', 'S') } else { ('S', 'R') };
    let Some(kind) = [own, other].into_iter().find(|&kind| text.lines().any(|line| line.starts_with(kind))) else {
        bail!("this SPS file holds no points; give the S and R files, not the X file that relates them");
    };
    let (unit, mut rows) = (unit(text)?, Vec::new());
    let stated = header(text, &["H00", "H000"]).map(|version| version.contains("2.1") || version.starts_with("sps2"));
    for (line, record) in (1..).zip(text.lines()) {
        ensure!(
            record.starts_with(['H', 'C', 'S', 'R', 'X', '#']) || record.trim().is_empty(),
            "line {line} is no SPS record; start it with S or R in column 1, or remove it"
        );
        if !record.starts_with(kind) {
            continue;
        }
        // Revision 2.1 ends the point's number at column 21, and revision 0 at column 25.
        let is_new = stated.unwrap_or_else(|| field(record, 22..=23).is_empty() && !field(record, 21..=21).is_empty());
        let number = |columns: RangeInclusive<usize>, name: &str, blank: Option<f64>| {
            let (cell, first, last) = (field(record, columns.clone()), columns.start(), columns.end());
            let value =
                if cell.is_empty() { blank } else { cell.parse().ok().filter(|value: &f64| value.abs() < 1e10) };
            value.map(|value| value * unit).ok_or_else(|| {
                invalid!(
                    "line {line}: expected the {name} in columns {first} to {last} but found {}; mend the record",
                    quoted(&cell)
                )
            })
        };
        rows.push([
            number(EASTING, "easting", None)?,
            number(NORTHING, "northing", None)?,
            number(ELEVATION, "elevation", Some(0.0))?,
            number(POINT_DEPTH[usize::from(is_new)].clone(), "point depth", Some(0.0))?,
            number(WATER_DEPTH[usize::from(is_new)].clone(), "water depth", Some(0.0))?,
        ]);
    }
    let [east, north] = [0, 1].map(|column| Statistics::of(rows.iter().map(|row| row[column])));
    ensure!(
        north.max - north.min <= 0.02 * (east.max - east.min),
        "the SPS points do not run east to west: their eastings span {} to {} and their northings {} to {}; give a table \
         of distances along the line, in the model's x and z",
        east.min,
        east.max,
        north.min,
        north.max
    );
    let mut notes =
        vec![format!("read {} SPS records: x is the easting, and z the point depth less the elevation", rows.len())];
    notes.extend((unit != 1.0).then(|| format!("converted lengths from units of {unit} m, as the header says")));
    notes.extend((kind != own).then(|| {
        format!("warning: it holds {kind} records, not {own} records; check that the files are not exchanged")
    }));
    if kind == 'R' && rows.iter().any(|&[.., depth, water]| depth == 0.0 && water > 0.0) {
        notes.push("warning: receivers have a water depth but no point depth; if they lie on the sea floor, give that as their point depth".into());
    }
    let points = rows.iter().map(|&[x, _, elevation, depth, _]| [x, depth - elevation]).collect();
    let burials = Some(rows.iter().map(|row| row[3]).collect());
    Ok(Some(Points { burials, ..Points::new(points, Level::NegatedElevation, notes) }))
}
