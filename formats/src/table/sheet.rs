//! Text cut into rows and cells, with whatever separator it uses.

use std::fmt::Display;

use super::number::Number;
use crate::error::{Result, invalid, quoted};

/// Stands for any run of spaces and tabs.
const BLANKS: u8 = b' ';
/// In order of preference, where several read the text equally well.
const SEPARATORS: [u8; 5] = [b';', b'|', BLANKS, b'\t', b','];
/// A separator for a single column: a control character that text does not use.
pub(super) const NO_SEPARATOR: u8 = 0x1f;

#[derive(Clone)]
pub(super) struct Row {
    /// Counted from 1.
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| Number::parse(cell).is_some()).count()
    }

    /// The cells up to the last that is not empty.
    pub fn filled(&self) -> &[String] {
        &self.cells[..self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)]
    }

    pub fn number(&self, column: usize, name: impl Display) -> Result<(Number, &str)> {
        let cell = self.cells.get(column).map_or("", String::as_str);
        let refusal = || {
            let found = if cell.is_empty() { "nothing".into() } else { quoted(cell) };
            invalid!("line {}: expected a number for {name} but found {found}; mend or remove the line", self.line)
        };
        Ok((Number::parse(cell).ok_or_else(refusal)?, cell))
    }

    pub fn text(&self) -> String {
        quoted(&self.filled().join(" "))
    }
}

pub(super) struct Sheet {
    /// The text with its comments blanked, so that lines keep their numbers.
    body: String,
    /// The comments near the top, with their lines. NumPy writes a header as one.
    comments: Vec<(usize, String)>,
    pub separator: u8,
}

impl Sheet {
    pub fn new(text: &str) -> Self {
        let mut sheet = Self { body: String::with_capacity(text.len()), comments: Vec::new(), separator: BLANKS };
        for (line, text) in (1..).zip(text.lines()) {
            match comment(text) {
                Some(comment) if line <= 1000 => sheet.comments.push((line, comment.into())),
                Some(_) => {}
                None => sheet.body.push_str(without_remark(text)),
            }
            sheet.body.push('\n');
        }
        // Of equals, max_by_key takes the last.
        sheet.separator = SEPARATORS.into_iter().rev().max_by_key(|&mark| score(&sheet.body, mark)).unwrap_or(BLANKS);
        sheet
    }

    /// The rows that hold anything.
    pub fn rows(&self) -> impl Iterator<Item = Row> + '_ {
        split(&self.body, self.separator)
    }

    /// The comments above a line, nearest first, cut into words that may be column names.
    pub fn comments_above(&self, line: usize) -> impl Iterator<Item = Row> + '_ {
        self.comments.iter().rev().filter(move |comment| comment.0 < line).filter_map(|(line, text)| {
            let text = text.split_once(':').map_or(&text[..], |(_, names)| names);
            let separator = b";|,".iter().copied().find(|&mark| text.contains(char::from(mark))).unwrap_or(BLANKS);
            split(text, separator).next().map(|row| Row { line: *line, ..row })
        })
    }

    pub fn is_split_on_blanks(&self) -> bool {
        self.separator == BLANKS
    }
}

fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    // Spreadsheet errors such as #N/A, and labels such as #1, start rows of data.
    let first = line.split([',', ';', '\t', '|']).next().unwrap_or_default();
    let is_cell = first.strip_prefix('#').is_some_and(|rest| {
        let is_label = !rest.is_empty() && rest.len() < line.len() - 1 && rest.bytes().all(|b| b.is_ascii_digit());
        is_label || ["N/A", "REF!", "DIV/0!", "VALUE!", "NAME?", "NUM!", "NULL!"].iter().any(|e| rest.starts_with(e))
    });
    if line.starts_with("```") || line.starts_with("sep=") {
        return Some("");
    }
    ["#", "%", "//", "!"]
        .iter()
        .find(|mark| !is_cell && line.starts_with(**mark))
        .map(|mark| line.trim_start_matches(mark))
}

/// Drops a comment that follows a row's last number.
fn without_remark(line: &str) -> &str {
    match line.split_once('#') {
        Some((data, remark))
            if data.ends_with([' ', '\t'])
                && data.trim_end().ends_with(|c: char| c.is_ascii_digit())
                && !data.contains('"')
                && !remark.starts_with("N/A") =>
        {
            data
        }
        _ => line,
    }
}

fn split(body: &str, separator: u8) -> Box<dyn Iterator<Item = Row> + '_> {
    let has_content = |row: &Row| !row.filled().is_empty();
    if separator == BLANKS {
        return Box::new(
            (1..).zip(body.lines()).map(|(line, text)| Row { line, cells: words(text) }).filter(has_content),
        );
    }
    let reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(body.as_bytes());
    // Reading valid text from memory, with rows of any length, cannot fail.
    let rows = reader.into_records().flatten().map(|record| {
        // A record's position is where the last one ended, before any blank lines.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let blank_lines = body.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        Row { line: line + blank_lines, cells: record.iter().map(unquoted).collect() }
    });
    Box::new(rows.filter(has_content))
}

fn unquoted(cell: &str) -> String {
    cell.trim().trim_matches(['"', '\'']).trim().into()
}

/// Splits on blanks, but keeps "two words" and "x (m)" together.
fn words(line: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut in_quotes = false;
    for word in line.split_ascii_whitespace() {
        match words.last_mut() {
            Some(last) if in_quotes || (word.starts_with(['(', '[']) && last.ends_with(char::is_alphabetic)) => {
                last.push(' ');
                last.push_str(word);
            }
            _ => words.push(word.into()),
        }
        in_quotes ^= word.matches('"').count() % 2 == 1;
    }
    words.iter().map(|word| unquoted(word)).collect()
}

/// How well a separator reads the top of the text: it yields rows of numbers, the header has as many cells as
/// they do, few digits are left outside numbers, and the rows are equally long.
fn score(body: &str, separator: u8) -> (bool, bool, usize, bool) {
    let mut cells = 0;
    let within_budget = |row: &Row| {
        let within = cells < 20_000;
        cells += row.cells.len();
        within
    };
    let rows: Vec<Row> = split(body, separator).take(300).take_while(within_budget).collect();
    let numbers: Vec<usize> = rows.iter().map(Row::numbers).collect();
    // The table is the last run of rows with numbers: a title may hold some too.
    let Some(last) = numbers.iter().rposition(|&count| count >= 2) else {
        return (false, false, 0, rows.iter().all(|row| row.cells.len() == rows[0].cells.len().max(2)));
    };
    let first = numbers[..last].iter().rposition(|&count| count == 0).map_or(0, |header| header + 1);
    let width = rows[last].cells.len();
    let header_fits = first > 0 && rows[first - 1].cells.len() == width;
    let digits = |cell: &String| cell.bytes().filter(u8::is_ascii_digit).count();
    let read = rows[first..].iter().flat_map(|row| &row.cells).filter(|cell| Number::parse(cell).is_some());
    let all = rows[first..].iter().flat_map(|row| &row.cells).map(digits).sum::<usize>();
    let percent_read = 100 * read.map(digits).sum::<usize>() / all.max(1);
    let rows_with_numbers = numbers[first..].iter().filter(|&&count| count >= 2).count();
    let even = rows[first..].iter().all(|row| row.cells.len() == width);
    (2 * rows_with_numbers >= rows.len() - first, header_fits, percent_read, even)
}
