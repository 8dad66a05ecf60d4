//! The paper's Test 1: two known waves in the unit square, from their impedance data.

use numerics::{Boundary, Layout, LocalCondition, LocalSolver};

use super::exact::Wave;
use super::problem::{Method, condition, double_precision, unit_square};
use super::request::Request;
use super::table::{Figure, Table};
use crate::error::Result;

const WAVES: [(&str, Wave); 2] = [("u1", Wave::U1), ("u2", Wave::U2)];
/// k / 2 pi in the pollution tables, and in the convergence tables.
const WAVELENGTHS: [f64; 5] = [10.0, 20.0, 40.0, 80.0, 120.0];
const CONVERGENCE_WAVELENGTHS: f64 = 20.0;
/// Pollution would multiply the error by 12 from the first wavenumber to the last.
const LARGEST_GROWTH: f64 = 1.5;
const LEAST_ORDER: f64 = 5.7;

/// One of the paper's tables.
pub struct Case {
    layout: Layout,
    stencils: [usize; 2],
    /// Each line's nodes, condition number, and errors for u1 and u2.
    published: [[f64; 4]; 5],
    orders: Option<[f64; 2]>,
}

pub const POLLUTION: [Case; 3] = [
    Case {
        layout: Layout::Square,
        stencils: [13, 15],
        published: [
            [3721.0, 1.40e4, 1.97e-4, 1.79e-4],
            [14641.0, 7.54e4, 1.95e-4, 1.56e-4],
            [58081.0, 4.17e5, 1.96e-4, 1.10e-4],
            [231_361.0, 2.38e6, 1.98e-4, 1.72e-4],
            [519_841.0, 6.55e6, 1.96e-4, 1.21e-4],
        ],
        orders: None,
    },
    Case {
        layout: Layout::Hex,
        stencils: [13, 25],
        published: [
            [4237.0, 2.52e4, 1.32e-4, 3.30e-5],
            [16752.0, 1.09e5, 4.49e-5, 3.35e-5],
            [66861.0, 5.25e5, 9.30e-5, 3.59e-5],
            [266_680.0, 3.46e6, 6.69e-5, 5.62e-5],
            [599_458.0, 8.21e6, 9.05e-5, 4.25e-5],
        ],
        orders: None,
    },
    // Its caption says square, but its node counts are those of the hexagonal lattice.
    Case {
        layout: Layout::Hex,
        stencils: [19, 25],
        published: [
            [4237.0, 8.18e4, 1.97e-5, 1.23e-5],
            [16752.0, 8.58e5, 2.22e-5, 1.77e-5],
            [66861.0, 6.12e5, 1.94e-5, 1.47e-5],
            [266_680.0, 5.22e6, 1.78e-5, 1.28e-5],
            [599_458.0, 9.53e6, 1.85e-5, 9.86e-6],
        ],
        orders: None,
    },
];

pub const CONVERGENCE: [Case; 2] = [
    Case {
        layout: Layout::Square,
        stencils: [9, 15],
        published: [
            [14641.0, 7.38e4, 2.54e-4, 1.71e-4],
            [29584.0, 1.03e5, 2.67e-5, 1.56e-5],
            [60025.0, 1.47e5, 3.07e-6, 1.79e-6],
            [122_500.0, 2.06e5, 3.55e-7, 2.06e-7],
            [251_001.0, 2.75e9, 7.65e-8, 2.64e-8],
        ],
        orders: Some([5.76, 6.132]),
    },
    Case {
        layout: Layout::Hex,
        stencils: [13, 25],
        published: [
            [16752.0, 1.34e24, 9.18e-3, 3.31e-3],
            [33960.0, 9.84e5, 1.22e-4, 1.05e-4],
            [69338.0, 1.69e16, 7.37e-5, 1.35e-5],
            [141_753.0, 4.04e32, 6.89e-6, 7.51e-6],
            [289_291.0, 2.14e20, 8.50e-7, 3.82e-7],
        ],
        orders: Some([6.01, 5.82]),
    },
];

impl Case {
    pub fn pollution(&self, request: &Request) -> Result<Table> {
        let flat = format!(", and no error above {LARGEST_GROWTH} times the first");
        let mut table = self.table("pollution", "k/2pi", "6 nodes per wavelength", &flat);
        for (wavelengths, published) in
            WAVELENGTHS.into_iter().zip(self.published).take(if request.quick { 2 } else { 5 })
        {
            table.push(wavelengths, self.line(wavelengths, 6.0, 1e-6, published)?);
        }
        for (name, _) in WAVES {
            let errors = table.column(name);
            let growth = errors.iter().copied().fold(0.0, f64::max) / errors[0];
            let figure = Figure::plain(&format!("largest error over the first, {name}"), growth);
            table.summary.push(figure.at_most(self.is_square().then_some(LARGEST_GROWTH)));
        }
        if request.pictures {
            table.add_chart(true)?;
        }
        Ok(table)
    }

    pub fn convergence(&self, request: &Request) -> Result<Table> {
        let fixed = format!("k/2pi = {CONVERGENCE_WAVELENGTHS}");
        let mut table = self.table("convergence", "ppw", &fixed, &format!(", and an order of {LEAST_ORDER} or more"));
        let count = if request.quick { 2 } else { 5 };
        // From 6 to 25 in equal ratios.
        let ppws: Vec<f64> = (0..count).map(|line| 6.0 * (25.0_f64 / 6.0).powf(f64::from(line) / 4.0)).collect();
        for (&ppw, published) in ppws.iter().zip(self.published) {
            table.push(format!("{ppw:.1}"), self.line(CONVERGENCE_WAVELENGTHS, ppw, 1e-4, published)?);
        }
        for (wave, (name, _)) in WAVES.into_iter().enumerate() {
            let order = Figure::plain(&format!("fitted order, {name}"), -log_slope(&ppws, &table.column(name)));
            let published = self.orders.filter(|_| !request.quick).map(|orders| orders[wave]);
            table.summary.push(order.published(published).at_least(self.is_square().then_some(LEAST_ORDER)));
        }
        if request.pictures {
            table.add_chart(true)?;
        }
        Ok(table)
    }

    fn is_square(&self) -> bool {
        self.layout == Layout::Square
    }

    /// The paper does not say how its hexagonal lattice meets the edges, and the errors depend on that.
    fn tolerance(&self) -> f64 {
        if self.is_square() { 1.2 } else { 2.0 }
    }

    fn table(&self, experiment: &str, variable: &'static str, fixed: &str, also_if_square: &str) -> Table {
        let ([inner, edge], tolerance) = (self.stencils, self.tolerance());
        let (lattice, also) = if self.is_square() { ("square", also_if_square) } else { ("hex", "") };
        Table::new(
            &format!("{experiment}-{lattice}-{inner}"),
            variable,
            format!("largest error at {fixed}, with stencils of {inner} nodes and {edge} on the edges."),
            format!("{tolerance} times the paper's error, a condition number of 1e9{also}"),
        )
    }

    /// `fraction` is the part of its own condition number that each local matrix keeps.
    fn line(&self, wavelengths: f64, ppw: f64, fraction: f64, published: [f64; 4]) -> Result<Vec<Figure>> {
        let (model, target) = (unit_square()?, LocalCondition::Fraction(fraction));
        let method = Method {
            layout: self.layout,
            boundary: Boundary::Abc1,
            ppw,
            stencils: self.stencils,
            solver: LocalSolver::Mdi,
            target,
        };
        let problem = method.discretise(&model, wavelengths)?;
        let solver = problem.factor(&double_precision())?;
        let nodes = Figure::count("nodes", problem.nodes().points().len());
        let mut figures = vec![nodes.published(published[0]), condition(&solver)?.published(published[1])];
        for ((name, wave), &published) in WAVES.into_iter().zip(&published[2..]) {
            let error = Figure::error(name, problem.impedance_error(&solver, wave)?);
            figures.push(error.published(published).at_most(self.tolerance() * published));
        }
        Ok(figures)
    }
}

/// The least-squares slope of ln y against ln x.
fn log_slope(xs: &[f64], ys: &[f64]) -> f64 {
    let mean = xs.iter().map(|x| x.ln()).sum::<f64>() / xs.len() as f64;
    let moment = |values: &[f64]| xs.iter().zip(values).map(|(x, value)| (x.ln() - mean) * value.ln()).sum::<f64>();
    moment(ys) / moment(xs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fit_gives_the_papers_orders_from_its_errors() {
        let per_spacing = [120.0, 171.4, 244.9, 350.0, 500.0];
        for wave in 0..2 {
            let errors = CONVERGENCE[0].published.map(|line| line[2 + wave]);
            assert!((log_slope(&per_spacing, &errors) + CONVERGENCE[0].orders.unwrap()[wave]).abs() < 0.01);
        }
    }
}
