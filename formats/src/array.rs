//! Arrays that know their shape: npy, the arrays of a collection, and text matrices.

use crate::error::{Result, bail, ensure};
use crate::found::Found;
use crate::orientation::{SLIGHTLY, traces_look_vertical};
use crate::raw;
use crate::section::{Fastest, Format, Hints, Section};
use crate::traces::Traces;

/// An array of any rank.
pub struct Array {
    pub(crate) full_shape: Vec<usize>,
    /// Without the axes of length 1.
    pub(crate) shape: Vec<usize>,
    /// Runs along the axis that is fastest in the file.
    pub(crate) traces: Traces,
    pub(crate) column_major: bool,
}

/// The axis of an array's last index, unless the user's options say otherwise.
pub(crate) enum Order {
    Stated(Found<Fastest>),
    /// By a custom. Samples that contradict it get a warning.
    Guessed(Found<Fastest>),
    /// By the stronger of two customs. Samples that contradict it choose the other.
    Either(Found<Fastest>),
}

/// A shape without its axes of length 1.
pub(crate) fn squeezed(shape: &[usize]) -> Vec<usize> {
    shape.iter().copied().filter(|&length| length != 1).collect()
}

impl Array {
    /// `traces` holds the whole array, with its last index fastest.
    pub fn new(shape: &[usize], traces: Traces) -> Self {
        Self::in_order(shape, traces, false)
    }

    pub(crate) fn in_order(full_shape: &[usize], traces: Traces, column_major: bool) -> Self {
        let shape = squeezed(full_shape);
        let run = if column_major { shape.first() } else { shape.last() };
        let traces = match run {
            Some(&run) if run != traces.samples() => traces.reshaped(run).unwrap_or_else(|| traces.gathered(0.., run)),
            _ => traces,
        };
        Self { column_major: column_major && shape.len() > 1, full_shape: full_shape.into(), shape, traces }
    }

    /// An array with two axes, as a trace for each value of its first index.
    pub(crate) fn rows(&self) -> Traces {
        let (count, samples) = (self.traces.count(), self.traces.samples());
        let transposed = (0..count * samples).map(|place| place % count * samples + place / count);
        if self.column_major { self.traces.gathered(transposed, count) } else { self.traces.clone() }
    }

    /// The samples as the codes of characters.
    pub(crate) fn text(&self) -> String {
        let characters = self.traces.values().take(256).filter_map(|code| char::from_u32(code as u32));
        characters.collect::<String>().trim_matches([' ', '\0']).into()
    }

    /// Which axis the last index is, if only one answer gives these sizes.
    pub(crate) fn order_with(&self, nx: Option<usize>, nz: Option<usize>) -> Option<Fastest> {
        let [first, last] = self.shape[..] else { return None };
        let fits = |x, z| nx.is_none_or(|nx| nx == x) && nz.is_none_or(|nz| nz == z);
        (fits(first, last) != fits(last, first)).then_some(if fits(first, last) { Fastest::Z } else { Fastest::X })
    }

    pub(crate) fn usual_order(&self) -> Order {
        match self.full_shape[..] {
            [_, 1, rows, columns] if rows > 1 && columns > 1 => {
                Order::Either(Found::new(Fastest::X, "the shape, that of images: [model, 1, z, x]"))
            }
            _ => Order::Guessed(Found::new(Fastest::Z, "the default, an array indexed [x, z]")),
        }
    }

    /// The section that the user picks from an array with three axes, and the axis that it was cut across. That is
    /// the first, unless the sizes in `hints` or else the file's `named` one say otherwise.
    pub(crate) fn slice(
        self,
        named: Option<usize>,
        hints: &Hints,
        notes: &mut Vec<String>,
    ) -> Result<(Self, Option<usize>)> {
        let (shape, full) = (&self.shape, &self.full_shape);
        if shape.len() < 3 {
            ensure!(
                hints.slice.is_none_or(|slice| slice == 1),
                "the array {full:?} holds one model; leave --slice out"
            );
            return Ok((self, None));
        }
        ensure!(shape.len() == 3, "the array has the shape {full:?}, but a model has two axes; save one section of it");
        let rest = |axis: usize| [&shape[..axis], &shape[axis + 1..]].concat();
        let fits = |axis: &usize| {
            let mut rest = rest(*axis);
            let mut holds = |size| rest.iter().position(|&length| length == size).map(|at| rest.remove(at)).is_some();
            [hints.nx, hints.nz].into_iter().flatten().all(&mut holds)
        };
        let usual = named.unwrap_or(0);
        let axis = [usual, 0, 1, 2].into_iter().find(fits).unwrap_or(usual);
        let Some(number) = hints.slice.filter(|number| (1..=shape[axis]).contains(number)) else {
            bail!(
                "the array has the shape {full:?}, but a model has two axes; pick one of its {0} sections with --slice, \
                 from 1 to {0}",
                shape[axis]
            );
        };
        let rest = rest(axis);
        notes.push(format!("took section {number} of {}, {rest:?}, from the shape {full:?}", shape[axis]));
        let inner: usize = if self.column_major { &shape[..axis] } else { &shape[axis + 1..] }.iter().product();
        let place = |index: usize| (index / inner * shape[axis] + number - 1) * inner + index % inner;
        let traces = self.traces.gathered((0..rest[0] * rest[1]).map(place), rest[usize::from(!self.column_major)]);
        Ok((Self { shape: rest, traces, ..self }, Some(axis)))
    }

    /// An array with two axes, or one run of samples, as a model.
    pub(crate) fn into_section(self, format: Format, order: Order, hints: &Hints) -> Result<Section> {
        let total = self.traces.count() * self.traces.samples();
        let by_size = self.order_with(hints.nx, hints.nz).map(|order| Found::new(order, "--nx and --nz"));
        // Text may wrap one long run over any number of lines.
        let has_shape = by_size.is_some() || self.shape.iter().copied().map(Some).eq([hints.nx, hints.nz]);
        let is_wrapped = format == Format::Text && !has_shape && hints.samples() == Some(total);
        if self.shape.len() < 2 || is_wrapped {
            let usual = Found::new(Fastest::Z, "the default for one run of samples");
            return Ok(Section::guessed(format, raw::fold(&self.traces, hints)?, usual, hints));
        }
        let section = match by_size.map_or(order, Order::Stated) {
            Order::Stated(order) => Section::bare(format, self.traces, order, hints),
            Order::Guessed(order) => Section::guessed(format, self.traces, order, hints),
            Order::Either(order) => {
                let shown = traces_look_vertical(&self.traces, SLIGHTLY).map(|is_vertical| {
                    let last = if is_vertical != self.column_major { Fastest::Z } else { Fastest::X };
                    Found::new(last, "the samples, which change mostly with depth; --fastest overrides this")
                });
                Section::bare(format, self.traces, shown.filter(|it| it.value != order.value).unwrap_or(order), hints)
            }
        };
        Ok(Section { column_major: self.column_major, ..section })
    }
}
