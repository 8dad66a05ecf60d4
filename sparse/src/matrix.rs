//! A square complex matrix in compressed rows.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use crate::{Error, Result};

/// A square sparse matrix, checked once so that nothing later has to.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    pattern: Arc<Pattern>,
    values: Vec<Complex64>,
}

#[derive(Debug, PartialEq, Eq)]
struct Pattern {
    /// First, so that patterns that differ are soon told apart.
    hash: u64,
    starts: Vec<usize>,
    columns: Vec<u32>,
}

impl Matrix {
    /// Row `i` holds `columns[starts[i]..starts[i + 1]]`, in any order. Entries that share a column add up.
    pub fn new(starts: Vec<usize>, columns: Vec<u32>, values: Vec<Complex64>) -> Result<Self> {
        let refuse = |cause: String| Err(Error::Malformed(cause));
        if starts.len() < 2 || starts.len() > i32::MAX as usize {
            return refuse(format!("it has {} rows, not 1 to 2^31 - 2", starts.len().saturating_sub(1)));
        }
        if columns.len() != values.len() {
            return refuse(format!("it has {} column numbers for {} values", columns.len(), values.len()));
        }
        let size = starts.len() - 1;
        if starts[0] != 0 || starts[size] != values.len() {
            return refuse(format!("its rows span entries {} to {} of {}", starts[0], starts[size], values.len()));
        }
        if let Some(row) = starts.windows(2).position(|pair| pair[0] > pair[1]) {
            return refuse(format!("row {row} ends before it starts"));
        }
        // Counting vectorises; the search for the place runs only on failure.
        let is_outside = |column: &u32| *column >= size as u32;
        if columns.iter().filter(|column| is_outside(column)).count() > 0 {
            let entry = columns.iter().position(is_outside).unwrap_or_default();
            let row = starts.partition_point(|&start| start <= entry) - 1;
            return refuse(format!("row {row} names column {}, but there are only {size}", columns[entry]));
        }
        Self::on(Arc::new(Pattern { hash: hash(&starts, &columns), starts, columns }), values)
    }

    /// Another matrix of the same pattern, which the two share.
    pub fn with_values(&self, values: Vec<Complex64>) -> Result<Self> {
        if values.len() != self.values.len() {
            return Err(Error::Malformed(format!("it has {} values for {} places", values.len(), self.values.len())));
        }
        Self::on(self.pattern.clone(), values)
    }

    fn on(pattern: Arc<Pattern>, values: Vec<Complex64>) -> Result<Self> {
        // Not `any`: a loop without an exit becomes vector instructions.
        let is_bad = |chunk: &[Complex64]| chunk.iter().fold(false, |bad, value| bad | !value.is_finite());
        if !values.par_chunks(1 << 14).any(is_bad) {
            return Ok(Self { pattern, values });
        }
        let entry = values.iter().position(|value| !value.is_finite()).unwrap_or_default();
        let row = pattern.starts.partition_point(|&start| start <= entry) - 1;
        Err(Error::Malformed(format!("row {row} holds {} in column {}", values[entry], pattern.columns[entry])))
    }

    /// Whether the two have the same columns in each row, in the same order.
    pub fn has_pattern_of(&self, other: &Self) -> bool {
        self.pattern == other.pattern
    }

    /// The same values on `other`'s copy of the pattern, if the two are equal.
    pub fn sharing_pattern_of(self, other: &Self) -> Self {
        if self.has_pattern_of(other) { Self { pattern: other.pattern.clone(), ..self } } else { self }
    }

    /// The number of rows, which is also that of columns.
    pub fn size(&self) -> usize {
        self.pattern.starts.len() - 1
    }

    pub fn starts(&self) -> &[usize] {
        &self.pattern.starts
    }

    pub fn columns(&self) -> &[u32] {
        &self.pattern.columns
    }

    pub fn values(&self) -> &[Complex64] {
        &self.values
    }

    /// Tells whether an analysis belongs to this pattern.
    pub(crate) fn pattern_hash(&self) -> u64 {
        self.pattern.hash
    }

    /// One row's columns and values.
    #[inline]
    pub fn row(&self, row: usize) -> (&[u32], &[Complex64]) {
        let entries = self.pattern.starts[row]..self.pattern.starts[row + 1];
        (&self.pattern.columns[entries.clone()], &self.values[entries])
    }
}

/// It does not depend on the order within a row.
fn hash(starts: &[usize], columns: &[u32]) -> u64 {
    let row_hash = |(row, ends): (usize, &[usize])| {
        let squares = columns[ends[0]..ends[1]].iter().map(|&column| (u64::from(column) + 1).pow(2));
        let sum = squares.fold(row as u64, u64::wrapping_add).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (sum ^ (sum >> 32)).wrapping_mul(2 * row as u64 + 1)
    };
    starts.par_windows(2).enumerate().with_min_len(4096).map(row_hash).reduce(|| 0, u64::wrapping_add)
}
