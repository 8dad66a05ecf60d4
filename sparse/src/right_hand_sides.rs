//! A block of right-hand sides, as the sweeps need it.

use std::ops::Range;

use num_complex::Complex64;

use crate::dense::normaliser;
use crate::memory::zeros;
use crate::system::{System, magnitude};
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub struct Entry {
    /// The row's position in the order of elimination.
    pub position: u32,
    pub side: u32,
    /// Scaled as its row of the matrix is.
    pub value: Complex64,
}

pub struct RightHandSides {
    /// The nonzeros, by position.
    entries: Vec<Entry>,
    /// For each side, a power of two near its largest entry. Dividing by it keeps single precision in range.
    sizes: Vec<f64>,
    transpose: bool,
}

impl RightHandSides {
    fn new(entries: Vec<Entry>, count: usize, transpose: bool) -> Self {
        let mut largest = vec![0.0_f64; count];
        for entry in &entries {
            largest[entry.side as usize] = largest[entry.side as usize].max(magnitude(entry.value));
        }
        Self { entries, sizes: largest.into_iter().map(|value| normaliser(value).recip()).collect(), transpose }
    }

    pub fn from_sparse(system: &System, sides: &[Vec<(u32, Complex64)>], transpose: bool) -> Result<Self> {
        let positions = &system.analysis.positions;
        let mut entries = Vec::with_capacity(sides.iter().map(Vec::len).sum());
        for (side, given) in (0..).zip(sides) {
            for &(row, value) in given {
                let Some(&position) = positions.get(row as usize).filter(|_| value.is_finite()) else {
                    let size = positions.len();
                    return Err(Error::Mismatch(format!(
                        "right-hand side {side} holds {value} in row {row} of {size}"
                    )));
                };
                entries.push(Entry { position, side, value: value * system.side_scale(row as usize, transpose) });
            }
        }
        entries.retain(|entry| entry.value != Complex64::ZERO);
        entries.sort_by_key(|entry| entry.position);
        Ok(Self::new(entries, sides.len(), transpose))
    }

    /// Takes the given `sides` from a block with `count` values a row.
    pub fn from_dense(
        system: &System,
        block: &[Complex64],
        count: usize,
        sides: Range<usize>,
        transpose: bool,
    ) -> Self {
        let mut entries = Vec::with_capacity(system.matrix.size() * sides.len());
        for (position, &row) in (0..).zip(&system.analysis.order) {
            let scale = system.side_scale(row as usize, transpose);
            let values = (0..).zip(&block[row as usize * count..][sides.clone()]);
            let nonzeros = values.filter(|&(_, &value)| value != Complex64::ZERO);
            entries.extend(nonzeros.map(|(side, value)| Entry { position, side, value: value * scale }));
        }
        Self::new(entries, sides.len(), transpose)
    }

    /// The given sides as `[row][side]`, without any scaling.
    pub fn to_dense(&self, system: &System, sides: Range<usize>) -> Result<Vec<Complex64>> {
        let mut block = zeros(system.matrix.size() * sides.len())?;
        for entry in self.entries.iter().filter(|entry| sides.contains(&(entry.side as usize))) {
            let row = system.analysis.order[entry.position as usize] as usize;
            block[row * sides.len() + entry.side as usize - sides.start] +=
                entry.value / system.side_scale(row, self.transpose);
        }
        Ok(block)
    }

    /// Weights that give every side a like share of a sum, in phases that follow no pattern a survey could have.
    pub fn mixing_weights(&self) -> Vec<Complex64> {
        let phase = |side: usize| (side * side) as f64 * std::f64::consts::SQRT_2;
        self.sizes.iter().enumerate().map(|(side, size)| Complex64::from_polar(size.recip(), phase(side))).collect()
    }

    /// The weighted sum of the sides, as one side.
    pub fn mix(&self, weights: &[Complex64]) -> Self {
        let sum = |row: &[Entry]| {
            let value = row.iter().map(|entry| entry.value * weights[entry.side as usize]).sum();
            Entry { position: row[0].position, side: 0, value }
        };
        Self::new(self.entries.chunk_by(|a, b| a.position == b.position).map(sum).collect(), 1, self.transpose)
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The entry's value over its side's size.
    pub fn scaled(&self, entry: &Entry) -> Complex64 {
        entry.value / self.sizes[entry.side as usize]
    }

    pub fn sizes(&self) -> &[f64] {
        &self.sizes
    }

    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    pub fn is_transposed(&self) -> bool {
        self.transpose
    }
}
