//! The local truncation error of d/dx against stencil size (the paper's section 4.1).

use std::f64::consts::TAU;

use numerics::{Complex64, Derivative, LocalCondition, LocalSolver, Point};

use super::exact::{Wave, relative_error};
use super::problem::{spread, unit_square};
use super::request::Request;
use super::table::{Figure, Table};
use crate::error::Result;

const K: f64 = 100.0;
const PPW: f64 = 8.0;
/// The paper's errors are at one point, which it does not give.
const TOLERANCE: f64 = 10.0;
const SOLVERS: [(&str, LocalSolver); 3] =
    [("LDLT", LocalSolver::Ldlt), ("MDI", LocalSolver::Mdi), ("ITMDI", LocalSolver::Itmdi)];

pub struct Lattice {
    name: &'static str,
    /// The step from one row to the next, in spacings.
    row_step: Point,
    /// Stencil size, the matrix's condition number, and each solver's error.
    published: [(usize, f64, [f64; 3]); 6],
}

pub const LATTICES: [Lattice; 2] = [
    Lattice {
        name: "square",
        row_step: [0.0, 1.0],
        published: [
            (9, 7.8e14, [3.6e-3, 3.6e-3, 3.6e-3]),
            (13, 1.34e17, [1.38e-4, 1.39e-4, 1.38e-4]),
            (25, 2.38e18, [1.46e-7, 7.93e-7, 7.72e-7]),
            (49, 1.61e18, [6.44e-7, 4.28e-8, 5.79e-9]),
            (69, 8.93e17, [2.57e-6, 1.14e-7, 7.18e-9]),
            (81, 1.44e18, [3.98e-7, 7.06e-8, 1.45e-8]),
        ],
    },
    Lattice {
        name: "hex",
        row_step: [0.5, 0.866_025_403_784_438_6],
        published: [
            (7, 9.79e10, [3.11e-3, 4.37e-3, 3.11e-3]),
            (13, 1.9e16, [3.42e-5, 3.7e-5, 3.42e-5]),
            (19, 2.45e16, [1.48e-8, 8.36e-5, 4.84e-5]),
            (31, 1.61e17, [1.15e-6, 4.33e-7, 1.18e-7]),
            (37, 1.71e17, [9.29e-8, 3.23e-8, 2.69e-8]),
            (61, 9.75e18, [1.07e-7, 9.56e-9, 5.28e-9]),
        ],
    },
];

impl Lattice {
    pub fn run(&self, request: &Request) -> Result<Table> {
        let mut table = Table::new(
            &format!("truncation-{}", self.name),
            "nodes",
            format!("relative error of d/dx of u2 at k = {K} and {PPW} nodes per wavelength, over 100 centres."),
            format!("{TOLERANCE} times the paper's error, which is at one point that it does not give"),
        );
        table.text.push("The paper's condition numbers stall near 1e18, and these near 1e31.".into());
        let (spacing, centres) = (TAU / (PPW * K), spread(&unit_square()?, 10));
        for (size, condition, errors) in self.published {
            let offsets = self.stencil(size);
            let mut figures = Vec::new();
            for ((name, solver), published) in SOLVERS.into_iter().zip(errors) {
                let derivative = Derivative::along_x(&offsets, K * spacing, solver, LocalCondition::Fraction(1e-6))?;
                if solver == LocalSolver::Mdi {
                    let own = Figure::magnitude("condition", derivative.condition).published(condition);
                    let raised = Figure::magnitude("raised", derivative.regularised_condition);
                    figures.splice(..0, [own, raised.published(1e-6 * condition)]);
                }
                let at_centre = |&[x, z]: &Point| {
                    let values = offsets.iter().map(|at| Wave::U2.value(K, [x + at[0] * spacing, z + at[1] * spacing]));
                    let sum: Complex64 = values.zip(&derivative.weights).map(|(value, weight)| value * weight).sum();
                    (sum / spacing, Wave::U2.slope(K, [x, z], [1.0, 0.0]))
                };
                let error = Figure::error(name, relative_error(centres.iter().map(at_centre)));
                figures.push(error.published(published).at_most(TOLERANCE * published));
            }
            table.push(size, figures);
        }
        if request.pictures {
            table.add_chart(false)?;
        }
        Ok(table)
    }

    /// The nodes nearest to the origin. The paper's sizes are all whole shells.
    fn stencil(&self, size: usize) -> Vec<Point> {
        let [shift, height] = self.row_step;
        let steps = || (-8..=8).map(f64::from);
        let mut nodes: Vec<Point> = steps().flat_map(|i| steps().map(move |j| [i + j * shift, j * height])).collect();
        nodes.sort_by(|a, b| a[0].hypot(a[1]).total_cmp(&b[0].hypot(b[1])));
        nodes.truncate(size);
        nodes
    }
}
