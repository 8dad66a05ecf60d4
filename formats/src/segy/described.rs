//! What a textual header says about a depth model, in lines such as those of the 2004 BP model:
//!
//! ```text
//! axis z x y
//! size 1911 5395 1
//! origin 0 0 0
//! delta 6.25 12.5 1
//! unit meter
//! ```

use crate::found::Found;
use crate::unit::{Dimension, FOOT, Unit, metres_per};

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
    let found = |unit: &str| Found::new(unit.to_owned(), "the textual header");
    if let Some([unit]) = words_after(lines, &["values"]).as_deref()
        && (unit.contains('/') || Unit::parse(unit).is_some())
    {
        return Some(found(unit));
    }
    let text = lines.join(" ").to_lowercase().replace(" per ", "/");
    let words = text.split(|c: char| !c.is_alphanumeric() && !"/^".contains(c)).filter(|word| word.contains('/'));
    // A slowness in the text is more often a dip, and km/h a vessel's speed.
    let is_slowness = text.contains("slowness");
    let is_usual = |unit: &Unit| match unit.dimension.power_of_speed() {
        Some(1) => unit.size >= FOOT,
        Some(power) => power < 0 && is_slowness,
        None => unit.dimension == Dimension::DENSITY && unit.size >= 1.0,
    };
    let mut mentioned = words
        .filter(|word| word.starts_with(char::is_alphabetic))
        .filter_map(|word| Some((word, Unit::parse(word).filter(is_usual)?)));
    let (first, unit) = mentioned.next()?;
    mentioned.all(|other| other.1 == unit).then(|| found(first))
}

/// What a text says of traces that run in time.
pub(super) enum InTime {
    Stated(&'static str),
    /// The words may be left from a template, or tell how the model was made.
    Perhaps(&'static str),
}

/// The text in lower case, with one space before and after each word.
pub(super) fn phrases(lines: &[String]) -> String {
    let text = lines.join(" ").to_lowercase();
    let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    format!(" {} ", words.join(" "))
}

pub(super) fn in_time(lines: &[String]) -> Option<InTime> {
    const TIME: [&str; 14] = [
        "two way time",
        "two way travel",
        "two way traveltime",
        "twt",
        "twtt",
        "time domain",
        "domain time",
        "in time",
        "time migrated",
        "time migration",
        "pstm",
        "rms velocity",
        "rms velocities",
        "stacking velocities",
    ];
    const DEPTH: [&str; 6] = ["to depth", "in depth", "depth domain", "domain depth", "depth model", "depth converted"];
    const OF_EQUIPMENT: [&str; 9] =
        ["water", "source", "shot", "gun", "cable", "streamer", "receiver", "hole", "charge"];
    let text = phrases(lines);
    let says = |phrase: &&str| text.contains(&format!(" {phrase} "));
    let words: Vec<&str> = text.split(' ').collect();
    let has_depth = words
        .windows(2)
        .any(|pair| ["depth", "psdm", "tvd", "tvdss"].contains(&pair[1]) && !OF_EQUIPMENT.contains(&pair[0]));
    // "Time-domain FWI" makes depth models.
    let is_method = |phrase: &str| {
        ["fwi", "full", "finite", "modelling", "modeling", "inversion"]
            .iter()
            .any(|next| says(&&*format!("{phrase} {next}")))
    };
    if let Some(phrase) = TIME.into_iter().filter(says).find(|phrase| !is_method(phrase)) {
        let is_converted = DEPTH.iter().any(says) && !says(&"to time") && !says(&"to two way");
        return (!is_converted).then_some(if has_depth { InTime::Perhaps(phrase) } else { InTime::Stated(phrase) });
    }
    let gives_milliseconds = |line: &String| {
        let line = phrases(std::slice::from_ref(line));
        let rest = [" sample interval ", " sample rate ", " sampling interval ", " sampling rate "]
            .iter()
            .find_map(|key| Some(line.split_once(key)?.1));
        let near: Vec<&str> = rest.unwrap_or_default().split(' ').take(3).collect();
        near.iter().any(|word| word.starts_with(char::is_numeric))
            && near
                .iter()
                .any(|word| ["ms", "msec", "milliseconds"].contains(&word.trim_start_matches(char::is_numeric)))
    };
    (!has_depth && lines.iter().any(gives_milliseconds)).then_some(InTime::Perhaps("ms"))
}
