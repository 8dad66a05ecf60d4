//! SEG-Y, revisions 0 to 2, and Seismic Unix's format, which is SEG-Y's traces without its file headers.

mod cards;
mod cube;
mod depth;
mod described;
mod fields;
mod interval;
mod layout;
mod line;
mod recordings;
mod shots;
mod write;

use fields::{FILE_HEADER_BYTES, Header, TEXT_BYTES, extension, file, trace};
pub use recordings::Recording;
pub use shots::{Elevations, ShotFile, ShotTrace};
pub use write::{GatherLayout, GatherWriter, write_model};

use crate::bytes::Bytes;
use crate::error::Result;
use crate::samples::{Endian, SampleType};
use crate::section::Hints;
use crate::traces::Traces;

/// The two formats made of traces with headers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    /// Written as revision 1, with big-endian IEEE floats.
    Segy,
    /// Written little-endian.
    Su,
}

impl Container {
    /// Recognises either format by its content.
    pub(crate) fn of(bytes: &[u8]) -> Option<Self> {
        if layout::is_segy(bytes) { Some(Self::Segy) } else { layout::is_su(bytes).then_some(Self::Su) }
    }
}

/// An open SEG-Y or SU file.
pub(crate) struct TraceFile {
    container: Container,
    /// The textual and binary headers. SU has none, and its fields read as zero.
    file_header: Vec<u8>,
    endian: Endian,
    header_bytes: usize,
    pub traces: Traces,
    pub notes: Vec<String>,
}

impl TraceFile {
    pub fn parse(bytes: Bytes, container: Container, hints: &Hints) -> Result<Self> {
        let mut notes = Vec::new();
        let (label, layout, file_header) = match container {
            Container::Su => (0, layout::su(&bytes, hints)?, Vec::new()),
            Container::Segy => {
                let label = layout::label_bytes(&bytes);
                let layout = layout::segy(&bytes[label..], label, hints, &mut notes)?;
                (label, layout, bytes[label..][..FILE_HEADER_BYTES].to_vec())
            }
        };
        let (first, header_bytes) = (label + layout.first + layout.header_bytes, layout.header_bytes);
        let traces = Traces::new(bytes, layout.encoding, [layout.count(), layout.samples], first, header_bytes)?;
        Ok(Self { container, file_header, endian: layout.encoding.endian, header_bytes, traces, notes })
    }

    fn binary(&self) -> Header<'_> {
        Header { bytes: &self.file_header, endian: self.endian }
    }

    fn header(&self, trace: usize) -> Header<'_> {
        Header { bytes: self.traces.header(trace, self.header_bytes), endian: self.endian }
    }

    fn headers(&self) -> impl Iterator<Item = Header<'_>> {
        (0..self.traces.count()).map(|trace| self.header(trace))
    }

    /// Applies the trace weighting factors: integer samples count in units of 2^-N, with N in bytes 169-170. Floats
    /// carry their own scale, and SU's segyread leaves them alone too. Returns a warning if a factor was not applied.
    fn weigh(&mut self) -> Option<String> {
        let is_float = matches!(self.traces.encoding().kind, SampleType::Ibm | SampleType::F32 | SampleType::F64);
        let count = if is_float { 1 } else { self.traces.count() };
        let powers: Vec<i32> = self.headers().take(count).map(|header| header.i16(trace::TRWF).into()).collect();
        let largest = powers.iter().copied().max_by_key(|power| power.abs()).filter(|&power| power != 0)?;
        if is_float || largest.abs() > 64 {
            let why = if is_float { "the samples are floats" } else { "it is not credible" };
            // SU keeps the field after it has applied it.
            return (self.container == Container::Segy).then(|| {
                format!("the trace weighting factor of {largest} in bytes 169-170 was not applied, because {why}")
            });
        }
        self.notes.push("scaled the samples by the trace weighting factors in bytes 169-170".into());
        self.traces.weigh(powers.into_iter().map(|power| 0.5_f64.powi(power)).collect());
        None
    }

    /// The lines of the textual header.
    pub fn text(&self) -> Vec<String> {
        self.file_header.get(..TEXT_BYTES).map(cards::lines).unwrap_or_default()
    }

    /// The sample interval as stored in the binary header and in the first trace, where it is not zero.
    fn intervals(&self) -> [Option<f64>; 2] {
        let extended = self.binary().f64(file::EXTENDED_INTERVAL);
        let is_extended = layout::is_revision_2(self.binary()) && (1e-9..1e9).contains(&extended);
        let in_file = if is_extended { extended } else { self.binary().u16(file::INTERVAL).into() };
        let in_trace = Some(self.header(0).extended(extension::DT)).filter(|&interval| interval > 0.0);
        [in_file, in_trace.unwrap_or(self.header(0).u16(trace::DT).into())]
            .map(|interval| (interval > 0.0).then_some(interval))
    }

    /// The first trace's recording delay in milliseconds, which depth files use for metres.
    fn delay(&self) -> f64 {
        self.delay_of(0)
    }

    fn delay_of(&self, place: usize) -> f64 {
        // SU and revision 0 give the scalar's bytes other uses.
        let scalar = self.header(place).i16(trace::TIME_SCALAR);
        let is_scalar = self.container == Container::Segy && [10, 100, 1000, 10000].contains(&scalar.unsigned_abs());
        fields::apply_scalar(self.header(place).i16(trace::DELRT).into(), if is_scalar { scalar } else { 1 })
    }

    fn is_in_feet(&self) -> bool {
        self.binary().i16(file::MEASUREMENT_SYSTEM) == 2
    }
}
