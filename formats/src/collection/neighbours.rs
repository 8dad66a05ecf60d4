//! The arrays and attributes beside a model's array.

use super::access::{Attribute, Collection};
use super::packing;
use crate::array;
use crate::error::Result;
use crate::found::Found;
use crate::samples::plain;

/// No axis is longer than this, so no longer list is unpacked in search of coordinates.
const MAX_COORDINATES: usize = 1 << 22;

pub(super) struct Neighbours<'a> {
    pub collection: &'a dyn Collection,
    pub name: &'a str,
}

pub(super) fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn group_of(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(group, _)| group)
}

impl Neighbours<'_> {
    /// The other arrays of the model's group, then those of the file's root, without their axes of length 1.
    pub fn arrays(&self) -> impl Iterator<Item = (&str, Vec<usize>)> {
        let own = group_of(self.name);
        let groups = [own].into_iter().chain((!own.is_empty()).then_some(""));
        let members = |group| self.collection.shapes().iter().filter(move |(name, _)| group_of(name) == group);
        let others = groups.flat_map(members).filter(|(name, _)| name != self.name);
        others.map(|(name, shape)| (name.as_str(), array::squeezed(shape)))
    }

    /// The unpacked values of an array with one axis or none.
    pub fn list(&self, path: &str) -> Option<Result<Vec<f64>>> {
        let (_, shape) = self.collection.shapes().iter().find(|(name, _)| name == path)?;
        matches!(array::squeezed(shape)[..], [] | [..=MAX_COORDINATES]).then_some(())?;
        let unpacked =
            self.collection.array(path).and_then(|array| packing::unpack(self.collection, path, array.traces));
        Some(unpacked.map(|unpacked| unpacked.traces.values().map(plain).collect()))
    }

    /// An attribute of the model's array, or of its group or file.
    fn attribute(&self, key: &str) -> Option<Attribute> {
        [self.name, group_of(self.name), ""].into_iter().find_map(|owner| self.collection.attribute(owner, key))
    }

    /// The numbers under the first of `keys` that has any, and their own unit.
    pub fn numbers(&self, keys: &[&str]) -> Option<(Found<Vec<f64>>, Option<String>)> {
        keys.iter().find_map(|key| {
            let mut named = self.arrays().filter(|(path, _)| base_name(path).eq_ignore_ascii_case(key));
            let stored = named.find_map(|(path, _)| Some((self.list(path)?.ok()?, self.unit_of(path))));
            let attribute = || Some((self.attribute(key)?.numbers()?.into_iter().map(plain).collect(), None));
            let (values, unit) = stored.or_else(attribute)?;
            Some((Found::new(values, format!("`{key}` in the file")), unit))
        })
    }

    /// The first text under one of `keys` that `is_fit`.
    pub fn text(&self, keys: &[&str], is_fit: impl Fn(&str) -> bool) -> Option<Found<String>> {
        keys.iter().find_map(|key| {
            let path = format!("{}/{key}", group_of(self.name));
            let variable = self.collection.text(path.trim_start_matches('/'));
            let text = variable.or_else(|| Some(self.attribute(key)?.text())).filter(|text| is_fit(text))?;
            Some(Found::new(text, format!("`{key}` in the file")))
        })
    }

    pub fn unit_of(&self, path: &str) -> Option<String> {
        ["units", "unit"].into_iter().find_map(|key| self.collection.attribute(path, key)).map(Attribute::text)
    }

    /// JUDI and Devito keep squared slowness as m, beside the grid's n, d and o.
    pub fn is_judi(&self) -> bool {
        ["m", "m0"].contains(&base_name(self.name)) && ["n", "d", "o"].iter().all(|key| self.numbers(&[key]).is_some())
    }
}
