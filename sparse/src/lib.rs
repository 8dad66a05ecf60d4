//! Sparse complex LU. Knows nothing of waves.

mod error;
mod matrix;

pub use error::{Error, Result};
use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet, linalg::solvers::Lu};
pub use matrix::Matrix;
use num_complex::Complex64;

pub struct Analysis;

impl Analysis {
    pub fn new(_: &Matrix, _: &[[f64; 2]]) -> Self {
        Self
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Precision {
    #[default]
    Auto,
    Single,
    Double,
}

pub struct Factors<'a> {
    matrix: &'a Matrix,
    lu: Lu<usize, Complex64>,
}

impl<'a> Factors<'a> {
    pub fn new(matrix: &'a Matrix, _: Analysis, _: Precision, progress: &(dyn Fn(f64) + Sync)) -> Result<Self> {
        let mut entries = Vec::new();
        for row in 0..matrix.size() {
            let (columns, values) = matrix.row(row);
            entries.extend(columns.iter().zip(values).map(|(&column, &value)| Triplet::new(row, column as usize, value)));
        }
        let copy = SparseColMat::try_new_from_triplets(matrix.size(), matrix.size(), &entries);
        let lu = copy.map_err(|error| Error::Malformed(error.to_string()))?.sp_lu();
        progress(1.0);
        Ok(Self { matrix, lu: lu.map_err(|error| Error::Malformed(error.to_string()))? })
    }

    pub fn bytes(&self) -> usize {
        estimate_bytes(self.matrix.size() as f64, 13, Precision::Double) as usize
    }

    pub fn is_single(&self) -> bool {
        false
    }

    pub fn solve(&self, rhs: &[Vec<(u32, Complex64)>], wanted: Option<&[u32]>) -> Result<Vec<Complex64>> {
        let count = rhs.len();
        let mut all = vec![Complex64::ZERO; count * self.matrix.size()];
        for (column, entries) in rhs.iter().enumerate() {
            entries.iter().for_each(|&(row, value)| all[row as usize * count + column] += value);
        }
        self.solve_dense(&mut all, count, false)?;
        Ok(match wanted {
            Some(rows) => rows.iter().flat_map(|&row| &all[row as usize * count..][..count]).copied().collect(),
            None => all,
        })
    }

    pub fn solve_dense(&self, block: &mut [Complex64], count: usize, transpose: bool) -> Result<()> {
        let mut view = faer::MatMut::from_row_major_slice_mut(block, self.matrix.size(), count);
        let solution = if transpose { self.lu.solve_transpose(&view) } else { self.lu.solve(&view) };
        view.copy_from(solution);
        Ok(())
    }

    pub fn condition_number(&self) -> Result<f64> {
        Err(Error::Mismatch("the condition number is not available yet".into()))
    }
}

pub fn estimate_bytes(size: f64, stencil: usize, precision: Precision) -> f64 {
    size * size.max(2.0).log2() * stencil as f64 * if precision == Precision::Double { 18.0 } else { 9.0 }
}
