//! Shot gathers in HDF5, which holds any sample interval and any number of samples.

use hdf5::Dataset;
use numerics::Component;
use survey::{Geometry, Record};

use super::Output;
use super::field::write_positions;
use super::writer::{Storage, Writer};
use crate::component::names;
use crate::error::Result;

/// Writes `/time`, `/pressure[source, receiver, time]` or `/vz`, and the positions as a data file has them.
pub struct GatherWriter {
    traces: Dataset,
    writer: Writer,
}

impl GatherWriter {
    pub fn create(output: Output, geometry: &Geometry, record: Record, component: Component) -> Result<Self> {
        let mut writer = Writer::create(output)?;
        write_positions(&mut writer, geometry)?;
        let times: Vec<f64> = (0..record.samples()).map(|sample| sample as f64 * record.dt()).collect();
        writer.axis("time", &times, "s")?;
        let names = names(component);
        let (name, axes) = (names.dataset.trim_start_matches("receivers/"), ["source", "receiver", "time"]);
        Ok(Self { traces: writer.empty::<f32>(name, &axes, names.units, Storage::CheckedRows)?, writer })
    }

    /// A shot with fewer receivers than another is padded with NaN.
    pub fn write(&self, shot: usize, traces: &[Vec<f32>]) -> Result<()> {
        let mut samples = traces.concat();
        samples.resize(self.traces.shape()[1..].iter().product(), f32::NAN);
        self.writer.fill(&self.traces, &[shot], &samples)
    }

    /// Returns the file's size in bytes.
    pub fn finish(self, description: &str) -> Result<u64> {
        self.writer.text("/", "description", description)?;
        self.writer.finish_plain()
    }
}
