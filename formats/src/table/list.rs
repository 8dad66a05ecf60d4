//! A model as a list with x, z and a value on each line, in any order.

use super::columns::{check_width, is_rule};
use super::number::{Number, Numbers};
use super::sheet::{Row, Sheet};
use crate::axis::{Axis, Label, Role, split_unit};
use crate::error::{Result, bail, ensure, quoted};
use crate::found::Found;
use crate::section::{Fastest, Format, Hints, Section};
use crate::traces::Traces;
use crate::unit::Unit;

/// A list may leave out the air or what no ray reached, but one that fills less of its grid than this is scattered.
const LEAST_FILL: f64 = 0.2;

/// The columns x, z and value.
pub(super) struct List {
    columns: [Vec<f64>; 3],
    labels: [Label; 3],
}

/// The columns of x and z, if these are the names of a list.
fn coordinate_columns(header: &Row) -> Option<[usize; 2]> {
    let roles: Vec<Role> = header.filled().iter().take(40).map(|cell| Label::named(cell).role).collect();
    let only = |role: Role| {
        let mut those = (0..roles.len()).filter(|&column| roles[column] == role);
        those.next().filter(|_| those.next().is_none())
    };
    // In GMT's and Surfer's lists, z is the value.
    if roles == [Role::X, Role::Y, Role::Z] && Label::named(&header.cells[2]).positive.is_none() {
        return Some([0, 1]);
    }
    let x = [Role::X, Role::Angle, Role::Count, Role::Y].into_iter().find_map(only)?;
    let z = [Role::Z, Role::Y, Role::Time].into_iter().filter_map(only).find(|&z| z != x)?;
    (roles.len() > 2 && header.numbers() == 0).then_some([x, z])
}

fn value_column(header: &Row, taken: [usize; 2], hints: &Hints) -> Result<usize> {
    let others: Vec<usize> = (0..header.filled().len()).filter(|column| !taken.contains(column)).collect();
    let named = |name: &str| {
        let is_it = |cell: &str| [cell, split_unit(cell).0].iter().any(|own| own.trim().eq_ignore_ascii_case(name));
        others.iter().copied().find(|&column| is_it(&header.cells[column]))
    };
    let usual = || hints.usual_names.iter().find_map(|name| named(name)).or((others.len() == 1).then(|| others[0]));
    let Some(column) = hints.dataset.as_deref().map_or_else(usual, named) else {
        bail!(
            "line {}: this is a list with the columns {}; name the one to read with --dataset",
            header.line,
            header.text()
        );
    };
    Ok(column)
}

impl List {
    /// The list, if a header names its coordinates.
    pub fn named(sheet: &Sheet, hints: &Hints, notes: &mut Vec<String>) -> Result<Option<Self>> {
        let Some(first) =
            sheet.rows().take(1000).find(|row| row.numbers() >= 2 && 3 * row.numbers() > row.filled().len())
        else {
            return Ok(None);
        };
        let above: Vec<Row> = sheet.rows().take_while(|row| row.line < first.line).collect();
        let is_as_wide = |row: &Row| row.filled().len() == first.filled().len();
        // A title may have the words of a header, but seldom as many as there are columns.
        let rows = above.iter().rev().filter(|row| is_as_wide(row) || !sheet.is_split_on_blanks()).cloned();
        let mut candidates = rows.chain(sheet.comments_above(first.line).filter(is_as_wide));
        let Some((header, [x, z])) = candidates.find_map(|row| coordinate_columns(&row).map(|at| (row, at))) else {
            return Ok(None);
        };
        let places = [x, z, value_column(&header, [x, z], hints)?];
        let mut labels = places.map(|column| Label::named(&header.cells[column]));
        let mut rows = sheet.rows().skip_while(|row| row.line <= header.line).peekable();
        let is_unit = |cell: &String| Unit::parse(cell).is_some() || cell == "-" || cell.starts_with(['(', '[']);
        if let Some(units) = rows.next_if(|row| row.numbers() == 0 && row.cells.iter().any(is_unit)) {
            for (label, column) in labels.iter_mut().zip(places) {
                let unit = units.cells.get(column).map(|cell| cell.trim_matches(['(', ')', '[', ']']));
                let unit = unit.filter(|unit| !Unit::is_unstated(unit));
                label.unit =
                    unit.map(|unit| Found::new(unit.into(), format!("line {}", units.line))).or(label.unit.take());
            }
        }
        let mut numbers = Numbers::default();
        for row in rows.filter(|row| !row.filled().iter().all(|cell| is_rule(cell))) {
            check_width(sheet, &row, header.cells.len())?;
            for (label, column) in labels.iter().zip(places) {
                let (number, cell) = match row.cells.get(column).map_or("", String::as_str) {
                    cell if column == places[2] && (cell.is_empty() || Number::is_missing(cell)) => {
                        (Number::MISSING, cell)
                    }
                    _ => row.number(column, quoted(&label.name))?,
                };
                numbers.push(number, row.line, cell);
            }
        }
        let values = numbers.finish(sheet.separator, notes)?;
        let [x, z, value] = labels.each_ref().map(|label| quoted(&label.name));
        notes.push(format!("read a list, with x in column {x}, z in {z} and the values in {value}"));
        let columns = [0, 1, 2].map(|column| values.iter().skip(column).step_by(3).copied().collect());
        Ok(Some(Self { columns, labels }))
    }

    /// The list, if the first two columns of a matrix that change at all are the nodes of a grid.
    pub fn unnamed(matrix: &Traces, hints: &Hints, notes: &mut Vec<String>) -> Result<Option<Self>> {
        let (rows, width) = (matrix.count(), matrix.samples());
        if !(3..=12).contains(&width) || rows < 4 {
            return Ok(None);
        }
        let column = |index: usize| (0..rows).map(|row| matrix.value(row, index)).collect::<Vec<f64>>();
        // A section of a 3D list keeps a coordinate that stands still.
        let moving: Vec<usize> =
            (0..width).filter(|&at| at + 1 == width || at > 2 || distinct(&column(at)).len() > 1).collect();
        let [x, z, ref others @ ..] = moving[..] else { return Ok(None) };
        let (xs, zs) = (column(x), column(z));
        let mut nodes: Vec<[u64; 2]> = xs.iter().zip(&zs).map(|(x, z)| [x.to_bits(), z.to_bits()]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        // In a model's columns, values that repeat come in the same pairs.
        let counts = [&xs, &zs].map(|values| distinct(values).len());
        let is_grid =
            counts.iter().all(|&count| count > 1 && 3 * count <= 2 * nodes.len()) && 10 * nodes.len() > 9 * rows;
        if others.is_empty() || !is_grid {
            return Ok(None);
        }
        let value = match (hints.dataset.as_deref().and_then(|number| number.parse::<usize>().ok()), others) {
            (Some(number), _) if others.contains(&number.wrapping_sub(1)) => number - 1,
            (None, &[only]) => only,
            _ => bail!(
                "this is a list of coordinates and values in {width} columns; add a first line that names them, such as \
                 x,z,vp,rho, or give the number of the column to read with --dataset"
            ),
        };
        notes.push(format!(
            "no header: read a list, with x, z and the values in columns {}, {} and {}",
            x + 1,
            z + 1,
            value + 1
        ));
        let label = |role, at: usize| Label { name: format!("{}", at + 1), role, ..Label::default() };
        let labels = [label(Role::X, x), label(Role::Y, z), Label::default()];
        Ok(Some(Self { columns: [xs, zs, column(value)], labels }))
    }

    pub fn into_section(self, format: Format) -> Result<Section> {
        let [xs, zs, values] = &self.columns;
        ensure!(xs.iter().chain(zs).all(|at| at.is_finite()), "the list has a line with no x or z; mend or remove it");
        let [x, z] = [xs, zs].map(|values| distinct(values));
        ensure!(
            values.len() as f64 >= LEAST_FILL * x.len() as f64 * z.len() as f64 && !values.is_empty(),
            "the list's {} points have {} values of x and {} of z, so they are not on a grid; grid them first",
            values.len(),
            x.len(),
            z.len()
        );
        let mut grid = vec![f64::NAN; x.len() * z.len()];
        for ((&at_x, &at_z), &value) in xs.iter().zip(zs).zip(values) {
            let [i, j] = [(&x, at_x), (&z, at_z)].map(|(nodes, at)| nodes.partition_point(|&node| node <= at) - 1);
            let sample = &mut grid[i * z.len() + j];
            ensure!(
                sample.is_nan() || *sample == value,
                "the list has both {sample} and {value} at x = {at_x}, z = {at_z}; keep one value a point, from one section"
            );
            *sample = value;
        }
        let traces = Traces::from_doubles(grid, [x.len(), z.len()])?;
        // The coordinates place each sample, so no option can turn the list.
        let (order, hints) = (Found::new(Fastest::Z, "the list's coordinates"), Hints::default());
        let is_named = !self.labels[2].name.is_empty();
        let mut section = (if is_named { Section::bare } else { Section::guessed })(format, traces, order, &hints);
        let axis = |index: usize, at: &[f64]| {
            let label = &self.labels[index];
            let name = if is_named { quoted(&label.name) } else { label.name.clone() };
            Axis::listed(at, &format!("column {name}")).labelled(label, index == 1)
        };
        (section.x, section.z, section.is_list) = (axis(0, &x), axis(1, &z), true);
        section.unit = self.labels[2].unit.clone();
        section.null_marks = (values.len() < x.len() * z.len()).then(|| "having no line in the list".into());
        Ok(section)
    }
}

/// The values in rising order, each once. Those that differ only by rounding are one, and the least stands for them.
fn distinct(values: &[f64]) -> Vec<f64> {
    let mut sorted: Vec<f64> = values.iter().map(|value| value + 0.0).collect();
    sorted.sort_by(f64::total_cmp);
    let rounding = 1e-7 * sorted.last().zip(sorted.first()).map_or(0.0, |(last, first)| last - first);
    sorted.dedup_by(|next, kept| *next - *kept <= rounding);
    sorted
}
