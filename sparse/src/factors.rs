//! The factors, and solves whose accuracy is checked.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use num_complex::Complex64;
use rayon::prelude::*;

use crate::lu::{Lu, Progress};
use crate::right_hand_sides::RightHandSides;
use crate::system::{System, magnitude};
use crate::{Analysis, Error, Matrix, Result};

/// The relative error, in the 2-norm, above which a solution is never returned.
const ACCEPTABLE: f64 = 2e-4;
/// The trial solve's relative error up to which `Auto` keeps single precision. The margin spares later solves refinement.
const SINGLE_IS_ENOUGH: f64 = 1e-4;
/// The relative error above which a double-precision solution is refined.
const FULL_ACCURACY: f64 = 1e-10;
/// Right-hand sides that are held dense at one time.
const DENSE_SIDES: usize = 16;

/// The precision of the factors. Residuals are always in double precision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Precision {
    /// Single, unless a trial solve shows that solves would need refinement.
    #[default]
    Auto,
    /// Half the time and memory. Solutions have a relative error under about 2e-4.
    Single,
    /// Solutions have a relative error under about 1e-10, or as small as the matrix's condition allows.
    Double,
}

enum Stored {
    /// `gain` is the ratio of a trial solution's error to its residual. It turns later residuals into errors.
    Single {
        lu: Lu<f32>,
        gain: f64,
    },
    Double(Lu<f64>),
}

/// The LU factors of a matrix.
pub struct Factors {
    pub(crate) system: System,
    stored: Stored,
    refined_blocks: AtomicUsize,
}

impl Factors {
    /// One analysis serves every matrix of its pattern. `progress` starts again if `Auto` turns to double precision.
    pub fn new(matrix: Arc<Matrix>, analysis: Arc<Analysis>, precision: Precision, progress: Progress) -> Result<Self> {
        rayon::scope(|_| {
            let mut system = System::new(matrix, analysis)?;
            if precision != Precision::Double {
                let lu = Lu::new(&system, progress)?;
                let mut factors = Self::holding(system, Stored::Single { lu, gain: f64::INFINITY });
                let error = factors.calibrate()?;

                if error <= SINGLE_IS_ENOUGH || precision == Precision::Single {
                    return Ok(factors);
                }
                drop(factors.stored);
                system = factors.system;
            }
            let stored = Stored::Double(Lu::new(&system, progress)?);
            Ok(Self::holding(system, stored))
        })
    }

    fn holding(system: System, stored: Stored) -> Self {
        Self { system, stored, refined_blocks: AtomicUsize::new(0) }
    }

    /// The memory that the factors' values take.
    pub fn bytes(&self) -> usize {
        match &self.stored {
            Stored::Single { lu, .. } => 8 * lu.entries(),
            Stored::Double(lu) => 16 * lu.entries(),
        }
    }

    pub fn is_single(&self) -> bool {
        matches!(self.stored, Stored::Single { .. })
    }

    /// How many blocks of right-hand sides have failed their check and been refined, which is several times slower.
    pub fn refined_blocks(&self) -> usize {
        self.refined_blocks.load(Relaxed)
    }

    /// Solves for right-hand sides given as (row, value) pairs, which add up where rows repeat.
    /// Returns `[wanted row, or every row][right-hand side]`. The fewer rows are wanted, the less work is done.
    pub fn solve(&self, rhs: &[Vec<(u32, Complex64)>], wanted: Option<&[u32]>) -> Result<Vec<Complex64>> {
        self.solve_sparse(rhs, wanted, false)
    }

    /// The same with the matrix transposed, not conjugated.
    pub fn solve_transposed(&self, rhs: &[Vec<(u32, Complex64)>], wanted: Option<&[u32]>) -> Result<Vec<Complex64>> {
        self.solve_sparse(rhs, wanted, true)
    }

    fn solve_sparse(
        &self,
        rhs: &[Vec<(u32, Complex64)>],
        wanted: Option<&[u32]>,
        transpose: bool,
    ) -> Result<Vec<Complex64>> {
        let size = self.system.matrix.size();
        if let Some(row) = wanted.into_iter().flatten().find(|&&row| row as usize >= size) {
            return Err(Error::Mismatch(format!("row {row} is wanted, but there are only {size}")));
        }
        rayon::scope(|_| self.solve_checked(&RightHandSides::from_sparse(&self.system, rhs, transpose)?, wanted))
    }

    /// Replaces `[row][count right-hand sides]` by the solutions. The transpose is not conjugated.
    pub fn solve_dense(&self, block: &mut [Complex64], count: usize, transpose: bool) -> Result<()> {
        let size = self.system.matrix.size();
        if size.checked_mul(count) != Some(block.len()) {
            return Err(Error::Mismatch(format!(
                "{} values are not {count} right-hand sides of {size} rows",
                block.len()
            )));
        }
        if let Some(index) = block.iter().position(|value| !value.is_finite()) {
            let (side, row, value) = (index % count, index / count, block[index]);
            return Err(Error::Mismatch(format!("right-hand side {side} holds {value} in row {row} of {size}")));
        }
        rayon::scope(|_| {
            for group in groups(count) {
                let sides = RightHandSides::from_dense(&self.system, block, count, group.clone(), transpose);
                let solution = self.solve_checked(&sides, None)?;
                for (row, solved) in block.chunks_exact_mut(count).zip(solution.chunks_exact(group.len())) {
                    row[group.clone()].copy_from_slice(solved);
                }
            }
            Ok(())
        })
    }

    pub(crate) fn solve_unchecked(&self, sides: &RightHandSides, wanted: Option<&[u32]>) -> Result<Vec<Complex64>> {
        match &self.stored {
            Stored::Single { lu, .. } => lu.solve(&self.system, sides, wanted),
            Stored::Double(lu) => lu.solve(&self.system, sides, wanted),
        }
    }

    fn tolerance(&self) -> f64 {
        if self.is_single() { ACCEPTABLE } else { FULL_ACCURACY }
    }

    fn solve_checked(&self, sides: &RightHandSides, wanted: Option<&[u32]>) -> Result<Vec<Complex64>> {
        let mut result = self.solve_unchecked(sides, wanted)?;
        if result.is_empty() || self.is_accurate(sides, wanted, &result)? {
            return Ok(result);
        }
        self.refined_blocks.fetch_add(1, Relaxed);
        for group in groups(sides.count()) {
            let solution = self.solve_refined(sides, group.clone())?;
            for (index, row) in result.chunks_exact_mut(sides.count()).enumerate() {
                let node = wanted.map_or(index, |wanted| wanted[index] as usize);
                row[group.clone()].copy_from_slice(&solution[node * group.len()..][..group.len()]);
            }
        }
        Ok(result)
    }

    /// Checks a block for the price of one side: the solution for a mixture of the sides must have a small residual.
    /// If `result` lacks some rows, the mixture is solved at every row, and must agree with it at the others.
    fn is_accurate(&self, sides: &RightHandSides, wanted: Option<&[u32]>, result: &[Complex64]) -> Result<bool> {
        let weights = sides.mixing_weights();
        let mixture = sides.mix(&weights);
        let rows = result.par_chunks_exact(weights.len()).with_min_len(512);
        let mixed: Vec<_> = rows.map(|row| weighted_sum(row, &weights)).collect();
        let (solution, mismatch) = match wanted {
            None => (mixed, 0.0),
            Some(wanted) => {
                let solution = self.solve_unchecked(&mixture, None)?;
                let mismatch = norm(wanted.iter().zip(&mixed).map(|(&row, mixed)| mixed - solution[row as usize]));
                (solution, mismatch)
            }
        };
        let size = norm(solution.iter().copied());
        let allowed = self.tolerance() * size;
        if !size.is_finite() || !mismatch.is_finite() || mismatch > allowed {
            return Ok(false);
        }
        let residual = self.residual(&mixture, 0..1, &solution)?;
        if let (Stored::Single { gain, .. }, false) = (&self.stored, sides.is_transposed()) {
            // These sides may excite a mode that the trial missed. The size of their solution then shows it.
            let gain = gain.max(size / norm(mixture.entries().iter().map(|entry| entry.value)));
            if gain * self.scaled_norm(&residual) <= allowed {
                return Ok(true);
            }
        }
        Ok(norm(self.correction(&residual, 1, sides.is_transposed())?.into_iter()) <= allowed)
    }

    /// Solves for a few point sources, sets the gain, and returns the solution's relative error.
    fn calibrate(&mut self) -> Result<f64> {
        const SOURCES: usize = 8;
        let order = &self.system.analysis.order;
        let rows = (0..SOURCES).map(|source| order[(2 * source + 1) * order.len() / (2 * SOURCES)]);
        let side = rows.map(|row| (row, Complex64::from_polar(self.system.scales[row as usize].recip(), row.into())));
        let sides = RightHandSides::from_sparse(&self.system, &[side.collect()], false)?;
        let solution = self.solve_unchecked(&sides, None)?;
        let residual = self.residual(&sides, 0..1, &solution)?;
        let error = norm(self.correction(&residual, 1, false)?.into_iter());
        let measured = error / self.scaled_norm(&residual);
        if let Stored::Single { gain, .. } = &mut self.stored {
            *gain = measured;
        }
        Ok(error / norm(solution.into_iter()))
    }

    /// Iterative refinement of some of the sides, at every row, for as long as it helps.
    fn solve_refined(&self, sides: &RightHandSides, group: Range<usize>) -> Result<Vec<Complex64>> {
        let (count, transpose) = (group.len(), sides.is_transposed());
        let mut solution = self.correction(&sides.to_dense(&self.system, group.clone())?, count, transpose)?;
        let mut previous = f64::INFINITY;
        loop {
            let correction = self.correction(&self.residual(sides, group.clone(), &solution)?, count, transpose)?;
            solution.iter_mut().zip(&correction).for_each(|(value, change)| *value += change);
            let side_norm = |block: &[Complex64], side: usize| norm(block[side..].iter().step_by(count).copied());
            let errors =
                (0..count).map(|side| side_norm(&correction, side) / side_norm(&solution, side).max(f64::MIN_POSITIVE));
            let error = errors.map(|error| if error.is_nan() { f64::INFINITY } else { error }).fold(0.0, f64::max);
            if error <= self.tolerance() || error >= previous / 3.0 {
                return if error <= ACCEPTABLE {
                    Ok(solution)
                } else {
                    Err(Error::Inaccurate { error, single: self.is_single() })
                };
            }
            previous = error;
        }
    }

    fn residual(&self, sides: &RightHandSides, group: Range<usize>, solution: &[Complex64]) -> Result<Vec<Complex64>> {
        let mut residual = sides.to_dense(&self.system, group.clone())?;
        self.system.subtract_product(&mut residual, solution, group.len(), sides.is_transposed());
        Ok(residual)
    }

    /// The solutions for `[row][count right-hand sides]`, with no check of their accuracy. It is for estimates.
    pub fn solve_roughly(&self, block: &[Complex64], count: usize) -> Result<Vec<Complex64>> {
        let size = self.system.matrix.size();
        if size.checked_mul(count) != Some(block.len()) {
            return Err(Error::Mismatch(format!(
                "{} values are not {count} right-hand sides of {size} rows",
                block.len()
            )));
        }
        self.correction(block, count, false)
    }

    pub(crate) fn correction(&self, residual: &[Complex64], count: usize, transpose: bool) -> Result<Vec<Complex64>> {
        self.solve_unchecked(&RightHandSides::from_dense(&self.system, residual, count, 0..count, transpose), None)
    }

    fn scaled_norm(&self, residual: &[Complex64]) -> f64 {
        norm(residual.iter().zip(&self.system.scales).map(|(value, scale)| value * scale))
    }
}

fn groups(count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).step_by(DENSE_SIDES).map(move |first| first..count.min(first + DENSE_SIDES))
}

fn weighted_sum(values: &[Complex64], weights: &[Complex64]) -> Complex64 {
    let terms = values.iter().zip(weights);
    let add =
        |[re, im]: [Complex64; 2], (value, weight): (_, &Complex64)| [re + value * weight.re, im + value * weight.im];
    let [re, im] = terms.fold([Complex64::ZERO; 2], add);
    re + Complex64::I * im
}

/// The 2-norm, safe from overflow and underflow.
fn norm(values: impl Iterator<Item = Complex64> + Clone) -> f64 {
    let plain = values.clone().map(|value| value.norm_sqr()).sum::<f64>();
    if plain.is_normal() || plain.is_nan() {
        return plain.sqrt();
    }
    let largest = values.clone().map(magnitude).fold(f64::MIN_POSITIVE, f64::max);
    largest * values.map(|value| (value / largest).norm_sqr()).sum::<f64>().sqrt()
}

/// The peak memory of analysing and factoring a matrix of `size` rows of `stencil` entries, without the matrix itself.
/// `Auto` is counted as single precision, which is what it nearly always keeps.
pub fn estimate_bytes(size: f64, stencil: usize, precision: Precision) -> f64 {
    // Nested dissection of a square fills in proportion to N log N, and to the square of the separators' thickness.
    let entries = size * stencil as f64 * (1.6 * size.max(1.0).log2() - 9.0).max(4.0);
    entries * if precision == Precision::Double { 16.0 } else { 8.0 } + 200.0 * size
}
