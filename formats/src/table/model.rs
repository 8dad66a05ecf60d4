//! What a table of numbers is: a model's samples, those with their coordinates, a list, or a profile.

use super::list::List;
use super::matrix::Matrix;
use super::sheet::Sheet;
use crate::array::{Array, Order};
use crate::axis::{Axis, Label, Role, is_monotonic};
use crate::error::{Result, ensure, quoted};
use crate::found::Found;
use crate::section::{Fastest, Format, Hints, Section};
use crate::traces::Traces;

/// Depth and up to four properties, such as vp, vs, density and Q.
pub(crate) const WIDEST_PROFILE: usize = 5;

pub(crate) fn parse_model(text: &str, hints: &Hints) -> Result<Section> {
    let (sheet, mut notes) = (Sheet::new(text), Vec::new());
    let mut section = match List::named(&sheet, hints, &mut notes)? {
        Some(list) => list.into_section(Format::Text)?,
        None => {
            let matrix = Matrix::read(&sheet, hints.samples(), &mut notes)?;
            match list_in(&matrix.traces, Format::Text, hints)? {
                Some(section) => section,
                None => framed(matrix, hints)?,
            }
        }
    };
    section.notes.splice(..0, notes);
    Ok(section)
}

/// Whether the user's sizes say that every number is a sample.
fn is_all_samples(matrix: &Traces, hints: &Hints) -> bool {
    let (rows, width) = (matrix.count(), matrix.samples());
    hints.samples().map_or([hints.nx, hints.nz].contains(&Some(width)), |total| total == rows * width)
}

/// The model in a matrix whose rows are the lines of a list.
pub(crate) fn list_in(matrix: &Traces, format: Format, hints: &Hints) -> Result<Option<Section>> {
    let mut notes = Vec::new();
    let is_matrix =
        hints.samples().map_or(hints.nx == Some(matrix.samples()) || hints.nz == Some(matrix.count()), |total| {
            total == matrix.count() * matrix.samples()
        });
    let list = if is_matrix { None } else { List::unnamed(matrix, hints, &mut notes)? };
    list.map(|list| Ok(Section { notes, ..list.into_section(format)? })).transpose()
}

/// A warning for an array whose few columns look like depths and the properties at them.
pub(crate) fn like_profile(matrix: &Traces, hints: &Hints) -> Option<String> {
    let (rows, width) = (matrix.count(), matrix.samples());
    let side = Edge::new([width, rows], |column, row| matrix.value(row, column));
    (rows > WIDEST_PROFILE && side.may_be_coordinates() && !is_all_samples(matrix, hints)).then(|| {
        format!("these {width} columns look like a depth profile, but were read as samples; --nx and --nz confirm that")
    })
}

/// A matrix's first row or first column, without the corner.
struct Edge {
    values: Vec<f64>,
    corner: f64,
    /// Whether it is unlike the line beside it, by far more than that is unlike the next.
    stands_apart: bool,
}

impl Edge {
    /// `at` gives a number by its line and its place along that line.
    fn new([lines, length]: [usize; 2], at: impl Fn(usize, usize) -> f64) -> Self {
        let mean = |size: &dyn Fn(usize) -> f64| {
            let sizes: Vec<f64> = (1..length).map(size).filter(|size| size.is_finite()).collect();
            sizes.iter().sum::<f64>() / sizes.len() as f64
        };
        let change = |line: usize| mean(&|place| (at(line, place) - at(line + 1, place)).abs());
        // The next lines of a narrow table may be other properties, which are unlike each other too.
        let is_abrupt = || lines <= WIDEST_PROFILE || change(0) > 5.0 * change(1) || change(1).is_nan();
        let is_like_next = || change(0) <= 0.05 * mean(&|place| at(1, place).abs());
        let stands_apart = lines > 1 && !is_like_next() && is_abrupt();
        Self { values: (1..length).map(|place| at(0, place)).collect(), corner: at(0, 0), stands_apart }
    }

    fn with_corner(&self) -> Vec<f64> {
        [&[self.corner], &self.values[..]].concat()
    }

    fn may_be_coordinates(&self) -> bool {
        self.stands_apart && self.values.len() > 2 && is_monotonic(&self.values)
    }

    fn is_even(&self) -> bool {
        self.may_be_coordinates() && Axis::listed(&self.values, "").step.is_ok()
    }

    /// Whether the whole line is evenly spaced, as coordinates are where the other edge has none.
    fn is_even_with_corner(&self) -> bool {
        self.is_even() && Axis::listed(&self.with_corner(), "").step.is_ok()
    }

    /// No speed or density is zero or negative.
    fn cannot_be_samples(&self) -> bool {
        self.is_even_with_corner() && self.with_corner().iter().any(|&value| value <= 0.0)
    }
}

fn framed(Matrix { traces, header, corner }: Matrix, hints: &Hints) -> Result<Section> {
    let (rows, width) = (traces.count(), traces.samples());
    let top = Edge::new([rows, width], |row, column| traces.value(row, column));
    let side = Edge::new([width, rows], |column, row| traces.value(row, column));
    // A corner such as "z\x" names the first column, then the first row.
    let title = corner.clone().or(header.as_ref().map(|row| row.cells[0].clone())).unwrap_or_default();
    let (side_name, top_name) = title
        .split_once(['\\', '/'])
        .filter(|(_, top)| Label::named(top).role != Role::Unknown)
        .unwrap_or((&title, ""));
    let (side_label, top_label) = (Label::named(side_name), Label::named(top_name));

    let is_free = corner.is_some() || !is_all_samples(&traces, hints);
    let is_numbered = header.iter().flat_map(|row| &row.filled()[1..]).all(|name| name.contains(char::is_numeric));
    let side_is_named =
        is_free && side_label.role != Role::Unknown && (corner.is_some() || side.stands_apart || !is_numbered);
    if let Some(corner) = &corner {
        ensure!(
            is_monotonic(&top.values) && is_monotonic(&side.values) && (top.stands_apart || side.stands_apart),
            "the first row starts with {}, which is no number, but that row and the first column are not coordinates; \
             mend the row",
            quoted(corner)
        );
    }
    // Coordinates on both edges cannot both run on evenly through the corner, unless both start from it.
    let is_one_edge = |edge: &Edge, other: &Edge| edge.is_even_with_corner() && !other.is_even();
    // Coordinates that start only after the corner leave the other edge to the other axis, however like samples it is.
    let implies = |edge: &Edge, other: &Edge| {
        edge.is_even() && !edge.is_even_with_corner() && other.values.len() > 2 && is_monotonic(&other.values)
    };
    let has_both = corner.is_some()
        || (is_free && (implies(&top, &side) || implies(&side, &top)))
        || (is_free && top.may_be_coordinates() && side.may_be_coordinates() && (top.is_even() || side.is_even()))
            && !is_one_edge(&top, &side)
            && !is_one_edge(&side, &top);
    let has_top = has_both || (is_free && top.cannot_be_samples());
    let has_side = has_both || (is_free && !has_top && (side_is_named || side.cannot_be_samples()));

    let never_falls = |edge: &Edge| edge.stands_apart && edge.with_corner().is_sorted() || edge.may_be_coordinates();
    let is_profile = match () {
        () if has_both || !is_free => false,
        () if side_is_named && header.is_some() && !is_numbered => true,
        () if (2..=WIDEST_PROFILE).contains(&width) && rows > width => {
            side_is_named || never_falls(&side) || width == 3 && side.stands_apart
        }
        () => rows == 2 && width > WIDEST_PROFILE && top.is_even() && top.corner < 0.2 * side.values[0],
    };
    ensure!(
        !is_profile,
        "these {width} columns of {rows} numbers look like a depth profile or a list of points, not a 2D model; repeat a \
         profile's speeds in a column for each x. If every number is a sample, give --nx and --nz"
    );

    let [first_row, first_column] = [has_top, has_side].map(usize::from);
    let shape = [rows - first_row, width - first_column];
    ensure!(shape[0] * shape[1] > 0, "the table holds coordinates but no samples; add them");
    let inner = |index: usize| (index / shape[1] + first_row) * width + index % shape[1] + first_column;
    let samples = if has_top || has_side {
        traces.gathered((0..shape[0] * shape[1]).map(inner), shape[1])
    } else {
        traces.clone()
    };
    let order = match Label::second_is_vertical([&side_label, &top_label]).filter(|_| has_side) {
        Some(is_z) => Order::Stated(Found::new(
            if is_z { Fastest::Z } else { Fastest::X },
            format!("the name {}", quoted(&title)),
        )),
        None => Order::Guessed(Found::new(Fastest::X, "the default for text, a row for each depth")),
    };
    let mut section = Array::new(&shape, samples).into_section(Format::Text, order, hints)?;
    let top_is_z = section.fastest.value == Fastest::Z;
    let edges = [
        (&top, has_top, "the first row", top_label, top_is_z),
        (&side, has_side, "the first column", side_label.clone(), !top_is_z),
    ];
    for (edge, is_taken, name, label, is_z) in edges {
        if is_taken {
            let at = if has_both { edge.values.clone() } else { edge.with_corner() };
            // One unit in the corner serves both edges.
            let label = Label { unit: label.unit.or(side_label.unit.clone()).or(Label::named(&title).unit), ..label };
            // pandas and R number the rows and columns.
            let counts = label.unit.is_none()
                && (0..2).any(|first| at.iter().zip(first..).all(|(&at, index)| at == f64::from(index)));
            let axis = if counts { Axis::unknown(format!("{name} only counts")) } else { Axis::listed(&at, name) };
            *(if is_z { &mut section.z } else { &mut section.x }) = axis.labelled(&label, is_z);
            section.notes.push(format!("{name} holds coordinates, not samples"));
        } else if is_free && !has_both && edge.is_even_with_corner() {
            section.warnings.push(format!(
                "{name} is evenly spaced and unlike the next, as coordinates are, but it was read as samples; remove it, or \
                 confirm the size with --nx and --nz"
            ));
        }
    }
    Ok(section)
}
