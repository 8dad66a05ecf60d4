//! A matrix with its ordering and its row scales.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use crate::dense::normaliser;
use crate::{Analysis, Error, Matrix, Result};

/// What is factored is D A, where the diagonal D brings each row's largest entry near one.
pub struct System {
    pub matrix: Arc<Matrix>,
    pub analysis: Arc<Analysis>,
    /// D, by row.
    pub scales: Vec<f64>,
}

const ROWS_PER_TASK: usize = 2048;

impl System {
    pub fn new(matrix: Arc<Matrix>, analysis: Arc<Analysis>) -> Result<Self> {
        if analysis.pattern != matrix.pattern_hash() {
            return Err(Error::Mismatch("the analysis was made for a matrix with another pattern".into()));
        }
        let scale = |row: usize| match matrix.row(row).1.iter().map(|&value| magnitude(value)).fold(0.0, larger) {
            0.0 => 0.0,
            largest => normaliser(largest),
        };
        let scales: Vec<f64> = (0..matrix.size()).into_par_iter().with_min_len(ROWS_PER_TASK).map(scale).collect();
        match scales.iter().position(|&scale| scale == 0.0) {
            Some(row) => Err(Error::EmptyRow(row)),
            None => Ok(Self { matrix, analysis, scales }),
        }
    }

    /// A x = b is solved as (D A) x = D b.
    pub fn side_scale(&self, row: usize, transpose: bool) -> f64 {
        if transpose { 1.0 } else { self.scales[row] }
    }

    /// A^T x = b is solved as (D A)^T y = b and x = D y.
    pub fn solution_scale(&self, position: u32, transpose: bool) -> f64 {
        if transpose { self.scales[self.analysis.order[position as usize] as usize] } else { 1.0 }
    }

    /// Subtracts A x or A^T x from `b`. Both hold `count` values a row.
    pub fn subtract_product(&self, b: &mut [Complex64], x: &[Complex64], count: usize, transpose: bool) {
        let subtract = |b: &mut [Complex64], value: Complex64, row: usize| {
            b.iter_mut().zip(&x[row * count..]).for_each(|(b, x)| *b -= value * x);
        };
        let entries = |row: usize| {
            let (columns, values) = self.matrix.row(row);
            columns.iter().map(|&column| column as usize).zip(values.iter().copied())
        };
        if transpose {
            for row in 0..self.matrix.size() {
                entries(row).for_each(|(column, value)| subtract(&mut b[column * count..][..count], value, row));
            }
        } else {
            b.par_chunks_mut(count).enumerate().with_min_len(ROWS_PER_TASK).for_each(|(row, b)| match b {
                [b] => *b -= entries(row).map(|(column, value)| value * x[column]).sum::<Complex64>(),
                _ => entries(row).for_each(|(column, value)| subtract(b, value, column)),
            });
        }
    }
}

/// Within a factor of 1.5 of the modulus, and never overflows.
pub fn magnitude(value: Complex64) -> f64 {
    larger(value.re.abs(), value.im.abs())
}

/// `f64::max` without its slow care for what is not a number.
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
