//! Tables with no header: where their rows start, and which column is which.

use super::number::Number;
use super::sheet::{Row, Sheet};
use super::wanted::Wanted;
use crate::error::{Result, bail, ensure};
use crate::unit::metres_per;

pub(super) struct Unnamed {
    /// The first line of data, and its number of cells.
    pub line: usize,
    pub width: usize,
    /// The place of each wanted column.
    pub columns: Vec<Option<usize>>,
}

/// `orders` lists, for each count of numbers that a row may have, which wanted column each of them is.
pub(super) fn locate(
    sheet: &Sheet,
    wanted: &[Wanted],
    orders: &[&[usize]],
    notes: &mut Vec<String>,
) -> Result<Unnamed> {
    let names = |order: &[usize]| order.iter().map(|&index| wanted[index].names[0]).collect::<Vec<_>>().join(",");
    let header = names(orders[0]);
    // Rows may have labels beside their numbers, but a unit must not be taken for a label.
    let has_unit = |row: &Row| {
        row.cells.iter().any(|cell| {
            cell.len() > 1 && !cell.contains(char::is_numeric) && metres_per(cell).is_some_and(|metres| metres != 1.0)
        })
    };
    let is_labelled = |row: &Row| row.numbers() == orders[0].len() && !has_unit(row);
    let plain = sheet.rows().find(|row| row.numbers() == row.filled().len());
    let Some(first) = plain.or_else(|| sheet.rows().find(is_labelled)) else {
        let Some(top) = sheet.rows().next() else { bail!("the file holds no table; expected the columns {header}") };
        bail!("found no header that names the columns {header}; line {} has {}", top.line, top.text());
    };
    let mut line = first.line;
    // Titles are passed over, but never a header with other names, nor a row of data with a slip in it.
    for row in sheet.rows().take_while(|row| row.line < first.line) {
        let is_as_wide = row.cells.len() == first.cells.len();
        // Between blanks, any title of as many words is as wide as the table.
        let belongs = row.line + 1 == first.line && first.cells.len() > 1 && !sheet.is_split_on_blanks();
        let is_header = row.numbers() == 0 && (belongs || wanted.iter().any(|wanted| wanted.is_named_in(&row)));
        ensure!(
            !(is_as_wide && is_header),
            "line {}: the header has {}; name the columns {header}",
            row.line,
            row.text()
        );
        if is_as_wide && row.numbers() > 0 && (belongs || row.cells.iter().any(|cell| is_slip(cell))) {
            line = row.line;
            break;
        }
        if notes.len() < 5 && row.cells.iter().any(|cell| cell.contains(char::is_numeric)) {
            notes.push(format!("line {}: passed over {} as a title", row.line, row.text()));
        }
    }
    let numeric: Vec<usize> = (0..first.cells.len()).filter(|&at| Number::parse(&first.cells[at]).is_some()).collect();
    let Some(order) = orders.iter().find(|order| order.len() == numeric.len()) else {
        bail!(
            "line {} has {} number(s) and no header says which is which; add a first line that names the columns, \
             such as {header}",
            first.line,
            numeric.len()
        );
    };
    notes.push(format!("no header: read the numbers as {}", names(order)));
    let columns = (0..wanted.len()).map(|index| Some(numeric[order.iter().position(|&known| known == index)?]));
    Ok(Unnamed { line, width: first.filled().len(), columns: columns.collect() })
}

/// Whether a cell looks like a mistyped or missing number rather than a word.
fn is_slip(cell: &str) -> bool {
    let letters = cell.chars().filter(|c| c.is_alphabetic()).count();
    Number::parse(cell).is_none() && (letters <= 3 || cell.contains(char::is_numeric))
}
