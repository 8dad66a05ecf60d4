//! Right-hand sides given as functions: a source spread over the model, and data on its edges.

use std::f64::consts::PI;

use num_complex::Complex64;
use rayon::prelude::*;

use crate::discretisation::Discretisation;
use crate::error::{Error, Result, require};
use crate::nodes::{Frame, Role};
use crate::point::{Point, distance2};
use crate::problem::Problem;
use crate::rows::Edge;
use crate::settings::Boundary;

/// Samples of the source along each axis of a stencil's box.
const SAMPLES: usize = 10;
/// Powers of z in a particular solution.
const POWERS: usize = 32;

/// The right-hand side that makes the edges' condition equal `data(point, outward normal)` instead of zero.
///
/// With [`Boundary::Abc1`] that is the impedance condition dp/dn - i k p = data; with [`Boundary::Dirichlet`],
/// p = data. A corner is asked once for each of its sides. A free surface stays at zero.
pub fn edge_data(problem: &Problem, data: impl Fn(Point, [f64; 2]) -> Complex64) -> Result<Vec<Complex64>> {
    let (problem, nodes) = (&*problem.discretisation, problem.nodes());
    require(!problem.edge_nodes.is_empty(), || {
        Error::Unsupported("edge data need a condition on the edges, not absorbing layers")
    })?;
    let mut right_hand_side = vec![Complex64::ZERO; nodes.points.len()];
    for &node in &problem.edge_nodes {
        let point = nodes.points[node];
        // Rows hold derivatives per spacing.
        let scale = if nodes.settings.boundary == Boundary::Dirichlet { 1.0 } else { nodes.spacing[node] };
        let share = scale / problem.sides_at(point).count() as f64;
        for edge in problem.sides_at(point) {
            let normal = [0, 1].map(|axis| if axis == edge.axis { edge.outward() } else { 0.0 });
            right_hand_side[node] += share * data(point, normal);
        }
    }
    Ok(right_hand_side)
}

/// The right-hand side with `source(point)` in place of the delta function.
///
/// The source must be smooth over a node spacing. With absorbing layers it must fade out by the model's edges, and
/// it is sampled a little beyond them. Add [`edge_data`] for a problem that has both.
pub fn distributed_source(problem: &Problem, source: impl Fn(Point) -> Complex64 + Sync) -> Vec<Complex64> {
    let (problem, matrix) = (&*problem.discretisation, &*problem.matrix);
    let terms = (0..matrix.size()).into_par_iter().map(|node| {
        let edge = match problem.nodes.role(node) {
            Role::Interior => None,
            Role::Edge if problem.nodes.settings.boundary != Boundary::Dirichlet => Some(Edge::new(problem, node)),
            _ => return Complex64::ZERO,
        };
        row_term(problem, node, matrix.row(node), edge, &source)
    });
    terms.collect()
}

/// A row's scale is arbitrary, so f at its node is no right-hand side. But the field minus any particular solution
/// has no source, so the right-hand side is what the row makes of one, less what the edge's condition makes of it.
fn row_term(
    problem: &Discretisation,
    node: usize,
    (columns, weights): (&[u32], &[Complex64]),
    edge: Option<Edge>,
    source: &impl Fn(Point) -> Complex64,
) -> Complex64 {
    let (centre, spacing) = (problem.nodes.points[node], problem.nodes.spacing[node]);
    // A solution that vanishes on the free surface leaves a remainder that can be mirrored in it.
    let reach2 =
        columns.iter().map(|&member| distance2(problem.nodes.points[member as usize], centre)).fold(0.0, f64::max);
    let mirrored = problem.surface.depth_of(centre).powi(2) <= reach2;
    let origin = [centre[0], centre[1] - if mirrored { problem.surface.depth_of(centre) } else { 0.0 }];
    let place = |node: u32| [0, 1].map(|axis| (problem.nodes.points[node as usize][axis] - origin[axis]) / spacing);
    let area = Frame::around(columns.iter().map(|&member| place(member)));
    let solution = Particular::new(problem.medium.wavenumber2(centre) * spacing * spacing, area, |[x, z]| {
        source([origin[0] + x * spacing, origin[1] + z * spacing]) * spacing * spacing
    });
    let applied =
        columns.iter().zip(weights).map(|(&member, weight)| weight * solution.derivative(0, 0, place(member)));
    let condition = edge.iter().flat_map(|edge| edge.operator.terms());
    applied.chain(condition.map(|(c, a, b)| -c * solution.derivative(a, b, place(node as u32)))).sum()
}

/// A polynomial, as `[power of z][power of x]`, that solves the wave equation with a source and vanishes on z = 0.
struct Particular([[Complex64; SAMPLES]; POWERS]);

impl Particular {
    fn new(k2: Complex64, Frame { low, high }: Frame, source: impl Fn(Point) -> Complex64) -> Self {
        let [xs, zs] = [0, 1].map(|axis| -> [f64; SAMPLES] {
            let chebyshev = |n: usize| 0.5 - 0.5 * (PI * (n as f64 + 0.5) / SAMPLES as f64).cos();
            std::array::from_fn(|n| low[axis] + (high[axis] - low[axis]) * chebyshev(n))
        });
        let along_x = zs.map(|z| monomials(&xs, xs.map(|x| source([x, z]))));
        let f: [_; SAMPLES] = std::array::from_fn(|a| monomials(&zs, along_x.map(|line| line[a])));
        // u_zz = -f - u_xx - k^2 u, power by power.
        let mut u = [[Complex64::ZERO; SAMPLES]; POWERS];
        for b in 0..POWERS - 2 {
            for a in 0..SAMPLES {
                let curvature = u[b].get(a + 2).map_or(Complex64::ZERO, |c| c * ((a + 1) * (a + 2)) as f64);
                let forcing = f[a].get(b).copied().unwrap_or_default();
                u[b + 2][a] = -(forcing + curvature + k2 * u[b][a]) / ((b + 1) * (b + 2)) as f64;
            }
        }
        Self(u)
    }

    /// Its derivative of order `a` in x and `b` in z.
    fn derivative(&self, a: usize, b: usize, [x, z]: Point) -> Complex64 {
        horner(self.0.iter().map(|line| horner(line.iter().copied(), a, x)), b, z)
    }
}

/// The derivative of some `order` of the polynomial with these coefficients.
fn horner(
    coefficients: impl DoubleEndedIterator<Item = Complex64> + ExactSizeIterator,
    order: usize,
    at: f64,
) -> Complex64 {
    let falling = |power: usize| (power + 1 - order..=power).product::<usize>() as f64;
    coefficients.enumerate().skip(order).rfold(Complex64::ZERO, |sum, (power, c)| sum * at + c * falling(power))
}

/// The coefficients of the polynomial through `values` at `points` (Bjorck and Pereyra, 1970).
fn monomials(points: &[f64; SAMPLES], mut values: [Complex64; SAMPLES]) -> [Complex64; SAMPLES] {
    for gap in 1..SAMPLES {
        for n in (gap..SAMPLES).rev() {
            values[n] = (values[n] - values[n - 1]) / (points[n] - points[n - gap]);
        }
    }
    for first in (0..SAMPLES - 1).rev() {
        for n in first..SAMPLES - 1 {
            values[n] -= points[first] * values[n + 1];
        }
    }
    values
}
