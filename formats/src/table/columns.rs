//! Finding a table's header, and the wanted columns in it.

use super::number::{Number, Numbers};
use super::sheet::{Row, Sheet};
use super::unnamed::{self, Unnamed};
use super::wanted::{Wanted, analyse};
use crate::error::{Result, bail, ensure, quoted};

/// A wanted column as found.
pub(super) struct Column {
    /// Which of the wanted names it has.
    pub name: &'static str,
    /// False if the table has no header.
    pub is_named: bool,
    pub values: Vec<f64>,
}

struct Place {
    column: usize,
    name: &'static str,
    unit: String,
}

fn find(header: &Row, wanted: &Wanted) -> Result<Option<Place>> {
    let named = header.cells.iter().enumerate().filter_map(|(column, cell)| Some((analyse(cell, wanted)?, column)));
    let mut named: Vec<_> = named.collect();
    named.sort();
    if let [((best, _), first), ((next, _), second), ..] = &named[..] {
        let [first, second] = [first, second].map(|&column| quoted(&header.cells[column]));
        // sx beside gx differ in rank only by the order of the list.
        let is_plain = *best == 0 || wanted.unit.is_none() || wanted.names[best / 2].len() > 2;
        ensure!(
            best < next && (is_plain || wanted.names[next / 2].len() != 2),
            "line {}: columns {first} and {second} could both be {}; remove or rename one",
            header.line,
            wanted.names[0]
        );
    }
    Ok(named.into_iter().next().map(|((rank, unit), column)| Place { column, name: wanted.names[rank / 2], unit }))
}

fn is_header(row: &Row, wanted: &[Wanted]) -> bool {
    wanted.iter().filter(|wanted| wanted.required).all(|wanted| wanted.is_named_in(row))
}

/// Reads the wanted columns in SI units. `orders` lists, for each width that a table without a header may
/// have, which wanted column each of its columns is.
pub(super) fn read(
    sheet: &Sheet,
    wanted: &[Wanted],
    orders: &[&[usize]],
    notes: &mut Vec<String>,
) -> Result<Vec<Option<Column>>> {
    let header = locate_header(sheet, wanted);
    let is_named = header.is_some();
    let (mut places, first_line, width) = match header {
        Some(header) => {
            let places = wanted.iter().map(|wanted| find(&header, wanted)).collect::<Result<Vec<_>>>()?;
            (places, header.line + 1, header.cells.len())
        }
        None => {
            let Unnamed { line, width, columns } = unnamed::locate(sheet, wanted, orders, notes)?;
            let place = |(wanted, column): (&Wanted, Option<usize>)| {
                Some(Place { column: column?, name: wanted.names[0], unit: String::new() })
            };
            (wanted.iter().zip(columns).map(place).collect(), line, width)
        }
    };
    let mut rows = sheet.rows().skip_while(|row| row.line < first_line).peekable();
    if let Some(units) = rows.next_if(|row| row.numbers() == 0 && is_units_row(row, wanted, &places)) {
        for place in places.iter_mut().flatten() {
            let unit = bare(units.cells.get(place.column).map_or("", String::as_str));
            place.unit = if unit.is_empty() { std::mem::take(&mut place.unit) } else { unit };
        }
    }
    let mut numbers = Numbers::default();
    // A rule under the header, as in Markdown, holds nothing.
    for row in rows.filter(|row| !row.filled().iter().all(|cell| is_rule(cell))) {
        check_width(sheet, &row, width)?;
        for place in places.iter().flatten() {
            let (number, cell) = row.number(place.column, place.name)?;
            numbers.push(number, row.line, cell);
        }
    }
    let values = numbers.finish(sheet.separator, notes)?;
    ensure!(!values.is_empty(), "the table has a header but no rows; add a row of numbers");
    let (count, mut index) = (places.iter().flatten().count(), 0);
    let mut columns = Vec::new();
    for (wanted, place) in wanted.iter().zip(places) {
        let Some(place) = place else {
            columns.push(None);
            continue;
        };
        let scale = scale(wanted, &place, notes)?;
        let values: Vec<f64> = values[index..].iter().step_by(count).map(|value| value * scale).collect();
        ensure!(values.iter().all(|value| value.is_finite()), "column {} holds a number too large to use", place.name);
        columns.push(Some(Column { name: place.name, is_named, values }));
        index += 1;
    }
    Ok(columns)
}

/// The row of names nearest above the numbers, or else a comment that names exactly as many columns.
fn locate_header(sheet: &Sheet, wanted: &[Wanted]) -> Option<Row> {
    let mut header = None;
    for row in sheet.rows().take(1000) {
        if is_header(&row, wanted) && (header.is_none() || row.numbers() == 0) {
            header = Some(row);
        } else if header.is_some() && row.numbers() > 0 {
            break;
        }
    }
    header.or_else(|| {
        let first = sheet.rows().find(|row| row.numbers() > 0)?;
        sheet
            .comments_above(first.line)
            .find(|row| row.filled().len() == first.filled().len() && is_header(row, wanted))
    })
}

fn bare(unit: &str) -> String {
    unit.trim_matches(['(', ')', '[', ']', ' ', '-']).to_lowercase()
}

pub(super) fn is_rule(cell: &str) -> bool {
    cell.is_empty() || (cell.len() >= 3 && cell.chars().all(|c| matches!(c, '-' | '=' | ':' | '+')))
}

fn is_units_row(row: &Row, wanted: &[Wanted], places: &[Option<Place>]) -> bool {
    wanted.iter().zip(places).any(|(wanted, place)| {
        let cell = place.as_ref().and_then(|place| row.cells.get(place.column));
        cell.is_some_and(|cell| cell == "-" || cell.starts_with(['(', '[']) || wanted.size_of(&bare(cell)).is_some())
    })
}

/// Refuses a row whose cells may have slid into other columns.
pub(super) fn check_width(sheet: &Sheet, row: &Row, width: usize) -> Result<()> {
    let count = row.filled().len();
    // Between blanks, a name at the end of a row may have several words.
    let ends_in_words = sheet.is_split_on_blanks() && count > width && Number::parse(&row.cells[width - 1]).is_none();
    let fits = if sheet.is_split_on_blanks() { count == width || ends_in_words } else { count <= width };
    let fix = match sheet.separator {
        b',' if count > width => "with decimal commas, separate the columns by semicolons",
        _ => "give every row the same columns",
    };
    ensure!(fits, "line {} has {count} cell(s), {}, but the table has {width} column(s); {fix}", row.line, row.text());
    Ok(())
}

fn scale(wanted: &Wanted, place: &Place, notes: &mut Vec<String>) -> Result<f64> {
    let Some((standard, _)) = wanted.unit.filter(|_| !place.unit.is_empty()) else { return Ok(1.0) };
    let unit = place.unit.trim_start_matches("in ");
    let Some(scale) = wanted.size_of(unit) else {
        bail!("column {} has the unknown unit {}; give it in {standard}", place.name, quoted(unit));
    };
    if scale != 1.0 {
        notes.push(format!("converted column {} from {unit} to {standard}", place.name));
    }
    Ok(scale)
}
