//! Reads what `solve` and `run` computed: field files and data files.

use std::path::Path;

use num_complex::Complex32;
use numerics::{Complex64, Component, Frequency, Grid, Point};
use serde::{Deserialize, Serialize};

use super::model::{self, ModelFile};
use super::reader::Reader;
use super::record::Kind;
use crate::component::names;
use crate::error::{Result, bail, ensure};

/// The first input of both kinds is the model.
#[derive(Serialize, Deserialize)]
pub(super) struct Details {
    pub frequencies: Vec<Frequency>,
    pub model_grid: Grid,
    pub grid: Option<Grid>,
    /// In a run: the hash of everything that the result depends on.
    pub key: Option<String>,
    pub diagnostics: Diagnostics,
}

/// What `--check` and `--condition` found.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Diagnostics {
    pub estimated_error: Option<f64>,
    pub condition_number: Option<f64>,
}

impl Diagnostics {
    /// The larger of each figure.
    pub fn or_worse(self, other: Self) -> Self {
        let larger = |a: Option<f64>, b: Option<f64>| a.into_iter().chain(b).reduce(f64::max);
        Self {
            estimated_error: larger(self.estimated_error, other.estimated_error),
            condition_number: larger(self.condition_number, other.condition_number),
        }
    }
}

/// An open field or data file. Pressures are read one source at a time.
pub struct Results {
    reader: Reader,
    details: Details,
    sources: Vec<Point>,
    channels: usize,
    fixed_receivers: bool,
    component: Component,
}

impl Results {
    pub fn open(path: &Path) -> Result<Self> {
        let reader = Reader::open(path, &[Kind::Field, Kind::Data])?;
        let details: Details = reader.details()?;
        let sources = reader.points("sources", &[])?;
        let shape = if reader.has("receivers") { reader.shape("receivers/x")? } else { vec![0] };
        let channels = shape.last().copied().unwrap_or(0);
        let component = if reader.has(names(Component::Vz).dataset) { Component::Vz } else { Component::Pressure };
        let results = Self { reader, details, component, sources, channels, fixed_receivers: shape.len() == 1 };
        results.check_shapes()?;
        Ok(results)
    }

    fn check_shapes(&self) -> Result<()> {
        let (reader, sources) = (&self.reader, self.sources.len());
        if self.channels > 0 {
            let shape = [self.frequencies().len(), sources, self.channels];
            reader.expect_shape(self.dataset(), &shape[usize::from(self.kind() == Kind::Field)..])?;
        }
        if self.has_wavefields() {
            reader.expect_shape("nodes/pressure", &[sources, self.node_count()?])?;
        }
        self.grid().map_or(Ok(()), |grid| reader.expect_shape("grid/pressure", &[sources, grid.nx, grid.nz]))
    }

    pub fn kind(&self) -> Kind {
        self.reader.record().kind
    }

    pub fn history(&self) -> &[String] {
        &self.reader.record().history
    }

    /// A field file has one.
    pub fn frequencies(&self) -> &[Frequency] {
        &self.details.frequencies
    }

    pub fn key(&self) -> Option<&str> {
        self.details.key.as_deref()
    }

    pub fn diagnostics(&self) -> Diagnostics {
        self.details.diagnostics
    }

    pub fn sources(&self) -> &[Point] {
        &self.sources
    }

    pub fn model_grid(&self) -> Grid {
        self.details.model_grid
    }

    /// The model that was solved in, if it is still where it was, and unchanged.
    pub fn model(&self) -> Result<ModelFile> {
        model::read_input(&self.reader)
    }

    /// The most receivers that any source has.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// What the receivers recorded.
    pub fn component(&self) -> Component {
        self.component
    }

    fn dataset(&self) -> &'static str {
        names(self.component).dataset
    }

    /// Whether all sources share one set of receivers.
    pub fn has_fixed_receivers(&self) -> bool {
        self.fixed_receivers
    }

    pub fn receivers(&self, source: usize) -> Result<Vec<Point>> {
        self.require(self.channels > 0, "receivers", "--receivers", source)?;
        let mut points = self.reader.points("receivers", &[(!self.fixed_receivers).then_some(source)])?;
        points.retain(|point| !point[0].is_nan());
        Ok(points)
    }

    /// One value for each of [`Results::receivers`].
    pub fn receiver_values(&self, frequency: usize, source: usize) -> Result<Vec<Complex64>> {
        self.require(self.channels > 0, "receivers", "--receivers", source)?;
        let at = [Some(frequency), Some(source)];
        let mut values: Vec<Complex64> =
            self.reader.part(self.dataset(), &at[usize::from(self.kind() == Kind::Field)..])?;
        values.retain(|value| !value.is_nan());
        Ok(values)
    }

    /// A data file's `[frequency][channel]` for one source, with NaN past its last receiver.
    pub fn spectra(&self, source: usize) -> Result<Vec<Complex64>> {
        self.reader.part(self.dataset(), &[None, Some(source)])
    }

    /// A field file's `[source][channel]` for some sources.
    pub fn receiver_rows(&self, sources: std::ops::Range<usize>) -> Result<Vec<Complex64>> {
        self.reader.rows(self.dataset(), sources)
    }

    /// All of them, a few megabytes at a time, each with its first source.
    pub fn receiver_blocks(&self) -> impl Iterator<Item = Result<(usize, Vec<Complex64>)>> {
        let sources = if self.channels > 0 { self.sources.len() } else { 0 };
        let step = ((1 << 18) / self.channels.max(1)).max(1);
        (0..sources).step_by(step).map(move |first| Ok((first, self.receiver_rows(first..sources.min(first + step))?)))
    }

    /// Reads everything, so that every checksum is tested.
    pub fn check(&self) -> Result<()> {
        let mut sources = 0..self.sources.len();
        if self.channels > 0 {
            self.reader.points("receivers", &[])?;
        }
        if self.kind() == Kind::Data {
            return sources.filter(|_| self.channels > 0).try_for_each(|source| self.spectra(source).map(drop));
        }
        self.node_points()?;
        self.receiver_blocks().try_for_each(|block| block.map(drop))?;
        let wavefields: Vec<_> =
            ["nodes/pressure", "grid/pressure"].into_iter().filter(|path| self.reader.has(path)).collect();
        let read = |path, source| self.reader.part::<Complex32>(path, &[Some(source)]).map(drop);
        sources.try_for_each(|source| wavefields.iter().try_for_each(|path| read(path, source)))
    }

    pub fn node_count(&self) -> Result<usize> {
        Ok(self.reader.shape("nodes/x")?.iter().product())
    }

    pub fn node_points(&self) -> Result<Vec<Point>> {
        self.require_field()?;
        self.reader.points("nodes", &[])
    }

    pub fn has_wavefields(&self) -> bool {
        self.reader.has("nodes/pressure")
    }

    pub fn node_pressure(&self, source: usize) -> Result<Vec<Complex64>> {
        self.require_field()?;
        let fix = "no --no-wavefields (in a pipeline, `wavefields = true` under [solve])";
        self.require(self.has_wavefields(), "wavefields on nodes", fix, source)?;
        self.wavefield("nodes/pressure", source)
    }

    /// The grid of `--grid`.
    pub fn grid(&self) -> Option<Grid> {
        self.details.grid
    }

    /// `[x][z]`.
    pub fn grid_pressure(&self, source: usize) -> Result<Vec<Complex64>> {
        self.require_field()?;
        self.require(self.grid().is_some(), "wavefields on a grid", "--grid STEP", source)?;
        self.wavefield("grid/pressure", source)
    }

    fn wavefield(&self, path: &str, source: usize) -> Result<Vec<Complex64>> {
        // HDF5's own conversion of compounds is many times slower.
        let values: Vec<Complex32> = self.reader.part(path, &[Some(source)])?;
        Ok(values.iter().map(|value| Complex64::new(value.re.into(), value.im.into())).collect())
    }

    fn require_field(&self) -> Result<()> {
        if self.kind() == Kind::Data {
            bail!(
                "{} holds receiver data only; a run's wavefields are in fields/ beside it",
                self.reader.path().display()
            );
        }
        Ok(())
    }

    fn require(&self, present: bool, what: &str, option: &str, source: usize) -> Result<()> {
        let (name, sources) = (self.reader.path().display(), self.sources.len());
        ensure!(present, "{name} has no {what}; solve again with {option}");
        ensure!(source < sources, "{name} has no source {}; its sources are 1 to {sources}", source + 1);
        Ok(())
    }
}
