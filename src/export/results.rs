//! Wavefields and receiver data, streamed a source at a time.

use std::io::Write;
use std::ops::Range;

use formats::VtkWriter;
use numerics::{Complex64, Component};

use super::choices::Format;
use super::grid::{options, raster};
use crate::component::names;
use crate::error::{Error, Result};
use crate::store::{Kind, Results};
use crate::units;

pub(super) fn write_grid(out: &mut dyn Write, file: &Results, sources: Range<usize>, format: Format) -> Result<String> {
    let grid = file.grid().ok_or_else(|| Error::new("the file has no grid"))?;
    if format == Format::Rsf {
        let raster = raster(grid, "Pressure, with the time factor exp(-i omega t)", "");
        formats::write_rsf_header(out, &raster, sources.len(), true, file.history())?;
    } else {
        formats::write_npy_header(out, &[sources.len(), grid.nx, grid.nz], "<c8")?;
    }
    for source in sources.clone() {
        let parts: Vec<f32> =
            file.grid_pressure(source)?.iter().flat_map(|value| [value.re as f32, value.im as f32]).collect();
        formats::write_raw(out, &parts)?;
    }
    Ok(format!("pressure [source, x, z] of {} ({})", units::counted(sources.len(), "source"), options(grid)))
}

pub(super) fn write_receivers(out: &mut dyn Write, file: &Results, sources: Range<usize>) -> Result<String> {
    // A field file has no frequency axis.
    let first_axis = usize::from(file.kind() == Kind::Field);
    let shape = &[file.frequencies().len(), sources.len(), file.channels()][first_axis..];
    formats::write_npy_header(out, shape, "<c16")?;
    for frequency in 0..file.frequencies().len() {
        for source in sources.clone() {
            let mut values = file.receiver_values(frequency, source)?;
            values.resize(file.channels(), Complex64::new(f64::NAN, f64::NAN));
            values
                .iter()
                .try_for_each(|value| out.write_all([value.re, value.im].map(f64::to_le_bytes).as_flattened()))?;
        }
    }
    let noun = names(file.component()).noun;
    Ok(format!("{noun} [{}] of shape {shape:?}", ["frequency", "source", "receiver"][first_axis..].join(", ")))
}

pub(super) fn write_csv(out: &mut dyn Write, file: &Results, sources: Range<usize>) -> Result<String> {
    let parts = if file.component() == Component::Vz { "vz_real,vz_imag" } else { "real,imag" };
    writeln!(out, "frequency,damping,source,source_x,source_z,receiver,x,z,{parts}")?;
    let mut rows = 0;
    for (index, frequency) in file.frequencies().iter().enumerate() {
        for source in sources.clone() {
            let [source_x, source_z] = file.sources()[source];
            let start = format!("{},{},{},{source_x},{source_z}", frequency.hz, frequency.damping, source + 1);
            let values = file.receiver_values(index, source)?;
            for (receiver, ([x, z], value)) in (1..).zip(file.receivers(source)?.into_iter().zip(values)) {
                writeln!(out, "{start},{receiver},{x},{z},{:e},{:e}", value.re, value.im)?;
                rows += 1;
            }
        }
    }
    Ok(format!("receiver {}, {}", names(file.component()).noun, units::counted(rows, "row")))
}

/// Leaves out the absorbing layers, whose values are not pressure.
pub(super) fn write_nodes(out: &mut dyn Write, file: &Results, sources: Range<usize>) -> Result<String> {
    let (grid, all) = (file.model_grid(), file.node_points()?);
    let slack = 1e-6 * grid.dx.min(grid.dz);
    let (x, z) = (grid.x0 - slack..=grid.x_end() + slack, grid.z0 - slack..=grid.z_end() + slack);
    let inside: Vec<usize> =
        (0..all.len()).filter(|&node| x.contains(&all[node][0]) && z.contains(&all[node][1])).collect();
    let points: Vec<_> = inside.iter().map(|&node| all[node]).collect();
    let names =
        sources.clone().flat_map(|source| ["real", "imag", "amplitude"].map(|part| format!("{part}_{}", source + 1)));
    let mut writer = VtkWriter::start(out, &points, &names.collect::<Vec<_>>())?;
    let parts: [fn(Complex64) -> f64; 3] = [|value| value.re, |value| value.im, Complex64::norm];
    for source in sources.clone() {
        let pressure = file.node_pressure(source)?;
        for part in parts {
            writer.array(&inside.iter().map(|&node| part(pressure[node]) as f32).collect::<Vec<_>>())?;
        }
    }
    writer.finish()?;
    Ok(format!(
        "{} in the model, with {}",
        units::counted(points.len(), "node"),
        units::counted(sources.len(), "wavefield")
    ))
}
