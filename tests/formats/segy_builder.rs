//! SEG-Y and SU files built byte by byte from the standard, with no help from the code under test.

use crate::support::{Folder, NX, NZ, speed};

/// x0, dx, z0 and dz of [`Segy::new`].
pub const GRID: [f64; 4] = [1000.0, 12.5, 0.0, 5.0];

#[derive(Clone)]
pub struct Segy {
    pub header: Vec<u8>,
    pub traces: Vec<(Vec<u8>, Vec<u8>)>,
    is_little: bool,
}

/// Stores the low `size` bytes of a number at a byte counted from 1.
fn put(bytes: &mut [u8], byte: usize, size: usize, value: i64, is_little: bool) {
    let field = &mut bytes[byte - 1..][..size];
    field.copy_from_slice(&value.to_be_bytes()[8 - size..]);
    if is_little {
        field.reverse();
    }
}

/// A positive number as an IBM float, with `spare` leading zeros in its hexadecimal fraction.
pub fn ibm(value: f64, spare: i32) -> i64 {
    let exponent = (value.log2() / 4.0).floor() as i32 + 1 + spare;
    (i64::from(exponent + 64) << 24) | (value / 16f64.powi(exponent) * 16_777_216.0).round() as i64
}

pub fn ieee(value: f64) -> i64 {
    (value as f32).to_bits().into()
}

pub fn ebcdic(text: &str) -> Vec<u8> {
    let code = |c: u8| match c {
        b'0'..=b'9' => 0xf0 + (c - b'0'),
        b'a'..=b'i' => 0x81 + (c - b'a'),
        b'j'..=b'r' => 0x91 + (c - b'j'),
        b's'..=b'z' => 0xa2 + (c - b's'),
        b'C' => 0xc3,
        b'.' => 0x4b,
        b'/' => 0x61,
        _ => 0x40,
    };
    text.bytes().map(code).collect()
}

pub fn cards(lines: &[&str]) -> String {
    (0..40).map(|line| format!("C{:2} {:76}", line + 1, lines.get(line).unwrap_or(&""))).collect()
}

impl Segy {
    /// The small model as a careful writer stores it: big-endian IEEE floats, with x in decimetres.
    pub fn new() -> Self {
        Self::shaped(NX, NZ, false)
    }

    pub fn shaped(nx: usize, nz: usize, is_little: bool) -> Self {
        let header = [ebcdic(&cards(&[])), vec![0; 400]].concat();
        let file = Self { header, traces: vec![(vec![0; 240], Vec::new()); nx], is_little };
        let file = file.binary(3217, 2, 5000).binary(3221, 2, nz as i64).binary(3225, 2, 5);
        let file = file.each(115, 2, |_| nz as i64).each(117, 2, |_| 5000).each(71, 2, |_| -10);
        file.each(73, 4, |i| 10_000 + 125 * i).samples(nz.min(NZ), 4, |i, j| ieee(speed(i, j)))
    }

    pub fn binary(mut self, byte: usize, size: usize, value: i64) -> Self {
        put(&mut self.header, byte, size, value, self.is_little);
        self
    }

    /// Sets a field of every trace header from the trace's index.
    pub fn each(mut self, byte: usize, size: usize, value: impl Fn(i64) -> i64) -> Self {
        for (i, (header, _)) in (0..).zip(&mut self.traces) {
            header.resize((byte + size - 1).next_multiple_of(240).max(header.len()), 0);
            put(header, byte, size, value(i), self.is_little);
        }
        self
    }

    pub fn samples(mut self, count: usize, size: usize, word: impl Fn(usize, usize) -> i64) -> Self {
        for (i, (_, samples)) in self.traces.iter_mut().enumerate() {
            *samples = vec![0; count * size];
            (0..count).for_each(|j| put(samples, 1 + j * size, size, word(i, j), self.is_little));
        }
        self
    }

    pub fn scaled(self, factor: f64) -> Self {
        self.samples(NZ, 4, |i, j| ieee(factor * speed(i, j)))
    }

    pub fn text(mut self, bytes: &[u8]) -> Self {
        self.header[..3200].copy_from_slice(bytes);
        self
    }

    pub fn su(&self) -> Vec<u8> {
        self.traces.iter().map(|(header, samples)| [&header[..], samples].concat()).collect::<Vec<_>>().concat()
    }

    pub fn bytes(&self) -> Vec<u8> {
        [self.header.clone(), self.su()].concat()
    }

    pub fn saved(&self) -> Folder {
        Folder::with(self.bytes())
    }
}
