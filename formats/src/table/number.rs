//! Numbers as people and spreadsheets spell them, in any locale.

use std::borrow::Cow;

use crate::error::{Result, bail, quoted};

/// A cell's number, and what its spelling shows about the table's decimal mark.
#[derive(Clone, Copy)]
pub(super) struct Number {
    value: f64,
    mark: Mark,
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    None,
    /// The cell has no digits to show anything.
    Absent,
    /// The cell shows that this is the decimal mark.
    Decimal(char),
    /// As in 1,500 or 1.500: taken as a decimal mark until the rest of the table says that it groups thousands.
    Doubtful(char),
}

fn other(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

impl Number {
    pub(super) const MISSING: Self = Self { value: f64::NAN, mark: Mark::Absent };

    /// Whether a cell is what programs write for a sample that has no value.
    pub(super) fn is_missing(cell: &str) -> bool {
        ["nan", "-nan", "inf", "-inf"].iter().any(|word| cell.eq_ignore_ascii_case(word))
    }

    pub(super) fn is_zero(self) -> bool {
        self.value == 0.0
    }

    pub(super) fn parse(cell: &str) -> Option<Self> {
        let cell = plain(cell);
        let unsigned = cell.strip_prefix(['-', '+']).unwrap_or(&cell);
        // Fortran writes 1.5D+03.
        let (digits, exponent) =
            unsigned.split_once(['e', 'E', 'd', 'D']).map_or((unsigned, None), |(a, b)| (a, Some(b)));
        let (whole, fraction, mut mark) = match digits.rfind(['.', ',']) {
            None => (digits, "", Mark::None),
            Some(at) => {
                let last = char::from(digits.as_bytes()[at]);
                let (whole, fraction) = (&digits[..at], &digits[at + 1..]);
                if whole.contains(last) {
                    (digits, "", Mark::Decimal(other(last)))
                } else if exponent.is_none() && whole.len() <= 3 && is_grouped(digits) {
                    (whole, fraction, Mark::Doubtful(last))
                } else {
                    (whole, fraction, Mark::Decimal(last))
                }
            }
        };
        // "100," is a number followed by a separator.
        if !(is_digits(whole) || is_grouped(whole)) || !is_digits(fraction) || digits.ends_with(',') {
            return None;
        }
        if digits.ends_with('.') {
            mark = Mark::Decimal('.');
        }
        let value: f64 = cell.parse().ok().or_else(|| {
            let whole: String = whole.chars().filter(char::is_ascii_digit).collect();
            let sign = if cell.starts_with('-') { "-" } else { "" };
            format!("{sign}{whole}.{fraction}e{}", exponent.unwrap_or("0")).parse().ok()
        })?;
        value.is_finite().then_some(Self { value, mark })
    }
}

/// Replaces the typographic minus, full-width digits and no-break spaces.
fn plain(cell: &str) -> Cow<'_, str> {
    let ascii = |c: char| match c {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{a0}' | '\u{202f}' | '\u{2009}' | '\u{2019}' => ' ',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        _ => c,
    };
    if cell.is_ascii() { cell.into() } else { cell.chars().map(ascii).collect() }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether this is digits in groups of three, such as 12,345,678 or 1 500.
fn is_grouped(text: &str) -> bool {
    let Some(mark) = text.chars().find(|c| matches!(c, '.' | ',' | ' ' | '\'')) else { return false };
    let mut groups = text.split(mark);
    let leads = |group: &str| (1..=3).contains(&group.len()) && !group.starts_with('0') && is_digits(group);
    groups.next().is_some_and(leads) && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// A table's numbers, gathered so that doubtful marks are settled by all the others.
#[derive(Default)]
pub(super) struct Numbers {
    values: Vec<f64>,
    decimal_marks: Vec<char>,
    /// The places in `values` of doubtful cells, and the first one's line and text.
    doubtful: Vec<(usize, char)>,
    example: Option<(usize, String)>,
    any_unmarked: bool,
}

impl Numbers {
    pub(super) fn push(&mut self, number: Number, line: usize, cell: &str) {
        match number.mark {
            Mark::None => self.any_unmarked = true,
            Mark::Decimal(mark) if !self.decimal_marks.contains(&mark) => self.decimal_marks.push(mark),
            Mark::Decimal(_) | Mark::Absent => {}
            Mark::Doubtful(mark) => {
                self.doubtful.push((self.values.len(), mark));
                self.example.get_or_insert_with(|| (line, quoted(cell)));
            }
        }
        self.values.push(number.value);
    }

    /// The values in the order pushed. `separator` hints at the locale where no cell does.
    pub(super) fn finish(mut self, separator: u8, notes: &mut Vec<String>) -> Result<Vec<f64>> {
        let Some((line, cell)) = self.example else { return Ok(self.values) };
        let all_use = |mark: char| self.doubtful.iter().all(|&(_, used)| used == mark);
        // A spreadsheet that groups thousands leaves its smaller numbers without a mark.
        let decimal = match self.decimal_marks[..] {
            [mark] => mark,
            [] if all_use('.') && (separator != b';' || !self.any_unmarked) => '.',
            [] if all_use(',') && separator != b',' && !self.any_unmarked => ',',
            _ => bail!(
                "line {line}: the mark in {cell} could be a decimal mark or could group thousands; save the numbers \
                 without grouping and with one more decimal, as in 1500.0 or 1.5000"
            ),
        };
        if self.decimal_marks.is_empty()
            && (decimal == ',' || separator == b';' || (separator != b',' && self.any_unmarked))
        {
            notes.push(format!("line {line}: took the mark in {cell} as a decimal mark, not as grouping thousands"));
        }
        for (place, _) in self.doubtful.into_iter().filter(|&(_, mark)| mark != decimal) {
            self.values[place] = (self.values[place] * 1000.0).round();
        }
        Ok(self.values)
    }
}
