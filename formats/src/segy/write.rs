//! Writing depth models and shot gathers, a trace at a time.

use std::io::Write;

use super::fields::{
    FILE_HEADER_BYTES, NewHeader, TEXT_BYTES, TRACE_HEADER_BYTES, VERTICAL_COMPONENT, file, su, trace,
};
use super::{Container, ShotTrace, cards};
use crate::error::{Result, ensure, invalid};
use crate::samples::Endian;
use crate::section::Raster;

/// What the headers of all a file's traces share.
#[derive(Clone, Copy, Debug)]
struct Common {
    container: Container,
    samples: u16,
    interval: u16,
    /// Stored coordinates are metres times this.
    divisor: i16,
}

impl Common {
    /// `reach` is the largest coordinate in metres, without its sign.
    fn new(container: Container, samples: usize, interval: u16, reach: f64, fix: &str) -> Result<Self> {
        // segyio reads SU's count as signed, though not SEG-Y's.
        let fits = container == Container::Segy || samples <= 32767;
        ensure!(fits, "SU holds 1 to 32767 samples a trace, not {samples}; {fix}");
        let Some(samples) = u16::try_from(samples).ok().filter(|&samples| samples > 0) else {
            return Err(invalid!("SEG-Y and SU hold 1 to 65535 samples a trace, not {samples}; {fix}"));
        };
        let finest = if reach < 100.0 { 10000 } else { 1000 };
        let fits = |&divisor: &i16| divisor <= finest && (reach * f64::from(divisor)).round() <= i32::MAX.into();
        let divisor = [10000, 1000, 100, 10, 1].into_iter().find(fits).ok_or_else(|| {
            invalid!("a coordinate of {reach} m does not fit SEG-Y's 32 bits; move the model's origin with --x0")
        })?;
        Ok(Self { container, samples, interval, divisor })
    }

    fn endian(&self) -> Endian {
        if self.container == Container::Segy { Endian::Big } else { Endian::Little }
    }

    fn scaled(&self, metres: f64) -> Result<i32> {
        whole("a coordinate", metres * f64::from(self.divisor))
    }

    /// `sorting` is SEG-Y's code: 1 as recorded, 4 stacked.
    fn start(&self, out: &mut impl Write, text: &[String], ensemble: i16, sorting: i16) -> Result<()> {
        if self.container == Container::Su {
            return Ok(());
        }
        let mut header = NewHeader::new(FILE_HEADER_BYTES, Endian::Big);
        header.bytes[..TEXT_BYTES].copy_from_slice(&cards::encode(text));
        header.short(file::TRACES_PER_ENSEMBLE, ensemble);
        header.put(file::INTERVAL, self.interval.to_be_bytes());
        header.put(file::SAMPLES, self.samples.to_be_bytes());
        header.short(file::FORMAT, 5); // IEEE floats
        header.short(file::FOLD, 1);
        header.short(file::SORTING, sorting);
        header.short(file::MEASUREMENT_SYSTEM, 1); // metres
        header.put(file::REVISION, [1, 0]);
        header.short(file::FIXED_LENGTH, 1);
        Ok(out.write_all(&header.bytes)?)
    }

    fn header(&self, number: usize) -> Result<NewHeader> {
        let mut header = NewHeader::new(TRACE_HEADER_BYTES, self.endian());
        let number = whole("a trace number", number as f64)?;
        header.long(trace::TRACL, number);
        header.long(trace::TRACR, number);
        header.short(trace::TRID, 1); // seismic data
        let scalar = if self.divisor == 1 { 1 } else { -self.divisor };
        header.short(trace::SCALEL, scalar);
        header.short(trace::SCALCO, scalar);
        header.short(trace::COUNIT, 1); // lengths
        header.put(trace::NS, self.samples.to_be_bytes());
        header.put(trace::DT, self.interval.to_be_bytes());
        Ok(header)
    }

    fn write(&self, out: &mut impl Write, header: NewHeader, samples: &[f32]) -> Result<()> {
        ensure!(samples.len() == self.samples.into(), "a trace has {} samples, not {}", samples.len(), self.samples);
        let (mut bytes, endian) = (header.bytes, self.endian());
        bytes.extend(samples.iter().flat_map(|sample| endian.arrange(sample.to_be_bytes())));
        Ok(out.write_all(&bytes)?)
    }
}

fn whole(what: &str, value: f64) -> Result<i32> {
    ensure!(value.round().abs() <= i32::MAX.into(), "{what} does not fit SEG-Y's 32 bits: it would be {value}");
    Ok(value.round() as i32)
}

/// The shape of a file of shot gathers, checked against what SEG-Y's fields can hold.
#[derive(Clone, Copy, Debug)]
pub struct GatherLayout {
    common: Common,
    channels: i16,
    is_vertical: bool,
}

impl GatherLayout {
    /// `dt` is in seconds, `channels` is the most traces of any shot, and `reach` is the largest coordinate in
    /// metres, without its sign.
    pub fn new(container: Container, samples: usize, dt: f64, channels: usize, reach: f64) -> Result<Self> {
        let microseconds = (dt * 1e6).round();
        // Revision 1 has signed fields, and segyio reads an interval so.
        ensure!(
            (1.0..=32767.0).contains(&microseconds) && (dt * 1e6 - microseconds).abs() <= 1e-6 * microseconds,
            "SEG-Y and SU hold dt as 1 to 32767 whole microseconds, which {dt} s is not"
        );
        let common = Common::new(container, samples, microseconds as u16, reach, "shorten the duration or raise dt")?;
        // The count is advice that readers do without, so one that does not fit is left out.
        Ok(Self { common, channels: channels.try_into().unwrap_or(0), is_vertical: false })
    }

    /// Whether to mark the traces as the vertical component of a geophone.
    pub fn vertical(self, is_vertical: bool) -> Self {
        Self { is_vertical, ..self }
    }

    /// The size of a file with this many traces.
    pub fn bytes(&self, traces: u64) -> u64 {
        let start = if self.common.container == Container::Segy { FILE_HEADER_BYTES as u64 } else { 0 };
        traces.saturating_mul(TRACE_HEADER_BYTES as u64 + 4 * u64::from(self.common.samples)).saturating_add(start)
    }

    /// Writes the file headers, with `text` in the textual one.
    pub fn start<W: Write>(&self, mut out: W, text: &[String]) -> Result<GatherWriter<W>> {
        self.common.start(&mut out, text, self.channels, 1)?;
        Ok(GatherWriter { out, common: self.common, is_vertical: self.is_vertical, written: 0 })
    }
}

/// Streams traces to a writer, which the caller buffers and flushes.
pub struct GatherWriter<W> {
    out: W,
    common: Common,
    is_vertical: bool,
    written: usize,
}

impl<W: Write> GatherWriter<W> {
    /// For a survey whose surface and datum are both at z = 0.
    pub fn write(&mut self, place: &ShotTrace, samples: &[f32]) -> Result<()> {
        self.write_on_land(place, 0.0, 0.0, samples)
    }

    /// `ground` is the z of the surface at the source, and `datum` the elevation of z = 0.
    pub fn write_on_land(&mut self, place: &ShotTrace, ground: f64, datum: f64, samples: &[f32]) -> Result<()> {
        let common = self.common;
        self.written += 1;
        let mut header = common.header(self.written)?;
        header.long(trace::FLDR, whole("a shot number", place.shot as f64)?);
        header.long(trace::TRACF, whole("a channel number", place.channel as f64)?);
        header.long(trace::OFFSET, whole("an offset", place.receiver[0] - place.source[0])?);
        header.long(trace::SX, common.scaled(place.source[0])?);
        header.long(trace::GX, common.scaled(place.receiver[0])?);
        // The difference of two rounded elevations gives the source back with one rounding, not two.
        let (surface, source) = (common.scaled(datum - ground)?, common.scaled(datum - place.source[1])?);
        header.long(trace::SELEV, surface);
        header.long(trace::SDEPTH, whole("a source depth", f64::from(surface) - f64::from(source))?);
        header.long(trace::GELEV, common.scaled(datum - place.receiver[1])?);
        header.long(trace::GDEL, common.scaled(datum)?);
        header.long(trace::SDEL, common.scaled(datum)?);
        if self.is_vertical {
            header.short(trace::TRID, VERTICAL_COMPONENT);
        }
        common.write(&mut self.out, header, samples)
    }
}

/// Writes a depth model, stored `[x][z]`, with `text` at the end of the textual header.
///
/// The integer fields hold the grid as well as they can. SEG-Y's text and SU's floats hold it in full.
pub fn write_model(
    mut out: &mut dyn Write,
    container: Container,
    raster: &Raster,
    values: &[f32],
    text: &[String],
) -> Result<()> {
    let Raster { nx, nz, x0, z0, dx, dz, name, unit } = *raster;
    ensure!(nx.checked_mul(nz) == Some(values.len()), "{} samples do not fill {nx} by {nz}", values.len());
    let x = |i: usize| x0 + i as f64 * dx;
    // Millimetres by custom, so that programs that show milliseconds show metres. Many read the field as signed.
    let interval = if dz * 1000.0 < 32767.5 { dz * 1000.0 } else { dz }.round().clamp(1.0, 32767.0) as u16;
    let common = Common::new(container, nz, interval, x0.abs().max(x(nx).abs()), "write RSF or npy instead")?;
    let mut lines = vec![
        format!("Depth model of {name}, written by besselwave"),
        "axis z x y".into(),
        format!("size {nz} {nx} 1"),
        format!("origin {z0:?} {x0:?} 0"),
        format!("delta {dz:?} {dx:?} 1"),
        "unit meter".into(),
        format!("values {unit}"),
    ];
    // The mark keeps the caller's words from being read as one of the lines above.
    lines.extend(text.iter().map(|line| format!("> {line}")));
    common.start(&mut out, &lines, 1, 4)?;
    for (i, samples) in values.chunks(nz).enumerate() {
        let mut header = common.header(i + 1)?;
        header.long(trace::CDP, i as i32 + 1);
        header.long(trace::SX, common.scaled(x(i))?);
        header.long(trace::GX, common.scaled(x(i))?);
        if z0.abs() < 32767.0 {
            header.short(trace::DELRT, z0.round() as i16);
        }
        if container == Container::Segy {
            header.long(trace::CDP_X, common.scaled(x(i))?);
            header.long(trace::INLINE, 1);
            header.long(trace::CROSSLINE, i as i32 + 1);
        } else {
            header.short(trace::TRID, 130); // SU's code for depth against range
            for (byte, value) in [(su::D1, dz), (su::F1, z0), (su::D2, dx), (su::F2, x0)] {
                header.put(byte, (value as f32).to_be_bytes());
            }
        }
        common.write(&mut out, header, samples)?;
    }
    Ok(())
}
