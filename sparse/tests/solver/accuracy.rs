//! Dense right-hand sides on easy and awkward matrices.

use std::f64::consts::PI;

use besselwave_sparse::Precision;
use num_complex::Complex64;

use crate::problems::{Problem, Random, relative_error};

/// Waves leave through the lattice's last column.
fn open_lattice(nx: usize, nz: usize, diagonal: f64) -> Problem {
    Problem::lattice(nx, nz, |i, _| Complex64::new(diagonal, if i == nx - 1 { -1.0 } else { 0.0 }))
}

#[test]
fn graded_nodes_with_sharp_contrasts() {
    Problem::graded(36, 13).assert_solved();
}

#[test]
fn stencils_wider_than_the_smallest_regions() {
    Problem::graded(20, 81).assert_solved();
}

#[test]
fn lattices_down_to_one_node() {
    for (nx, nz) in [(1, 1), (2, 1), (3, 3), (5, 7), (300, 1), (2, 200), (90, 70)] {
        open_lattice(nx, nz, 3.1).assert_solved();
    }
}

/// With a zero diagonal, every region with more nodes of one chessboard colour than the other is exactly singular.
#[test]
fn regions_that_resonate_exactly() {
    open_lattice(60, 50, 0.0).assert_solved();
    open_lattice(60, 50, 2.0).assert_solved();
}

#[test]
fn rows_that_pivot_far_from_the_diagonal() {
    let problem = open_lattice(20, 20, 3.1);
    let mut rows = problem.rows();
    rows.rotate_left(47);
    Problem::new(rows, problem.points).assert_solved();
}

#[test]
fn places_that_say_nothing_about_the_graph() {
    let mut random = Random(1);
    let mut problem = open_lattice(30, 25, 3.1);
    let scattered = (0..750).map(|_| [random.unit(), random.unit()]).collect();
    for points in [scattered, vec![[5.0, 5.0]; 750], vec![[f64::NAN, f64::INFINITY]; 750], Vec::new()] {
        problem.points = points;
        problem.assert_solved();
    }
}

#[test]
fn random_patterns_with_repeats_and_loose_parts() {
    for seed in 0..30 {
        let mut random = Random(seed);
        let size = 1 + random.below(300) as usize;
        let mut row = |node: u32| {
            let others: Vec<_> =
                (0..random.below(2 + seed as usize % 5)).map(|_| (random.below(size), random.complex())).collect();
            [others, vec![(node, Complex64::from_polar(0.8, node.into()))]].concat()
        };
        let rows = (0..size as u32).map(&mut row).collect();
        Problem::new(rows, (0..size).map(|_| [random.below(9).into(), random.unit()]).collect()).assert_solved();
    }
}

#[test]
fn scales_beyond_the_range_of_single_precision() {
    let plain = open_lattice(30, 30, 3.1);
    let scale = |row: usize| 10_f64.powi(row as i32 % 7 * 30 - 90);
    let mut rows = plain.rows();
    (0..900).for_each(|row| rows[row].iter_mut().for_each(|entry| entry.1 *= scale(row)));
    let block = Random(2).block(900);
    let mut solution: Vec<_> = (0..900).map(|row| block[row] * scale(row) * 1e-60).collect();
    let scaled = Problem::new(rows, plain.points.clone());
    let factors = scaled.factor(Precision::Auto);
    factors.solve_dense(&mut solution, 1, false).unwrap();
    solution.iter_mut().for_each(|value| *value *= 1e60);
    assert!(factors.is_single());
    assert!(relative_error(&solution, &plain.reference(&block, false)) < 1e-4);
}

/// A closed box, driven this far from its lowest eigenvalue.
pub fn near_resonance(distance: f64) -> Problem {
    Problem::lattice(40, 40, |_, _| (4.0 * (PI / 41.0).cos() + distance).into())
}

#[test]
fn auto_keeps_single_precision_only_where_it_is_accurate() {
    assert!(open_lattice(40, 40, 3.1).factor(Precision::Auto).is_single());
    // Single precision is a few percent wrong here, so `Single` passes only by refinement.
    let problem = near_resonance(3e-6);
    assert!(!problem.factor(Precision::Auto).is_single());
    problem.assert_solved();
}

#[test]
fn condition_number_is_close_below_the_true_one() {
    let problem = Problem::graded(12, 13);
    let size = problem.matrix.size();
    let identity: Vec<_> = (0..size * size).map(|index| Complex64::from(f64::from(index % (size + 1) == 0))).collect();
    let inverse = problem.reference(&identity, false);
    let inverse_norm = (0..size).map(|column| inverse[column..].iter().step_by(size).map(|value| value.norm()).sum());
    let mut sums = vec![0.0; size];
    problem.rows().concat().into_iter().for_each(|(column, value)| sums[column as usize] += value.norm());
    let exact = inverse_norm.fold(0.0, f64::max) * sums.into_iter().fold(0.0, f64::max);
    let ratio = problem.factor(Precision::Double).condition_number().unwrap() / exact;
    assert!((0.33..1.000_001).contains(&ratio), "{ratio}");
}

#[test]
fn only_inaccurate_solves_are_refined() {
    let cases = [(Problem::graded(36, 13), 0), (open_lattice(60, 50, 2.0), 0), (near_resonance(3e-6), 2)];
    for (problem, expected) in cases {
        let factors = problem.factor(Precision::Single);
        for transpose in [false, true] {
            factors.solve_dense(&mut Random(4).block(2 * problem.matrix.size()), 2, transpose).unwrap();
        }
        assert_eq!(factors.refined_blocks(), expected, "{} rows", problem.matrix.size());
    }
}
