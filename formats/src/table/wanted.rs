//! The columns that readers look for, and the names that people give them.

use super::sheet::Row;
use crate::unit::{Dimension, Unit};

/// A column that a reader looks for.
pub(super) struct Wanted {
    /// Its names, best first, in lower case and without units or words such as "source".
    pub names: &'static [&'static str],
    /// Its SI unit, if it is converted to one.
    pub unit: Option<(&'static str, Dimension)>,
    pub required: bool,
}

pub(super) const METRES: Option<(&str, Dimension)> = Some(("m", Dimension::LENGTH));

pub(super) const X: Wanted = Wanted {
    names: &["x", "sx", "gx", "rx", "xs", "xr", "distance", "position", "easting"],
    unit: METRES,
    required: true,
};

impl Wanted {
    /// The size in SI of a unit that this column may have.
    pub fn size_of(&self, unit: &str) -> Option<f64> {
        Unit::size_as(unit, self.unit?.1)
    }

    pub fn is_named_in(&self, row: &Row) -> bool {
        row.cells.iter().any(|cell| analyse(cell, self).is_some())
    }
}

/// Words in a column's name that do not say which quantity it holds.
const FILLER: [&str; 17] = [
    "source",
    "src",
    "sou",
    "shot",
    "receiver",
    "rec",
    "rcv",
    "group",
    "station",
    "position",
    "pos",
    "coordinate",
    "coord",
    "location",
    "loc",
    "in",
    "of",
];

/// A name's words without the filler, and its unit: "Source X (km)" gives "x" and "km".
pub(super) fn analyse(cell: &str, wanted: &Wanted) -> Option<(usize, String)> {
    let cell = cell.to_lowercase();
    let (name, bracketed) = cell.split_once(['(', '[']).unwrap_or((&cell, ""));
    let mut words: Vec<&str> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let mut unit = bracketed.trim_end_matches([')', ']']).trim();
    if words.len() > 1 && words.last().is_some_and(|last| !FILLER.contains(last) && wanted.size_of(last).is_some()) {
        unit = words.pop()?;
    }
    let rank = |name: &str| wanted.names.iter().position(|&known| known == name);
    let joined = words.concat();
    words.retain(|word| !FILLER.contains(word));
    let core = words.concat();
    let unglued =
        || FILLER.iter().filter_map(|word| core.strip_prefix(word).or(core.strip_suffix(word))).find_map(rank);
    // A plain name outranks the same name with filler.
    let rank = rank(&joined).map(|rank| 2 * rank).or_else(|| rank(&core).or_else(unglued).map(|rank| 2 * rank + 1))?;
    Some((rank, unit.into()))
}
