//! Where a SEG-Y or SU file's traces lie.
//!
//! Any count in the headers may be missing or junk, so each is only a candidate. The layout taken is the first
//! that fills the file exactly and whose trace headers agree with each other.

use super::cards;
use super::fields::{FILE_HEADER_BYTES, Header, TEXT_BYTES, TRACE_HEADER_BYTES, extension, file, trace};
use crate::error::{Result, bail, ensure};
use crate::samples::{Encoding, Endian, SampleType};
use crate::section::Hints;
use crate::traces::spread;

#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub encoding: Encoding,
    /// Where the first trace header starts and the last trace ends.
    pub first: usize,
    pub end: usize,
    /// The bytes of each trace's headers, extensions included.
    pub header_bytes: usize,
    pub samples: usize,
}

impl Layout {
    fn stride(&self) -> usize {
        self.samples.saturating_mul(self.encoding.kind.size()).saturating_add(self.header_bytes)
    }

    pub fn count(&self) -> usize {
        self.end.saturating_sub(self.first) / self.stride()
    }

    fn fills(&self) -> bool {
        self.samples > 0 && self.count() > 0 && self.first + self.count() * self.stride() == self.end
    }

    fn header<'a>(&self, bytes: &'a [u8], at: usize) -> Header<'a> {
        Header { bytes: bytes.get(at..).unwrap_or_default(), endian: self.encoding.endian }
    }

    /// Whether the traces all state the same sample count, right or wrong, as real headers would.
    fn headers_agree(&self, bytes: &[u8]) -> bool {
        let stated = |index: usize| self.header(bytes, self.first + index * self.stride()).u16(trace::NS);
        (0..self.count().min(3)).chain(spread(self.count(), 16)).all(|index| stated(index) == stated(0))
    }

    /// Whether the traces fill the file when each has the length that its own header states.
    fn refuse_uneven_traces(&self, bytes: &[u8]) -> Result<()> {
        let (mut at, mut shortest, mut longest) = (self.first, usize::MAX, 0);
        while at < self.end && shortest > 0 {
            let samples = usize::from(self.header(bytes, at).u16(trace::NS));
            (shortest, longest) = (shortest.min(samples), longest.max(samples));
            at += Self { samples, ..*self }.stride();
        }
        ensure!(
            at != self.end || shortest == 0 || shortest >= longest,
            "the traces differ in length, from {shortest} to {longest} samples; pad them to one length first"
        );
        Ok(())
    }

    fn misfit(&self) -> crate::Error {
        let (length, samples) = (self.end.saturating_sub(self.first), self.samples);
        crate::Error::Invalid(if length == 0 {
            "the file has headers but no traces; export it again".into()
        } else if samples == 0 {
            "no header gives the number of samples in a trace; give it with --nz".into()
        } else {
            format!(
                "the file is cut short, or its sample count is wrong: after the file headers come {} whole traces \
                 of {samples} samples ({} bytes each) and {} bytes more; fetch it again, or give the count with --nz",
                self.count(),
                self.stride(),
                length % self.stride()
            )
        })
    }
}

/// The byte order in which the format code is a known one. No known code is another when swapped.
fn stated_encoding(bytes: &[u8]) -> Option<Encoding> {
    [Endian::Big, Endian::Little].into_iter().find_map(|endian| {
        let kind = SampleType::from_segy_code(Header { bytes, endian }.u16(file::FORMAT))?;
        Some(Encoding { kind, endian })
    })
}

/// The length of the tape label that some disk files keep.
pub(super) fn label_bytes(bytes: &[u8]) -> usize {
    if bytes.get(4..6) == Some(b"SY") && bytes.get(9..15) == Some(b"RECORD") && bytes.len() > 128 { 128 } else { 0 }
}

pub(super) fn is_segy(bytes: &[u8]) -> bool {
    let bytes = &bytes[label_bytes(bytes)..];
    let text = &bytes[..bytes.len().min(TEXT_BYTES)];
    let binary_header_follows = bytes.iter().skip(TEXT_BYTES).take(400).filter(|&&byte| byte == 0).count() > 100;
    let has_cards = cards::is_text(text) && (cards::is_ebcdic(text) || binary_header_follows);
    has_cards
        || stated_encoding(bytes).is_some()
            && (binary_header_follows && text.iter().filter(|&&byte| byte == 0 || byte >= b' ').count() == text.len()
                || cards::is_text(text)
                || segy(bytes, 0, &Hints::default(), &mut Vec::new()).is_ok())
}

/// Whether the fields that revision 2 added can be believed. In older files they hold anything.
pub(super) fn is_revision_2(header: Header) -> bool {
    header.u16(file::REVISION).to_be_bytes().contains(&2) && header.u16(file::REVISION) & 0xfcfc == 0
        || header.u32(file::BYTE_ORDER_MARK) == 0x0102_0304
}

/// `bytes` starts after any tape label, whose length is `label`.
pub(super) fn segy(bytes: &[u8], label: usize, hints: &Hints, notes: &mut Vec<String>) -> Result<Layout> {
    ensure!(
        bytes.len() >= FILE_HEADER_BYTES,
        "the file is cut short: it has {} bytes, and SEG-Y's headers alone take 3600; fetch it again",
        bytes.len()
    );
    ensure!(
        bytes[file::BYTE_ORDER_MARK - 1..][..4] != [2, 1, 4, 3],
        "the byte-order mark says that bytes are swapped in pairs; export the file big-endian or little-endian"
    );
    let stated = stated_encoding(bytes);
    let Some(kind) = hints.sample_type.or(stated.map(|stated| stated.kind)) else {
        let code = Header { bytes, endian: Endian::Big }.u16(file::FORMAT);
        bail!("the sample format code is {code}, which SEG-Y does not define; give --sample-type, such as ibm or f32");
    };
    let endian = hints.endian.or(stated.map(|stated| stated.endian)).unwrap_or(Endian::Big);
    let header = Header { bytes, endian };
    let candidates = candidates(header, Encoding { kind, endian }, label, hints);
    let merit = |layout: &&Layout| (layout.samples > 0, layout.count() > 0);
    let declared = candidates.iter().rev().max_by_key(merit).unwrap_or(&candidates[0]);
    let mut fitting = candidates.iter().filter(|layout| layout.fills() && layout.headers_agree(bytes));
    let layout = match fitting.next() {
        // A wrong count may span several whole traces, and then real headers stand inside each.
        Some(first) if first.header(bytes, first.first).u16(trace::NS) > 0 => {
            fitting.find(|other| other.first == first.first && other.count() > first.count()).unwrap_or(first)
        }
        Some(first) => first,
        None => {
            declared.refuse_uneven_traces(bytes)?;
            Some(declared).filter(|layout| layout.fills()).ok_or_else(|| declared.misfit())?
        }
    };
    if kind == SampleType::FixedGain {
        let words = bytes[layout.first + layout.header_bytes..].as_chunks::<4>().0;
        ensure!(
            words[..layout.samples].iter().all(|&word| endian.arrange(word)[0] == 0),
            "the header says format 4, fixed point with gain, but the samples lack that format's leading zero byte; \
             give their true type with --sample-type, such as ibm"
        );
    }
    let promised = header.u64(file::TRACES);
    ensure!(
        bytes[file::REVISION - 1] != 2 || !(layout.count() as u64 + 1..1 << 32).contains(&promised),
        "the file is cut short: its header promises {promised} traces and it holds {}; fetch it again",
        layout.count()
    );
    let (in_file, in_trace) = (header.u16(file::SAMPLES), layout.header(bytes, layout.first).u16(trace::NS));
    if [in_file, in_trace].iter().any(|&stated| usize::from(stated) != layout.samples) {
        notes.push(format!(
            "{} samples a trace fit the file's size; the binary header says {in_file} and the traces say {in_trace}",
            layout.samples
        ));
    }
    Ok(*layout)
}

/// Every layout that some header suggests, the most trustworthy first. Never empty.
fn candidates(header: Header, encoding: Encoding, label: usize, hints: &Hints) -> Vec<Layout> {
    let (bytes, is_new) = (header.bytes, is_revision_2(header));
    let mut layouts = Vec::new();
    for first in first_trace_candidates(header, label) {
        let trace_header = Header { bytes: &bytes[first..], ..header };
        let name = trace_header.bytes.get(TRACE_HEADER_BYTES + extension::NAME - 1..).and_then(|rest| rest.get(..8));
        let is_extended = name.is_some_and(|name| cards::decode(name) == "SEG00001");
        // Revision 2.0 gave the count of extensions four bytes, and 2.1 gives it two.
        let stated = [header.u16(file::EXTRA_TRACE_HEADERS).into(), header.u32(file::EXTRA_TRACE_HEADERS) as usize];
        let extras = stated.into_iter().filter(|extra| (is_new || is_extended) && (1..=0xffff).contains(extra));
        for extra in extras.chain([usize::from(is_extended)]) {
            let counts = [
                hints.nz,
                is_new.then(|| header.u32(file::EXTENDED_SAMPLES) as usize),
                Some(header.u16(file::SAMPLES).into()),
                is_extended.then(|| trace_header.u32(TRACE_HEADER_BYTES + extension::NS) as usize),
                Some(trace_header.u16(trace::NS).into()),
            ];
            let header_bytes = TRACE_HEADER_BYTES * (1 + extra);
            for end in end_candidates(header) {
                let layout = |samples| Layout { encoding, first, end, header_bytes, samples };
                layouts.extend(counts.into_iter().flatten().map(layout));
            }
        }
    }
    layouts
}

fn starts_stanza(record: &[u8]) -> bool {
    record.starts_with(b"((") || record.starts_with(&[0x4d, 0x4d])
}

fn first_trace_candidates(header: Header, label: usize) -> Vec<usize> {
    let records = || header.bytes[FILE_HEADER_BYTES..].chunks_exact(TEXT_BYTES);
    let is_end = |record: &[u8]| {
        starts_stanza(record)
            && [&record[..80], &record[..16]]
                .iter()
                .any(|name| cards::decode(name).replace(' ', "").to_lowercase().contains("endtext"))
    };
    let is_text = |record: &[u8]| starts_stanza(record) || cards::is_text(&record[..TRACE_HEADER_BYTES]);
    let text_records = records().take_while(|record| is_text(record)).count();
    let stated = match header.i16(file::EXTENDED_TEXT_HEADERS) {
        -1 if text_records > 0 => records().position(is_end).map(|last| last + 1),
        // A count is junk if a trace header stands where the first extended header should.
        count => usize::try_from(count).ok().filter(|&count| {
            let is_blank = || records().next().is_some_and(|record| record.iter().all(|&byte| byte == record[0]));
            count > 0 && (text_records > 0 || is_blank())
        }),
    };
    let after = |records: usize| FILE_HEADER_BYTES + TEXT_BYTES * records;
    let offset = (header.u64(file::FIRST_TRACE) as usize).checked_sub(label).filter(|_| is_revision_2(header));
    let unchecked = usize::try_from(header.i16(file::EXTENDED_TEXT_HEADERS)).ok();
    let all = [offset, stated.map(after), Some(after(text_records)), unchecked.map(after)];
    all.into_iter().flatten().filter(|first| (FILE_HEADER_BYTES..=header.bytes.len()).contains(first)).collect()
}

/// Revision 2 allows text records after the last trace. A count of -1 leaves their number open.
fn end_candidates(header: Header) -> Vec<usize> {
    let length = header.bytes.len();
    let before = |records: usize| length.checked_sub(TEXT_BYTES * records).filter(|&end| end > FILE_HEADER_BYTES);
    let mut ends: Vec<usize> = match header.i32(file::TRAILERS) {
        _ if !is_revision_2(header) => Vec::new(),
        -1 => (1..=64).rev().filter_map(before).filter(|&end| starts_stanza(&header.bytes[end..])).collect(),
        count => usize::try_from(count).ok().and_then(before).into_iter().collect(),
    };
    ends.push(length);
    ends
}

/// The readings of an SU file, which has no file headers, in each byte order that is allowed.
fn su_candidates(bytes: &[u8], hints: &Hints) -> Vec<Layout> {
    let orders =
        [Endian::Little, Endian::Big].into_iter().filter(|&order| hints.endian.is_none_or(|given| given == order));
    let layouts = orders.flat_map(|endian| {
        let encoding = Encoding { kind: hints.sample_type.unwrap_or(SampleType::F32), endian };
        let counts = [Some(Header { bytes, endian }.u16(trace::NS).into()), hints.nz].into_iter().flatten();
        counts.map(move |samples| Layout {
            encoding,
            first: 0,
            end: bytes.len(),
            header_bytes: TRACE_HEADER_BYTES,
            samples,
        })
    });
    layouts.collect()
}

/// How much of the first trace header reads as the small numbers that headers hold, in this byte order.
fn small_fields(bytes: &[u8], endian: Endian) -> usize {
    let header = Header { bytes, endian };
    let counters = [trace::TRACL, trace::TRACR, trace::FLDR, trace::TRACF, trace::CDP];
    let small = counters.iter().filter(|&&byte| header.u32(byte) < 1 << 20).count();
    let first_samples = (0..64).map(|sample| header.f32(TRACE_HEADER_BYTES + 1 + 4 * sample).abs());
    small + first_samples.filter(|value| (1e-12..1e12).contains(value)).count()
}

pub(super) fn is_su(bytes: &[u8]) -> bool {
    // Headers are mostly zeros, which a model's samples are not.
    let is_sparse = |at: usize| {
        let header = bytes.get(at..).and_then(|rest| rest.get(..TRACE_HEADER_BYTES));
        header.is_some_and(|header| header.iter().filter(|&&byte| byte == 0).count() > TRACE_HEADER_BYTES / 2 + 10)
    };
    su_candidates(bytes, &Hints::default()).iter().any(|layout| {
        let repeats = layout.count() > 1 && is_sparse(layout.stride());
        let is_uneven = || layout.refuse_uneven_traces(bytes).is_err();
        layout.samples > 0
            && is_sparse(0)
            && (layout.headers_agree(bytes) && (layout.fills() || repeats) || is_uneven())
    })
}

pub(super) fn su(bytes: &[u8], hints: &Hints) -> Result<Layout> {
    let candidates = su_candidates(bytes, hints);
    let merit = |layout: &&Layout| {
        let agrees = layout.samples > 0 && layout.count() > 0 && layout.headers_agree(bytes);
        (agrees && layout.fills(), agrees, small_fields(bytes, layout.encoding.endian))
    };
    let best = candidates.iter().rev().max_by_key(merit).unwrap_or(&candidates[0]);
    if merit(&best).0 {
        return Ok(*best);
    }
    candidates.iter().try_for_each(|layout| layout.refuse_uneven_traces(bytes))?;
    Some(*best).filter(Layout::fills).ok_or_else(|| best.misfit())
}
