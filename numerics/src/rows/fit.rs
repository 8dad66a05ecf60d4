//! Fits a stencil's row to its local solutions, however they were found.

use multiversion::multiversion;
use num_complex::Complex64;

use super::annihilate::annihilate;
use crate::local::{Basis, Centre, GROUP, LEAST_PHASE, Scalar, Stencil};

/// The penalty on a weight one spacing from the centre, at k h = 1.
const BETA: f64 = 3e-9;
/// A sound row is near to minus the mean of its neighbours, whose weights then add up to about 1 + (k h / 2)^2 in size.
/// Rows over this multiple of that let spurious modes in, and are solved again with ten times the penalty.
const HEAVIEST_ROW: f64 = 1.6;
/// The same for a point between nodes, whose row is no part of the matrix, and for the slope there.
const HEAVIEST_VALUE: f64 = 2.5;
const HEAVIEST_SLOPE: f64 = 10.0;
const MOST_RETRIES: usize = 6;

/// One thread's workspace.
#[derive(Default)]
pub(super) struct Fitter<T> {
    pub basis: Basis<T>,
    beta: Vec<f64>,
    work: Vec<[T; GROUP]>,
    row: Vec<T>,
}

/// Fills `row` with a weight for each member, 1 for the centre, from the fitter's basis. `phase` is k h.
#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub(super) fn fit<T: Scalar>(fitter: &mut Fitter<T>, stencil: &Stencil, phase: f64, row: &mut Vec<Complex64>) {
    let phase = phase.max(LEAST_PHASE);
    // A penalty that grows with distance keeps each row about its own node, and so independent of its
    // neighbours' rows. It follows the size of the first harmonic that a stencil cannot cancel.
    let (beta, spacing2) = ((BETA * phase.min(1.05).powi(12)).max(1e-13), stencil.spacing * stencil.spacing);
    fitter.beta.clear();
    fitter
        .beta
        .extend(stencil.members.iter().rev().map(|member| beta * (member.distance2() / spacing2).max(0.01).powi(2)));
    let heaviest = match stencil.kind {
        Centre::Node => HEAVIEST_ROW,
        Centre::Value => HEAVIEST_VALUE,
        Centre::Slope => HEAVIEST_SLOPE,
    };
    for _ in 0..MOST_RETRIES {
        annihilate(&fitter.basis.values, &fitter.beta, &mut fitter.work, &mut fitter.row);
        if fitter.row.iter().map(|weight| weight.l1_norm()).sum::<f64>() < 1.0 + heaviest * (1.0 + 0.25 * phase * phase)
        {
            break;
        }
        fitter.beta.iter_mut().for_each(|beta| *beta *= 10.0);
    }
    row.clear();
    row.extend(fitter.row.iter().rev().map(|&weight| weight.into()));
}
