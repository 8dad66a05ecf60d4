//! What a file says about one axis: its coordinates, and what its name and unit show them to be.

use crate::error::quoted;
use crate::found::Found;
use crate::unit::{Dimension, Unit};

/// Which way a vertical coordinate counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "settings", derive(clap::ValueEnum, serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "settings", serde(rename_all = "kebab-case"))]
pub enum Positive {
    Down,
    Up,
}

/// How well a file settles which way its vertical coordinate counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Stated,
    /// Downward by custom.
    Usual,
    /// Either way: the coordinate is called y, or none of it is positive.
    Open,
}

/// Lengths are in the file's own unit.
#[derive(Clone, Debug)]
pub struct Axis {
    /// The spacing, above zero, or why the file does not settle it.
    pub step: Result<Found<f64>, String>,
    /// The lowest coordinate.
    pub origin: Option<Found<f64>>,
    /// From the lowest coordinate to the highest.
    pub(crate) span: Option<f64>,
    /// Metres per unit of length, where the file states it.
    pub unit: Option<Found<f64>>,
    /// The complaint about a unit that is stated and not understood.
    pub unknown_unit: Option<String>,
    /// Whether coordinates fall as the file goes on.
    pub reversed: bool,
    pub direction: Direction,
    /// Whether the file holds heights, of which these coordinates are the negatives.
    pub is_height: bool,
}

impl Axis {
    pub(crate) fn unknown(why: impl Into<String>) -> Self {
        Self {
            step: Err(why.into()),
            origin: None,
            span: None,
            unit: None,
            unknown_unit: None,
            reversed: false,
            direction: Direction::Usual,
            is_height: false,
        }
    }

    /// The axis of `count` samples that starts at `first` and moves by `step`, which may be negative.
    pub(crate) fn regular(count: usize, first: Option<Found<f64>>, step: Found<f64>) -> Self {
        if !step.value.is_normal() {
            return Self { origin: first, ..Self::unknown(format!("{} is {}", step.from, step.value)) };
        }
        let span = count.saturating_sub(1) as f64 * step.value;
        Self {
            origin: first.map(|first| Found { value: first.value + span.min(0.0), ..first }),
            span: Some(span.abs()),
            reversed: step.value < 0.0,
            step: Ok(Found { value: step.value.abs(), ..step }),
            ..Self::unknown("")
        }
    }

    /// An axis whose ends are known, though its spacing is not.
    pub(crate) fn between([first, last]: [f64; 2], from: &str, why: impl Into<String>) -> Self {
        let span = Some((last - first).abs()).filter(|span| span.is_finite());
        let origin = span.map(|_| Found::new(first.min(last), from));
        Self { origin, span, reversed: last < first, ..Self::unknown(why) }
    }

    /// The axis with a coordinate for each sample.
    pub(crate) fn listed(at: &[f64], from: &str) -> Self {
        let [first, .., last] = *at else { return Self::unknown(format!("{from} has fewer than two values")) };
        let step = (last - first) / (at.len() - 1) as f64;
        if at.iter().enumerate().all(|(i, value)| (value - first - i as f64 * step).abs() <= 0.02 * step.abs()) {
            // The division leaves noise in the last digits.
            let step = format!("{step:.11e}").parse().unwrap_or(step);
            return Self::regular(at.len(), Some(Found::new(first, from)), Found::new(step, from));
        }
        let why = format!("the spacing of {from} is uneven");
        if is_monotonic(at) { Self::between([first, last], from, why) } else { Self::unknown(why) }
    }

    /// Takes depths as heights, or heights as depths.
    pub fn turn_over(&mut self) {
        let highest = |(origin, span): (Found<f64>, f64)| Found { value: 0.0 - (origin.value + span), ..origin };
        self.origin = self.origin.take().zip(self.span).map(highest);
        (self.reversed, self.is_height) = (!self.reversed, !self.is_height);
    }

    /// The axis in the light of its label. Times, angles and counts give neither spacing nor origin.
    pub(crate) fn labelled(mut self, label: &Label, is_vertical: bool) -> Self {
        if let Some(why) = label.why_no_length(self.step.as_ref().ok().map(|step| step.value)) {
            self = Self { reversed: self.reversed, ..Self::unknown(why) };
        } else if let Some(Found { value: text, from }) = label.stated_unit() {
            self.unit = Unit::size_as(text, Dimension::LENGTH).map(|metres| Found::new(metres, from));
            let complaint = || format!("the unit {}, from {from}, is not a known unit of length", quoted(text));
            self.unknown_unit = self.unit.is_none().then(complaint);
        }
        if is_vertical {
            let highest = self.origin.as_ref().zip(self.span).map(|(origin, span)| (origin.value + span) / span);
            self.direction = match label.positive {
                Some(_) => Direction::Stated,
                None if label.role == Role::Y || highest.is_some_and(|highest| highest < 1e-6) => Direction::Open,
                None => Direction::Usual,
            };
            if label.positive == Some(Positive::Up) {
                self.turn_over();
            }
        }
        self
    }
}

pub(crate) fn is_monotonic(values: &[f64]) -> bool {
    values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b)
}

/// What a name says an axis is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    X,
    /// Trace or line numbers.
    Count,
    Angle,
    #[default]
    Unknown,
    /// Vertical beside x, and horizontal beside z.
    Y,
    Time,
    Z,
}

/// The words of names, the most telling first.
const WORDS: [(&[&str], Role, Option<Positive>); 8] = [
    (&["depth", "depths", "dep", "tvd", "tvdss"], Role::Z, Some(Positive::Down)),
    (&["elevation", "elev", "height", "altitude", "alt", "radius"], Role::Z, Some(Positive::Up)),
    (&["time", "twt", "twtt", "t", "nt"], Role::Time, None),
    (&["lon", "lat", "longitude", "latitude"], Role::Angle, None),
    (&["z", "nz", "iz", "zs", "zz", "vertical"], Role::Z, None),
    (&["x", "nx", "ix", "xs", "xx", "distance", "dist", "offset", "easting", "position", "lateral"], Role::X, None),
    (&["y", "ny", "iy", "ys", "yy"], Role::Y, None),
    (&["trace", "traces", "cdp", "cmp", "inline", "iline", "crossline", "xline", "number"], Role::Count, None),
];

/// An axis's name and unit.
#[derive(Clone, Debug, Default)]
pub(crate) struct Label {
    pub name: String,
    pub role: Role,
    pub positive: Option<Positive>,
    pub unit: Option<Found<String>>,
}

impl Label {
    /// Reads names such as "nz", "Depth (km)" and "x_ft".
    pub fn named(name: &str) -> Self {
        let (bare, unit) = split_unit(name);
        let bare = bare.to_lowercase();
        let words: Vec<&str> = bare.split(|c: char| !c.is_alphabetic()).collect();
        let says = |word: &&str| {
            let glued =
                |own: &&str| ["coord", "coords", "axis", "pos"].iter().any(|end| own.strip_suffix(end) == Some(word));
            words.contains(word) || words.iter().any(glued)
        };
        let known = WORDS.iter().find(|known| known.0.iter().any(says));
        let (role, positive) = known.map_or((Role::Unknown, None), |known| (known.1, known.2));
        let unit = unit.map(|unit| Found::new(unit, format!("the name {}", quoted(name))));
        Self { name: name.into(), role, positive, unit }
    }

    /// Fills in what this label leaves open.
    pub fn or(self, other: Self) -> Self {
        // GMT calls its second axis y, whatever that is.
        let is_vague = self.role == Role::Unknown || (self.role == Role::Y && other.role != Role::Unknown);
        // People call axes x and z whatever they hold, and say the rest in a description.
        let is_corrected = match (self.role, other.role) {
            (Role::X, Role::Count) => other.name.to_lowercase().contains("number"),
            (Role::X, Role::Angle) | (Role::Z, Role::Time) => self.positive.is_none(),
            _ => false,
        };
        let role = if is_vague || is_corrected { other.role } else { self.role };
        Self { name: self.name, role, positive: self.positive.or(other.positive), unit: self.unit.or(other.unit) }
    }

    fn stated_unit(&self) -> Option<&Found<String>> {
        self.unit.as_ref().filter(|unit| !Unit::is_unstated(&unit.value))
    }

    /// Why the coordinates, which are `step` apart, are not lengths.
    pub fn why_no_length(&self, step: Option<f64>) -> Option<String> {
        let (name, stated) = (quoted(&self.name), self.stated_unit().map(|unit| unit.value.as_str()));
        let what = match (stated.and_then(Unit::parse).map(|unit| unit.dimension), self.role) {
            (Some(Dimension::LENGTH), _) => return None,
            (Some(Dimension::TIME), _) | (None, Role::Time) => "a time",
            (Some(Dimension::ANGLE), _) | (None, Role::Angle) => "an angle",
            (None, Role::Count) if step.is_none_or(|step| step.fract() == 0.0) => "a count of traces",
            _ => return None,
        };
        let unit = stated.map_or(String::new(), |unit| format!(" in {}", quoted(unit)));
        Some(format!("the axis {name} is {what}{unit}, which is not a length"))
    }

    /// Which of three axes a section is cut across, if their labels show it.
    pub fn spare(labels: &[Self]) -> Option<usize> {
        let rank = |axis: &usize| match labels[*axis].role {
            Role::Unknown => 0,
            Role::Time => 1,
            Role::Y => 2,
            Role::X | Role::Count | Role::Angle => 3,
            Role::Z => 4,
        };
        // A file in time has its depth axis so labelled.
        let has_depth = labels.iter().any(|label| label.role == Role::Z);
        (0..labels.len()).filter(|axis| has_depth || rank(axis) != 1).min_by_key(rank)
    }

    /// Whether the second of two axes is the vertical one, if their labels show it.
    pub fn second_is_vertical([first, second]: [&Self; 2]) -> Option<bool> {
        let rank = |label: &Self| match label.role {
            Role::X | Role::Count | Role::Angle => 0,
            Role::Unknown | Role::Y => 1,
            Role::Time => 2,
            Role::Z => 3,
        };
        (rank(first) != rank(second)).then(|| rank(second) > rank(first))
    }
}

/// A name without its unit, and that unit: in brackets, or after the name if it is a known one.
pub(crate) fn split_unit(name: &str) -> (&str, Option<String>) {
    if let Some((bare, unit)) = name.split_once(['(', '[']) {
        let unit = unit.trim_end();
        return (bare, Some(unit.strip_suffix([')', ']']).unwrap_or(unit).trim_start_matches("in ").trim().into()));
    }
    let suffix = |(at, _): (usize, &str)| {
        let text = name[at + 1..].trim().trim_start_matches("in ").trim_start_matches("in_");
        // A column's name cannot always hold a slash, so km/s becomes km_s.
        let is_unit = |text: &String| {
            let is_usual =
                |unit: Unit| matches!(unit.dimension, Dimension::LENGTH | Dimension::TIME | Dimension::ANGLE);
            !["in", "h", "f"].contains(&&**text)
                && Unit::parse(text).is_some_and(|unit| is_usual(unit) || unit.is_of_samples())
        };
        Some((&name[..at], Some([text.to_owned(), text.replace('_', "/")].into_iter().find(is_unit)?)))
    };
    name.match_indices([' ', '_', '/', ',']).take(8).find_map(suffix).unwrap_or((name, None))
}
