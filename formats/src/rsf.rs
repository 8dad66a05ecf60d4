//! Madagascar's RSF and its ancestor, SEP: a text of `key=value` pairs, with the data beside it or after it.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::array::Array;
use crate::axis::{Axis, Label, Role};
use crate::bytes::Bytes;
use crate::error::{Result, bail, ensure, invalid, quoted};
use crate::found::Found;
use crate::orientation::{CLEARLY, traces_look_vertical};
use crate::samples::{Encoding, Endian, SampleType};
use crate::section::{Fastest, Format, Hints, Raster, Section};
use crate::traces::Traces;
use crate::unit::{Dimension, Unit};
use crate::{raw, table, text};

/// Two form feeds and an end of transmission part a header from the data after it.
const END_OF_HEADER: &[u8] = b"\x0c\x0c\x04";
const MAX_HEADER_BYTES: usize = 1 << 20;

pub(crate) struct Header {
    /// Each program appends to the header, so a later pair replaces an earlier one.
    pairs: HashMap<String, String>,
    /// The keys that a program set which neither reads traces nor windows them, or that someone typed.
    chosen: HashSet<String>,
    /// Where the data start, if they are in the same file.
    end: Option<usize>,
}

impl Header {
    /// `None` if this is not such a header.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        if !text::is_text(&bytes[..bytes.len().min(4)]) {
            return None;
        }
        let start = &bytes[..bytes.len().min(MAX_HEADER_BYTES)];
        let length = start.windows(END_OF_HEADER.len()).position(|window| window == END_OF_HEADER);
        let text = text::decode(&start[..length.unwrap_or(start.len())]).ok()?;
        let (mut pairs, mut chosen, mut is_mechanical) = (HashMap::new(), HashSet::new(), false);
        for line in text.lines() {
            let own = pairs_in(line);
            let mut words = line.split_whitespace().take(2).filter_map(|word| word.rsplit('/').next());
            if let Some(program) = words.find(|word| own.is_empty() && word.starts_with("sf")) {
                is_mechanical = ["sfsegyread", "sfsuread", "sfwindow"].contains(&program);
            }
            chosen.extend(own.iter().filter(|_| !is_mechanical).map(|pair| pair.0.clone()));
            pairs.extend(own);
        }
        let has_data = length.is_some() || ["in", "esize", "data_format"].iter().any(|key| pairs.contains_key(*key));
        (pairs.contains_key("n1") && has_data).then(|| Self {
            pairs,
            chosen,
            end: length.map(|length| length + END_OF_HEADER.len()),
        })
    }

    fn text(&self, key: &str) -> &str {
        self.pairs.get(key).map_or("", |value| value.trim())
    }

    fn number(&self, key: &str) -> Result<Option<Found<f64>>> {
        let Some(text) = self.pairs.get(key) else { return Ok(None) };
        let value = text.trim().parse().ok().filter(|value: &f64| value.is_finite());
        let value =
            value.ok_or_else(|| invalid!("{key} is {}, which is not a number; mend the header", quoted(text)))?;
        Ok(Some(Found::new(value, format!("{key} in the header"))))
    }

    /// The number and length of each axis that has more than one sample.
    fn axes(&self) -> Result<Vec<(usize, usize)>> {
        let mut axes = Vec::new();
        for axis in 1..=9 {
            let length = self.number(&format!("n{axis}"))?.map_or(1.0, |found| found.value);
            ensure!(
                length >= 1.0 && length.fract() == 0.0,
                "n{axis} is {length}, which is not a count; mend the header"
            );
            axes.extend((length > 1.0).then_some((axis, length as usize)));
        }
        Ok(axes)
    }

    /// The file that holds the data, if they are not in the header's own, at `path`.
    pub fn data_file(&self, path: &Path) -> Option<PathBuf> {
        let named = self.text("in");
        if named == "stdin" && self.end.is_some() {
            return None;
        }
        // A header that came from another machine names a path there, and its data usually lie beside it.
        let folder = path.parent().unwrap_or(Path::new(""));
        let base = named.rsplit(['/', '\\']).next().unwrap_or_default();
        let mut with_at = path.as_os_str().to_owned();
        with_at.push("@");
        [folder.join(named), folder.join(base), with_at.into()].into_iter().find(|place| place.is_file())
    }

    /// `None` for numbers in text.
    fn encoding(&self, hints: &Hints) -> Result<Option<Encoding>> {
        if self.text("esize") == "0" && hints.sample_type.is_none() {
            return Ok(None);
        }
        // SEP's default is XDR, which is big-endian.
        let format =
            Some(self.text("data_format").to_lowercase()).filter(|name| !name.is_empty()).unwrap_or("xdr_float".into());
        let (form, kind) = format.split_once('_').unwrap_or(("", &format));
        let kind = hints.sample_type.or(match kind {
            "float" if self.text("esize") != "8" => Some(SampleType::F32),
            "double" => Some(SampleType::F64),
            "int" => Some(SampleType::I32),
            "long" => Some(SampleType::I64),
            "short" => Some(SampleType::I16),
            "char" => Some(SampleType::I8),
            "uchar" | "byte" => Some(SampleType::U8),
            _ => None,
        });
        let Some(kind) = kind.filter(|_| ["native", "xdr", "ascii"].contains(&form) || hints.sample_type.is_some())
        else {
            bail!(
                "data_format {} with esize {} is not a known type of real number; give real samples, or --sample-type",
                quoted(&format),
                quoted(self.text("esize"))
            );
        };
        let endian = hints.endian.unwrap_or(if form == "xdr" { Endian::Big } else { Endian::Little });
        Ok((form != "ascii").then_some(Encoding { kind, endian }))
    }

    /// The samples, in runs along the first axis. Without `path`, no other file is opened.
    pub fn traces(&self, bytes: &Bytes, path: Option<&Path>, hints: &Hints, notes: &mut Vec<String>) -> Result<Traces> {
        let data = match (path.and_then(|path| self.data_file(path)), self.end) {
            (Some(file), _) => {
                notes.push(format!("the data are in {}", file.display()));
                Bytes::open(&file).map_err(|error| invalid!("its data file {}: {error}", file.display()))?
            }
            (None, end) => end.and_then(|end| bytes.part(end..bytes.len())).ok_or_else(|| {
                invalid!(
                    "the data file in={} is not there, nor beside the header; put it beside the header",
                    quoted(self.text("in"))
                )
            })?,
        };
        let axes = self.axes()?;
        let total = axes.iter().fold(1, |total: usize, axis| total.saturating_mul(axis.1));
        let (all, held) = match self.encoding(hints)? {
            Some(encoding) => {
                let length = data.len();
                (Traces::new(data, encoding, [1, total], 0, 0)?, length / encoding.kind.size())
            }
            None => {
                let all = table::parse_matrix(&text::decode(&data)?, Some(total), notes)?;
                let count = all.count() * all.samples();
                (all, count)
            }
        };
        ensure!(held == total, "the header describes {total} samples but the data hold {held}; mend n1, n2 or esize");
        Ok(all.reshaped(axes.first().map_or(1, |axis| axis.1)).unwrap_or(all))
    }

    pub fn section(&self, traces: Traces, hints: &Hints) -> Result<Section> {
        let (mut axes, mut notes) = (self.axes()?, Vec::new());
        let array = Array::new(&axes.iter().rev().map(|axis| axis.1).collect::<Vec<_>>(), traces);
        let labels: Vec<Label> = axes.iter().rev().map(|axis| self.label(axis.0)).collect();
        let (Array { traces, .. }, cut) = array.slice(Label::spare(&labels), hints, &mut notes)?;
        cut.map(|cut| axes.remove(2 - cut));
        let (fast, slow) = match axes[..] {
            [fast, slow] => (fast, slow),
            _ => {
                return Ok(Section::bare(
                    Format::Rsf,
                    raw::fold(&traces, hints)?,
                    Found::new(Fastest::Z, "the format"),
                    hints,
                ));
            }
        };
        let usual = match (hints.fastest, self.labelled_order(fast.0, slow.0)) {
            (_, Some(order)) => Found::new(order, "the labels in the header"),
            (None, None) if (fast.0, slow.0) != (1, 2) => order_of_slice(&traces, hints)?,
            _ => Found::new(Fastest::Z, "the format"),
        };
        let mut section = Section::bare(Format::Rsf, traces, usual, hints);
        let (z, x) = if section.fastest.value == Fastest::Z { (fast, slow) } else { (slow, fast) };
        (section.x, section.z) = (self.axis(x, false, &mut notes)?, self.axis(z, true, &mut notes)?);
        section.notes = notes;
        section.unit = Some(self.text("unit"))
            .filter(|unit| !unit.is_empty())
            .map(|unit| Found::new(unit.into(), "unit in the header"));
        Ok(section)
    }

    fn label(&self, number: usize) -> Label {
        let name = Some(self.text(&format!("label{number}"))).filter(|name| !name.is_empty());
        let mut label = name.map_or(Label { name: number.to_string(), ..Label::default() }, Label::named);
        let unit = Some(self.text(&format!("unit{number}"))).filter(|unit| !unit.is_empty());
        label.unit = unit.map(|unit| Found::new(unit.into(), format!("unit{number} in the header"))).or(label.unit);
        label
    }

    fn labelled_order(&self, fast: usize, slow: usize) -> Option<Fastest> {
        let is_depth = |axis: usize| matches!(self.label(axis).role, Role::Z | Role::Time);
        (is_depth(fast) != is_depth(slow)).then_some(if is_depth(fast) { Fastest::Z } else { Fastest::X })
    }

    fn axis(&self, (number, count): (usize, usize), is_vertical: bool, notes: &mut Vec<String>) -> Result<Axis> {
        let (key, mut label) = (format!("d{number}"), self.label(number));
        let origin = self.number(&format!("o{number}"))?;
        let Some(step) = self.number(&key)? else {
            return Ok(
                Axis { origin, ..Axis::unknown(format!("the header has no {key}")) }.labelled(&label, is_vertical)
            );
        };
        // Conversion from SEG-Y labels the axes Time and Trace, and people who then set the steps leave the labels.
        // True time steps are fractions of a second.
        let seconds = label.unit.as_ref().map(|unit| Unit::size_as(&unit.value, Dimension::TIME));
        let is_stale = match (label.role, seconds) {
            (_, Some(Some(1.0))) | (Role::Time, None) => step.value.abs() >= 1.0,
            (Role::Count, None) => step.value.abs() != 1.0 && self.chosen.contains(&key),
            _ => false,
        };
        if is_stale {
            let what = if label.role == Role::Count { "traces" } else { "time" };
            notes.push(format!(
                "axis {number} is labelled as {what}, but its step of {} was taken as a length",
                step.value
            ));
            label = Label::default();
        }
        Ok(Axis::regular(count, origin, step).labelled(&label, is_vertical))
    }
}

/// A slice of a cube may have come from axes z, y, x or x, y, z, so no custom settles its order.
fn order_of_slice(traces: &Traces, hints: &Hints) -> Result<Found<Fastest>> {
    let length = Some(traces.samples());
    let by_size = ((hints.nz == length) != (hints.nx == length)).then(|| (hints.nz == length, "--nx and --nz"));
    let by_samples = || Some((traces_look_vertical(traces, CLEARLY)?, "the samples, which change mostly with depth"));
    let Some((is_vertical, from)) = by_size.or_else(by_samples) else {
        bail!("this is a slice of a cube, and nothing shows whether its first axis is z or x; give --fastest z or x");
    };
    Ok(Found::new(if is_vertical { Fastest::Z } else { Fastest::X }, from))
}

fn pairs_in(line: &str) -> Vec<(String, String)> {
    let (mut pairs, mut rest) = (Vec::new(), line);
    while let Some((before, after)) = rest.split_once('=').filter(|(before, _)| !before.contains('#')) {
        // "n1 = 5" is one pair, but "title= n1=5" is two.
        let after = if before.ends_with([' ', '\t']) { after.trim_start() } else { after };
        let (value, next) = match after.chars().next() {
            Some(quote @ ('"' | '\'')) => after[1..].split_once(quote).unwrap_or((&after[1..], "")),
            _ => after.split_once(char::is_whitespace).unwrap_or((after, "")),
        };
        pairs.push((before.split_whitespace().next_back().unwrap_or_default().to_lowercase(), value.into()));
        rest = next;
    }
    pairs
}

/// Writes a header for data that follow it in the same stream, by [`write_raw`](crate::write_raw).
///
/// There are `sources` arrays, one after another. Each sample is a real and an imaginary part if `complex`.
pub fn write_rsf_header(
    out: &mut dyn Write,
    raster: &Raster,
    sources: usize,
    complex: bool,
    history: &[String],
) -> Result<()> {
    let Raster { nx, nz, x0, z0, dx, dz, name, unit } = *raster;
    for line in history {
        // Madagascar has no comments: it would read any word with an equals sign as a pair.
        writeln!(out, "# {}", line.replace(['=', '"'], " ").replace(char::is_control, " "))?;
    }
    writeln!(out, "\tn1={nz} o1={z0} d1={dz} label1=\"Depth\" unit1=\"m\"")?;
    writeln!(out, "\tn2={nx} o2={x0} d2={dx} label2=\"Distance\" unit2=\"m\"")?;
    if complex || sources > 1 {
        writeln!(out, "\tn3={sources} o3=1 d3=1 label3=\"Source\"")?;
    }
    let (format, size) = if complex { ("native_complex", 8) } else { ("native_float", 4) };
    writeln!(out, "\tlabel=\"{name}\" unit=\"{unit}\"\n\tdata_format=\"{format}\" esize={size}\n\tin=\"stdin\"\n")?;
    Ok(out.write_all(END_OF_HEADER)?)
}
