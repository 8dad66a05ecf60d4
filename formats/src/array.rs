//! Arrays that know their shape: npy, HDF5 datasets and text matrices.

use crate::error::{Result, bail};
use crate::raw;
use crate::section::{Fastest, Format, Found, Hints, Section};
use crate::traces::Traces;

/// An array of any rank.
pub struct Array {
    /// Without the axes of length 1.
    pub(crate) shape: Vec<usize>,
    /// Runs along the axis that is fastest in the file.
    pub(crate) traces: Traces,
    pub(crate) column_major: bool,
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

    pub(crate) fn in_order(shape: &[usize], traces: Traces, column_major: bool) -> Self {
        let shape = squeezed(shape);
        let run = if column_major { shape.first() } else { shape.last() };
        let traces = run.and_then(|&run| traces.reshaped(run)).unwrap_or(traces);
        Self { column_major: column_major && shape.len() > 1, shape, traces }
    }

    pub(crate) fn values(&self) -> Vec<f64> {
        let traces = &self.traces;
        (0..traces.count()).flat_map(|i| (0..traces.samples()).map(move |j| traces.value(i, j))).collect()
    }

    /// Which axis the last index is, if only one answer gives these sizes.
    pub(crate) fn order_with(&self, nx: Option<usize>, nz: Option<usize>) -> Option<Fastest> {
        let [first, last] = self.shape[..] else { return None };
        let fits = |x, z| nx.is_none_or(|nx| nx == x) && nz.is_none_or(|nz| nz == z);
        (fits(first, last) != fits(last, first)).then_some(if fits(first, last) { Fastest::Z } else { Fastest::X })
    }

    /// The array as a model, whose last index is `usual` unless the user's options say otherwise.
    pub(crate) fn into_section(self, format: Format, usual: Found<Fastest>, hints: &Hints) -> Result<Section> {
        let total = self.traces.count() * self.traces.samples();
        let by_size = self.order_with(hints.nx, hints.nz).map(|order| Found::new(order, "--nx and --nz"));
        // Text may wrap one long run over any number of lines.
        let has_shape = by_size.is_some() || self.shape.iter().copied().map(Some).eq([hints.nx, hints.nz]);
        let is_wrapped = format == Format::Text && !has_shape && hints.samples() == Some(total);
        if self.shape.len() < 2 || is_wrapped {
            let usual = Found::new(Fastest::Z, "the default for one run of samples");
            return Ok(Section::bare(format, raw::fold(&self.traces, hints)?, usual, hints));
        }
        if self.shape.len() > 2 {
            bail!("the array has the shape {:?}, but a model has two axes; save one section of it", self.shape);
        }
        let section = Section::bare(format, self.traces, by_size.unwrap_or(usual), hints);
        Ok(Section { column_major: self.column_major, ..section })
    }
}

pub(crate) fn indexed_x_z() -> Found<Fastest> {
    Found::new(Fastest::Z, "the default, an array indexed [x, z]")
}
