//! A SEG-Y or SU file as a depth model. Such files misuse the time fields, so all three headers are weighed.

use super::described::{self, Described, InTime};
use super::fields::{file, su, trace};
use super::line::{self, Line};
use super::{Container, TraceFile, cube, interval};
use crate::axis::{Axis, Direction};
use crate::error::Result;
use crate::found::Found;
use crate::samples::widen;
use crate::section::{Fastest, Format, Hints, Section};
use crate::unit::FOOT;

const TEXT: &str = "the textual header";

impl TraceFile {
    pub fn into_section(mut self, hints: &Hints) -> Result<Section> {
        let unweighted = self.weigh();
        cube::select_line(&mut self, hints)?;
        let line = line::find_or_sort(&mut self);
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
        section.warnings.extend(unweighted);
        let (along, across) = match self.described_axes(&described, &line, &mut section) {
            Some(axes) => axes,
            None if section.fastest.value == Fastest::X => {
                let axis = Axis::unknown("the headers cannot describe traces that run along x");
                (axis.clone(), axis)
            }
            None => self.header_axes(&line, hints, &mut section),
        };
        (section.z, section.x) = if section.fastest.value == Fastest::Z { (along, across) } else { (across, along) };
        section.z.direction = Direction::Stated;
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
            } else if !line.may_be_index() && line.first.is_some() && (line.step < 0.0) != across.reversed {
                // Sorting leaves the text as it was.
                across.reversed = !across.reversed;
                section.notes.push(format!("{} run the other way from {TEXT}, and were believed", line.fields));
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
        let mut along = self.su_axis(self.traces.samples(), su::D1, su::F1, "1").unwrap_or_else(|| Axis {
            step: interval::depth_step(self.intervals(), known_across),
            origin: self.top().or_else(|| self.su_origin(su::F1, "1")),
            unit: self.measurement_system(),
            ..Axis::unknown("")
        });
        let stated_dz = along.step.as_ref().ok().map(|step| step.value);
        match described::in_time(&self.text()) {
            Some(InTime::Stated(words)) if hints.dz.is_none() => {
                along = Axis::unknown(format!(
                    "{TEXT} says \"{words}\", so the traces run in time, and only a model in depth can be read"
                ));
            }
            Some(InTime::Stated(words) | InTime::Perhaps(words)) => section.warnings.push(format!(
                "{TEXT} says \"{words}\", but the traces are taken to run in depth; if they run in time, convert them first"
            )),
            None => {}
        }
        let across = match (self.su_axis(self.traces.count(), su::D2, su::F2, "2"), line) {
            (Some(grid), Ok(line)) if !line.may_be_index() => self.checked(grid, line, section),
            (Some(grid), _) => grid,
            (None, Ok(line)) => {
                if line.is_crooked {
                    section.warnings.push("the line is crooked; it was straightened".into());
                }
                Axis { unit: self.measurement_system(), ..self.coordinate_axis(line, stated_dz, hints) }
            }
            (None, Err(why)) => {
                let axis = line::uneven_axis(self, why);
                Axis {
                    origin: axis.origin.or_else(|| self.su_origin(su::F2, "2")),
                    unit: self.measurement_system(),
                    ..axis
                }
            }
        };
        (along, across)
    }

    /// SU's d2 and f2 if the traces' coordinates bear them out. Windowing and sorting leave them as they were.
    fn checked(&self, grid: Axis, line: &Line, section: &mut Section) -> Axis {
        let (count, [d2, f2]) = (self.traces.count(), [su::D2, su::F2].map(|byte| widen(self.header(0).f32(byte))));
        // d2 may be in kilometres, or the coordinates in millimetres.
        let divisor = if (line.step / d2).abs() > 200.0 { 1000.0 } else { 1.0 };
        let (step, quantum) = (line.step / divisor, line.quantum / divisor);
        let is_same_step = (step.abs() - d2.abs()).abs() <= 0.01 * d2.abs() + quantum / (count - 1) as f64;
        let is_same_place = |first: f64| (first / divisor - f2).abs() <= quantum + 0.01 * d2.abs() + 1e-6 * f2.abs();
        if is_same_step && line.first.is_none_or(|first| is_same_place(first) && step * d2 > 0.0) {
            return grid;
        }
        let first = line.first.map_or(0.0, |first| first / divisor);
        // Coordinates in another unit are another frame's, unless the traces' numbers show that some were cut away.
        if divisor != 1.0 && is_same_step && step * d2 > 0.0 && f2 == 0.0 && self.header(0).i32(trace::TRACL) <= 1 {
            let fields = line.fields;
            section
                .warnings
                .push(format!("f2 starts x at 0, and was believed, but {fields} at {first}; --x0 overrides both"));
            return grid;
        }
        section.warnings.push(format!(
            "d2 and f2 start x at {f2} in steps of {d2}, but {} disagree, with {first} and {step}, and were believed; \
             --x0 and --dx override both",
            line.fields
        ));
        line.axis(count, divisor, "")
    }

    /// Coordinates with no scalar may be lengths, thousandths or a count of traces. The depth step tells which.
    fn coordinate_axis(&self, line: &Line, stated_dz: Option<f64>, hints: &Hints) -> Axis {
        let (count, step, fields) = (self.traces.count(), line.step.abs(), line.fields);
        let doubtful = |why: String| Axis { step: Err(why), origin: None, ..line.axis(count, 1.0, "") };
        if line.may_be_index() && stated_dz.is_none_or(|dz| dz > 1.0) {
            return doubtful(format!("{fields} in the trace headers only count the traces"));
        }
        let is_given = |divisor: &f64| hints.dx.is_some_and(|dx| (step / divisor / dx - 1.0).abs() < 1e-3);
        if let Some(divisor) = [1.0, 1000.0].into_iter().find(is_given) {
            return line.axis(count, divisor, "");
        }
        match hints.dz.or(stated_dz).map_or(1.0, |dz| step / dz) {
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

    fn su_origin(&self, byte: usize, number: &str) -> Option<Found<f64>> {
        let first = widen(self.header(0).f32(byte));
        let is_set = self.container == Container::Su && (1e-9..1e9).contains(&first.abs());
        is_set.then(|| Found::new(first, format!("f{number} in the trace headers")))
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
