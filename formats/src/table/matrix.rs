//! A matrix of numbers in text, a row to a line.

use super::number::{Number, Numbers};
use super::sheet::{Row, Sheet};
use crate::error::{Result, bail, ensure};
use crate::traces::Traces;

/// Reads the rows as traces. Where `total` numbers are expected, rows may differ in length, as Fortran wraps
/// them, and are then joined into one.
pub(crate) fn parse_matrix(text: &str, total: Option<usize>, notes: &mut Vec<String>) -> Result<Traces> {
    let sheet = Sheet::new(text);
    let mut rows = sheet.rows().peekable();
    let mut last_title = None;
    while let Some(title) = rows.next_if(is_title) {
        if notes.len() < 5 {
            notes.push(format!("line {}: passed over {} as a title", title.line, title.text()));
        }
        last_title = Some(title);
    }
    let Some((first_line, width)) = rows.peek().map(|row| (row.line, row.filled().len())) else {
        bail!("this is text, but neither a matrix of numbers nor an RSF or SEP header; check the file's name");
    };
    let (mut numbers, mut count, mut ragged) = (Numbers::default(), 0, None);
    // A line that is as wide as the matrix and holds a number is a row with a slip in it.
    let slip = last_title.filter(|row| row.numbers() > 0 && row.filled().len() == width && row.line + 1 == first_line);
    for row in slip.into_iter().chain(rows) {
        let length = row.filled().len();
        if length != width {
            ragged.get_or_insert((row.line, length));
        }
        for column in 0..length {
            let (number, cell) = match &row.cells[column] {
                // A land model's air. Anywhere else, the model's own check refuses it.
                cell if is_missing(cell) => (Number::MISSING, cell.as_str()),
                _ => row.number(column, format_args!("column {}", column + 1))?,
            };
            numbers.push(number, row.line, cell);
        }
        count += 1;
    }
    let values = numbers.finish(sheet.separator, notes)?;
    let Some((line, length)) = ragged else { return Traces::from_doubles(values, [count, width]) };
    ensure!(
        total == Some(values.len()),
        "line {line} has {length} numbers but line {first_line} has {width}; mend the rows or, if they are only \
         wrapped, give --nx and --nz whose product is {}",
        values.len()
    );
    let shape = [1, values.len()];
    Traces::from_doubles(values, shape)
}

fn is_missing(cell: &str) -> bool {
    ["nan", "-nan", "inf", "-inf"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

fn is_title(row: &Row) -> bool {
    2 * (row.numbers() + row.cells.iter().filter(|cell| is_missing(cell)).count()) <= row.filled().len()
}
