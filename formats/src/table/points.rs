//! Positions from a file, in whatever form it has them.

/// What the second number of each point measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Depth,
    /// The file held elevations, and these are their negatives.
    NegatedElevation,
    HeightAboveBottom,
}

#[derive(Debug, PartialEq)]
pub struct Points {
    /// x and `level`, in metres.
    pub points: Vec<[f64; 2]>,
    pub level: Level,
    /// Each point's depth below the ground, where the file has that beside its elevation.
    pub burials: Option<Vec<f64>>,
    /// Each point's shot, where a receiver table has such a column.
    pub shots: Option<Vec<i64>>,
    /// What was inferred, for the user to see. Doubts start with "warning: ".
    pub notes: Vec<String>,
}

impl Points {
    pub(super) fn new(points: Vec<[f64; 2]>, level: Level, notes: Vec<String>) -> Self {
        Self { points, level, burials: None, shots: None, notes }
    }
}
