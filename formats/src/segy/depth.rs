//! A SEG-Y or SU file as a depth model. Such files misuse the time fields, so all three headers are weighed.

use super::described::{self, Described};
use super::fields::{file, su, trace};
use super::line::{self, Line};
use super::{Container, TraceFile, cube, interval};
use crate::error::Result;
use crate::length::FOOT;
use crate::samples::widen;
use crate::section::{Axis, Fastest, Format, Found, Hints, Section};

const TEXT: &str = "the textual header";

impl TraceFile {
    pub fn into_section(mut self, hints: &Hints) -> Result<Section> {
        cube::select_line(&mut self, hints)?;
        let text = self.text();
        let described = Described::parse(&text);
        let (format, usual) = match self.container {
            Container::Segy if described.is_transposed => (Format::Segy, Found::new(Fastest::X, TEXT)),
            Container::Segy => (Format::Segy, Found::new(Fastest::Z, "the format")),
            Container::Su => (Format::Su, Found::new(Fastest::Z, "the format")),
        };
        let mut section = Section::bare(format, self.traces.clone(), usual, hints);
        section.unit = described::sample_unit(&text);
        section.notes = std::mem::take(&mut self.notes);
        let line = line::find(&self);
        let (along, across) = match self.described_axes(&described, &line, &mut section) {
            Some(axes) => axes,
            None if section.fastest.value == Fastest::X => {
                let axis = Axis::unknown("the headers cannot describe traces that run along x");
                (axis.clone(), axis)
            }
            None => self.header_axes(&line, hints, &mut section),
        };
        (section.z, section.x) = if section.fastest.value == Fastest::Z { (along, across) } else { (across, along) };
        if let Err(why) = &line
            && why != line::NO_COORDINATES
            && (hints.dx.is_some() || section.x.step.is_ok())
        {
            section.warnings.push(format!("{why}; the traces are taken as evenly spaced"));
        }
        Ok(section)
    }

    /// The axes along and across the traces that the text describes, if it describes this file.
    fn described_axes(
        &self,
        text: &Described,
        line: &Result<Line, String>,
        section: &mut Section,
    ) -> Option<(Axis, Axis)> {
        let (size, delta) = (text.size?, text.delta?);
        let counts = [self.traces.samples(), self.traces.count()];
        if size != counts.map(|count| count as f64) {
            section.warnings.push(format!(
                "{TEXT} describes {} traces of {} samples, but there are {} of {}, so it was not used",
                size[1], size[0], counts[1], counts[0]
            ));
            return None;
        }
        let [mut along, mut across] = [0, 1].map(|axis| {
            let origin = text.origin.map(|origin| Found::new(origin[axis], TEXT));
            let unit = text.unit.map(|unit| Found::new(unit, TEXT)).or_else(|| self.measurement_system());
            Axis { unit, ..Axis::regular(counts[axis], origin, Found::new(delta[axis], TEXT)) }
        });
        if text.unit == Some(1.0) && self.is_in_feet() {
            section.notes.push(format!("the binary header says feet, but {TEXT} says metres and was believed"));
        }
        // The headers may be in metres where the text is not.
        let steps = |axis: usize| [delta[axis].abs(), delta[axis].abs() * text.unit.unwrap_or(1.0)];
        if let Some(field) = self.intervals().into_iter().flatten().next()
            && !steps(0).iter().any(|&step| interval::holds(field, step))
        {
            along.step = Err(format!("{TEXT} gives a step of {} but the sample interval is {field}", delta[0]));
        }
        if let Ok(line) = line {
            let agrees = |step: f64| (line.step.abs() - step).abs() <= 0.01 * step + line.quantum / size[1];
            if !line.may_be_index() && !steps(1).iter().any(|&step| agrees(step) || agrees(1000.0 * step)) {
                across.step =
                    Err(format!("{TEXT} gives a step of {} but {} step by {}", delta[1], line.fields, line.step));
            } else if let (Some(first), Some([_, origin])) = (line.first, text.origin)
                && (first - origin).abs() > line.quantum
            {
                section
                    .notes
                    .push(format!("the first trace is at x = {first}, but {TEXT} says {origin} and was believed"));
            }
        }
        Some((along, across))
    }

    fn header_axes(&self, line: &Result<Line, String>, hints: &Hints, section: &mut Section) -> (Axis, Axis) {
        let known_across =
            hints.dx.or(line.as_ref().ok().filter(|line| !line.may_be_index()).map(|line| line.step.abs()));
        let along = self.su_axis(self.traces.samples(), su::D1, su::F1, "1").unwrap_or_else(|| Axis {
            step: interval::depth_step(self.intervals(), known_across),
            origin: self.top(),
            unit: self.measurement_system(),
            reversed: false,
        });
        let across = self.su_axis(self.traces.count(), su::D2, su::F2, "2").unwrap_or_else(|| match line {
            Ok(line) => {
                if line.is_crooked {
                    section.warnings.push("the line is crooked; it was straightened".into());
                }
                let stated = along.step.as_ref().ok().map(|step| step.value);
                Axis { unit: self.measurement_system(), ..self.coordinate_axis(line, stated, hints.dz) }
            }
            Err(why) => Axis::unknown(why),
        });
        (along, across)
    }

    /// Coordinates with no scalar may be lengths, thousandths or a count of traces. The depth step tells which.
    fn coordinate_axis(&self, line: &Line, stated_dz: Option<f64>, given_dz: Option<f64>) -> Axis {
        let (count, step, fields) = (self.traces.count(), line.step.abs(), line.fields);
        let doubtful = |why: String| Axis { step: Err(why), origin: None, ..line.axis(count, 1.0, "") };
        if line.may_be_index() && stated_dz.is_none_or(|dz| dz > 1.0) {
            return doubtful(format!("{fields} in the trace headers only count the traces"));
        }
        match given_dz.or(stated_dz).map_or(1.0, |dz| step / dz) {
            500.0.. if line.quantum == 1.0 => {
                line.axis(count, 1000.0, ", which have no scalar and were read as thousandths")
            }
            100.0.. => doubtful(format!("{fields} step by {step}, which could mean {step} or {}", step / 1000.0)),
            _ => line.axis(count, 1.0, ""),
        }
    }

    fn su_axis(&self, count: usize, step: usize, first: usize, number: &str) -> Option<Axis> {
        let [step, first] = [step, first].map(|byte| widen(self.header(0).f32(byte)));
        // A file converted from SEG-Y keeps integers in these bytes, which as floats are tiny.
        let is_set = self.container == Container::Su && (1e-9..1e6).contains(&step.abs()) && first.is_finite();
        let from = |name: &str| format!("{name}{number} in the trace headers");
        is_set.then(|| Axis::regular(count, Some(Found::new(first, from("f"))), Found::new(step, from("d"))))
    }

    fn top(&self) -> Option<Found<f64>> {
        let delay = self.header(0).i16(trace::DELRT);
        let is_shared = delay != 0 && self.headers().all(|header| header.i16(trace::DELRT) == delay);
        is_shared.then(|| Found::new(self.delay(), "the recording delay in the trace headers"))
    }

    fn measurement_system(&self) -> Option<Found<f64>> {
        match self.binary().i16(file::MEASUREMENT_SYSTEM) {
            1 => Some(Found::new(1.0, "the binary header")),
            2 => Some(Found::new(FOOT, "the binary header")),
            _ => None,
        }
    }
}
