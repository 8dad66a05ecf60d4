//! The fit file: observed beside predicted data, and the sources that were estimated.

use std::path::Path;

use numerics::{Complex64, Component, Frequency, Point};
use serde::{Deserialize, Serialize};
use survey::{Fit, Geometry};

use super::Output;
use super::field::write_positions;
use super::reader::Reader;
use super::record::{Kind, Record};
use super::writer::{Storage, Writer};
use crate::error::Result;

const OBSERVED: &str = "receivers/observed";
const PREDICTED: &str = "receivers/predicted";
const FACTORS: &str = "sources/factor";

#[derive(Serialize, Deserialize)]
pub struct Details {
    pub frequencies: Vec<Frequency>,
    /// For each frequency: the size of the weighted residual over that of the weighted data.
    pub residuals: Vec<f64>,
    pub component: Component,
}

/// Each fit comes with its observed values.
pub fn write(
    output: Output,
    geometry: &Geometry,
    component: Component,
    fits: &[(&Fit, &[Complex64])],
    history: &[String],
) -> Result<u64> {
    let (frequencies, residuals): (Vec<_>, Vec<_>) =
        fits.iter().map(|(fit, _)| (fit.frequency, fit.residual())).unzip();
    let mut writer = Writer::create(output)?;
    writer.axis("frequency", &frequencies.iter().map(|frequency| frequency.hz).collect::<Vec<_>>(), "Hz")?;
    writer.number("damping", frequencies[0].damping)?;
    writer.array("residual", &["frequency"], "1", Storage::Checked, &residuals)?;
    write_positions(&mut writer, geometry)?;
    let axes = ["frequency", "source", "receiver"];
    let mut create = |name, axes| writer.empty::<Complex64>(name, axes, "", Storage::CheckedRows);
    let [observed, predicted, factors] =
        [create(OBSERVED, &axes)?, create(PREDICTED, &axes)?, create(FACTORS, &axes[..2])?];
    for (index, (fit, values)) in fits.iter().enumerate() {
        let shots = fit.predicted.chunks(geometry.channels()).zip(&fit.sources);
        let fired: Vec<Complex64> = shots.flat_map(|(values, a)| values.iter().map(move |value| a * value)).collect();
        writer.fill(&observed, &[index, 0], values)?;
        writer.fill(&predicted, &[index, 0], &fired)?;
        writer.fill(&factors, &[index], &fit.sources)?;
    }
    drop([observed, predicted, factors]);
    writer.finish(&Record::new(Kind::Fit, history, Vec::new(), &Details { frequencies, residuals, component }))
}

pub struct FitFile {
    reader: Reader,
    pub details: Details,
    /// Sources and channels.
    pub shape: [usize; 2],
}

impl FitFile {
    pub fn open(path: &Path) -> Result<Self> {
        let reader = Reader::open(path, &[Kind::Fit])?;
        let details: Details = reader.details()?;
        let count = |name| reader.shape(name).map(|shape| shape.last().copied().unwrap_or(0));
        let (frequencies, shape) = (details.frequencies.len(), [count("sources/x")?, count("receivers/x")?]);
        reader.expect_shape(FACTORS, &[frequencies, shape[0]])?;
        [OBSERVED, PREDICTED]
            .iter()
            .try_for_each(|name| reader.expect_shape(name, &[frequencies, shape[0], shape[1]]))?;
        Ok(Self { reader, details, shape })
    }

    pub fn receivers(&self, source: usize) -> Result<Vec<Point>> {
        let moves = self.reader.shape("receivers/x")?.len() > 1;
        let points = self.reader.points("receivers", &[moves.then_some(source)])?;
        Ok(points.into_iter().filter(|point| !point[0].is_nan()).collect())
    }

    /// One for each source.
    pub fn factors(&self, frequency: usize) -> Result<Vec<Complex64>> {
        self.reader.part(FACTORS, &[Some(frequency)])
    }

    /// The observed and the predicted values, of one source or of all.
    pub fn values(&self, frequency: usize, source: Option<usize>) -> Result<[Vec<Complex64>; 2]> {
        let at = [Some(frequency), source];
        Ok([self.reader.part(OBSERVED, &at)?, self.reader.part(PREDICTED, &at)?])
    }
}
