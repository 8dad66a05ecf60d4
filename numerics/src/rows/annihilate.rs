//! The one idea behind every row: the small vector that nearly annihilates a set of local solutions.
//!
//! The row r has a weight of 1 at the centre, and minimises |r Psi|^2 + sum beta_j |r_j|^2. Across a band it is a
//! polynomial in omega^2, known by its values at the anchors, and minimises the sum of that over the trial frequencies.
//! Rows that were fitted one by one would each be right but differ at random, and what lies between them would be wrong.

use crate::local::{Basis, LANES, Lanes, Reals, each};

/// The least-squares problems of some stencils, side by side. Matrices are stored whole by rows, but only their lower
/// triangles are used. Multiply-adds stay in `for` loops: a `for_each` that is not inlined loses the caller's vector
/// instructions, and calls a function for each number.
#[derive(Default)]
pub(super) struct NormalEquations<const PARTS: usize> {
    /// Of a stencil, without its centre.
    neighbours: usize,
    anchors: usize,
    /// One trial's products of the members' solutions, with the centre last.
    gram: Vec<Lanes<PARTS>>,
    /// For the unknowns `[neighbour][anchor]`, with the centre's products in a last row.
    matrix: Vec<Lanes<PARTS>>,
    /// `[anchor][anchor]`: what multiplies each neighbour's own share of the penalty.
    penalty: Vec<Reals>,
    factor: Vec<Lanes<PARTS>>,
    /// The weights, as `[neighbour][anchor]`.
    pub solution: Vec<Lanes<PARTS>>,
}

impl<const PARTS: usize> NormalEquations<PARTS> {
    #[inline(always)]
    pub fn start(&mut self, members: usize, anchors: usize) {
        (self.neighbours, self.anchors) = (members - 1, anchors);
        let size = self.neighbours * anchors + 1;
        self.gram.resize(members * members, Lanes::ZERO);
        self.matrix.resize(size * size, Lanes::ZERO);
        self.factor.resize(size * size, Lanes::ZERO);
        self.solution.resize(size - 1, Lanes::ZERO);
        self.penalty.clear();
        self.penalty.resize(anchors * anchors, [0.0; LANES]);
        if anchors > 1 {
            (0..size).for_each(|row| self.matrix[row * size..][..=row].fill(Lanes::ZERO));
        }
    }

    /// Adds one trial, at which the row is the sum of the anchors' times their `shares`. `beta` scales its penalty.
    #[inline(always)]
    pub fn add(&mut self, basis: &Basis<PARTS>, shares: &[f64], beta: Reals) {
        let (members, anchors) = (self.neighbours + 1, self.anchors);
        let solutions = |member: usize| &basis.values[(member + 1) % members * basis.count..][..basis.count];
        let gram = if anchors == 1 { &mut self.matrix } else { &mut self.gram };
        for column in 0..self.neighbours {
            for_products(solutions, column..members, solutions(column), |row, sum| gram[row * members + column] = sum);
        }
        for (index, penalty) in self.penalty.iter_mut().enumerate() {
            let share = shares[index / anchors] * shares[index % anchors];
            *penalty = each(|lane| penalty[lane] + share * beta[lane]);
        }
        if anchors == 1 {
            return;
        }
        let size = self.neighbours * anchors + 1;
        for (row, sums) in self.matrix.chunks_exact_mut(size).enumerate() {
            let (member, own) =
                if row + 1 == size { (self.neighbours, 1.0) } else { (row / anchors, shares[row % anchors]) };
            for (sums, product) in sums.chunks_exact_mut(anchors).zip(&self.gram[member * members..][..=member]) {
                for (sum, share) in sums.iter_mut().zip(shares) {
                    *sum = sum.plus_multiple(own * share, product);
                }
            }
        }
    }

    /// Solves by Cholesky's method. `penalties` holds each neighbour's own share of the penalty.
    #[inline(always)]
    pub fn solve(&mut self, penalties: &[Reals]) {
        let (anchors, size) = (self.anchors, self.solution.len() + 1);
        let Self { matrix, factor, penalty, solution, .. } = self;
        for column in 0..size - 1 {
            let (own, anchor) = (&penalties[column / anchors], column % anchors);
            let row = |row: usize| &factor[row * size..][..column];
            // `solution` holds the column until it is scaled.
            for_products(row, column..size - 1, row(column), |row, sum| {
                solution[row] = matrix[row * size + column].plus_multiple(-1.0, &sum);
            });
            let [last] = products([row(size - 1)], row(column));
            let last = matrix[(size - 1) * size + column].plus_multiple(-1.0, &last);
            for (value, penalty) in solution[column..].iter_mut().zip(&penalty[anchor * anchors..][anchor..anchors]) {
                value.0[0] = each(|lane| own[lane].mul_add(penalty[lane], value.0[0][lane]));
            }
            // In exact arithmetic the pivot is at least about the penalty. The diagonal keeps the inverse of its root.
            let least = each(|lane| 0.1 * own[lane] * penalty[anchor * (anchors + 1)][lane]);
            let pivot = solution[column].0[0];
            let inverse = each(|lane| if pivot[lane] > least[lane] { pivot[lane] } else { least[lane] }.sqrt().recip());
            factor[column * (size + 1)] = Lanes::real(inverse);
            (column + 1..size - 1).for_each(|row| factor[row * size + column] = solution[row].times(&inverse));
            factor[(size - 1) * size + column] = last.times(&inverse);
        }
        self.substitute_back();
    }

    /// Solves the equations of one anchor again, for another `centre` of the same `basis`.
    #[inline(always)]
    pub fn solve_for(&mut self, basis: &Basis<PARTS>, centre: &Basis<PARTS>) {
        let Self { factor, solution, .. } = self;
        let (size, neighbour) = (solution.len() + 1, |n: usize| &basis.values[(n + 1) * basis.count..][..basis.count]);
        for_products(neighbour, 0..size - 1, &centre.values, |column, sum| solution[column] = sum.conj());
        let (rows, last) = factor.split_at_mut((size - 1) * size);
        for (column, row) in rows.chunks_exact(size).enumerate() {
            let [known] = products([&last[..column]], &row[..column]);
            last[column] = solution[column].plus_multiple(-1.0, &known).times(&row[column].0[0]);
        }
        self.substitute_back();
    }

    /// With the centre last, its row of the factor holds the forward substitution.
    #[inline(always)]
    fn substitute_back(&mut self) {
        let Self { factor, solution, .. } = self;
        let size = solution.len() + 1;
        let (rows, reduced) = factor.split_at((size - 1) * size);
        solution.copy_from_slice(&reduced[..size - 1]);
        for (unknown, row) in rows.chunks_exact(size).enumerate().rev() {
            let weight = solution[unknown].times(&each(|lane| -row[unknown].0[0][lane]));
            solution[unknown] = weight;
            let weight = weight.conj();
            for (sum, entry) in solution[..unknown].iter_mut().zip(row) {
                *sum = sum.plus_product(entry, &weight);
            }
        }
    }
}

/// Hands `take` the product of each of some rows with the conjugate of `other`. Several at once stay in registers.
#[inline(always)]
fn for_products<'a, const PARTS: usize>(
    row: impl Fn(usize) -> &'a [Lanes<PARTS>],
    rows: std::ops::Range<usize>,
    other: &[Lanes<PARTS>],
    mut take: impl FnMut(usize, Lanes<PARTS>),
) {
    let mut first = rows.start;
    while PARTS == 1 && first + 4 <= rows.end {
        let sums = products([row(first), row(first + 1), row(first + 2), row(first + 3)], other);
        (0..4).for_each(|n| take(first + n, sums[n]));
        first += 4;
    }
    while first + 2 <= rows.end {
        let sums = products([row(first), row(first + 1)], other);
        (0..2).for_each(|n| take(first + n, sums[n]));
        first += 2;
    }
    if first < rows.end {
        take(first, products([row(first)], other)[0]);
    }
}

#[inline(always)]
fn products<const PARTS: usize, const N: usize>(
    mut rows: [&[Lanes<PARTS>]; N],
    other: &[Lanes<PARTS>],
) -> [Lanes<PARTS>; N] {
    let mut sums = [Lanes::ZERO; N];
    for row in &mut rows {
        *row = &row[..other.len()];
    }
    for (index, other) in other.iter().enumerate() {
        for n in 0..N {
            sums[n] = sums[n].plus_product(&rows[n][index], other);
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    #[test]
    fn the_misfit_has_no_slope_along_any_weight() {
        let (members, count) = (11, 9);
        let value =
            |trial: usize, lane: usize, n: usize| Complex64::cis(((n + 100 * trial + 1000 * lane) as f64).powi(2));
        let own: Vec<Reals> = (1..members).map(|member| each(|lane| 0.1 * (member + lane) as f64)).collect();
        for trials in [vec![vec![1.0]], vec![vec![1.2, -0.2], vec![0.5, 0.5], vec![-0.3, 1.3]]] {
            let (anchors, mut equations) = (trials[0].len(), NormalEquations::<2>::default());
            equations.start(members, anchors);
            for (trial, shares) in trials.iter().enumerate() {
                let mut values = vec![Lanes::ZERO; members * count];
                for (n, lanes) in values.iter_mut().enumerate() {
                    (0..LANES).for_each(|lane| lanes.set(lane, value(trial, lane, n)));
                }
                equations.add(&Basis { count, values }, shares, [1.0 + trial as f64; LANES]);
            }
            equations.solve(&own);
            for (lane, unknown) in (0..LANES).flat_map(|lane| (0..own.len() * anchors).map(move |n| (lane, n))) {
                let slope = |(trial, shares): (usize, &Vec<f64>)| {
                    let weight = |member: usize| match member {
                        0 => Complex64::ONE,
                        _ => (0..anchors)
                            .map(|a| shares[a] * equations.solution[(member - 1) * anchors + a].get(lane))
                            .sum(),
                    };
                    let psi = |member: usize, solution: usize| value(trial, lane, member * count + solution);
                    let (member, beta) = (unknown / anchors + 1, (1.0 + trial as f64) * own[unknown / anchors][lane]);
                    let residual = |solution| (0..members).map(|m| weight(m) * psi(m, solution)).sum::<Complex64>();
                    let misfit: Complex64 = (0..count).map(|s| psi(member, s).conj() * residual(s)).sum();
                    shares[unknown % anchors] * (misfit + beta * weight(member))
                };
                assert!(trials.iter().enumerate().map(slope).sum::<Complex64>().norm() < 1e-11);
            }
        }
    }
}
