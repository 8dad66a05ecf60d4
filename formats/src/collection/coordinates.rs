//! The coordinates of an array's dimensions: by NetCDF's and HDF5's own links, or else by their names and sizes.

use super::access::Attribute;
use super::neighbours::{Neighbours, base_name};
use crate::axis::{Label, Positive, Role};
use crate::found::Found;
use crate::samples::plain;

/// One dimension of the model's array.
#[derive(Clone, Default)]
pub(super) struct Coordinate {
    pub label: Label,
    pub values: Option<Found<Vec<f64>>>,
    /// Why values that the file has could not be read.
    pub fault: Option<String>,
}

impl Neighbours<'_> {
    /// What CF's attributes and the name say, in that order (sections 4 and 4.3 of the conventions).
    fn label(&self, path: &str) -> Label {
        let text = |key: &str| self.collection.attribute(path, key).map(Attribute::text);
        let name = base_name(path);
        let positive = match text("positive").unwrap_or_default().to_lowercase().as_str() {
            "up" => Some(Positive::Up),
            "down" => Some(Positive::Down),
            _ => None,
        };
        let axis = text("axis").map_or(Role::Unknown, |axis| Label::named(&axis).role);
        let role = if positive.is_some() { Role::Z } else { axis };
        let unit = self.unit_of(path).map(|unit| Found::new(unit, format!("the units of `{name}` in the file")));
        // A description may have anything in brackets, so only a known unit is taken from it.
        let described = |key| {
            let label = Label::named(&text(key)?);
            Some(Label { unit: label.unit.filter(|unit| crate::Unit::parse(&unit.value).is_some()), ..label })
        };
        let others = [Some(Label::named(name)), described("standard_name"), described("long_name")];
        others.into_iter().flatten().fold(Label { name: name.into(), role, positive, unit }, Label::or)
    }

    fn coordinate(&self, path: &str) -> Coordinate {
        let (read, from) = (self.list(path), format!("`{}` in the file", base_name(path)));
        let fault =
            read.as_ref().and_then(|read| read.as_ref().err()).map(|error| format!("{from} was not used: {error}"));
        Coordinate { label: self.label(path), values: read.and_then(Result::ok).map(|at| Found::new(at, from)), fault }
    }

    /// One for each of the array's axes that is longer than 1. They are blank if the file names no dimensions.
    pub fn dimensions(&self, full_shape: &[usize]) -> Vec<Coordinate> {
        let mut names = self.collection.dimensions(self.name);
        names.resize(full_shape.len(), String::new());
        let of = |name: &String| {
            let own = self.coordinate(name);
            if name.is_empty() || (own.values.is_some() && own.label.why_no_length(None).is_none()) {
                return own;
            }
            // A dimension of trace numbers or degrees, or with no values, may have lengths in another array.
            let along = self
                .arrays()
                .filter(|(path, shape)| shape.len() == 1 && self.collection.dimensions(path) == [name.as_str()]);
            let is_length = |label: &Label| {
                let fits = if own.label.role == Role::Z { label.role == Role::Z } else { label.role == Role::X };
                (fits || (own.label.role == Role::Unknown && label.role == Role::Z))
                    && label.why_no_length(None).is_none()
            };
            let other = along.map(|(path, _)| path).find(|path| is_length(&self.label(path)));
            other.map_or(own, |path| self.coordinate(path))
        };
        names.iter().zip(full_shape).filter(|(_, length)| **length != 1).map(|(name, _)| of(name)).collect()
    }

    /// The coordinates along x and along z that only their names tie to the model. A list of one of its `lengths`
    /// comes before any other.
    pub fn lists(&self, lengths: &[usize]) -> [Option<Coordinate>; 2] {
        let best = |role: Role| {
            let is_usual = |path: &str| ["x", "distance", "z", "depth"].contains(&base_name(path));
            let fits = |shape: &[usize]| matches!(shape, [length] if lengths.contains(length));
            let lists = self.arrays().filter(|(path, shape)| shape.len() == 1 && (fits(shape) || is_usual(path)));
            let named =
                lists.filter(|(path, _)| is_axis_name(base_name(path)) && Label::named(base_name(path)).role == role);
            named.min_by_key(|(path, shape)| (!fits(shape), !is_usual(path))).map(|(path, _)| self.coordinate(path))
        };
        let attribute = |key: &str| {
            let values = self.numbers(&[key]).map(|found| found.0).filter(|found| found.value.len() > 1);
            values.map(|values| Coordinate { label: Label::named(key), values: Some(values), fault: None })
        };
        let [x, z] = [(Role::X, "x"), (Role::Z, "z")].map(|(role, key)| best(role).or_else(|| attribute(key)));
        match (x, z) {
            (Some(x), None) => [Some(x), best(Role::Y).or_else(|| best(Role::Time))],
            (None, Some(z)) => [best(Role::Y), Some(z)],
            both => both.into(),
        }
    }

    /// Coordinates from `meshgrid`, which have the model's `shape` and change along one of its two axes each.
    pub fn meshes(&self, shape: &[usize]) -> [Option<Coordinate>; 2] {
        let mut found = [None, None];
        for (path, _) in self.arrays().filter(|(path, own)| own == shape && is_axis_name(base_name(path))).take(4) {
            // A damaged file may hold another array of the same name.
            let Some(array) = self.collection.array(path).ok().filter(|array| array.shape == shape) else { continue };
            let at = |i, j| plain(if array.column_major { array.traces.value(j, i) } else { array.traces.value(i, j) });
            let edges: [Vec<f64>; 2] =
                [(0..shape[0]).map(|i| at(i, 0)).collect(), (0..shape[1]).map(|j| at(0, j)).collect()];
            let [down, across] = edges.each_ref().map(|edge| edge.iter().any(|&value| value != edge[0]));
            if down != across {
                let values =
                    Found::new(edges[usize::from(across)].clone(), format!("`{}` in the file", base_name(path)));
                found[usize::from(across)].get_or_insert(Coordinate {
                    label: self.label(path),
                    values: Some(values),
                    fault: None,
                });
            }
        }
        found
    }
}

/// Whether a name is an axis's alone, as `z_km` is and `source_x` and `water_depth` are not.
fn is_axis_name(name: &str) -> bool {
    let is_filler =
        |word: &&str| ["", "coord", "coords", "axis", "grid", "vec"].contains(&word.to_lowercase().as_str());
    let mut words = crate::axis::split_unit(name).0.split(['_', ' ']).filter(|word| !is_filler(word));
    words.next().is_some_and(|word| Label::named(word).role != Role::Unknown) && words.next().is_none()
}
