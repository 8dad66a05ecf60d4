//! The paper's Test 2: plane waves at k h = 1, against angle and against wavenumber.

use std::f64::consts::TAU;

use numerics::{Boundary, Layout, LocalCondition, LocalSolver};

use super::baselines::Baseline;
use super::exact::Wave;
use super::problem::{Method, double_precision, unit_square};
use super::request::Request;
use super::table::{Figure, Table};
use crate::error::Result;

/// In degrees. The hexagonal lattice repeats every 60, and the square one every 90.
const ANGLES: [f64; 9] = [0.0, 11.25, 22.5, 33.75, 45.0, 56.25, 67.5, 78.75, 90.0];
const DIAGONAL: usize = 4;
/// The paper gives none for this test. This is the largest that it uses.
const EDGE_STENCIL: usize = 25;
/// The paper has only plots here, so these limits are about twice the errors at the worst angle. Nine nodes disperse,
/// and their error grows with k; that of thirteen comes from the edges, and does not.
const DRIFT: f64 = 6e-6;
const FLOOR: f64 = 1e-4;
const OTHERS: &str = "The other schemes' errors are information, and have no limit.";

struct Scheme {
    name: &'static str,
    stencil: usize,
    rows: Rows,
}

enum Rows {
    Bessel {
        /// The factor by which the paper says that they beat the others.
        claimed: f64,
        /// The largest error allowed at a wavenumber.
        limit: fn(f64) -> f64,
    },
    Other(Baseline),
}

const SCHEMES: [Scheme; 6] = [
    Scheme { name: "Bessel 9", stencil: 9, rows: Rows::Bessel { claimed: 100.0, limit: |k| DRIFT * k } },
    Scheme { name: "Bessel 13", stencil: 13, rows: Rows::Bessel { claimed: 1000.0, limit: |_| FLOOR } },
    Scheme { name: "Gaussian 7", stencil: 7, rows: Rows::Other(Baseline::Gaussian) },
    Scheme { name: "rotated 9", stencil: 9, rows: Rows::Other(Baseline::ROTATED) },
    Scheme { name: "optimal 9", stencil: 9, rows: Rows::Other(Baseline::OPTIMAL) },
    Scheme { name: "refined 9", stencil: 9, rows: Rows::Other(Baseline::REFINED) },
];

pub fn run(request: &Request) -> Result<[Table; 2]> {
    let (smaller, largest): (&[f64], f64) =
        if request.quick { (&[50.0], 100.0) } else { (&[50.0, 100.0, 200.0], 500.0) };
    let measure =
        |k: f64, angles: &[f64]| SCHEMES.iter().map(|scheme| scheme.errors(k, angles)).collect::<Result<Vec<_>>>();
    let line = |k: f64, errors: &[Vec<f64>], angle: usize| {
        SCHEMES.iter().zip(errors).map(|(scheme, errors)| scheme.figure(k, errors[angle])).collect()
    };
    let limits = format!("{DRIFT:e} k for Bessel 9, {FLOOR:e} for Bessel 13");
    let margin = if request.quick { "a margin of 10" } else { "half the margin that the paper claims" };

    let mut by_angle = Table::new(
        "plane-waves-angle",
        "degrees",
        format!("largest error at k = {largest} and k h = 1."),
        format!("{limits}, and {margin}"),
    );
    by_angle.text.push(OTHERS.into());
    by_angle.text.push("A margin is the ratio of two schemes' errors, each at its worst angle.".into());
    let errors = measure(largest, &ANGLES)?;
    ANGLES.iter().enumerate().for_each(|(angle, degrees)| by_angle.push(degrees, line(largest, &errors, angle)));
    let worst: Vec<f64> = errors.iter().map(|errors| errors.iter().copied().fold(0.0, f64::max)).collect();
    for (ours, &our_error) in SCHEMES.iter().zip(&worst) {
        let Rows::Bessel { claimed, .. } = ours.rows else { continue };
        for (other, error) in SCHEMES.iter().zip(&worst).filter(|(other, _)| matches!(other.rows, Rows::Other(_))) {
            let margin = Figure::plain(&format!("margin of {} over {}", ours.name, other.name), error / our_error);
            by_angle.summary.push(if request.quick {
                margin.at_least(10.0)
            } else {
                margin.published(claimed).at_least(0.5 * claimed)
            });
        }
    }

    let tolerance = format!("{limits}, whose error must also stay within 2 times its first");
    let mut by_k = Table::new("plane-waves-k", "k", "largest error at 45 degrees and k h = 1.", tolerance);
    by_k.text.push(OTHERS.into());
    for &k in smaller {
        by_k.push(k, line(k, &measure(k, &[ANGLES[DIAGONAL]])?, 0));
    }
    by_k.push(largest, line(largest, &errors, DIAGONAL));
    let flat = by_k.column("Bessel 13");
    let growth = flat.iter().copied().fold(0.0, f64::max) / flat[0];
    by_k.summary.push(Figure::plain("largest error over the first, Bessel 13", growth).at_most(2.0));
    if request.pictures {
        by_angle.add_chart(false)?;
        by_k.add_chart(true)?;
    }
    Ok([by_angle, by_k])
}

impl Scheme {
    fn figure(&self, k: f64, error: f64) -> Figure {
        let figure = Figure::error(self.name, error);
        if let Rows::Bessel { limit, .. } = self.rows { figure.at_most(limit(k)) } else { figure }
    }

    fn errors(&self, k: f64, angles: &[f64]) -> Result<Vec<f64>> {
        let layout = if self.stencil == 7 { Layout::Hex } else { Layout::Square };
        // The paper names no solver. On 13 nodes the increment itself disperses, unless the iterations undo it.
        let (solver, fraction) = if self.stencil == 13 { (LocalSolver::Itmdi, 1e-6) } else { (LocalSolver::Mdi, 1e-4) };
        let (model, target) = (unit_square()?, LocalCondition::Fraction(fraction));
        let method = Method {
            layout,
            boundary: Boundary::Abc1,
            ppw: TAU,
            stencils: [self.stencil, EDGE_STENCIL],
            solver,
            target,
        };
        let mut problem = method.discretise(&model, k / TAU)?;
        if let Rows::Other(baseline) = self.rows {
            baseline.apply(&mut problem)?;
        }
        let solver = problem.factor(&double_precision())?;
        angles.iter().map(|&degrees| problem.impedance_error(&solver, Wave::Plane(degrees))).collect()
    }
}
