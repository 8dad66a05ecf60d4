//! Test matrices, and faer's sparse LU as the independent solver.

use besselwave_sparse::{Analysis, Factors, Matrix, Precision};
use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use num_complex::Complex64;

pub type Row = Vec<(u32, Complex64)>;

/// A seeded linear congruential generator.
pub struct Random(pub u64);

impl Random {
    pub fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub fn below(&mut self, limit: usize) -> u32 {
        (self.unit() * limit as f64) as u32
    }

    pub fn complex(&mut self) -> Complex64 {
        Complex64::new(self.unit() - 0.5, self.unit() - 0.5)
    }

    pub fn block(&mut self, len: usize) -> Vec<Complex64> {
        (0..len).map(|_| self.complex()).collect()
    }
}

pub struct Problem {
    pub matrix: Matrix,
    pub points: Vec<[f64; 2]>,
}

impl Problem {
    pub fn new(rows: Vec<Row>, points: Vec<[f64; 2]>) -> Self {
        let mut starts = vec![0];
        rows.iter().for_each(|row| starts.push(starts[starts.len() - 1] + row.len()));
        let (columns, values) = rows.into_iter().flatten().unzip();
        Self { matrix: Matrix::new(starts, columns, values).unwrap(), points }
    }

    pub fn rows(&self) -> Vec<Row> {
        let entry = |index: usize| (self.matrix.columns()[index], self.matrix.values()[index]);
        self.matrix.starts().windows(2).map(|ends| (ends[0]..ends[1]).map(entry).collect()).collect()
    }

    /// Helmholtz-like rows on scattered nodes. A slab with a third of the speed has nine times the nodes, a disc has
    /// a thousand times the density, the top row is an identity and only a strip on the right absorbs.
    pub fn graded(across: usize, stencil: usize) -> Self {
        let mut random = Random(7);
        let mut points = Vec::new();
        for (i, j) in (0..3 * across).flat_map(|i| (0..2 * across).map(move |j| (i, j))) {
            let is_slow = (across / 2..across).contains(&j);
            if is_slow || (i % 3, j % 3) == (0, 0) {
                let jitter = if is_slow { 0.6 } else { 1.8 };
                points.push([i as f64 + jitter * random.unit(), j as f64 + jitter * random.unit()]);
            }
        }
        let scale = across as f64;
        let lightness = |[x, z]: [f64; 2]| if (x - scale).hypot(z - scale) < 0.4 * scale { 1e-3 } else { 1.0 };
        let row = |node: usize| {
            let [x, z] = points[node];
            if z < 1.8 {
                return vec![(node as u32, Complex64::ONE)];
            }
            let distance = |other: usize| (points[other][0] - x).powi(2) + (points[other][1] - z).powi(2);
            let mut nearest: Vec<usize> = (0..points.len()).collect();
            nearest.select_nth_unstable_by(stencil, |&a, &b| distance(a).total_cmp(&distance(b)));
            let others = nearest[..stencil].iter().filter(|&&other| other != node);
            let mut row: Row =
                others.map(|&other| (other as u32, (-lightness(points[other]) / distance(other)).into())).collect();
            let sum: Complex64 = row.iter().map(|entry| entry.1).sum();
            row.push((node as u32, -sum * Complex64::new(0.7, if x > 2.6 * scale { -0.2 } else { 0.0 })));
            row
        };
        Self::new((0..points.len()).map(row).collect(), points)
    }

    /// The five-point Laplacian on a square lattice, with the given diagonal in place of 4.
    pub fn lattice(nx: usize, nz: usize, diagonal: impl Fn(usize, usize) -> Complex64) -> Self {
        let nodes = || (0..nx).flat_map(|i| (0..nz).map(move |j| (i, j)));
        let row = |(i, j): (usize, usize)| {
            let around = [(i.wrapping_sub(1), j), (i + 1, j), (i, j.wrapping_sub(1)), (i, j + 1)];
            let inside = around.into_iter().filter(|&(i, j)| i < nx && j < nz);
            inside
                .map(|(i, j)| ((i * nz + j) as u32, -Complex64::ONE))
                .chain([((i * nz + j) as u32, diagonal(i, j))])
                .collect()
        };
        Self::new(nodes().map(row).collect(), nodes().map(|(i, j)| [i as f64, j as f64]).collect())
    }

    pub fn factor(&self, precision: Precision) -> Factors {
        self.factor_by(Analysis::new(&self.matrix, &self.points), precision).unwrap()
    }

    pub fn factor_by(&self, analysis: Analysis, precision: Precision) -> besselwave_sparse::Result<Factors> {
        Factors::new(self.matrix.clone().into(), analysis.into(), precision, &|_| std::ops::ControlFlow::Continue(()))
    }

    /// faer's solution for `[row][side]`.
    pub fn reference(&self, block: &[Complex64], transpose: bool) -> Vec<Complex64> {
        let size = self.matrix.size();
        let mut entries = Vec::new();
        for (row, values) in self.rows().into_iter().enumerate() {
            entries.extend(values.into_iter().map(|(column, value)| Triplet::new(row, column as usize, value)));
        }
        let lu = SparseColMat::try_new_from_triplets(size, size, &entries).unwrap().sp_lu().unwrap();
        let count = block.len() / size;
        let sides = faer::Mat::from_fn(size, count, |row, side| block[row * count + side]);
        let solution = if transpose { lu.solve_transpose(sides) } else { lu.solve(sides) };
        (0..block.len()).map(|index| solution[(index / count, index % count)]).collect()
    }

    /// Compares solves with the matrix and its transpose, in every precision, with faer's.
    pub fn assert_solved(&self) {
        let block = Random(3).block(3 * self.matrix.size());
        for transpose in [false, true] {
            let expected = self.reference(&block, transpose);
            for (precision, limit) in [(Precision::Double, 1e-9), (Precision::Auto, 2e-4), (Precision::Single, 2e-4)] {
                let mut solution = block.clone();
                self.factor(precision).solve_dense(&mut solution, 3, transpose).unwrap();
                let error = relative_error(&solution, &expected);
                assert!(error < limit, "{precision:?}, transpose {transpose}: error {error:e}");
            }
        }
    }
}

pub fn relative_error(found: &[Complex64], expected: &[Complex64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let difference: f64 = found.iter().zip(expected).map(|(a, b)| (a - b).norm_sqr()).sum();
    (difference / expected.iter().map(Complex64::norm_sqr).sum::<f64>()).sqrt()
}
