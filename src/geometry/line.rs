//! Regular lines of points, as typed in an option.

use std::fmt;
use std::str::FromStr;

use numerics::Point;
use serde::{Deserialize, Serialize};

const MOST_POINTS: f64 = 1e6;

/// Evenly spaced points: `X0:X1:STEP@Z` across, `X@Z0:Z1:STEP` down a well, or `X@Z` for one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Line {
    text: String,
    first: Point,
    step: Point,
    count: usize,
}

impl Line {
    pub(super) fn points(&self) -> Vec<Point> {
        (0..self.count).map(|index| [0, 1].map(|axis| self.first[axis] + index as f64 * self.step[axis])).collect()
    }
}

/// The first value, step and count of `A:B:STEP` or of one number.
fn series(text: &str) -> Result<(f64, f64, usize), String> {
    let number = |word: &str| {
        let word = word.trim();
        word.parse().ok().filter(|value: &f64| value.is_finite()).ok_or(format!("\"{word}\" is not a number of metres"))
    };
    match text.split(':').map(number).collect::<Result<Vec<_>, _>>()?[..] {
        [only] => Ok((only, 0.0, 1)),
        [_, _, 0.0] => Err("the step is 0".into()),
        [first, last, step] => {
            // The slack keeps a last point that rounding would drop, as in 0:0.3:0.1.
            let steps = ((last - first) / step).abs() + 1e-6;
            if steps >= MOST_POINTS {
                return Err(format!("it has more than {MOST_POINTS} points"));
            }
            // The order FIRST:STEP:LAST, from other languages, would otherwise give one point without a word.
            if steps < 1.0 && first != last {
                return Err(format!("the step, {step}, is longer than the line from {first} to {last}"));
            }
            Ok((first, step.copysign(last - first), steps as usize + 1))
        }
        _ => Err("a range needs its two ends and a step".into()),
    }
}

impl FromStr for Line {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let (x, z) = text.split_once('@').ok_or("the depth is missing")?;
            let ((x, dx, nx), (z, dz, nz)) = (series(x)?, series(z)?);
            if nx > 1 && nz > 1 {
                return Err("x and z cannot both be ranges".to_owned());
            }
            let step = if nx > 1 { [dx, 0.0] } else { [0.0, dz] };
            Ok(Self { text: text.to_owned(), first: [x, z], step, count: nx * nz })
        };
        parse().map_err(|cause| {
            format!(
                "{cause}; write FIRST:LAST:STEP@DEPTH in metres, such as 100:900:25@10, or 500@100:900:25 for a well"
            )
        })
    }
}

impl TryFrom<String> for Line {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Line> for String {
    fn from(line: Line) -> Self {
        line.text
    }
}

impl fmt::Display for Line {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}
