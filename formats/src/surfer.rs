//! Surfer's grids: text (DSAA), version 6 binary (DSBB) and version 7 binary (DSRB). Rows run from the lowest y up.

use crate::axis::{Axis, Label};
use crate::bytes::Bytes;
use crate::error::{Result, ensure, invalid};
use crate::found::Found;
use crate::samples::{Encoding, Endian, SampleType};
use crate::section::{Fastest, Format, Hints, Section};
use crate::traces::Traces;
use crate::{table, text};

/// Nodes that reach this are blank. Surfer writes 1.70141e38, which text and single precision round either way.
const BLANK: f64 = 1.7e38;
const FROM: &str = "the grid's header";

pub(crate) fn is_grid(bytes: &[u8]) -> bool {
    let first_word =
        || text::start(bytes).trim_start_matches(['\u{feff}', ' ', '\t', '\r', '\n', '"']).starts_with("DSAA");
    bytes.starts_with(b"DSBB") || bytes.starts_with(b"DSRB") || first_word()
}

pub(crate) struct Grid {
    /// A trace for each row.
    pub traces: Traces,
    /// The first and last x, and likewise y.
    ends: [[f64; 2]; 2],
    blank: f64,
}

impl Grid {
    pub fn parse(bytes: &Bytes, notes: &mut Vec<String>) -> Result<Self> {
        let damaged = || invalid!("the Surfer grid is cut short or damaged; save it again");
        match bytes.first_chunk() {
            Some(b"DSBB") => Self::version_6(bytes).ok_or_else(damaged),
            Some(b"DSRB") => Self::version_7(bytes).ok_or_else(damaged),
            _ => Self::in_text(&text::decode(bytes)?, notes),
        }
    }

    fn in_text(text: &str, notes: &mut Vec<String>) -> Result<Self> {
        let mut values = table::parse_run(text, notes)?;
        let Some(&[nx, ny, x0, x1, y0, y1, _, _]) = values.first_chunk() else {
            return Err(invalid!("the Surfer grid lacks its five lines of header; save it again"));
        };
        values.drain(..8);
        ensure!(
            nx >= 1.0 && nx.fract() == 0.0 && ny.fract() == 0.0 && nx * ny == values.len() as f64,
            "the Surfer grid's header describes {nx} by {ny} nodes, but {} follow; save it again",
            values.len()
        );
        let traces = Traces::from_doubles(values, [ny as usize, nx as usize])?;
        Ok(Self { traces, ends: [[x0, x1], [y0, y1]], blank: BLANK })
    }

    fn version_6(bytes: &Bytes) -> Option<Self> {
        let count = |at| Some(usize::from(u16::from_le_bytes(word(bytes, at)?)));
        let number = |index: usize| word(bytes, 8 + 8 * index).map(f64::from_le_bytes);
        let traces = rows(bytes, SampleType::F32, [count(6)?, count(4)?], 56)?;
        Some(Self { traces, ends: [[number(0)?, number(1)?], [number(2)?, number(3)?]], blank: BLANK })
    }

    /// A run of sections, each with a tag and a length.
    fn version_7(bytes: &Bytes) -> Option<Self> {
        let count = |at| Some(u32::from_le_bytes(word(bytes, at)?) as usize);
        let section = |tag: &[u8; 4]| {
            let mut at = 0;
            while word(bytes, at)? != *tag {
                at += 8 + count(at + 4)?;
            }
            Some(at + 8)
        };
        let grid = section(b"GRID")?;
        let number = |index: usize| word(bytes, grid + 8 + 8 * index).map(f64::from_le_bytes);
        let (ny, nx) = (count(grid)?, count(grid + 4)?);
        let traces = rows(bytes, SampleType::F64, [ny, nx], section(b"DATA")?)?;
        let ends = |axis, count: usize| Some([number(axis)?, number(axis)? + (count - 1) as f64 * number(2 + axis)?]);
        Some(Self { traces, ends: [ends(0, nx)?, ends(1, ny)?], blank: number(7)? })
    }

    pub fn into_section(self, hints: &Hints) -> Section {
        let traces = self.traces.without(&[self.blank], [f64::NEG_INFINITY, BLANK]);
        let mut section = Section::bare(Format::Surfer, traces, Found::new(Fastest::X, "the format"), hints);
        let axis = |[first, last]: [f64; 2], count: usize| {
            Axis::regular(count, Some(Found::new(first, FROM)), Found::new((last - first) / (count - 1) as f64, FROM))
        };
        let (along, across) =
            (axis(self.ends[0], section.traces.samples()), axis(self.ends[1], section.traces.count()));
        let (x, z) = if section.fastest.value == Fastest::X { (along, across) } else { (across, along) };
        (section.x, section.z) = (x, z.labelled(&Label::named("y"), true));
        section.null_marks = Some("Surfer's blank value".into());
        section
    }
}

fn word<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

fn rows(bytes: &Bytes, kind: SampleType, shape: [usize; 2], first: usize) -> Option<Traces> {
    Traces::new(bytes.clone(), Encoding { kind, endian: Endian::Little }, shape, first, 0).ok()
}
