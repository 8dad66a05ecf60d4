//! What a file of named arrays must tell about them.

use crate::array::Array;
use crate::error::Result;

pub enum Attribute {
    Numbers(Vec<f64>),
    Text(String),
}

impl Attribute {
    /// Some writers put numbers in text.
    pub(super) fn numbers(self) -> Option<Vec<f64>> {
        match self {
            Self::Numbers(values) => Some(values),
            Self::Text(text) => {
                text.split([' ', ',']).filter(|word| !word.is_empty()).map(|it| it.parse().ok()).collect()
            }
        }
    }

    /// Others put text in bytes.
    pub(super) fn text(self) -> String {
        let text = match self {
            Self::Text(text) => text,
            Self::Numbers(codes) if codes.iter().all(|&code| code == 0.0 || (32.0..127.0).contains(&code)) => {
                codes.into_iter().map(|code| char::from(code as u8)).collect()
            }
            Self::Numbers(values) => values.iter().map(f64::to_string).collect::<Vec<_>>().join(" "),
        };
        text.trim_matches([' ', '\0']).into()
    }
}

/// The program whose customs an array follows.
#[derive(Clone, Copy, PartialEq)]
pub enum Writer {
    Matlab,
    Netcdf,
    Other,
}

/// Named arrays of real numbers. A name may have groups before it, separated by `/`.
pub trait Collection {
    fn shapes(&self) -> &[(String, Vec<usize>)];

    /// The samples as they are stored.
    fn array(&self, name: &str) -> Result<Array>;

    fn writer(&self, _name: &str) -> Writer {
        Writer::Other
    }

    /// A variable that holds a short text.
    fn text(&self, _name: &str) -> Option<String> {
        None
    }

    /// An attribute, in any letter case, of an array, of a group, or of the file, whose name is empty.
    fn attribute(&self, _name: &str, _key: &str) -> Option<Attribute> {
        None
    }

    /// The names of all an array's dimensions, if the file names any. An array of such a name holds the coordinates.
    fn dimensions(&self, _name: &str) -> Vec<String> {
        Vec::new()
    }
}
