//! NumPy's npy files, and npz archives of them.

use std::io::Write;

use npyz::{NpyHeader, Order};

use crate::archive;
use crate::array::Array;
use crate::bytes::Bytes;
use crate::collection::Collection;
use crate::error::{Result, bail, ensure, invalid, quoted};
use crate::samples::{Encoding, Endian, SampleType};
use crate::traces::Traces;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy pads the header of a plain array to 128 bytes.
const MAX_HEADER_BYTES: usize = 4096;

struct Header {
    /// Such as `<f4`.
    kind: String,
    column_major: bool,
    shape: Vec<usize>,
    /// Where the samples start.
    end: usize,
}

impl Header {
    fn parse(bytes: &[u8]) -> Result<Self> {
        let (start, length) = match *bytes.strip_prefix(MAGIC).unwrap_or_default() {
            [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
            [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
            _ => bail!("this is not an npy file of version 1 to 3; save it again with numpy.save"),
        };
        let damaged = || invalid!("the npy header is cut short or damaged; save the array again with numpy.save");
        let text = bytes.get(start..start + length).filter(|_| length <= MAX_HEADER_BYTES).ok_or_else(damaged)?;
        let text = tidied(&String::from_utf8_lossy(text));
        let is_record = text.split_once('[').is_some_and(|(_, list)| list.contains('('));
        ensure!(!is_record, "the array holds records, not plain numbers; save one field of it");
        let text = Some(text).filter(|text| is_bounded(text)).ok_or_else(damaged)?;
        let whole = [MAGIC, &[1, 0], &(text.len() as u16).to_le_bytes(), text.as_bytes()].concat();
        let header = NpyHeader::from_reader(&whole[..]).map_err(|_| damaged())?;
        Ok(Self {
            kind: header.dtype().descr().replace('\'', ""),
            column_major: header.order() == Order::Fortran,
            shape: header.shape().iter().map(|&length| length as usize).collect(),
            end: start + length,
        })
    }
}

/// A header as NumPy writes it now. Python 2 put an L after a length, and other languages spell more loosely.
fn tidied(text: &str) -> String {
    let spellings =
        [("L", ""), ("true", "True"), ("false", "False"), ("\"", "'"), ("'=", "'<"), ("'f4", "'<f4"), ("'f8", "'<f8")];
    spellings.iter().fold(text.trim_matches([' ', '\n', '\r', '\0']).into(), |text, (from, to)| text.replace(from, to))
}

/// npyz parses any Python literal, in a time that multiplies with each bracket, and does not check that the product of
/// the lengths fits.
fn is_bounded(text: &str) -> bool {
    let numbers = text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse::<f64>().ok());
    let has_base = ["0x", "0o", "0b"].iter().any(|mark| text.to_lowercase().contains(mark));
    let is_sum = text.contains(['+', '-']) || text.matches('_').count() > 1;
    text.matches(['{', '(', '[']).count() <= 2
        && !has_base
        && !is_sum
        && numbers.map(|it| it.max(1.0)).product::<f64>() < 1e18
}

pub(crate) fn parse(bytes: Bytes) -> Result<Array> {
    use SampleType::*;
    let header = Header::parse(&bytes)?;
    let kind = match &header.kind[1..] {
        "f4" => F32,
        "f8" => F64,
        "i1" => I8,
        "i2" => I16,
        "i4" => I32,
        "i8" => I64,
        "u1" => U8,
        "u2" => U16,
        "u4" => U32,
        "u8" => U64,
        _ => bail!("the array's type is {}, not a usual real number; save it as float32", quoted(&header.kind)),
    };
    samples(bytes, &header, kind, &header.shape)
}

fn samples(bytes: Bytes, header: &Header, kind: SampleType, shape: &[usize]) -> Result<Array> {
    let endian = if header.kind.starts_with('>') { Endian::Big } else { Endian::Little };
    let traces = Traces::new(bytes, Encoding { kind, endian }, [1, shape.iter().product()], header.end, 0)?;
    Ok(Array::in_order(shape, traces, header.column_major))
}

/// The arrays of an npz file. Each is unpacked only when it is asked for.
pub(crate) struct Npz {
    zip: archive::Zip,
    shapes: Vec<(String, Vec<usize>)>,
}

impl Npz {
    pub fn parse(bytes: Bytes) -> Result<Self> {
        let zip = archive::Zip::parse(bytes)?;
        let mut shapes = Vec::new();
        for (member, (name, _)) in zip.members().iter().enumerate() {
            if let (Some(name), Ok(header)) =
                (name.strip_suffix(".npy"), Header::parse(&zip.start_of(member, MAX_HEADER_BYTES)?))
            {
                shapes.push((name.to_owned(), header.shape));
            }
        }
        Ok(Self { zip, shapes })
    }

    fn member(&self, name: &str) -> Option<usize> {
        self.zip.members().iter().position(|member| member.0.strip_suffix(".npy") == Some(name))
    }
}

impl Collection for Npz {
    fn shapes(&self) -> &[(String, Vec<usize>)] {
        &self.shapes
    }

    fn array(&self, name: &str) -> Result<Array> {
        parse(self.zip.read(self.member(name).ok_or_else(|| invalid!("there is no array {}", quoted(name)))?)?)
    }

    fn text(&self, name: &str) -> Option<String> {
        let bytes = self.zip.start_of(self.member(name)?, MAX_HEADER_BYTES).ok()?;
        let header = Header::parse(&bytes).ok()?;
        let (kind, length) = match header.kind[1..].split_at_checked(1)? {
            ("U", length) => (SampleType::U32, length),
            ("S", length) => (SampleType::U8, length),
            _ => return None,
        };
        samples(bytes, &header, kind, &[length.parse().ok()?]).ok().map(|codes| codes.text())
    }
}

/// Writes the header of an array with its last index fastest, whose samples the caller then streams.
/// `kind` is NumPy's name for their type, such as `<f4`.
pub fn write_npy_header(out: &mut dyn Write, shape: &[usize], kind: &str) -> Result<()> {
    let lengths: String = shape.iter().map(|length| format!("{length}, ")).collect();
    let text = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({lengths}), }}");
    // The samples start at a multiple of 64 bytes, of which ten come before the text and one ends it.
    let width = (text.len() + 11).next_multiple_of(64) - 11;
    out.write_all(&[MAGIC, &[1, 0], &(width as u16 + 1).to_le_bytes()].concat())?;
    Ok(writeln!(out, "{text:width$}")?)
}
