//! What a textual header says about a depth model, in lines such as those of the 2004 BP model:
//!
//! ```text
//! axis z x y
//! size 1911 5395 1
//! origin 0 0 0
//! delta 6.25 12.5 1
//! unit meter
//! ```

use crate::length::metres_per;
use crate::section::Found;

/// Each pair is along a trace, then across the traces.
pub(super) struct Described {
    pub size: Option<[f64; 2]>,
    pub origin: Option<[f64; 2]>,
    pub delta: Option<[f64; 2]>,
    /// Metres per unit of length.
    pub unit: Option<f64>,
    /// Whether the traces run along x, which only a transposed file does.
    pub is_transposed: bool,
}

/// The words after `key` in the first line that starts with it.
fn words_after<'a>(lines: &'a [String], keys: &[&str]) -> Option<Vec<&'a str>> {
    lines.iter().find_map(|line| {
        let mut words = line.split([' ', '=', ':', ',']).filter(|word| !word.is_empty());
        words.next().filter(|first| keys.iter().any(|key| first.eq_ignore_ascii_case(key)))?;
        Some(words.collect())
    })
}

impl Described {
    pub fn parse(lines: &[String]) -> Self {
        let pair = |key| {
            let words = words_after(lines, &[key])?;
            let number = |index: usize| words.get(index)?.parse().ok().filter(|value: &f64| value.is_finite());
            Some([number(0)?, number(1)?])
        };
        let axes = words_after(lines, &["axis"]).unwrap_or_default().concat().to_lowercase();
        Self {
            size: pair("size"),
            origin: pair("origin"),
            delta: pair("delta"),
            unit: words_after(lines, &["unit", "units"]).and_then(|words| metres_per(words.first()?)),
            is_transposed: axes.starts_with("xz"),
        }
    }
}

/// The unit of the samples: that of a `values` line, or the only one that the text mentions.
pub(super) fn sample_unit(lines: &[String]) -> Option<Found<String>> {
    const UNITS: [&str; 9] = ["m/s", "m/sec", "km/s", "km/sec", "ft/s", "ft/sec", "g/cm3", "g/cc", "kg/m3"];
    let found = |unit: &str| Found::new(unit.to_owned(), "the textual header");
    if let Some([unit]) = words_after(lines, &["values"]).as_deref() {
        return Some(found(unit));
    }
    let text = lines.join(" ").to_lowercase();
    let mut mentioned = text.split(|c: char| !c.is_alphanumeric() && c != '/').filter(|word| UNITS.contains(word));
    let first = mentioned.next()?;
    mentioned.all(|unit| unit == first).then(|| found(first))
}
