//! What cannot be solved is an error, never a result.

use besselwave_sparse::{Analysis, Error, Matrix, Precision};
use num_complex::Complex64;

use crate::accuracy::near_resonance;
use crate::problems::{Problem, Random};

const ONE: Complex64 = Complex64::ONE;

#[test]
fn malformed_matrices() {
    let cases = [
        (vec![], vec![], vec![], "0 rows"),
        (vec![0, 1], vec![0], vec![], "1 column numbers for 0 values"),
        (vec![0, 2], vec![0], vec![ONE], "entries 0 to 2 of 1"),
        (vec![0, 2, 1], vec![0], vec![ONE], "row 1 ends before it starts"),
        (vec![0, 0, 1], vec![2], vec![ONE], "row 1 names column 2"),
        (vec![0, 1], vec![0], vec![f64::NAN.into()], "row 0 holds NaN"),
    ];
    for (starts, columns, values, cause) in cases {
        let message = Matrix::new(starts, columns, values).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn singular_matrices() {
    let sound = Problem::graded(16, 13);
    let (mut repeated_row, mut empty_column) = (sound.rows(), sound.rows());
    repeated_row[300] = repeated_row[301].clone();
    empty_column.iter_mut().for_each(|row| row.retain(|entry| entry.0 != 300));
    let [repeated_row, empty_column] =
        [repeated_row, empty_column].map(|rows| Problem::new(rows, sound.points.clone()));
    for problem in [repeated_row, empty_column, near_resonance(0.0)] {
        for precision in [Precision::Auto, Precision::Single, Precision::Double] {
            let mut block = Random(1).block(problem.matrix.size());
            let result = problem.factor(precision).solve_dense(&mut block, 1, false);
            assert!(matches!(result, Err(Error::Inaccurate { .. })), "{precision:?}: {result:?}");
        }
    }
}

#[test]
fn a_row_of_zeros() {
    let problem = Problem::new(vec![vec![(0, ONE)], vec![(1, Complex64::ZERO)]], vec![[0.0; 2]; 2]);
    let analysis = Analysis::new(&problem.matrix, &problem.points);
    assert!(matches!(problem.factor_by(analysis, Precision::Auto), Err(Error::EmptyRow(1))));
}

#[test]
fn arguments_that_do_not_fit() {
    let [problem, other] = [(4, 6), (6, 4)].map(|(nx, nz)| Problem::lattice(nx, nz, |_, _| 5.0.into()));
    let analysis = Analysis::new(&other.matrix, &other.points);
    assert!(matches!(problem.factor_by(analysis, Precision::Auto), Err(Error::Mismatch(_))));
    let factors = problem.factor(Precision::Auto);
    let results = [
        factors.solve(&[vec![(24, ONE)]], None).map(drop),
        factors.solve(&[vec![(0, f64::INFINITY.into())]], None).map(drop),
        factors.solve(&[vec![(0, ONE)]], Some(&[24])).map(drop),
        factors.solve_dense(&mut [ONE; 25], 1, false),
        factors.solve_dense(&mut [f64::NAN.into(); 24], 1, true),
    ];
    assert!(results.iter().all(|result| matches!(result, Err(Error::Mismatch(_)))), "{results:?}");
}
