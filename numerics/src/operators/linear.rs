//! What every operator can do, and the sparse rows that most of them are.

use num_complex::Complex64;

use crate::error::{Mismatch, Result, require};

/// A linear map with its transpose. Modelling is [`Sampling`](crate::Sampling) of [`Solver`](crate::Solver) of
/// [`Injection`](crate::Injection).
pub trait Operator {
    /// The lengths of its result and of its argument.
    fn shape(&self) -> [usize; 2];

    /// Multiplies a vector.
    fn apply(&self, vector: &[Complex64]) -> Result<Vec<Complex64>>;

    /// Multiplies a vector by the transpose, which is not conjugated.
    fn apply_transposed(&self, vector: &[Complex64]) -> Result<Vec<Complex64>>;
}

pub(crate) fn require_length(vector: &[Complex64], wanted: usize) -> Result<()> {
    require(vector.len() == wanted, || Mismatch::Length { given: vector.len(), wanted }.into())
}

/// A sparse vector on the nodes, as (node, value).
pub(crate) type NodeWeights = Vec<(u32, Complex64)>;

/// The product of each of `rows` with a field on `nodes` nodes.
pub(super) fn gather(rows: &[NodeWeights], nodes: usize, field: &[Complex64]) -> Result<Vec<Complex64>> {
    require_length(field, nodes)?;
    Ok(rows.iter().map(|row| row.iter().map(|&(node, weight)| weight * field[node as usize]).sum()).collect())
}

/// The sum of `rows` times their amplitudes: the transpose of [`gather`].
pub(super) fn scatter(rows: &[NodeWeights], nodes: usize, amplitudes: &[Complex64]) -> Result<Vec<Complex64>> {
    require_length(amplitudes, rows.len())?;
    let mut field = vec![Complex64::ZERO; nodes];
    for (row, amplitude) in rows.iter().zip(amplitudes) {
        row.iter().for_each(|&(node, weight)| field[node as usize] += weight * amplitude);
    }
    Ok(field)
}
