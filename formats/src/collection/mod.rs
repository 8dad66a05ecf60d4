//! Files of named arrays, such as npz, HDF5, NetCDF and MATLAB: which array is the model, and what the rest say of it.

mod access;
mod coordinates;
mod grid;
mod neighbours;
mod packing;

pub use access::{Attribute, Collection, Writer};
use neighbours::{Neighbours, base_name};

use crate::array::{self, Array};
use crate::axis::{Label, Role};
use crate::error::{Result, bail, quoted};
use crate::found::Found;
use crate::section::{Format, Hints, Section};
use crate::unit::Unit;

/// The arrays with two axes or more.
fn grids(collection: &dyn Collection) -> impl Iterator<Item = &String> {
    collection.shapes().iter().filter(|(_, shape)| array::squeezed(shape).len() >= 2).map(|(name, _)| name)
}

/// The name of the array that the user names, or that has a usual name, or that alone has two axes.
pub(crate) fn choose_array(collection: &dyn Collection, hints: &Hints) -> Result<String> {
    let all = collection.shapes();
    let those = |is_one: &dyn Fn(&str) -> bool| {
        Some(grids(collection).filter(|name| is_one(base_name(name))).collect::<Vec<_>>()).filter(|all| !all.is_empty())
    };
    let found = match &hints.dataset {
        Some(wanted) => {
            let is_it = |name: &&String| *name == wanted.trim_start_matches('/') || name.replace('/', ".") == *wanted;
            all.iter().map(|(name, _)| name).filter(is_it).collect()
        }
        None => (hints.usual_names.iter().find_map(|usual| those(&|name| name.eq_ignore_ascii_case(usual))))
            // The others may be coordinates from meshgrid.
            .or_else(|| those(&|name| Label::named(name).role == Role::Unknown))
            .unwrap_or_else(|| grids(collection).collect()),
    };
    if let [name] = found[..] {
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

/// The model in a collection.
pub fn section_in(collection: &dyn Collection, format: Format, hints: &Hints) -> Result<Section> {
    let name = choose_array(collection, hints)?;
    let near = Neighbours { collection, name: &name };
    let others: Vec<String> = grids(collection).filter(|other| **other != name).take(10).map(|it| quoted(it)).collect();
    let unread = if others.is_empty() { String::new() } else { format!(", not {}", others.join(", ")) };
    let mut notes = vec![format!("read the array {}{unread}", quoted(&name))];

    let stored = collection.array(&name)?;
    let unpacked = packing::unpack(collection, &name, stored.traces.clone())?;
    notes.extend(unpacked.note);
    let mut section = grid::section(&near, Array { traces: unpacked.traces, ..stored }, format, hints)?;
    section.notes.splice(..0, notes);
    section.null_marks = unpacked.null_marks;

    let own = near.unit_of(&name).map(|unit| Found::new(unit, "the array's units"));
    let base = base_name(&name);
    let keys = [&format!("{base}_units"), &format!("{base}_unit"), "units", "unit"];
    let beside = || near.text(&keys, |text| Unit::parse(text).is_some_and(Unit::is_of_samples));
    let judi = || near.is_judi().then(|| Found::new("s2/km2".into(), "the names m, n, d and o, which are JUDI's"));
    section.unit = own.or_else(beside).or_else(judi);
    Ok(section)
}
