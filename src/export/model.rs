//! One property of a model, or a gradient or an image on its grid.

use std::io::Write;

use formats::segy::{self, Container};
use numerics::Grid;

use super::choices::{Format, Part};
use super::grid::{options, raster};
use crate::error::Result;
use crate::ground;
use crate::store::model::ModelFile;
use crate::store::section::{SectionFile, units};

pub(super) fn write(out: &mut dyn Write, file: &ModelFile, part: Part, format: Format) -> Result<String> {
    let (model, history) = (&file.model, &file.origin.history);
    let (name, unit, values) = match part {
        Part::Surface => return ground::write_table(out, model).map(|()| "the ground's depth at each column".into()),
        Part::Rho => ("density", "kg/m3", model.rho().unwrap_or_default()),
        Part::Q => ("quality factor", "1", model.q().unwrap_or_default()),
        _ => ("P-wave speed", "m/s", model.vp()),
    };
    let blanked = model.surface().map(|_| ground::with_zero_air(model, values));
    let values = blanked.as_deref().unwrap_or(values);
    write_samples(out, model.grid(), [name, unit], values, history, format)
}

pub(super) fn write_section(out: &mut dyn Write, file: &SectionFile, format: Format) -> Result<String> {
    write_samples(
        out,
        file.details.grid,
        [&file.kind.to_string(), units(file.kind)],
        &file.values,
        &file.history,
        format,
    )
}

fn write_samples(
    out: &mut dyn Write,
    grid: Grid,
    [name, unit]: [&str; 2],
    values: &[f32],
    history: &[String],
    format: Format,
) -> Result<String> {
    let raster = raster(grid, name, unit);
    match format {
        Format::Segy => segy::write_model(out, Container::Segy, &raster, values, history)?,
        Format::Su => segy::write_model(out, Container::Su, &raster, values, history)?,
        _ => {
            match format {
                Format::Rsf => formats::write_rsf_header(out, &raster, 1, false, history)?,
                Format::Npy => formats::write_npy_header(out, &[raster.nx, raster.nz], "<f4")?,
                _ => {}
            }
            formats::write_raw(out, values)?;
        }
    }
    Ok(format!("{name} [x, z] ({})", options(grid)))
}
