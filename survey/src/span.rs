//! Ranges of x or z, as users write them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A range of coordinates in metres that includes both ends. An open end is infinite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "SpanSpelling", into = "String")]
pub struct Span {
    /// Where it starts.
    pub low: f64,
    /// Where it ends.
    pub high: f64,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a range in metres, such as \"0:2000\" or [0, 2000]")]
enum SpanSpelling {
    Text(String),
    Pair([f64; 2]),
}

impl TryFrom<SpanSpelling> for Span {
    type Error = String;

    fn try_from(spelling: SpanSpelling) -> Result<Self, String> {
        match spelling {
            SpanSpelling::Text(text) => text.parse(),
            SpanSpelling::Pair([low, high]) => Self { low, high }.to_string().parse(),
        }
    }
}

impl FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let end = |text: &str, open: f64| if text.trim().is_empty() { Some(open) } else { text.trim().parse().ok() };
        let ends =
            text.split_once(':').and_then(|(low, high)| end(low, f64::NEG_INFINITY).zip(end(high, f64::INFINITY)));
        match ends {
            Some((low, high)) if low < high => Ok(Self { low, high }),
            _ => Err("expected a range A:B in metres with A below B, such as 0:2000".into()),
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.low, self.high)
    }
}

impl From<Span> for String {
    fn from(span: Span) -> Self {
        span.to_string()
    }
}
