//! The paper's local solvers for J w = b (its section 4): LDL^T, and diagonal increments, plain or iterated.
//!
//! J is the Gram matrix of the harmonics at a stencil's members. Its factors come from Gram-Schmidt on the harmonics
//! themselves: forming J would square their condition number, and lose every eigenvalue below 1e-16.

use crate::local::Scalar;
use crate::settings::{LocalCondition, LocalSolver, Scheme, WeightSettings};

/// The paper's number of ITMDI iterations.
const ITERATIONS: usize = 15;
/// The paper's formula for beta goes negative when J is better conditioned than the target. This is about the square
/// of the rounding error, below which an eigenvalue means nothing.
const LEAST_BETA: f64 = 1e-30;
/// The paper measures condition numbers in double precision, where they stall about here.
const LARGEST_MEASURABLE: f64 = 1e18;
const POWER_STEPS: usize = 8;
/// Rows on edges freeze the wavenumber. Above this their weights grow, and magnify what that leaves out.
const EDGE_CONDITION: f64 = 1e8;

/// How the local systems are solved.
#[derive(Clone, Copy)]
pub(crate) struct Regularisation {
    pub solver: LocalSolver,
    pub target: LocalCondition,
    /// Whether the increment grows with distance, which keeps the weights near the centre, where the frozen
    /// wavenumber holds. The paper's is the same for every member.
    pub graded: bool,
}

impl Regularisation {
    pub fn on_edges(settings: &WeightSettings) -> Self {
        Self::inside(settings).unwrap_or(Self {
            solver: settings.local_solver.unwrap_or(LocalSolver::Mdi),
            target: settings.local_condition.unwrap_or(LocalCondition::Value(EDGE_CONDITION)),
            graded: true,
        })
    }

    /// For interior rows, if every row is to be the paper's own.
    pub fn inside(settings: &WeightSettings) -> Option<Self> {
        let chosen = settings.local_solver.is_some() || settings.local_condition.is_some();
        (settings.scheme == Scheme::Paper && chosen).then(|| Self {
            solver: settings.local_solver.unwrap_or(LocalSolver::Mdi),
            target: settings.local_condition.unwrap_or(LocalCondition::Smooth),
            graded: false,
        })
    }
}

/// J + diag(beta) = U^H D U for one stencil, as `Q U` of the harmonics stacked on diag(sqrt(beta)).
#[derive(Default)]
pub(super) struct Gram<T> {
    /// The condition numbers of J, and of J after its diagonal is raised.
    pub conditions: [f64; 2],
    beta: Vec<f64>,
    /// The orthogonal columns of Q, as `[member][harmonic, then member]`.
    q: Vec<T>,
    /// Unit upper triangular, as `[column][row]`.
    u: Vec<T>,
    d: Vec<f64>,
    harmonics: usize,
    iterations: usize,
}

impl<T: Scalar> Gram<T> {
    /// `psi` is `[member][harmonic]`. Each member's increment is beta times its entry in `shares`.
    pub fn factor(&mut self, psi: &[T], shares: &[f64], solver: LocalSolver, target: LocalCondition) {
        let size = shares.len();
        self.harmonics = psi.len() / size;
        self.iterations = if solver == LocalSolver::Itmdi { ITERATIONS } else { 0 };
        self.beta.clear();
        self.beta.resize(size, LEAST_BETA);
        self.orthogonalise(psi);
        let (largest, smallest) = (self.spectral_radius(Self::multiply), self.spectral_radius(Self::divide).recip());
        self.conditions = [largest / smallest; 2];
        if solver != LocalSolver::Ldlt {
            let wanted = target.value(size, self.conditions[0].min(LARGEST_MEASURABLE));
            let beta = ((largest - wanted * smallest) / (wanted - 1.0)).max(0.0);
            self.conditions[1] = (largest + beta) / (smallest + beta);
            self.beta.iter_mut().zip(shares).for_each(|(increment, share)| *increment += beta * share);
            self.orthogonalise(psi);
        }
    }

    /// The row of the wave equation: J^-1 e_1, scaled to 1 at the centre.
    pub fn annihilator(&self) -> Vec<T> {
        let mut row = vec![T::zero(); self.d.len()];
        for _ in 0..=self.iterations {
            row.iter_mut().zip(&self.beta).for_each(|(weight, &beta)| *weight *= beta);
            row[0] += T::one();
            self.divide(&mut row);
        }
        let scale = row[0].recip();
        row.iter_mut().for_each(|weight| *weight = *weight * scale);
        row[0] = T::one();
        row
    }

    /// The weights of an operator, given what it makes of each harmonic at the centre.
    pub fn weights(&self, values: &[T]) -> Vec<T> {
        let mut row = vec![T::zero(); self.d.len()];
        for _ in 0..=self.iterations {
            let increments = row.iter().zip(&self.beta).map(|(&weight, beta)| weight * beta.sqrt());
            let mut side: Vec<T> = values.iter().copied().chain(increments).collect();
            for ((weight, column), &pivot) in row.iter_mut().zip(self.q.chunks_exact(side.len())).zip(&self.d) {
                *weight = project_out(column, pivot, &mut side);
            }
            self.back_substitute(&mut row);
        }
        row
    }

    fn orthogonalise(&mut self, psi: &[T]) {
        let (size, harmonics) = (self.beta.len(), self.harmonics);
        let height = harmonics + size;
        self.q.clear();
        self.q.resize(size * height, T::zero());
        self.u.resize(size * size, T::zero());
        self.d.clear();
        for j in 0..size {
            let (earlier, column) = self.q[..(j + 1) * height].split_at_mut(j * height);
            column[..harmonics].copy_from_slice(&psi[j * harmonics..][..harmonics]);
            column[harmonics + j] = self.beta[j].sqrt().into();
            for (i, other) in earlier.chunks_exact(height).enumerate() {
                self.u[j * size + i] = project_out(&other[..=harmonics + i], self.d[i], column);
            }
            self.d.push(dot(column, column).re());
        }
    }

    /// The entries of U above the diagonal in column `j`.
    fn above(&self, j: usize) -> &[T] {
        &self.u[j * self.d.len()..][..j]
    }

    fn back_substitute(&self, x: &mut [T]) {
        for j in (1..x.len()).rev() {
            let known = x[j];
            x.iter_mut().zip(self.above(j)).for_each(|(x, &u)| *x -= u * known);
        }
    }

    /// Multiplies by the inverse of the factored matrix.
    fn divide(&self, x: &mut [T]) {
        for j in 1..x.len() {
            let earlier = dot(self.above(j), &x[..j]);
            x[j] -= earlier;
        }
        x.iter_mut().zip(&self.d).for_each(|(x, pivot)| *x *= pivot.recip());
        self.back_substitute(x);
    }

    /// Multiplies by the factored matrix.
    fn multiply(&self, x: &mut [T]) {
        for j in 1..x.len() {
            let known = x[j];
            x.iter_mut().zip(self.above(j)).for_each(|(x, &u)| *x += u * known);
        }
        x.iter_mut().zip(&self.d).for_each(|(x, &pivot)| *x *= pivot);
        for j in (1..x.len()).rev() {
            let earlier = dot(self.above(j), &x[..j]);
            x[j] += earlier;
        }
    }

    /// By the power method, from a start that shares no symmetry with a lattice.
    fn spectral_radius(&self, apply: impl Fn(&Self, &mut [T])) -> f64 {
        let mut x: Vec<T> = (0..self.d.len()).map(|j| (1.0 + (j * j % 7) as f64).into()).collect();
        let mut length = 1.0_f64;
        for _ in 0..POWER_STEPS {
            x.iter_mut().for_each(|x| *x *= length.recip());
            apply(self, &mut x);
            length = dot(&x, &x).re().sqrt();
        }
        length
    }
}

/// a^H b. Four sums let the compiler use vector instructions.
#[inline(always)]
fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    let ((a_quads, a_rest), (b_quads, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = [T::zero(); 4];
    for (a, b) in a_quads.iter().zip(b_quads) {
        (0..4).for_each(|lane| sums[lane] += a[lane].conj() * b[lane]);
    }
    a_rest.iter().zip(b_rest).fold(sums[0] + sums[1] + sums[2] + sums[3], |sum, (a, &b)| sum + a.conj() * b)
}

/// Takes from `vector` its part along `column`, whose squared length is `pivot`, and returns that part's size.
#[inline(always)]
fn project_out<T: Scalar>(column: &[T], pivot: f64, vector: &mut [T]) -> T {
    let part = dot(column, vector) * pivot.recip();
    vector.iter_mut().zip(column).for_each(|(value, &along)| *value -= part * along);
    part
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    /// Two members, for which J = diag(1, 1e-8).
    fn diagonal(solver: LocalSolver, target: LocalCondition) -> Gram<f64> {
        let mut gram = Gram::default();
        gram.factor(&[1.0, 0.0, 0.0, 1e-4], &[1.0; 2], solver, target);
        gram
    }

    #[test]
    fn each_rule_reaches_its_condition_number() {
        let root = 2.0_f64.sqrt();
        for (target, wanted) in [
            (LocalCondition::Rough, 10.0_f64.powf(1.0 + root)),
            (LocalCondition::Fraction(1e-4), 1e4),
            (LocalCondition::Value(1e6), 1e6),
            // 10^(7 + sqrt 2) is more than J's own, so J is left alone.
            (LocalCondition::Smooth, 1e8),
        ] {
            let gram = diagonal(LocalSolver::Mdi, target);
            assert!((gram.conditions[0] / 1e8 - 1.0).abs() < 1e-9);
            assert!((gram.d[0] / gram.d[1] / wanted - 1.0).abs() < 1e-9, "{target:?}");
        }
    }

    #[test]
    fn the_solvers_leave_the_errors_of_the_papers_bounds() {
        let beta = (1.0 - 1e7 * 1e-8) / (1e7 - 1.0);
        let ratio: f64 = beta / (1e-8 + beta);
        for (solver, error) in
            [(LocalSolver::Ldlt, 0.0), (LocalSolver::Mdi, ratio), (LocalSolver::Itmdi, ratio.powi(16))]
        {
            let weight = diagonal(solver, LocalCondition::Value(1e7)).weights(&[0.0, 1e-4])[1];
            assert!((1.0 - weight - error).abs() < 1e-9, "{solver:?}");
        }
    }

    #[test]
    fn the_factors_are_those_of_the_raised_gram_matrix() {
        let (size, harmonics) = (6, 5);
        let psi: Vec<_> = (0..size * harmonics).map(|i| Complex64::cis((i * i) as f64)).collect();
        let mut gram = Gram::default();
        gram.factor(&psi, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], LocalSolver::Mdi, LocalCondition::Value(100.0));
        let row = gram.annihilator();
        let members: Vec<_> = psi.chunks(harmonics).collect();
        for j in 1..size {
            let product: Complex64 = (0..size).map(|l| dot(members[j], members[l]) * row[l]).sum();
            assert!((product + gram.beta[j] * row[j]).norm() < 1e-12);
        }
    }
}
