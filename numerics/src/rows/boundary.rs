//! Rows for nodes on the model's edges: absorbing conditions, or given pressure.

use num_complex::Complex64;

use super::differential::Differential;
use super::paper::PaperRows;
use super::regularise::Regularisation;
use crate::discretisation::{Discretisation, NEAREST_SOURCE, Source};
use crate::local::{Centre, Stencil, outgoing};
use crate::nodes::Side;
use crate::point::Point;
use crate::settings::Boundary;

/// Between these distances from an edge, in spacings, the nodes begin to resolve a source's field along it.
const RESOLVED_DEPTHS: [f64; 2] = [1.5, 3.0];
/// The k r at which the exemption of an unresolved source has fallen to 1/e, and that at which it ends.
const EXEMPT_PHASES: [f64; 2] = [7.0, 12.0];

/// The condition at one node of an edge, with lengths in that node's spacing.
pub(crate) struct Edge {
    centre: Point,
    spacing: f64,
    k: Complex64,
    pub operator: Differential,
}

impl Edge {
    pub fn new(problem: &Discretisation, node: usize) -> Self {
        let (centre, spacing) = (problem.nodes.points[node], problem.nodes.spacing[node]);
        // The root in the first quadrant, whatever the sign of a zero.
        let root = problem.medium.wavenumber2(centre).sqrt() * spacing;
        let k = Complex64::new(root.re, root.im.abs());
        // At a corner the two conditions are averaged. For the second order that is the corner condition of
        // Bamberger, Joly and Roberts (1990), because the weights already hold the wave equation.
        let sides: Vec<Side> = problem.sides_at(centre).collect();
        let mut operator = Differential::default();
        for side in &sides {
            for (coefficient, normal, along) in condition(problem.nodes.settings.boundary, k) {
                let (a, b) = if side.axis == 0 { (normal, along) } else { (along, normal) };
                operator.0[a][b] += coefficient * side.outward().powi(normal as i32) / sides.len() as f64;
            }
        }
        Self { centre, spacing, k, operator }
    }

    /// Finds the stencil, and returns a weight for each of its members.
    pub fn row(&self, problem: &Discretisation, paper: &mut PaperRows, stencil: &mut Stencil) -> Vec<Complex64> {
        (stencil.centre, stencil.spacing, stencil.kind) = (self.centre, self.spacing, Centre::Node);
        if problem.nodes.settings.boundary == Boundary::Dirichlet {
            problem.neighbours.stencil(self.centre, self.spacing, 1, &mut stencil.members);
            return vec![Complex64::ONE];
        }
        problem.neighbours.stencil(self.centre, self.spacing, problem.boundary_stencil, &mut stencil.members);
        paper.weights(&self.operator, self.k, &stencil.offsets(), Regularisation::on_edges(&problem.settings))
    }

    /// Whether a source is near enough to give this row a right-hand side.
    pub fn feels(&self, problem: &Discretisation, source: &Source) -> bool {
        let distance = (source.position[0] - self.centre[0]).hypot(source.position[1] - self.centre[1]) / self.spacing;
        // A corner's stencil fills a quarter of a disc.
        let reach = 2.0 * (problem.boundary_stencil as f64 / std::f64::consts::PI).sqrt() + 3.0;
        problem.nodes.settings.boundary != Boundary::Dirichlet
            && (distance < reach || (self.k.norm() * distance < EXEMPT_PHASES[1] && unresolved(problem, source) > 0.0))
    }

    /// The row's right-hand side: r.G - B G, for the row r, the condition B and the source's local field G.
    ///
    /// For a source on or beside the edge, B G is too sharp for the nodes to sample. There the condition is put on
    /// p - G instead, fading back to p over about a wavelength, and the source radiates as in open space.
    pub fn source_term(
        &self,
        problem: &Discretisation,
        stencil: &Stencil,
        row: &[Complex64],
        source: &Source,
    ) -> Complex64 {
        let unresolved = unresolved(problem, source);
        let (offsets, nearest) = (stencil.offsets(), NEAREST_SOURCE * source.spacing / self.spacing);
        let term = |([x, z], sign): (Point, f64)| {
            let from = [(self.centre[0] - x) / self.spacing, (self.centre[1] - z) / self.spacing];
            let green = |[x, z]: &Point| outgoing(self.k * (from[0] + x).hypot(from[1] + z).max(nearest))[0];
            let applied: Complex64 = row.iter().zip(&offsets).map(|(weight, at)| weight * green(at)).sum();
            let phase = self.k.norm() * from[0].hypot(from[1]);
            let kept = 1.0 - unresolved * (-(phase / EXEMPT_PHASES[0]).powi(4)).exp();
            sign * if kept > 0.0 { applied - kept * self.operator.on_green(self.k, from) } else { applied }
        };
        problem.surface.with_image(source.position).map(term).sum()
    }
}

/// 1 for a source too near an absorbing edge for the nodes along it, falling to 0 further in.
fn unresolved(problem: &Discretisation, source: &Source) -> f64 {
    let [near, far] = RESOLVED_DEPTHS;
    ((far - problem.distance_to_edge(source.position) / source.spacing) / (far - near)).clamp(0.0, 1.0)
}

/// A condition's terms, as (coefficient, order along the outward normal, order along the edge).
///
/// The absorbing ones are the paper's, after Engquist and Majda, conjugated for the time factor exp(-i omega t).
fn condition(boundary: Boundary, k: Complex64) -> Vec<(Complex64, usize, usize)> {
    let (one, i) = (Complex64::ONE, Complex64::I);
    match boundary {
        Boundary::Abc1 => vec![(one, 1, 0), (-i * k, 0, 0)],
        Boundary::Abc2 => vec![(one, 1, 0), (-i * k, 0, 0), (-0.5 * i / k, 0, 2)],
        Boundary::Abc3 => vec![(one, 1, 0), (-i * k, 0, 0), (-0.75 * i / k, 0, 2), (0.25 / (k * k), 1, 2)],
        Boundary::Dirichlet | Boundary::Pml => vec![(one, 0, 0)],
    }
}
