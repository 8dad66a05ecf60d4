//! Writes field files and a run's data file, a block of sources at a time.

use std::path::PathBuf;

use hdf5::Dataset;
use num_complex::Complex32;
use numerics::{Complex64, Component, Frequency, Grid, Nodes, Point};
use survey::Geometry;
use survey::shots::{Keep, Rows};

use super::record::{Input, Kind, Origin, Record};
use super::results::{Details, Diagnostics};
use super::writer::{Storage, Writer};
use super::{Output, model};
use crate::component::names;
use crate::error::Result;

/// Where a result came from.
pub struct Provenance<'a> {
    pub history: Vec<String>,
    pub model: &'a Origin,
    pub model_grid: Grid,
    pub weights: Option<&'a Origin>,
    /// The other files that were read, such as the geometry.
    pub tables: &'a [PathBuf],
    /// The hash by which a run recognises a result that it can keep.
    pub key: Option<String>,
}

pub struct FieldWriter {
    // The datasets close before the file does.
    receivers: Option<Dataset>,
    nodes: Option<Dataset>,
    grid: Option<Dataset>,
    writer: Writer,
    frequency: Frequency,
    keep: Keep,
}

/// About the size of a field file.
pub fn file_bytes(keep: Keep, nodes: f64, geometry: &Geometry) -> f64 {
    17.0 * nodes + 8.0 * geometry.sources().len() as f64 * keep.values(nodes) + data_bytes(1, geometry)
}

/// About the size of the receivers' positions and pressures.
pub fn data_bytes(frequencies: usize, geometry: &Geometry) -> f64 {
    let layers = frequencies + usize::from(geometry.fixed_receivers().is_none());
    16.0 * layers as f64 * geometry.sources().len() as f64 * geometry.channels() as f64
}

impl FieldWriter {
    pub fn create(
        output: Output,
        nodes: &Nodes,
        geometry: &Geometry,
        component: Component,
        keep: Keep,
    ) -> Result<Self> {
        let mut writer = Writer::create(output)?;
        writer.frequency(nodes.frequency())?;
        let receivers = write_geometry(&mut writer, geometry, component, &["source", "receiver"])?;
        writer.bare_axis("node", nodes.points().len())?;
        writer.points("nodes", &["node"], Storage::Checked, nodes.points())?;
        writer.array("nodes/role", &["node"], "", Storage::Checked, nodes.roles())?;
        let on_nodes = keep
            .nodes
            .then(|| wavefields(&mut writer, "nodes/pressure", &["source", "node"], Storage::CheckedRows))
            .transpose()?;
        let on_grid = |grid| {
            let [x, z] = model::coordinates(grid);
            writer.axis("grid/x", &x, "m")?;
            writer.axis("grid/z", &z, "m")?;
            wavefields(&mut writer, "grid/pressure", &["source", "grid/x", "grid/z"], Storage::Checked)
        };
        let grid = keep.grid.map(on_grid).transpose()?;
        Ok(Self { receivers, nodes: on_nodes, grid, writer, frequency: nodes.frequency(), keep })
    }

    pub fn write(&self, rows: &Rows) -> Result<()> {
        if let Some(dataset) = &self.receivers {
            self.writer.fill(dataset, &[rows.first_source], &rows.receivers)?;
        }
        // Wavefields fill disks, and single precision is far finer than their error.
        if let Some(dataset) = &self.nodes {
            let mut narrow = Vec::new();
            for (source, row) in (rows.first_source..).zip(rows.nodes.chunks(dataset.shape()[1])) {
                narrow.clear();
                narrow.extend(row.iter().map(|value| Complex32::new(value.re as f32, value.im as f32)));
                self.writer.fill(dataset, &[source], &narrow)?;
            }
        }
        self.grid.as_ref().map_or(Ok(()), |dataset| self.writer.fill(dataset, &[rows.first_source], &rows.grid))
    }

    /// Returns the file's size in bytes.
    pub fn finish(self, provenance: Provenance, diagnostics: Diagnostics) -> Result<u64> {
        let Diagnostics { estimated_error, condition_number } = diagnostics;
        for (name, value) in [("estimated_error", estimated_error), ("condition_number", condition_number)] {
            value.map_or(Ok(()), |value| self.writer.number(name, value))?;
        }
        let record =
            provenance.record(Kind::Field, self.writer.output(), &[self.frequency], self.keep.grid, diagnostics)?;
        drop((self.receivers, self.nodes, self.grid));
        self.writer.finish(&record)
    }
}

pub struct DataWriter {
    receivers: Option<Dataset>,
    writer: Writer,
    frequencies: Vec<Frequency>,
}

impl DataWriter {
    /// All the frequencies share one damping. `pipeline` is the text of the run's file.
    pub fn create(
        output: Output,
        frequencies: &[Frequency],
        geometry: &Geometry,
        component: Component,
        pipeline: &str,
    ) -> Result<Self> {
        let mut writer = Writer::create(output)?;
        writer.text("/", "pipeline", pipeline)?;
        writer.axis("frequency", &frequencies.iter().map(|frequency| frequency.hz).collect::<Vec<_>>(), "Hz")?;
        writer.number("damping", frequencies[0].damping)?;
        let receivers = write_geometry(&mut writer, geometry, component, &["frequency", "source", "receiver"])?;
        Ok(Self { receivers, writer, frequencies: frequencies.to_vec() })
    }

    /// `values` is `[source][channel]`.
    pub fn write(&self, frequency: usize, first_source: usize, values: &[Complex64]) -> Result<()> {
        self.receivers.as_ref().map_or(Ok(()), |dataset| self.writer.fill(dataset, &[frequency, first_source], values))
    }

    /// Returns the file's size in bytes.
    pub fn finish(self, provenance: Provenance, diagnostics: Diagnostics) -> Result<u64> {
        let record = provenance.record(Kind::Data, self.writer.output(), &self.frequencies, None, diagnostics)?;
        drop(self.receivers);
        self.writer.finish(&record)
    }
}

impl Provenance<'_> {
    fn record(
        self,
        kind: Kind,
        output: &Output,
        frequencies: &[Frequency],
        grid: Option<Grid>,
        diagnostics: Diagnostics,
    ) -> Result<Record> {
        let stages: Vec<&Origin> = std::iter::once(self.model).chain(self.weights).collect();
        let mut inputs = stages.iter().map(|stage| stage.seen_from(output.folder())).collect::<Result<Vec<_>>>()?;
        inputs.extend(Input::of_files(self.tables, output.folder())?);
        let details = Details {
            frequencies: frequencies.to_vec(),
            model_grid: self.model_grid,
            grid,
            key: self.key,
            diagnostics,
        };
        Ok(Record::new(kind, &self.history, inputs, &details))
    }
}

/// Writes the positions, and returns the receivers' empty dataset on `axes`.
fn write_geometry(
    writer: &mut Writer,
    geometry: &Geometry,
    component: Component,
    axes: &[&str],
) -> Result<Option<Dataset>> {
    write_positions(writer, geometry)?;
    (geometry.channels() > 0)
        .then(|| values::<Complex64>(writer, names(component).dataset, component, axes, Storage::CheckedRows))
        .transpose()
}

pub(super) fn write_positions(writer: &mut Writer, geometry: &Geometry) -> Result<()> {
    let (sources, channels) = (geometry.sources(), geometry.channels());
    writer.axis("source", &(0..sources.len() as i64).collect::<Vec<_>>(), "")?;
    writer.points("sources", &["source"], Storage::Checked, sources)?;
    if channels == 0 {
        return Ok(());
    }
    writer.axis("receiver", &(0..channels as i64).collect::<Vec<_>>(), "")?;
    match geometry.fixed_receivers() {
        Some(points) => writer.points("receivers", &["receiver"], Storage::Checked, points),
        None => write_moving_receivers(writer, geometry),
    }
}

fn write_moving_receivers(writer: &mut Writer, geometry: &Geometry) -> Result<()> {
    for (axis, path) in ["receivers/x", "receivers/z"].into_iter().enumerate() {
        let dataset = writer.empty::<f64>(path, &["source", "receiver"], "m", Storage::CheckedRows)?;
        for shot in 0..geometry.sources().len() {
            let mut row: Vec<f64> = geometry.receivers(shot).iter().map(|point: &Point| point[axis]).collect();
            row.resize(geometry.channels(), f64::NAN);
            writer.fill(&dataset, &[shot], &row)?;
        }
    }
    Ok(())
}

fn wavefields(writer: &mut Writer, path: &str, axes: &[&str], storage: Storage) -> Result<Dataset> {
    values::<Complex32>(writer, path, Component::Pressure, axes, storage)
}

fn values<T: hdf5::H5Type>(
    writer: &mut Writer,
    path: &str,
    component: Component,
    axes: &[&str],
    storage: Storage,
) -> Result<Dataset> {
    let dataset = writer.empty::<T>(path, axes, names(component).units, storage)?;
    // The CF convention by which xarray pairs values with their positions.
    writer.text(path, "coordinates", "x z")?;
    Ok(dataset)
}
