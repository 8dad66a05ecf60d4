//! Units of length, and their spellings in headers.

/// In metres.
pub const FOOT: f64 = 0.3048;

/// Each spelling with its size in metres.
pub(crate) const LENGTH_UNITS: [(&str, f64); 15] = [
    ("m", 1.0),
    ("meter", 1.0),
    ("meters", 1.0),
    ("metre", 1.0),
    ("metres", 1.0),
    ("km", 1000.0),
    ("kilometer", 1000.0),
    ("kilometers", 1000.0),
    ("kilometres", 1000.0),
    ("ft", FOOT),
    ("foot", FOOT),
    ("feet", FOOT),
    ("kft", 1000.0 * FOOT),
    ("cm", 0.01),
    ("mm", 0.001),
];

/// The size in metres of the unit with this name, in any letter case.
pub fn metres_per(unit: &str) -> Option<f64> {
    LENGTH_UNITS.iter().find(|known| known.0.eq_ignore_ascii_case(unit.trim())).map(|known| known.1)
}
