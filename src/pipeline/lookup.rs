//! What a run finds in the cache.

use serde::Serialize;

use super::watch::Watch;
use crate::store::Origin;
use crate::store::cache::Lookup;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum WeightsFrom {
    Computed,
    Cached,
    /// The result was there, though its weights were not.
    Unneeded,
}

/// A damaged entry counts as missing, with a warning.
pub(super) fn found<T>(entry: Lookup<T>, watch: &dyn Watch) -> Option<(T, Origin)> {
    match entry {
        Lookup::Found(value, origin) => return Some((value, origin)),
        Lookup::Damaged(reason) => watch.warn(reason),
        Lookup::Missing => {}
    }
    None
}
