//! The source and receiver files of other modelling codes: DENISE and SPECFEM2D.

use super::number::{Number, Numbers};
use super::points::{Level, Points};
use super::sheet::{Row, Sheet};
use crate::error::{Result, bail, ensure, quoted};

/// The numbers in two columns of each row.
fn columns(sheet: &Sheet, rows: &[Row], places: [usize; 2], notes: &mut Vec<String>) -> Result<Vec<[f64; 2]>> {
    let mut numbers = Numbers::default();
    for row in rows {
        for (place, name) in places.into_iter().zip(["x", "z"]) {
            let (number, cell) = row.number(place, name)?;
            numbers.push(number, row.line, cell);
        }
    }
    Ok(numbers.finish(sheet.separator, notes)?.as_chunks().0.to_vec())
}

fn is_zero(cell: &str) -> bool {
    Number::parse(cell).is_some_and(Number::is_zero)
}

/// DENISE and IFOS2D list a count, then XSRC ZSRC YSRC TD FC AMP and more. Depth is their y, and ZSRC is unused.
pub(super) fn denise(sheet: &Sheet) -> Result<Option<Points>> {
    let is_data = |row: &Row| row.filled().len() >= 3 && row.numbers() == row.filled().len();
    let Some(first) = sheet.rows().take(50).find(is_data) else { return Ok(None) };
    let above: Vec<Row> = sheet.rows().take_while(|row| row.line < first.line).collect();
    let count = above.iter().find_map(|row| if let [only] = row.filled() { only.parse::<usize>().ok() } else { None });
    let mut headers = above.iter().cloned().chain(sheet.comments_above(first.line));
    let named = headers.find_map(|row| {
        let place = |name: &str| row.cells.iter().position(|cell| cell.eq_ignore_ascii_case(name));
        let [x, y] = [place("xsrc")?, place("ysrc")?];
        // A table of the user's own may have these names too, in the order x, y, z and with z for depth.
        (place("fc").is_some() || place("zsrc")? < y).then_some([x, y])
    });
    let has_other_names = above.iter().any(|row| row.numbers() == 0 && row.filled().len() == first.filled().len());
    let is_bare = count.is_some() && !has_other_names && first.filled().len() >= 6 && is_zero(&first.cells[1]);
    let Some(places) = named.or(is_bare.then_some([0, 2])) else { return Ok(None) };
    let rows: Vec<Row> = sheet.rows().skip_while(|row| row.line < first.line).collect();
    if let Some(count) = count.filter(|&count| count != rows.len()) {
        bail!("this DENISE file counts {count} source(s) but lists {}; mend the count on its first line", rows.len());
    }
    if let Some(row) = rows.iter().find(|row| row.filled().len() < first.filled().len().min(6)) {
        bail!("line {} has only {}; give every source the same columns", row.line, row.text());
    }
    let mut notes = vec![format!(
        "read as DENISE's sources: the depth is YSRC, in column {}. Their delays and strengths are not used",
        places[1] + 1
    )];
    Ok(Some(Points::new(columns(sheet, &rows, places, &mut notes)?, Level::Depth, notes)))
}

/// SPECFEM2D's STATIONS: a name, a network, x, z, and two numbers that it does not use.
pub(super) fn specfem_stations(sheet: &Sheet) -> Result<Option<Points>> {
    let is_station = |row: &Row| match row.filled() {
        [_, network, numbers @ ..] if numbers.len() == 4 => {
            Number::parse(network).is_none() && numbers.iter().all(|cell| Number::parse(cell).is_some())
        }
        _ => false,
    };
    let Some(first) = sheet.rows().take(20).find(is_station) else { return Ok(None) };
    let is_header = |row: Row| row.filled().len() == 6;
    if sheet.rows().take_while(|row| row.line < first.line).any(is_header) {
        return Ok(None);
    }
    let rows: Vec<Row> = sheet.rows().skip_while(|row| row.line < first.line).collect();
    if let Some(row) = rows.iter().find(|row| !is_station(row) || !row.filled()[4..].iter().all(|cell| is_zero(cell))) {
        // A comment may name the columns of a table that only looks like this.
        if sheet.comments_above(first.line).any(is_header) {
            return Ok(None);
        }
        bail!(
            "line {}: {} is not a station of SPECFEM2D, which has a name, a network, x, z and two zeros; add a first line \
             that names the columns x and z",
            row.line,
            row.text()
        );
    }
    let mut notes = Vec::new();
    let points = columns(sheet, &rows, [2, 3], &mut notes)?;
    Ok(Some(upward(points, notes)))
}

/// SPECFEM2D's SOURCE: lines of `key = value`, with `xs` and `zs` for each source.
pub(super) fn specfem_sources(text: &str) -> Result<Option<Points>> {
    let (mut xs, mut zs) = (Vec::new(), Vec::new());
    for (line, text) in (1..).zip(text.lines()) {
        let Some((key, value)) = text.split('#').next().and_then(|text| text.split_once('=')) else { continue };
        let list = match (key.trim(), value.trim()) {
            ("xs", _) => &mut xs,
            ("zs", _) => &mut zs,
            ("source_surf", ".true.") => {
                bail!("line {line}: source_surf moves the source to the mesh's surface; set it to .false. and give zs")
            }
            _ => continue,
        };
        // Fortran has no other decimal mark, and groups no thousands.
        let Some(number) = value.trim().replace(['d', 'D'], "e").parse().ok().filter(|number: &f64| number.is_finite())
        else {
            bail!(
                "line {line}: expected a number for {} but found {}; mend the line",
                key.trim(),
                quoted(value.trim())
            );
        };
        list.push(number);
    }
    ensure!(
        xs.len() == zs.len(),
        "this SPECFEM2D file has {} xs and {} zs; give both for each source",
        xs.len(),
        zs.len()
    );
    Ok((!xs.is_empty()).then(|| upward(xs.into_iter().zip(zs).map(Into::into).collect(), Vec::new())))
}

/// SPECFEM2D's z points up, from wherever its mesh has 0: most often the bottom, and else the top.
fn upward(mut points: Vec<[f64; 2]>, mut notes: Vec<String>) -> Points {
    if points.iter().any(|point| point[1] < 0.0) || points.iter().all(|point| point[1] == 0.0) {
        points.iter_mut().for_each(|point| point[1] = 0.0 - point[1]);
        notes.push("read as SPECFEM2D's, whose z points upward: took depth as its negative".into());
        return Points::new(points, Level::NegatedElevation, notes);
    }
    notes.push(
        "warning: read as SPECFEM2D's, whose z points upward: took it as the height above the model's bottom. If the mesh \
         has z = 0 elsewhere, give a table of x and depth"
            .into(),
    );
    Points::new(points, Level::HeightAboveBottom, notes)
}
