//! The header fields in use, by their first byte as the SEG-Y standard (revision 2.1) counts them: from 1.

use crate::samples::Endian;

pub(super) const TEXT_BYTES: usize = 3200;
pub(super) const FILE_HEADER_BYTES: usize = 3600;
pub(super) const TRACE_HEADER_BYTES: usize = 240;

/// The binary file header.
pub(super) mod file {
    pub const TRACES_PER_ENSEMBLE: usize = 3213;
    pub const INTERVAL: usize = 3217;
    pub const SAMPLES: usize = 3221;
    pub const FORMAT: usize = 3225;
    pub const FOLD: usize = 3227;
    pub const SORTING: usize = 3229;
    pub const MEASUREMENT_SYSTEM: usize = 3255;
    pub const EXTENDED_SAMPLES: usize = 3269;
    pub const EXTENDED_INTERVAL: usize = 3273;
    pub const BYTE_ORDER_MARK: usize = 3297;
    pub const REVISION: usize = 3501;
    pub const FIXED_LENGTH: usize = 3503;
    pub const EXTENDED_TEXT_HEADERS: usize = 3505;
    pub const EXTRA_TRACE_HEADERS: usize = 3507;
    pub const TRACES: usize = 3513;
    pub const FIRST_TRACE: usize = 3521;
    pub const TRAILERS: usize = 3529;
}

/// The standard trace header, with Seismic Unix's names.
pub(super) mod trace {
    pub const TRACL: usize = 1;
    pub const TRACR: usize = 5;
    pub const FLDR: usize = 9;
    pub const TRACF: usize = 13;
    pub const CDP: usize = 21;
    pub const TRID: usize = 29;
    pub const OFFSET: usize = 37;
    pub const GELEV: usize = 41;
    pub const SELEV: usize = 45;
    pub const SDEPTH: usize = 49;
    pub const GDEL: usize = 53;
    pub const SDEL: usize = 57;
    pub const GWDEP: usize = 65;
    pub const SCALEL: usize = 69;
    pub const SCALCO: usize = 71;
    pub const SX: usize = 73;
    pub const GX: usize = 81;
    pub const COUNIT: usize = 89;
    pub const DELRT: usize = 109;
    pub const NS: usize = 115;
    pub const DT: usize = 117;
    pub const TRWF: usize = 169;
    pub const CDP_X: usize = 181;
    pub const INLINE: usize = 189;
    pub const CROSSLINE: usize = 193;
    pub const TIME_SCALAR: usize = 215;
}

/// Seismic Unix's own use of bytes 181 to 196: the spacing and origin of both axes, as floats.
pub(super) mod su {
    pub const D1: usize = 181;
    pub const F1: usize = 185;
    pub const D2: usize = 189;
    pub const F2: usize = 193;
}

/// Trace header extension 1. Its fields take no scalar, and replace the standard ones where they are not zero.
pub(super) mod extension {
    pub const FLDR: usize = 17;
    pub const GELEV: usize = 33;
    pub const RECEIVER_DEPTH: usize = 41;
    pub const SELEV: usize = 49;
    pub const SDEPTH: usize = 57;
    pub const GDEL: usize = 65;
    pub const SDEL: usize = 73;
    pub const GWDEP: usize = 89;
    pub const SX: usize = 97;
    pub const GX: usize = 113;
    pub const NS: usize = 137;
    pub const DT: usize = 145;
    pub const CDP_X: usize = 161;
    pub const NAME: usize = 233;
}

/// The trace identification code of the vertical component of a sensor.
pub(super) const VERTICAL_COMPONENT: i16 = 12;

/// A header to read. Fields past its end read as zero.
#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    pub bytes: &'a [u8],
    pub endian: Endian,
}

macro_rules! readers {
    ($($name:ident),+) => {$(
        pub fn $name(self, byte: usize) -> $name {
            let word = self.bytes.get(byte - 1..).and_then(<[u8]>::first_chunk).copied();
            $name::from_be_bytes(self.endian.arrange(word.unwrap_or_default()))
        }
    )+};
}

impl Header<'_> {
    readers!(i16, u16, i32, u32, i64, u64, f32, f64);

    /// A trace's field with its scalar applied, or the field of extension 1 that replaces it.
    pub fn scaled(self, byte: usize, scalar: usize, extended: usize) -> f64 {
        match self.extended(extended) {
            0.0 => apply_scalar(self.i32(byte).into(), self.i16(scalar)),
            value => value,
        }
    }

    pub fn extended(self, byte: usize) -> f64 {
        Some(self.f64(TRACE_HEADER_BYTES + byte)).filter(|value| value.is_normal()).unwrap_or(0.0)
    }

    /// The x and y that start at a field such as `SX`.
    pub fn position(self, byte: usize, extended: usize) -> [f64; 2] {
        [self.scaled(byte, trace::SCALCO, extended), self.scaled(byte + 4, trace::SCALCO, extended + 8)]
    }

    /// Whether coordinates are seconds of arc or degrees, not lengths.
    pub fn is_geographic(self) -> bool {
        (2..=4).contains(&self.i16(trace::COUNIT))
    }
}

/// A positive scalar multiplies, a negative one divides, and zero stands for one.
pub(super) fn apply_scalar(value: f64, scalar: i16) -> f64 {
    if scalar < 0 { value / -f64::from(scalar) } else { value * f64::from(scalar.max(1)) }
}

/// A header being filled in.
pub(super) struct NewHeader {
    pub bytes: Vec<u8>,
    endian: Endian,
}

impl NewHeader {
    pub fn new(length: usize, endian: Endian) -> Self {
        Self { bytes: vec![0; length], endian }
    }

    /// Stores a word that is given in big-endian order.
    pub fn put<const N: usize>(&mut self, byte: usize, word: [u8; N]) {
        self.bytes[byte - 1..][..N].copy_from_slice(&self.endian.arrange(word));
    }

    pub fn short(&mut self, byte: usize, value: i16) {
        self.put(byte, value.to_be_bytes());
    }

    pub fn long(&mut self, byte: usize, value: i32) {
        self.put(byte, value.to_be_bytes());
    }
}
