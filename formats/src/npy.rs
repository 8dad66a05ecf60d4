//! NumPy's npy files, and npz archives of them.

use std::io::Write;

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

/// The three entries of the Python dictionary that starts a file.
struct Header {
    /// Such as `<f4`.
    descr: String,
    fortran_order: bool,
    shape: Vec<usize>,
    /// Where the samples start.
    end: usize,
}

impl Header {
    // The npy crates bring a parser of all Python literals, with no bound on its time or memory, for this one line.
    fn parse(bytes: &[u8]) -> Result<Self> {
        let (start, length) = match *bytes.strip_prefix(MAGIC).unwrap_or_default() {
            [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
            [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
            _ => bail!("this is not an npy file of version 1 to 3; save it again with numpy.save"),
        };
        let text = bytes.get(start..start + length).filter(|_| length <= MAX_HEADER_BYTES);
        let text = String::from_utf8_lossy(text.unwrap_or_default()).replace(['\'', '"', ' '], "");
        ensure!(!text.contains("descr:["), "the array holds records, not plain numbers; save one field of it");
        let entry = |key: &str, ends: &[char]| text.split_once(key)?.1.split(ends).next();
        let parsed = || {
            // Python 2 wrote an L after a long integer.
            let lengths = entry("shape:(", &[')'])?.split_terminator(',').map(|n| n.trim_end_matches('L').parse().ok());
            Some(Self {
                descr: entry("descr:", &[',', '}'])?.into(),
                fortran_order: entry("fortran_order:", &[',', '}'])?.to_lowercase().parse().ok()?,
                shape: lengths.collect::<Option<_>>()?,
                end: start + length,
            })
        };
        parsed().ok_or_else(|| invalid!("the npy header is cut short or damaged; save the array again with numpy.save"))
    }
}

pub(crate) fn parse(bytes: Bytes) -> Result<Array> {
    use SampleType::*;
    let Header { descr, fortran_order, shape, end } = Header::parse(&bytes)?;
    let kind = match descr.trim_start_matches(['<', '>', '|', '=']) {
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
        _ => bail!("the array's type is {}, not a usual real number; save it as float32", quoted(&descr)),
    };
    let endian = if descr.starts_with('>') { Endian::Big } else { Endian::Little };
    let total = shape.iter().fold(1, |total: usize, &length| total.saturating_mul(length));
    let traces = Traces::new(bytes, Encoding { kind, endian }, [1, total], end, 0)?;
    Ok(Array::in_order(&shape, traces, fortran_order))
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
        for (member, _) in zip.members() {
            if let (Some(name), Ok(header)) =
                (member.strip_suffix(".npy"), Header::parse(&zip.start_of(&member, MAX_HEADER_BYTES)?))
            {
                shapes.push((name.to_owned(), header.shape));
            }
        }
        Ok(Self { zip, shapes })
    }
}

impl Collection for Npz {
    fn shapes(&self) -> &[(String, Vec<usize>)] {
        &self.shapes
    }

    fn array(&self, name: &str) -> Result<Array> {
        parse(self.zip.read(&format!("{name}.npy"))?)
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
