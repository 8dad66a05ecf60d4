//! An estimate of the condition number.

use num_complex::Complex64;

use crate::{Factors, Result};

impl Factors {
    /// The 1-norm condition number by Hager's method with Higham's safeguard, as in LAPACK's `zlacn2`.
    /// It is a lower bound, nearly always within a factor of three.
    pub fn condition_number(&self) -> Result<f64> {
        const STEPS: usize = 5;
        let matrix = &self.system.matrix;
        let size = matrix.size();
        let one_norm = |vector: &[Complex64]| vector.iter().map(|value| value.norm()).sum::<f64>();

        // Climbs from column to column of the inverse along the gradient of |A^-1 x|.
        let mut trial = vec![Complex64::from(1.0 / size as f64); size];
        let mut inverse_norm = 0.0;
        for _ in 0..STEPS {
            let image = self.correction(&trial, 1, false)?;
            match one_norm(&image) {
                norm if !norm.is_finite() => return Ok(f64::INFINITY),
                norm if norm <= inverse_norm => break,
                norm => inverse_norm = norm,
            }
            let signs: Vec<_> = image.iter().map(|value| Complex64::cis(-value.arg())).collect();
            let gradient = self.correction(&signs, 1, true)?;
            let steepest = (0..size).max_by(|&a, &b| gradient[a].norm_sqr().total_cmp(&gradient[b].norm_sqr()));
            trial.fill(Complex64::ZERO);
            trial[steepest.unwrap_or(0)] = Complex64::ONE;
        }
        let alternating = |row: usize| Complex64::from((1.0 + row as f64 / size as f64) * [1.0, -1.0][row % 2]);
        let trial: Vec<_> = (0..size).map(alternating).collect();
        let inverse_norm = inverse_norm.max(one_norm(&self.correction(&trial, 1, false)?) / one_norm(&trial));

        let mut column_sums = vec![0.0; size];
        for (&column, value) in matrix.columns().iter().zip(matrix.values()) {
            column_sums[column as usize] += value.norm();
        }
        Ok(inverse_norm * column_sums.into_iter().fold(0.0, f64::max))
    }
}
