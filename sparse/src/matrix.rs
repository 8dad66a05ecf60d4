//! A square complex matrix in compressed rows.

use num_complex::Complex64;
use rayon::prelude::*;

use crate::{Error, Result};

/// A square sparse matrix, checked once so that nothing later has to.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<Complex64>,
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
        let is_bad = |(&column, value): (&u32, &Complex64)| column as usize >= size || !value.is_finite();
        if let Some(entry) = columns.par_iter().zip(&values).with_min_len(1 << 16).position_first(is_bad) {
            let row = starts.partition_point(|&start| start <= entry) - 1;
            let (column, value) = (columns[entry], values[entry]);
            return refuse(match value.is_finite() {
                true => format!("row {row} names column {column}, but there are only {size}"),
                false => format!("row {row} holds {value} in column {column}"),
            });
        }
        Ok(Self { starts, columns, values })
    }

    /// The number of rows, which is also that of columns.
    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    pub fn columns(&self) -> &[u32] {
        &self.columns
    }

    pub fn values(&self) -> &[Complex64] {
        &self.values
    }

    /// Tells whether an analysis belongs to this pattern.
    pub(crate) fn pattern_hash(&self) -> u64 {
        let row_hash = |row: usize| {
            let squares = self.row(row).0.iter().map(|&column| (u64::from(column) + 1).pow(2));
            let sum = squares.fold(row as u64, u64::wrapping_add).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            (sum ^ (sum >> 32)).wrapping_mul(2 * row as u64 + 1)
        };
        (0..self.size()).into_par_iter().with_min_len(4096).map(row_hash).reduce(|| 0, u64::wrapping_add)
    }

    /// One row's columns and values.
    #[inline]
    pub fn row(&self, row: usize) -> (&[u32], &[Complex64]) {
        let entries = self.starts[row]..self.starts[row + 1];
        (&self.columns[entries.clone()], &self.values[entries])
    }
}
