//! MATLAB's level 5 files, which `save` writes up to `-v7`, as "MAT-File Format" by MathWorks describes them.
//!
//! The crates for this format unpack every variable of a workspace at once, with no bound on memory. `matfile` also
//! drops the structures and texts in which a model's grid and units are often kept.

use std::collections::HashMap;
use std::io::Read;

use crate::array::Array;
use crate::bytes::{Bytes, MAX_UNPACKED_BYTES, check_unpacked_size};
use crate::collection::{Collection, Writer};
use crate::error::{Error, Result, invalid};
use crate::samples::{Encoding, Endian, SampleType};
use crate::traces::Traces;

const HEADER_BYTES: usize = 128;
/// Types of elements.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// Classes of arrays, and the flag of complex ones.
const STRUCTURE: u32 = 2;
const CHARACTERS: u32 = 4;
const NUMBERS: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX: u32 = 0x800;
/// Enough of a variable to hold its class, shape and name.
const START_BYTES: u64 = 1024;
const MAX_DEPTH: usize = 4;
const MAX_ARRAYS: usize = 10_000;

/// The byte order, if this is such a file.
pub(crate) fn endian_of(bytes: &[u8]) -> Option<Endian> {
    match bytes.get(HEADER_BYTES - 4..HEADER_BYTES).filter(|_| bytes[..4].iter().all(u8::is_ascii_graphic))? {
        b"\0\x01IM" => Some(Endian::Little),
        b"\x01\0MI" => Some(Endian::Big),
        _ => None,
    }
}

/// Level 4 has no mark, but starts with a type, two lengths, a flag for complex numbers, and a name with its length.
pub(crate) fn is_level_4(bytes: &[u8]) -> bool {
    let Some((start, rest)) = bytes.split_first_chunk::<20>() else { return false };
    [(0, u32::from_le_bytes as fn(_) -> _), (1000, u32::from_be_bytes)].into_iter().any(|(first_type, word)| {
        let [kind, _, _, is_complex, length] = std::array::from_fn(|index| word(start.as_chunks().0[index]));
        let name = rest.get(..length as usize).and_then(|name| name.strip_suffix(&[0])).unwrap_or_default();
        let is_name = (1..64).contains(&name.len()) && name.iter().all(u8::is_ascii_graphic);
        (first_type..=first_type + 52).contains(&kind) && is_complex <= 1 && is_name
    })
}

fn damaged() -> Error {
    invalid!("the MATLAB file is cut short or damaged; fetch or save it again")
}

/// A run of tagged elements.
#[derive(Clone)]
struct Elements {
    rest: Bytes,
    endian: Endian,
}

impl Elements {
    fn word(&self, bytes: &[u8], index: usize) -> Result<u32> {
        bytes.as_chunks().0.get(index).map(|&word| u32::from_be_bytes(self.endian.arrange(word))).ok_or_else(damaged)
    }

    /// The next element's type and content.
    fn next(&mut self) -> Result<(u32, Bytes)> {
        let first = self.word(&self.rest, 0)?;
        // Up to four bytes share their eight with a short tag.
        let (kind, start, length) = match first >> 16 {
            0 => (first, 8, self.word(&self.rest, 1)? as usize),
            length => (first & 0xffff, 4, length as usize),
        };
        let content = self.rest.part(start..start + length).ok_or_else(damaged)?;
        let end = if kind == COMPRESSED { start + length } else { (start + length).next_multiple_of(8) };
        self.rest = self.rest.part(end.min(self.rest.len())..self.rest.len()).ok_or_else(damaged)?;
        Ok((kind, content))
    }
}

/// An array as far as its name. Its samples or fields follow in `rest`.
struct Matrix {
    class: u32,
    is_complex: bool,
    /// Reversed, so that the last index is fastest, as MATLAB's own HDF5 files have it.
    shape: Vec<usize>,
    name: String,
    rest: Elements,
}

/// The content of an element that holds an array.
#[derive(Clone)]
struct Variable {
    content: Bytes,
    is_compressed: bool,
    endian: Endian,
}

impl Variable {
    /// Unpacks at most `most` bytes. `None` for cells, objects and other classes that hold no model.
    fn open(&self, most: u64) -> Result<Option<Matrix>> {
        let mut rest = Elements { rest: self.content.clone(), endian: self.endian };
        if self.is_compressed {
            let (mut stream, mut tag) = (flate2::bufread::ZlibDecoder::new(&self.content[..]), [0; 8]);
            stream.read_exact(&mut tag).map_err(|_| damaged())?;
            let length = u64::from(rest.word(&tag, 1)?);
            check_unpacked_size(length, MAX_UNPACKED_BYTES)?;
            // One byte more makes the stream reach its checksum.
            rest.rest = Bytes::collect(stream.take(most.min(length + 1)))?;
        }
        if rest.rest.is_empty() {
            return Ok(None);
        }
        let flags = rest.next().and_then(|(_, flags)| rest.word(&flags, 0))?;
        let class = flags & 0xff;
        if !(NUMBERS.contains(&class) || class == STRUCTURE || class == CHARACTERS) {
            return Ok(None);
        }
        let (lengths, name) = (rest.next()?.1, rest.next()?.1);
        let shape = (0..lengths.len() / 4).rev().map(|axis| Ok(rest.word(&lengths, axis)? as usize));
        let (shape, name) = (shape.collect::<Result<_>>()?, String::from_utf8_lossy(&name).into_owned());
        Ok(Some(Matrix { class, is_complex: flags & COMPLEX != 0, shape, name, rest }))
    }

    /// MATLAB stores whole numbers in the smallest type that holds them, whatever the array's class.
    fn array(&self) -> Result<Array> {
        use SampleType::*;
        let Matrix { class, shape, mut rest, .. } = self.open(u64::MAX)?.ok_or_else(damaged)?;
        let (code, samples) = rest.next()?;
        let kind = match code {
            1..=7 => [I8, U8, I16, U16, I32, U32, F32][code as usize - 1],
            9 => F64,
            12 => I64,
            13 => U64,
            16..=18 => [U8, U16, U32][code as usize - 16], // UTF-8, UTF-16 and UTF-32
            _ => return Err(damaged()),
        };
        let total = samples.len() / kind.size();
        let is_text = class == CHARACTERS && code == 16;
        if !is_text && shape.iter().try_fold(1, |total: usize, &length| total.checked_mul(length)) != Some(total) {
            return Err(damaged());
        }
        let traces = Traces::new(samples, Encoding { kind, endian: self.endian }, [1, total], 0, 0)?;
        Ok(Array::new(&if is_text { vec![total] } else { shape }, traces))
    }
}

/// The arrays of a file. Those in a structure are named `structure/field`.
#[derive(Default)]
pub(crate) struct Matlab {
    shapes: Vec<(String, Vec<usize>)>,
    numbers: HashMap<String, Variable>,
    texts: HashMap<String, Variable>,
}

impl Matlab {
    pub fn parse(bytes: &Bytes) -> Result<Self> {
        let endian =
            endian_of(bytes).ok_or_else(|| invalid!("this is not a MATLAB file of level 5; save it with -v7"))?;
        let mut elements = Elements { rest: bytes.part(HEADER_BYTES..bytes.len()).ok_or_else(damaged)?, endian };
        let mut file = Self::default();
        while !elements.rest.is_empty() {
            if let (kind @ (MATRIX | COMPRESSED), content) = elements.next()? {
                file.add(Variable { content, is_compressed: kind == COMPRESSED, endian }, "", 0)?;
            }
        }
        Ok(file)
    }

    /// A field has no name of its own, so `path` gives it.
    fn add(&mut self, variable: Variable, path: &str, depth: usize) -> Result<()> {
        let has_room = self.shapes.len() + self.texts.len() < MAX_ARRAYS;
        let Some(matrix) = variable.open(START_BYTES)?.filter(|_| has_room) else { return Ok(()) };
        let name = format!("{path}{}", matrix.name);
        match matrix.class {
            // MATLAB keeps the state of objects in a variable with no name.
            _ if name.is_empty() || matrix.is_complex => {}
            CHARACTERS => drop(self.texts.insert(name, variable)),
            STRUCTURE if depth < MAX_DEPTH && matrix.shape.iter().all(|&length| length == 1) => {
                let mut fields = variable.open(u64::MAX)?.ok_or_else(damaged)?.rest;
                let width = fields.next().and_then(|(_, width)| fields.word(&width, 0))?;
                for field in fields.next()?.1.chunks(width.max(1) as usize) {
                    let field = String::from_utf8_lossy(field.split(|&byte| byte == 0).next().unwrap_or_default());
                    let inner = Variable { content: fields.next()?.1, is_compressed: false, endian: variable.endian };
                    self.add(inner, &format!("{name}/{field}"), depth + 1)?;
                }
            }
            STRUCTURE => {}
            _ if self.numbers.contains_key(&name) => return Err(damaged()),
            _ => {
                self.shapes.push((name.clone(), matrix.shape));
                self.numbers.insert(name, variable);
            }
        }
        Ok(())
    }
}

impl Collection for Matlab {
    fn shapes(&self) -> &[(String, Vec<usize>)] {
        &self.shapes
    }

    fn array(&self, name: &str) -> Result<Array> {
        self.numbers.get(name).ok_or_else(damaged)?.array()
    }

    fn writer(&self, _name: &str) -> Writer {
        Writer::Matlab
    }

    fn text(&self, name: &str) -> Option<String> {
        let is_short = |variable: &&Variable| {
            let start = variable.open(START_BYTES).ok().flatten();
            start.is_some_and(|start| start.shape.iter().map(|&length| length as f64).product::<f64>() < 256.0)
        };
        self.texts.get(name).filter(is_short)?.array().ok().map(|codes| codes.text())
    }
}
