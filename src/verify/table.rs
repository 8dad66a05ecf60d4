//! Measured figures beside the published ones, as text and as JSON rows.

use std::fmt::{self, Display};

use plot::LineChart;
use serde::Serialize;

use crate::error::{Error, Result};
use crate::units;

/// One measurement.
#[derive(Clone, Debug, Serialize)]
pub struct Figure {
    pub name: String,
    pub value: f64,
    pub published: Option<f64>,
    pub at_least: Option<f64>,
    pub at_most: Option<f64>,
    #[serde(skip)]
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Error,
    Magnitude,
    Count,
    Plain,
}

impl Figure {
    fn new(name: &str, value: f64, kind: Kind) -> Self {
        Self { name: name.into(), value, published: None, at_least: None, at_most: None, kind }
    }

    /// An error, which gets a row of its own in JSON.
    pub fn error(name: &str, value: f64) -> Self {
        Self::new(name, value, Kind::Error)
    }

    /// A number written with its power of ten.
    pub fn magnitude(name: &str, value: f64) -> Self {
        Self::new(name, value, Kind::Magnitude)
    }

    pub fn count(name: &str, value: usize) -> Self {
        Self::new(name, value as f64, Kind::Count)
    }

    pub fn plain(name: &str, value: f64) -> Self {
        Self::new(name, value, Kind::Plain)
    }

    pub fn published(self, value: impl Into<Option<f64>>) -> Self {
        Self { published: value.into(), ..self }
    }

    pub fn at_least(self, limit: impl Into<Option<f64>>) -> Self {
        Self { at_least: limit.into(), ..self }
    }

    pub fn at_most(self, limit: impl Into<Option<f64>>) -> Self {
        Self { at_most: limit.into(), ..self }
    }

    fn passes(&self) -> bool {
        self.value.is_finite()
            && self.at_least.is_none_or(|limit| self.value >= limit)
            && self.at_most.is_none_or(|limit| self.value <= limit)
    }

    fn write(&self, value: f64) -> String {
        match self.kind {
            Kind::Error => format!("{value:.2e}"),
            Kind::Magnitude => format!("{value:.1e}"),
            Kind::Plain if value < 100.0 => format!("{value:.2}"),
            Kind::Plain | Kind::Count => units::count(value.round() as usize),
        }
    }
}

impl Display for Figure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.write(self.value))?;
        if let Some(published) = self.published {
            write!(out, " ({})", self.write(published))?;
        }
        write!(out, "{}", if self.passes() { "" } else { " FAILED" })
    }
}

/// One error, as `verify --json` prints it.
#[derive(Serialize)]
pub struct Row {
    pub name: String,
    pub error: f64,
    pub published: Option<f64>,
    pub at_most: Option<f64>,
    /// False if the error has no limit, and is only information.
    pub checked: bool,
    /// False if the error or one of `figures` is outside its limit, or is not finite.
    pub passed: bool,
    /// The rest of its line and, on a table's last row, the figures of the whole table.
    pub figures: Vec<Figure>,
}

#[derive(Default)]
pub struct Table {
    /// Starts its rows' names and its pictures' file names.
    pub name: String,
    /// What was run, then the tolerance, then any caveats.
    pub(super) text: Vec<String>,
    /// What the lines differ in.
    variable: &'static str,
    lines: Vec<(String, Vec<Figure>)>,
    pub(super) summary: Vec<Figure>,
    /// File names and PNG bytes.
    pub pictures: Vec<(String, Vec<u8>)>,
}

impl Table {
    pub(super) fn new(name: &str, variable: &'static str, title: impl Display, tolerance: impl Display) -> Self {
        let text = vec![title.to_string(), format!("Tolerance: {tolerance}.")];
        Self { name: name.into(), variable, text, ..Self::default() }
    }

    pub(super) fn push(&mut self, case: impl Display, figures: Vec<Figure>) {
        self.lines.push((case.to_string(), figures));
    }

    /// The values of one figure, line by line.
    pub(super) fn column(&self, name: &str) -> Vec<f64> {
        self.lines.iter().flat_map(|line| &line.1).filter(|figure| figure.name == name).map(|f| f.value).collect()
    }

    pub(super) fn add_picture(&mut self, suffix: &str, png: plot::Result<Vec<u8>>) -> Result<()> {
        self.pictures.push((format!("{}{suffix}.png", self.name), png.map_err(Error::new)?));
        Ok(())
    }

    /// Draws every error against the lines' variable, with the paper's dashed.
    pub(super) fn add_chart(&mut self, log_x: bool) -> Result<()> {
        let mut chart = LineChart::new(&self.name, self.variable, "error").log_y();
        let first = self.lines.first().map_or(&[][..], |line| &line.1);
        for (column, figure) in first.iter().enumerate().filter(|(_, figure)| figure.kind == Kind::Error) {
            let points = |value: fn(&Figure) -> Option<f64>| {
                self.lines.iter().filter_map(|(case, line)| Some([case.parse().ok()?, value(&line[column])?])).collect()
            };
            chart = chart.marked(&figure.name, points(|figure| Some(figure.value)));
            if figure.published.is_some() {
                chart = chart.dashed(&format!("{}, paper", figure.name), points(|figure| figure.published));
            }
        }
        self.add_picture("", if log_x { chart.log_x() } else { chart }.png())
    }

    /// The figures that are out of tolerance, by name.
    pub fn failures(&self) -> Vec<String> {
        let failed = |figure: &&Figure| !figure.passes();
        let in_lines =
            self.lines.iter().flat_map(|(case, line)| line.iter().filter(failed).map(|f| self.name_of(case, f)));
        in_lines.chain(self.summary.iter().filter(failed).map(|f| format!("{}, {}", self.name, f.name))).collect()
    }

    fn name_of(&self, case: &str, figure: &Figure) -> String {
        format!("{}, {} = {case}, {}", self.name, self.variable, figure.name)
    }

    pub fn rows(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        for (case, line) in &self.lines {
            let (errors, others): (Vec<_>, Vec<_>) = line.iter().cloned().partition(|f| f.kind == Kind::Error);
            rows.extend(errors.into_iter().map(|error| Row {
                name: self.name_of(case, &error),
                error: error.value,
                published: error.published,
                at_most: error.at_most,
                checked: error.at_most.is_some(),
                passed: error.passes() && others.iter().all(Figure::passes),
                figures: others.clone(),
            }));
        }
        if let Some(last) = rows.last_mut() {
            last.passed &= self.summary.iter().all(Figure::passes);
            last.figures.extend(self.summary.iter().cloned());
        }
        rows
    }
}

/// A Markdown table, aligned for a terminal.
impl Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{}: {}\n", self.name, self.text.join("\n"))?;
        let names = self.lines.iter().take(1).flat_map(|line| &line.1).map(|figure| figure.name.clone());
        let mut grid = vec![[self.variable.to_owned()].into_iter().chain(names).collect::<Vec<_>>()];
        for (case, line) in &self.lines {
            grid.push([case.clone()].into_iter().chain(line.iter().map(Figure::to_string)).collect());
        }
        let width = |column: usize| grid.iter().map(|cells| cells[column].len()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..grid[0].len()).map(width).collect();
        grid.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
        for cells in grid {
            cells.iter().zip(&widths).try_for_each(|(cell, &width)| write!(out, "| {cell:width$} "))?;
            writeln!(out, "|")?;
        }
        if !self.summary.is_empty() {
            writeln!(out)?;
        }
        self.summary.iter().try_for_each(|figure| writeln!(out, "{}: {figure}", figure.name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_figure_out_of_its_limit_fails_a_row() {
        let good = || Figure::error("u", 1.0).at_most(1.0);
        let outcome = |line: Vec<Figure>, summary: Vec<Figure>| {
            let mut table = Table { summary, ..Table::new("t", "k", "title", "none") };
            table.push(1, line);
            assert_eq!(table.failures().is_empty(), table.rows()[0].passed);
            (table.rows()[0].passed, table.to_string().contains("FAILED"))
        };
        assert_eq!(outcome(vec![good()], vec![]), (true, false));
        assert_eq!(outcome(vec![good().at_most(0.9)], vec![]), (false, true));
        assert_eq!(outcome(vec![Figure::error("u", f64::NAN)], vec![]), (false, true));
        assert_eq!(outcome(vec![good(), Figure::magnitude("condition", 2e9).at_most(1e9)], vec![]), (false, true));
        assert_eq!(outcome(vec![good()], vec![Figure::plain("order", 5.0).at_least(5.7)]), (false, true));
    }
}
