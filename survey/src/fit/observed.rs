//! What the receivers recorded.

use std::f64::consts::TAU;

use numerics::{Complex64, Frequency, Grid, Model, Point};

use crate::error::{Error, Result, require};
use crate::geometry::{Geometry, offset};

/// Recorded spectra, for the time factor exp(-i omega t).
#[derive(Clone, Debug, PartialEq)]
pub struct Observed {
    frequencies: Vec<Frequency>,
    values: Vec<Vec<Complex64>>,
}

impl Observed {
    /// `values` is `[frequency][shot * channels + channel]`, as in [`Data`](crate::Data). What is not finite counts as
    /// not recorded, and an exact zero as a dead trace. Both have weight 0.
    pub fn new(frequencies: Vec<Frequency>, values: Vec<Vec<Complex64>>) -> Result<Self> {
        let (given, wanted) = (values.len(), frequencies.len());
        require(wanted > 0 && given == wanted, Error::ObservedFrequencies { given, wanted })?;
        for (index, frequency) in frequencies.iter().enumerate() {
            Frequency::new(frequency.hz, frequency.damping)?;
            require(!frequencies[..index].contains(frequency), Error::RepeatedFrequency(frequency.hz))?;
        }
        Ok(Self { frequencies, values })
    }

    /// In the order in which they were given.
    pub fn frequencies(&self) -> &[Frequency] {
        &self.frequencies
    }

    /// Those of one frequency, as `[shot][channel]`.
    pub fn values(&self, frequency: usize) -> &[Complex64] {
        &self.values[frequency]
    }

    /// Refuses data of another shape than the geometry's.
    pub(crate) fn require_shape(&self, geometry: &Geometry) -> Result<()> {
        let (shots, channels) = (geometry.sources().len(), geometry.channels());
        require(channels > 0, Error::NoReceivers)?;
        let wrong = self.values.iter().map(Vec::len).find(|&given| given != shots * channels);
        wrong.map_or(Ok(()), |given| Err(Error::ObservedShape { given, shots, channels }))
    }

    /// Turns the records of point sources into those of the line sources that two dimensions have.
    ///
    /// The factor is sqrt(2 pi i r / k), the ratio of the two Green's functions far from the source, with k as at the
    /// source. Its phase is right for every arrival, and its size for those that go straight.
    pub fn as_from_line_sources(mut self, geometry: &Geometry, model: &Model) -> Result<Self> {
        self.require_shape(geometry)?;
        for (frequency, values) in self.frequencies.iter().zip(&mut self.values) {
            for ((source, receivers), values) in geometry.shots().zip(values.chunks_mut(geometry.channels())) {
                let per_metre = TAU * Complex64::I * speed_at(model, source) / frequency.omega();
                values
                    .iter_mut()
                    .zip(receivers)
                    .for_each(|(value, &at)| *value *= (per_metre * offset(source, at)).sqrt());
            }
        }
        Ok(self)
    }
}

pub(super) fn speed_at(model: &Model, point: Point) -> f64 {
    model.vp()[nearest_sample(model.grid(), point)].into()
}

pub(crate) fn nearest_sample(grid: Grid, [x, z]: Point) -> usize {
    let [i, j] = [((x - grid.x0) / grid.dx, grid.nx), ((z - grid.z0) / grid.dz, grid.nz)]
        .map(|(place, samples)| (place.round() as usize).min(samples - 1));
    i * grid.nz + j
}
