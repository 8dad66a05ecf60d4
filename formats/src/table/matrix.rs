//! A matrix of numbers in text, a row to a line.

use super::number::{Number, Numbers};
use super::sheet::{Row, Sheet};
use crate::error::{Result, bail, ensure};
use crate::traces::Traces;

pub(super) struct Matrix {
    pub traces: Traces,
    /// The names over the columns, if there are any.
    pub header: Option<Row>,
    /// What stands first in the first row, if that is no number, so that the row and the first column are coordinates.
    pub corner: Option<String>,
}

/// Reads the rows as traces. Where `total` numbers are expected, rows may differ in length, as Fortran wraps
/// them, and are then joined into one.
pub(crate) fn parse_matrix(text: &str, total: Option<usize>, notes: &mut Vec<String>) -> Result<Traces> {
    Ok(Matrix::read(&Sheet::new(text), total, notes)?.traces)
}

/// Every number after the titles, however the lines are broken.
pub(crate) fn parse_run(text: &str, notes: &mut Vec<String>) -> Result<Vec<f64>> {
    let (sheet, mut numbers) = (Sheet::new(text), Numbers::default());
    for row in sheet.rows().skip_while(is_title) {
        push_row(&row, 0, &mut numbers)?;
    }
    numbers.finish(sheet.separator, notes)
}

impl Matrix {
    pub fn read(sheet: &Sheet, total: Option<usize>, notes: &mut Vec<String>) -> Result<Self> {
        let mut rows = sheet.rows().peekable();
        let mut last_title = None;
        while let Some(title) = rows.next_if(is_title) {
            if notes.len() < 5 {
                notes.push(format!("line {}: passed over {} as a title", title.line, title.text()));
            }
            if title.filled().first().is_some_and(|word| word.eq_ignore_ascii_case("cellsize")) {
                notes.push(
                    "warning: this looks like an ESRI grid, whose header is not read; give its spacing and the \
                     position of its first sample with --dx, --dz, --x0 and --z0"
                        .into(),
                );
            }
            last_title = Some(title);
        }
        let Some(mut first) = rows.next() else {
            bail!("this is text, but neither a matrix of numbers nor an RSF or SEP header; check the file's name");
        };
        // Between blanks, an empty corner leaves the first row one short.
        if total.is_none()
            && first.filled().len() > 2
            && rows.peek().is_some_and(|next| next.filled().len() == first.filled().len() + 1)
        {
            first.cells.insert(0, String::new());
        }
        let (first_line, width) = (first.line, first.filled().len());
        let is_label = |cell: &&String| {
            Number::parse(cell).is_none() && !Number::is_missing(cell) && !cell.starts_with(char::is_numeric)
        };
        let corner = first.cells.first().filter(is_label).cloned();
        let header = last_title.filter(|row| row.filled().len() == width);
        // A line that is as wide as the matrix and holds a number is a row with a slip in it.
        let slip = header.clone().filter(|row| row.numbers() > 0 && row.line + 1 == first_line);
        let (mut numbers, mut count, mut ragged) = (Numbers::default(), 0, None);
        for row in slip.into_iter().chain([first]).chain(rows) {
            if row.filled().len() != width {
                ragged.get_or_insert((row.line, row.filled().len()));
            }
            let has_corner = row.line == first_line && corner.is_some();
            if has_corner {
                numbers.push(Number::MISSING, row.line, "");
            }
            push_row(&row, usize::from(has_corner), &mut numbers)?;
            count += 1;
        }
        let values = numbers.finish(sheet.separator, notes)?;
        if let Some((line, length)) = ragged {
            ensure!(
                total == Some(values.len()),
                "line {line} has {length} numbers but line {first_line} has {width}; mend the rows or, if they are only \
                 wrapped, give --nx and --nz whose product is {}",
                values.len()
            );
        }
        let shape = if ragged.is_some() { [1, values.len()] } else { [count, width] };
        let header = header.or_else(|| sheet.comments_above(first_line).find(|row| row.filled().len() == width));
        Ok(Self { traces: Traces::from_doubles(values, shape)?, header, corner })
    }
}

fn push_row(row: &Row, first: usize, numbers: &mut Numbers) -> Result<()> {
    for column in first..row.filled().len() {
        let (number, cell) = match &row.cells[column] {
            // A land model's air. Anywhere else, the model's own check refuses it.
            cell if Number::is_missing(cell) => (Number::MISSING, cell.as_str()),
            _ => row.number(column, format_args!("column {}", column + 1))?,
        };
        numbers.push(number, row.line, cell);
    }
    Ok(())
}

fn is_title(row: &Row) -> bool {
    2 * (row.numbers() + row.cells.iter().filter(|cell| Number::is_missing(cell)).count()) <= row.filled().len()
}
