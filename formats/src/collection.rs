//! Files of named arrays, npz and HDF5: which array is the model, and what the others say about its grid.

use crate::array::{self, Array};
use crate::error::{Result, bail, quoted};
use crate::length::metres_per;
use crate::samples::widen;
use crate::section::{Axis, Fastest, Format, Found, Hints, Section};

/// Named arrays of real numbers. A name may have groups before it, separated by `/`.
pub trait Collection {
    fn shapes(&self) -> &[(String, Vec<usize>)];

    fn array(&self, name: &str) -> Result<Array>;

    /// The `units` attribute of an array.
    fn unit(&self, _name: &str) -> Option<String> {
        None
    }

    /// A numeric attribute of an array, or of its group or file.
    fn attribute(&self, _name: &str, _key: &str) -> Option<Vec<f64>> {
        None
    }
}

/// No axis is longer than this, so no longer list is unpacked in search of coordinates.
const MAX_COORDINATES: usize = 1 << 22;

/// The name of the array that the user names, or that has a usual name, or that alone has two axes.
pub(crate) fn choose_array(collection: &dyn Collection, hints: &Hints) -> Result<String> {
    let all = collection.shapes();
    let grids: Vec<_> = all.iter().filter(|(_, shape)| array::squeezed(shape).len() >= 2).collect();
    let named = |usual: &&str| {
        let is_usual = |name: &String| name.rsplit('/').next().is_some_and(|base| base.eq_ignore_ascii_case(usual));
        Some(grids.iter().copied().filter(|entry| is_usual(&entry.0)).collect::<Vec<_>>())
            .filter(|found| !found.is_empty())
    };
    let found = match &hints.dataset {
        Some(wanted) => all.iter().filter(|entry| entry.0 == wanted.trim_start_matches('/')).collect(),
        None => hints.usual_names.iter().find_map(named).unwrap_or_else(|| grids.clone()),
    };
    if let [(name, _)] = found[..] {
        return Ok(name.clone());
    }
    let listed: Vec<String> = all.iter().take(20).map(|(name, shape)| format!("{} {shape:?}", quoted(name))).collect();
    let trouble = hints
        .dataset
        .as_ref()
        .map_or("no one array is clearly the model".into(), |name| format!("there is no array {name}"));
    bail!(
        "{trouble}; name one with --dataset. The arrays of numbers are: {}",
        if all.is_empty() { "none".into() } else { listed.join(", ") }
    )
}

/// The arrays and attributes beside the model's array.
struct Neighbours<'a> {
    collection: &'a dyn Collection,
    name: &'a str,
}

impl Neighbours<'_> {
    fn path(&self, key: &str) -> String {
        self.name.rsplit_once('/').map_or(key.into(), |(group, _)| format!("{group}/{key}"))
    }

    /// The numbers under the first of `keys` that has any.
    fn numbers(&self, keys: &[&str]) -> Option<Found<Vec<f64>>> {
        keys.iter().find_map(|key| {
            let path = self.path(key);
            let is_list = |shape: &[usize]| matches!(array::squeezed(shape)[..], [] | [..=MAX_COORDINATES]);
            let listed = self.collection.shapes().iter().any(|(name, shape)| *name == path && is_list(shape));
            let stored = listed.then(|| self.collection.array(&path).ok()).flatten().map(|array| array.values());
            let values = stored.or_else(|| self.collection.attribute(self.name, key))?;
            let plain = |value: f64| {
                if f64::from(value as f32) == value && value.fract() != 0.0 { widen(value as f32) } else { value }
            };
            Some(Found::new(values.into_iter().map(plain).collect(), format!("`{key}` in the file")))
        })
    }

    /// One axis's number: under its own key, or its place in a pair for x and z, or one for both.
    fn number(&self, own: &[&str], shared: &[&str], axis: usize) -> Option<Found<f64>> {
        let found = self.numbers(own).or_else(|| self.numbers(shared))?;
        let value = match found.value[..] {
            [value] => value,
            [x, z] => [x, z][axis],
            _ => return None,
        };
        Some(Found::new(value, found.from))
    }

    fn coordinates(&self, axis: usize) -> Option<(&'static str, Found<Vec<f64>>)> {
        [["x", "distance"], ["z", "depth"]][axis].into_iter().find_map(|key| Some((key, self.numbers(&[key])?)))
    }

    fn count(&self, axis: usize) -> Option<usize> {
        let stated = || self.number(&[["nx", "nz"][axis]], &["n"], axis).map(|count| count.value as usize);
        self.coordinates(axis).map(|(_, found)| found.value.len()).or_else(stated)
    }

    /// NetCDF-4 numbers its dimensions, and lists those of each array.
    fn netcdf_order(&self) -> Option<Fastest> {
        let dimensions = self.collection.attribute(self.name, "_Netcdf4Coordinates")?;
        let depth = self.collection.attribute(&self.path(self.coordinates(1)?.0), "_Netcdf4Dimid")?;
        Some(if dimensions.last() == depth.first() { Fastest::Z } else { Fastest::X })
    }

    fn axis(&self, axis: usize, count: usize) -> Option<Axis> {
        let Some((key, Found { value: at, from })) = self.coordinates(axis) else {
            let step = self.number(&[["dx", "dz"][axis]], &["d", "spacing"], axis)?;
            let first = self.number([&["x0", "ox"], &["z0", "oz"]][axis], &["o", "origin"], axis);
            return Some(Axis::regular(count, first, step));
        };
        if at.len() != count {
            return Some(Axis::unknown(format!("{from} has {} values for {count} samples", at.len())));
        }
        let step = (at[count - 1] - at[0]) / (count - 1) as f64;
        if !at.iter().enumerate().all(|(i, value)| (value - at[0] - i as f64 * step).abs() <= 0.02 * step.abs()) {
            return Some(Axis::unknown(format!("the spacing of {from} is uneven")));
        }
        // The division leaves noise in the last digits.
        let step = format!("{step:.11e}").parse().unwrap_or(step);
        let unit = self.collection.unit(&self.path(key)).and_then(|unit| metres_per(&unit));
        let regular = Axis::regular(count, Some(Found::new(at[0], &from)), Found::new(step, &from));
        Some(Axis { unit: unit.map(|unit| Found::new(unit, format!("the units of {from}"))), ..regular })
    }
}

/// The model in a collection.
pub fn section_in(collection: &dyn Collection, format: Format, hints: &Hints) -> Result<Section> {
    let name = choose_array(collection, hints)?;
    let array = collection.array(&name)?;
    let near = Neighbours { collection, name: &name };
    let by_size = array.order_with(near.count(0), near.count(1));
    let usual = by_size.map_or_else(array::indexed_x_z, |order| Found::new(order, "the sizes stored beside the array"));
    let usual = near.netcdf_order().map_or(usual, |order| Found::new(order, "the array's dimensions"));
    let mut section = array.into_section(format, usual, hints)?;
    let [nx, nz] = section.shape();
    section.x = near.axis(0, nx).unwrap_or(section.x);
    section.z = near.axis(1, nz).unwrap_or(section.z);
    // JUDI and Devito keep squared slowness as m, beside the grid's n, d and o.
    let is_judi = ["m", "m0"].iter().any(|key| near.path(key) == name)
        && ["n", "d", "o"].iter().all(|key| near.numbers(&[key]).is_some());
    let stated = collection.unit(&name).map(|unit| Found::new(unit, "the array's units"));
    section.unit = stated.or(is_judi.then(|| Found::new("s2/km2".into(), "the names m, n, d and o, which are JUDI's")));
    let others =
        collection.shapes().iter().filter(|(other, shape)| *other != name && array::squeezed(shape).len() >= 2);
    let others: Vec<String> = others.take(10).map(|other| quoted(&other.0)).collect();
    let unread = if others.is_empty() { String::new() } else { format!(", not {}", others.join(", ")) };
    section.notes.push(format!("read the array {}{unread}", quoted(&name)));
    Ok(section)
}
