//! Fits the rows of a few stencils at once to their local solutions, however those were found.

use multiversion::multiversion;
use num_complex::Complex64;

use super::annihilate::NormalEquations;
use super::trials::Trials;
use crate::local::{Basis, Centre, LANES, LEAST_PHASE, Offsets, Picks, Reals, Solutions, Stencil, each};

/// The penalty on a weight one spacing from the centre, at k h = 1.
const BETA: f64 = 3e-9;
/// A sound row is near to minus the mean of its neighbours, whose weights then add up to about 1 / J0(k h) in size.
/// Rows over this multiple of that let spurious modes in, and are solved again with ten times the penalty.
const HEAVIEST_ROW: f64 = 1.6;
/// The same for a point between nodes, whose row is no part of the matrix, and for the slope there.
const HEAVIEST_VALUE: f64 = 2.5;
const HEAVIEST_SLOPE: f64 = 10.0;
const MOST_RETRIES: usize = 6;

/// The solutions of a tile at each trial, and which of them each member takes.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    pub solutions: &'a [Solutions],
    pub picks: &'a [Picks],
    /// That of the uniform medium's near fields among them.
    pub near_weight: f64,
}

/// One thread's workspace.
#[derive(Default)]
pub(super) struct Fitter<const PARTS: usize> {
    members: Vec<Offsets>,
    basis: Basis<PARTS>,
    equations: NormalEquations<PARTS>,
    penalties: Vec<Reals>,
    /// Of the last trial: each stencil's squared k h, and the factor on its tile's solutions.
    k2: [Complex64; LANES],
    scale: Reals,
    centre: Basis<PARTS>,
}

impl<const PARTS: usize> Fitter<PARTS> {
    /// Appends the row of one of the stencils just fitted, as `[anchor][member]`. The centre's weight is 1.
    pub fn row(&self, lane: usize, members: usize, anchors: usize, row: &mut Vec<Complex64>) {
        for anchor in 0..anchors {
            let weights = self.equations.solution[anchor..].iter().step_by(anchors).take(members - 1);
            row.push(Complex64::ONE);
            row.extend(weights.map(|weight| weight.get(lane)));
        }
    }
}

/// Fits stencils of one kind, to a tile's solutions or else to those of a uniform medium.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+fma", "x86_64+avx2+fma"))]
pub(super) fn fit<const PARTS: usize>(
    fitter: &mut Fitter<PARTS>,
    trials: &Trials,
    stencils: [&Stencil; LANES],
    shared: Option<Shared>,
) {
    let Fitter { members, basis, equations, penalties, k2, scale, .. } = fitter;
    let (sizes, kind) = (each(|lane| stencils[lane].members.len() as f64), stencils[0].kind);
    members.clear();
    members.resize(sizes.iter().copied().fold(0.0, f64::max) as usize, Offsets::default());
    for (lane, stencil) in stencils.iter().enumerate() {
        let scale = stencil.spacing.recip();
        for (out, member) in members.iter_mut().zip(&stencil.members) {
            (out.x[lane], out.z[lane], out.present[lane]) = (scale * member.offset[0], scale * member.offset[1], 1.0);
        }
    }

    equations.start(members.len(), trials.anchors.len());
    let mut phases = Reals::default();
    for (trial, (table, shares)) in trials.each().enumerate() {
        *k2 = stencils.map(|stencil| table.medium.wavenumber2(stencil.centre) * stencil.spacing.powi(2));
        if let Some(shared) = shared {
            *scale = shared.solutions[trial].scale(shared.picks, sizes);
        }
        fill(basis, (members, members.len(), kind), k2, shared.map(|shared| (shared, trial, *scale)));
        // The penalty follows the size of the first harmonic that a stencil cannot cancel.
        phases = each(|lane| k2[lane].norm_sqr().sqrt().sqrt().max(LEAST_PHASE));
        equations.add(basis, shares, each(|lane| (BETA * phases[lane].min(1.05).powi(12)).max(1e-13)));
    }

    // A penalty that grows with distance keeps each row about its own node, and so independent of its neighbours' rows.
    let by_distance = |Offsets { x, z, .. }: &Offsets| each(|n| (x[n] * x[n] + z[n] * z[n]).max(0.01).powi(2));
    penalties.clear();
    penalties.extend(members[1..].iter().map(by_distance));
    let heaviest = match kind {
        Centre::Node => HEAVIEST_ROW,
        Centre::Value => HEAVIEST_VALUE,
        Centre::Slope => HEAVIEST_SLOPE,
    };
    let anchors = trials.anchors.len();
    for _ in 0..MOST_RETRIES {
        equations.solve(penalties);
        let mut weight = Reals::default();
        for part in equations.solution.iter().flat_map(|lanes| &lanes.0) {
            weight = each(|lane| weight[lane] + part[lane].abs());
        }
        let sound = |quarter: f64| 1.0 + quarter + 0.75 * quarter * quarter;
        let limit = |lane: usize| anchors as f64 * heaviest * sound(0.25 * phases[lane] * phases[lane]);
        let raise = each(|lane| if weight[lane] < limit(lane) { 1.0 } else { 10.0 });
        if raise == [1.0; LANES] {
            break;
        }
        penalties.iter_mut().for_each(|penalty| *penalty = each(|lane| penalty[lane] * raise[lane]));
    }
}

/// Fits the stencils that were last fitted, at one trial, to the values at other points within them. `shared` picks those.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+fma", "x86_64+avx2+fma"))]
pub(super) fn refit<const PARTS: usize>(fitter: &mut Fitter<PARTS>, points: Offsets, shared: Option<Shared>) {
    let Fitter { members, basis, equations, k2, scale, centre, .. } = fitter;
    fill(centre, (&[points], members.len(), Centre::Value), k2, shared.map(|shared| (shared, 0, *scale)));
    equations.solve_for(basis, centre);
}

/// The local solutions at the first members of stencils of some size and kind: a tile's at one trial, scaled, or else
/// those of a uniform medium.
#[inline(always)]
fn fill<const PARTS: usize>(
    basis: &mut Basis<PARTS>,
    (members, size, kind): (&[Offsets], usize, Centre),
    k2: &[Complex64; LANES],
    shared: Option<(Shared, usize, Reals)>,
) {
    match shared {
        Some((Shared { solutions, picks, near_weight }, trial, scale)) => {
            basis.select(&solutions[trial], picks, scale);
            basis.add_near_fields(members, each(|lane| k2[lane].re), near_weight);
        }
        None if PARTS == 1 => basis.fill_with_harmonics(members, size, kind, each(|lane| k2[lane].re)),
        None => basis.fill_with_harmonics(members, size, kind, *k2),
    }
}
