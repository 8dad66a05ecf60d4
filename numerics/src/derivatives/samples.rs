//! From a change of the speeds to one of the squared wavenumbers at the model's samples, and the transpose.

use num_complex::Complex64;
use rayon::prelude::*;

use crate::discretisation::Discretisation;
use crate::problem::Problem;

pub(super) struct Samples<'a> {
    problem: &'a Discretisation,
    /// The samples that can change, unless all can.
    only: Option<&'a [bool]>,
}

impl<'a> Samples<'a> {
    pub fn new(problem: &'a Problem, only: Option<&'a [bool]>) -> Self {
        Self { problem: &problem.discretisation, only }
    }

    /// The changes of k^2.
    pub fn wavenumbers(&self, speeds: &[Complex64]) -> Vec<Complex64> {
        let mut changes = speeds.to_vec();
        self.for_each_column(&mut changes, |i, column| {
            self.hold(i, column);
            let ground = self.problem.model.first_below_ground(i);
            let continued = column[ground];
            column[..ground].fill(continued);
            self.scale(i, column);
        });
        changes
    }

    /// The transpose of [`Self::wavenumbers`].
    pub fn speeds(&self, mut wavenumbers: Vec<Complex64>) -> Vec<Complex64> {
        self.for_each_column(&mut wavenumbers, |i, column| {
            self.scale(i, column);
            let ground = self.problem.model.first_below_ground(i);
            let air: Complex64 = column[..ground].iter_mut().map(std::mem::take).sum();
            column[ground] += air;
            self.hold(i, column);
        });
        wavenumbers
    }

    /// `chosen`, with the samples in the air as the ones that they continue.
    pub fn with_air(&self, chosen: &[bool]) -> Vec<bool> {
        let mut chosen = chosen.to_vec();
        self.for_each_column(&mut chosen, |i, column| {
            let ground = self.problem.model.first_below_ground(i);
            let continued = column[ground];
            column[..ground].fill(continued);
        });
        chosen
    }

    fn for_each_column<T: Send>(&self, values: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
        values.par_chunks_mut(self.problem.model.grid().nz).enumerate().for_each(|(i, column)| work(i, column));
    }

    /// Multiplies by dk^2/dc = -2 k^2 / c.
    fn scale(&self, i: usize, column: &mut [Complex64]) {
        let (grid, speeds) = (self.problem.model.grid(), self.problem.model.vp());
        for (j, value) in column.iter_mut().enumerate().filter(|(_, value)| **value != Complex64::ZERO) {
            *value *=
                self.problem.medium.wavenumber2([grid.x(i), grid.z(j)]) * (-2.0 / f64::from(speeds[i * grid.nz + j]));
        }
    }

    fn hold(&self, i: usize, column: &mut [Complex64]) {
        let Some(only) = self.only.map(|only| &only[i * column.len()..]) else { return };
        column.iter_mut().zip(only).filter(|(_, free)| !**free).for_each(|(value, _)| *value = Complex64::ZERO);
    }
}
