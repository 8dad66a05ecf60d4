//! The ways that a number is stored: every SEG-Y sample format, which covers raw files and npy too.

use std::fmt;

/// Byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "settings", derive(clap::ValueEnum, serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "settings", serde(rename_all = "kebab-case"))]
pub enum Endian {
    Little,
    Big,
}

impl Endian {
    pub(crate) const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };

    pub fn swapped(self) -> Self {
        if self == Self::Big { Self::Little } else { Self::Big }
    }

    /// Puts a word in this order into big-endian order, or the reverse.
    pub(crate) fn arrange<const N: usize>(self, mut word: [u8; N]) -> [u8; N] {
        if self == Self::Little {
            word.reverse();
        }
        word
    }
}

/// The type of one sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "settings", derive(clap::ValueEnum, serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "settings", serde(rename_all = "kebab-case"))]
pub enum SampleType {
    #[cfg_attr(feature = "settings", value(alias = "float32"), serde(alias = "float32"))]
    F32,
    #[cfg_attr(feature = "settings", value(alias = "float64"), serde(alias = "float64"))]
    F64,
    Ibm,
    I8,
    I16,
    I24,
    I32,
    I64,
    U8,
    U16,
    U24,
    U32,
    U64,
    FixedGain,
}

impl SampleType {
    /// The type with this code in bytes 3225-3226 of a SEG-Y file.
    pub(crate) fn from_segy_code(code: u16) -> Option<Self> {
        use SampleType::*;
        match code {
            1..=12 => Some([Ibm, I32, I16, FixedGain, F32, F64, I24, I8, I64, U32, U16, U64][usize::from(code) - 1]),
            15 => Some(U24),
            16 => Some(U8),
            _ => None,
        }
    }

    /// Bytes per sample.
    pub(crate) fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I24 | Self::U24 => 3,
            Self::F32 | Self::Ibm | Self::I32 | Self::U32 | Self::FixedGain => 4,
            Self::F64 | Self::I64 | Self::U64 => 8,
        }
    }
}

/// A sample type in a byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub kind: SampleType,
    pub endian: Endian,
}

impl Encoding {
    /// Fills `out` from the samples at the start of `bytes`.
    pub(crate) fn decode(self, bytes: &[u8], out: &mut [f64]) {
        use SampleType::*;
        match self.kind {
            F32 => self.each(bytes, out, |word| f32::from_be_bytes(word).into()),
            F64 => self.each(bytes, out, f64::from_be_bytes),
            Ibm => self.each(bytes, out, |word| from_ibm(u32::from_be_bytes(word))),
            I8 => self.each(bytes, out, |word| i8::from_be_bytes(word).into()),
            I16 => self.each(bytes, out, |word| i16::from_be_bytes(word).into()),
            I24 => self.each(bytes, out, |[a, b, c]| (i32::from_be_bytes([a, b, c, 0]) >> 8).into()),
            I32 => self.each(bytes, out, |word| i32::from_be_bytes(word).into()),
            I64 => self.each(bytes, out, |word| i64::from_be_bytes(word) as f64),
            U8 => self.each(bytes, out, |[byte]| byte.into()),
            U16 => self.each(bytes, out, |word| u16::from_be_bytes(word).into()),
            U24 => self.each(bytes, out, |[a, b, c]| u32::from_be_bytes([0, a, b, c]).into()),
            U32 => self.each(bytes, out, |word| u32::from_be_bytes(word).into()),
            U64 => self.each(bytes, out, |word| u64::from_be_bytes(word) as f64),
            FixedGain => self.each(bytes, out, from_fixed_gain),
        }
    }

    fn each<const N: usize>(self, bytes: &[u8], out: &mut [f64], from_big_endian: impl Fn([u8; N]) -> f64) {
        let pairs = out.iter_mut().zip(bytes.as_chunks::<N>().0);
        // Two loops, so that neither has a branch and both vectorise.
        match self.endian {
            Endian::Big => pairs.for_each(|(value, &word)| *value = from_big_endian(word)),
            Endian::Little => pairs.for_each(|(value, &word)| *value = from_big_endian(Endian::Little.arrange(word))),
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use SampleType::*;
        let order = if self.endian == Endian::Big { "big" } else { "little" };
        let name = match self.kind {
            F32 | F64 => "IEEE floats",
            Ibm => "IBM floats",
            I8 | I16 | I24 | I32 | I64 => "integers",
            U8 | U16 | U24 | U32 | U64 => "unsigned integers",
            FixedGain => "fixed-point numbers with gain",
        };
        write!(f, "{order}-endian {}-bit {name}", 8 * self.kind.size())
    }
}

/// SEG-Y appendix E: sign * (fraction / 2^24) * 16^(exponent - 64). Exact, for unnormalised fractions too.
fn from_ibm(word: u32) -> f64 {
    let (sign, exponent) = (u64::from(word >> 31), u64::from((word >> 24) & 0x7f));
    let scale = f64::from_bits((sign << 63) | ((4 * exponent + 1023 - 256 - 24) << 52));
    f64::from((word & 0x00ff_ffff) as i32) * scale
}

/// SEG-Y appendix E: a zero byte, a gain, then a sign and 15 bits, worth sign * magnitude * 2^-gain.
fn from_fixed_gain([_, gain, high, low]: [u8; 4]) -> f64 {
    let magnitude = f64::from(u16::from_be_bytes([high & 0x7f, low])) * 0.5f64.powi(gain.into());
    if high & 0x80 == 0 { magnitude } else { -magnitude }
}

/// The decimal number that a single-precision header value stands for: 24.384, not 24.384000778.
pub(crate) fn widen(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(value.into())
}

/// A number that may have passed through single precision, as it was typed.
pub(crate) fn plain(value: f64) -> f64 {
    if f64::from(value as f32) == value && value.fract() != 0.0 { widen(value as f32) } else { value }
}
