//! Sparse right-hand sides and wanted rows.

use besselwave_sparse::Precision;
use num_complex::Complex64;

use crate::problems::{Problem, Random, Row, relative_error};

/// Clusters of neighbouring rows with repeats, and one empty side.
fn sources(size: usize, count: usize) -> Vec<Row> {
    let mut random = Random(5);
    let mut source = |number: usize| {
        let first = random.below(size - 20);
        (0..if number == 1 { 0 } else { 15 }).map(|_| (first + random.below(20), random.complex())).collect()
    };
    (0..count).map(&mut source).collect()
}

#[test]
fn pruned_sweeps_match_a_full_solve() {
    let problem = Problem::graded(30, 13);
    let size = problem.matrix.size();
    let wanted: Vec<u32> = (0..200).rev().chain([7, 7, size as u32 - 1]).collect();
    for count in [1, 2, 3, 4, 37] {
        let sources = sources(size, count);
        let mut block = vec![Complex64::ZERO; size * count];
        for (side, source) in sources.iter().enumerate() {
            source.iter().for_each(|&(row, value)| block[row as usize * count + side] += value);
        }
        let all = problem.reference(&block, false);
        let some: Vec<_> = wanted.iter().flat_map(|&row| &all[row as usize * count..][..count]).copied().collect();
        for (precision, limit) in [(Precision::Double, 1e-9), (Precision::Single, 2e-4)] {
            let factors = problem.factor(precision);
            assert!(relative_error(&factors.solve(&sources, None).unwrap(), &all) < limit);
            assert!(relative_error(&factors.solve(&sources, Some(&wanted)).unwrap(), &some) < limit);
            // Refinement would mend a wrong sweep and hide it.
            assert_eq!(factors.refined_blocks(), 0);
        }
    }
}

#[test]
fn a_pruned_transposed_solve_matches_a_full_one() {
    let problem = Problem::graded(30, 13);
    let (size, wanted) = (problem.matrix.size(), [3, 500, 41]);
    let source = sources(size, 1);
    let mut block = vec![Complex64::ZERO; size];
    source[0].iter().for_each(|&(row, value)| block[row as usize] += value);
    let all = problem.reference(&block, true);
    let factors = problem.factor(Precision::Double);
    let solved = factors.solve_transposed(&source, Some(&wanted)).unwrap();
    assert!(relative_error(&solved, &wanted.map(|row| all[row as usize])) < 1e-9);
    assert_eq!(factors.refined_blocks(), 0);
}

#[test]
fn nothing_in_gives_nothing_out() {
    let problem = Problem::graded(10, 13);
    let factors = problem.factor(Precision::Auto);
    assert!(factors.solve(&[], None).unwrap().is_empty());
    assert!(factors.solve(&sources(100, 3), Some(&[])).unwrap().is_empty());
    assert_eq!(factors.solve(&[vec![], vec![(3, Complex64::ZERO)]], Some(&[3])).unwrap(), [Complex64::ZERO; 2]);
    factors.solve_dense(&mut [], 0, false).unwrap();
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let problem = Problem::lattice(260, 240, |i, _| Complex64::new(3.1, if i < 20 { -0.3 } else { -0.001 }));
    let sources = sources(problem.matrix.size(), 70);
    let wanted: Vec<u32> = (0..problem.matrix.size() as u32).step_by(97).collect();
    let solve = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| problem.factor(Precision::Auto).solve(&sources, Some(&wanted)).unwrap())
    };
    let alone = solve(1);
    assert!(alone == solve(2) && alone == solve(5));
}
