//! Gradient and image files: one value for each sample of a model.

use std::path::Path;

use numerics::{Frequency, Grid, Model, Point};
use serde::{Deserialize, Serialize};

use super::Output;
use super::model::coordinates;
use super::reader::Reader;
use super::record::{Input, Kind, Record};
use super::writer::{Storage, Writer};
use crate::error::Result;
use crate::ground;

#[derive(Serialize, Deserialize)]
pub struct Details {
    pub grid: Grid,
    pub frequencies: Vec<Frequency>,
    pub misfit: f64,
}

pub struct SectionFile {
    pub kind: Kind,
    pub details: Details,
    /// `[x][z]`.
    pub values: Vec<f32>,
    /// Empty without topography.
    pub ground: Vec<Point>,
    pub history: Vec<String>,
}

pub fn units(kind: Kind) -> &'static str {
    if kind == Kind::Gradient { "s/m" } else { "1" }
}

/// The dataset is named as the `kind` is.
pub fn write(
    output: Output,
    kind: Kind,
    model: &Model,
    values: &[f64],
    details: &Details,
    history: &[String],
) -> Result<u64> {
    let inputs = Input::of_files(output.inputs(), output.folder())?;
    let (mut writer, [x, z]) = (Writer::create(output)?, coordinates(details.grid));
    writer.axis("x", &x, "m")?;
    writer.axis("z", &z, "m")?;
    writer.array(&kind.to_string(), &["x", "z"], units(kind), Storage::Checked, values)?;
    model.surface().map_or(Ok(()), |depths| writer.array("surface", &["x"], "m", Storage::Checked, depths))?;
    writer.number("misfit", details.misfit)?;
    writer.finish(&Record::new(kind, history, inputs, details))
}

pub fn read(path: &Path) -> Result<SectionFile> {
    let reader = Reader::open(path, &[Kind::Gradient, Kind::Image])?;
    let (kind, details): (_, Details) = (reader.record().kind, reader.details()?);
    let (name, grid) = (kind.to_string(), details.grid);
    reader.expect_shape(&name, &[grid.nx, grid.nz])?;
    let depths: Vec<f64> = if reader.has("surface") { reader.array("surface")? } else { Vec::new() };
    let (ground, history) = (ground::along(grid, &depths), reader.record().history.clone());
    Ok(SectionFile { kind, details, values: reader.array(&name)?, ground, history })
}
