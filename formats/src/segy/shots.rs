//! Shot records: their traces, and the sources and receivers in their headers.

use std::path::Path;

use super::fields::{Header, TRACE_HEADER_BYTES, VERTICAL_COMPONENT, apply_scalar, extension, trace};
use super::{Container, TraceFile, described};
use crate::archive;
use crate::bytes::Bytes;
use crate::error::{Result, bail, ensure};
use crate::section::Hints;
use crate::traces::Statistics;
use crate::unit::FOOT;

/// Where one trace of a shot record was fired and recorded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShotTrace {
    /// `fldr`, from 1.
    pub shot: i64,
    /// `tracf`, from 1.
    pub channel: i64,
    /// x and depth, in metres.
    pub source: [f64; 2],
    pub receiver: [f64; 2],
}

/// The heights in one trace's header, in metres, with the meanings that the standard gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Elevations {
    /// The elevation of the surface at the source.
    pub source_surface: f64,
    /// Below that surface.
    pub source_depth: f64,
    /// The elevation of the receiver group.
    pub receiver: f64,
    /// Below that elevation. Only revision 2 has a field for it.
    pub receiver_depth: f64,
    /// The depth of the water at the receiver.
    pub water_depth: f64,
    /// The elevation of the seismic datum, at the source and at the receiver.
    pub datums: [f64; 2],
    /// What x and heights are rounded to.
    pub steps: [f64; 2],
}

/// A SEG-Y or SU file of shot records.
pub struct ShotFile(pub(super) TraceFile);

impl ShotFile {
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(Bytes::open(path)?)
    }

    pub fn parse(bytes: Bytes) -> Result<Self> {
        let hints = Hints::default();
        let bytes = archive::unpack(bytes, &hints, &mut Vec::new())?;
        let Some(container) = Container::of(&bytes) else { bail!("this is neither a SEG-Y nor an SU file") };
        let mut file = TraceFile::parse(bytes, container, &hints)?;
        file.weigh();
        Ok(Self(file))
    }

    pub fn samples(&self) -> usize {
        self.0.traces.samples()
    }

    /// The sample interval in seconds, where a header gives it.
    pub fn dt(&self) -> Option<f64> {
        self.0.intervals().into_iter().flatten().next().map(|microseconds| microseconds / 1e6)
    }

    /// The time of the first sample, in seconds.
    pub fn delay(&self) -> f64 {
        self.0.delay() / 1000.0
    }

    pub fn trace(&self, index: usize) -> Vec<f32> {
        (0..self.samples()).map(|sample| self.0.traces.value(index, sample) as f32).collect()
    }

    /// Every trace's header, whether or not it makes sense as a survey.
    pub fn headers(&self) -> Vec<ShotTrace> {
        self.0.headers().map(|header| self.locate(header)).collect()
    }

    /// Whether a trace is marked as the vertical component of a geophone.
    pub fn is_vertical(&self, index: usize) -> bool {
        self.0.headers().nth(index).is_some_and(|header| header.i16(trace::TRID) == VERTICAL_COMPONENT)
    }

    /// How far below the surface a trace's source is, in metres.
    pub fn source_depth(&self, index: usize) -> f64 {
        self.0.headers().nth(index).map_or(0.0, |header| self.heights(header).source_depth)
    }

    /// One for each of the traces of [`Self::geometry`].
    pub fn elevations(&self) -> Vec<Elevations> {
        self.seismic_headers().map(|header| self.heights(header)).collect()
    }

    fn heights(&self, header: Header) -> Elevations {
        let unit = self.metres_per_unit();
        let height = |byte, extended| header.scaled(byte, trace::SCALEL, extended) * unit;
        Elevations {
            source_surface: height(trace::SELEV, extension::SELEV),
            source_depth: height(trace::SDEPTH, extension::SDEPTH),
            receiver: height(trace::GELEV, extension::GELEV),
            receiver_depth: header.extended(extension::RECEIVER_DEPTH) * unit,
            water_depth: height(trace::GWDEP, extension::GWDEP),
            datums: [height(trace::SDEL, extension::SDEL), height(trace::GDEL, extension::GDEL)],
            steps: [trace::SCALCO, trace::SCALEL].map(|scalar| apply_scalar(unit, header.i16(scalar))),
        }
    }

    /// Whether the textual header speaks of receivers on the sea floor.
    pub fn is_on_sea_floor(&self) -> bool {
        let text = described::phrases(&self.0.text());
        ["obc", "obn", "obs", "ocean bottom", "seabed node", "seabed nodes", "bottom cable"]
            .iter()
            .any(|phrase| text.contains(&format!(" {phrase} ")))
    }

    /// Codes 3 to 10 mark dummies, time breaks, sweeps and gun signatures, and 18 to 22 a vibrator's own traces and
    /// velocity picks. Revision 2 gives 23 to 41 to other sensors and tables, but older files use those freely, so they
    /// and -1, "other", are auxiliary only beside traces that are marked as seismic.
    pub(super) fn seismic_traces(&self) -> impl Iterator<Item = usize> {
        let has_marks = self.0.headers().any(|header| matches!(header.i16(trace::TRID), 1 | 11..=17));
        (0..self.0.traces.count()).filter(move |&place| match self.0.header(place).i16(trace::TRID) {
            3..=10 | 18..=22 => false,
            -1 | 23 | 24 | 26..=41 => !has_marks,
            _ => true,
        })
    }

    fn seismic_headers(&self) -> impl Iterator<Item = Header<'_>> {
        self.seismic_traces().map(|place| self.0.header(place))
    }

    fn metres_per_unit(&self) -> f64 {
        if self.0.is_in_feet() { FOOT } else { 1.0 }
    }

    fn locate(&self, header: Header) -> ShotTrace {
        let unit = self.metres_per_unit();
        let height = |byte, extended| header.scaled(byte, trace::SCALEL, extended);
        let (surface, depth) = (height(trace::SELEV, extension::SELEV), height(trace::SDEPTH, extension::SDEPTH));
        // The depth is below the surface, but many writers put the source's own elevation in the surface's field.
        let source_z = if surface == -depth { depth } else { depth - surface };
        let receiver_z = header.extended(extension::RECEIVER_DEPTH) - height(trace::GELEV, extension::GELEV);
        let extended_shot = header.i64(TRACE_HEADER_BYTES + extension::FLDR);
        ShotTrace {
            shot: if extended_shot == 0 { header.i32(trace::FLDR).into() } else { extended_shot },
            channel: header.i32(trace::TRACF).into(),
            source: [header.position(trace::SX, extension::SX)[0] * unit, source_z * unit],
            receiver: [header.position(trace::GX, extension::GX)[0] * unit, receiver_z * unit],
        }
    }

    /// The headers of the seismic traces, checked to describe a line along x, with notes for the user.
    pub fn geometry(&self) -> Result<(Vec<ShotTrace>, Vec<String>)> {
        const FIX: &str = "give the sources and receivers as tables";
        let headers: Vec<Header> = self.seismic_headers().collect();
        ensure!(!headers.is_empty(), "every trace is an auxiliary one; {FIX}");
        ensure!(!headers[0].is_geographic(), "the coordinates are angles, not lengths; {FIX}");
        let ends =
            |header: &Header| [header.position(trace::SX, extension::SX), header.position(trace::GX, extension::GX)];
        let [x, y] = [0, 1].map(|axis| Statistics::of(headers.iter().flat_map(ends).map(|point| point[axis])));
        ensure!(
            y.max - y.min <= 0.02 * (x.max - x.min),
            "the survey does not run along x: its x spans {} to {} and its y {} to {}; {FIX}, in the model's x and z",
            x.min,
            x.max,
            y.min,
            y.max
        );
        let mut traces: Vec<ShotTrace> = headers.iter().map(|&header| self.locate(header)).collect();
        let mut notes = Vec::new();
        let unit = self.metres_per_unit();
        let has_offsets = headers.iter().any(|header| header.i32(trace::OFFSET) != 0);
        if has_offsets && traces.iter().all(|trace| trace.receiver[0] == 0.0) {
            for (trace, header) in traces.iter_mut().zip(&headers) {
                trace.receiver[0] = trace.source[0] + f64::from(header.i32(trace::OFFSET)) * unit;
            }
            notes.push("gx is 0 in every trace: placed the receivers at sx + offset".into());
        }
        let is_placed = |trace: &ShotTrace| trace.source != [0.0; 2] || trace.receiver != [0.0; 2];
        ensure!(traces.iter().any(is_placed), "the trace headers hold no positions; {FIX}");
        if self.0.is_in_feet() {
            notes.push("converted positions from feet, as the binary header says".into());
        }
        if traces.len() < self.0.traces.count() {
            notes.push(format!("left out {} auxiliary trace(s)", self.0.traces.count() - traces.len()));
        }
        Ok((traces, notes))
    }
}
