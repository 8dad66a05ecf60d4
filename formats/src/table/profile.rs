//! The ground along a line, as depths or as elevations.

use std::path::Path;

use super::columns;
use super::sheet::Sheet;
use super::wanted::{METRES, Wanted, X};
use crate::error::Result;
use crate::text;

/// What a column's name says of its direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Vertical {
    Depth,
    Elevation,
    /// There is no header, or the name could mean either.
    Unstated,
}

/// A table of the ground.
#[derive(Debug, PartialEq)]
pub struct Profile {
    /// x and the other column, in metres, in the table's order.
    pub points: Vec<[f64; 2]>,
    pub vertical: Vertical,
    /// What was inferred, for the user to see.
    pub notes: Vec<String>,
}

const LEVEL: Wanted = Wanted {
    names: &[
        "z",
        "depth",
        "surfacez",
        "groundz",
        "surfacedepth",
        "grounddepth",
        "elevation",
        "elev",
        "surfaceelevation",
        "groundelevation",
        "gelev",
        "selev",
        "height",
        "altitude",
        "topography",
        "topo",
        "surface",
        "ground",
        "y",
    ],
    unit: METRES,
    required: true,
};

/// Reads the column `x`, and one of depths or elevations.
pub fn read_profile(path: &Path) -> Result<Profile> {
    let (text, mut notes) = (text::read(path)?, Vec::new());
    let mut columns = columns::read(&Sheet::new(&text), &[X, LEVEL], &[&[0, 1]], &mut notes)?.into_iter().flatten();
    let (Some(x), Some(level)) = (columns.next(), columns.next()) else { unreachable!("both columns are required") };
    let vertical = match level.name {
        _ if !level.is_named => Vertical::Unstated,
        name if name.ends_with('z') || name.ends_with("depth") => Vertical::Depth,
        name if name.contains("elev") || name == "height" || name == "altitude" => Vertical::Elevation,
        _ => Vertical::Unstated,
    };
    Ok(Profile { points: x.values.into_iter().zip(level.values).map(Into::into).collect(), vertical, notes })
}
