//! The local problem of one stencil: its solutions, the row that annihilates them, and what a source adds.
//!
//! A receiver is the same thing with a stencil whose centre is not a node.

use multiversion::multiversion;
use num_complex::Complex64;

use super::annihilate::annihilate;
use super::bessel::harmonics;
use super::born::{LANES, Patch};
use super::scalar::Scalar;
use super::{Discretisation, Scheme};
use crate::Point;
use crate::nodes::Member;

/// Below this k h, high orders are weighted as at this value: near fields do not fade as the waves grow longer.
const LEAST_PHASE: f64 = 0.5;
/// The penalty on a weight one spacing from the centre, at k h = 1.
const BETA: f64 = 1e-6;
/// A member nearer to a source than this many spacings is given the field at that distance.
const NEAREST_SOURCE: f64 = 1e-3;

/// A unit point source.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub position: Point,
    /// The node spacing around it.
    pub spacing: f64,
}

/// One thread's workspace, refilled for each stencil.
#[derive(Default)]
pub(crate) struct Local {
    /// The centre first.
    pub members: Vec<Member>,
    /// One weight for each member.
    pub row: Vec<Complex64>,
    centre: Point,
    spacing: f64,
    patch: Patch,
    /// The members' offsets in units of the patch's radius.
    positions: Vec<Point>,
    beta: Vec<f64>,
    scales: Vec<f64>,
    real: Basis<f64>,
    complex: Basis<Complex64>,
}

#[derive(Default)]
struct Basis<T> {
    /// Local solutions as `[member][solution]`.
    psi: Vec<T>,
    work: Vec<T>,
    row: Vec<T>,
}

impl Local {
    /// Finds the stencil of an interior node and samples the medium around it.
    pub fn around_node(&mut self, problem: &Discretisation, node: usize) {
        let centre = problem.nodes.points[node];
        problem.neighbours.stencil(centre, problem.stencil, &mut self.members);
        self.sample(problem, centre, problem.nodes.spacing[node]);
    }

    /// The same for any point. The first member stands for the point itself, and its node means nothing.
    pub fn around_point(&mut self, problem: &Discretisation, centre: Point) {
        problem.neighbours.stencil(centre, problem.stencil.clamp(16.0 as usize, 30), &mut self.members);
        let spacing = problem.nodes.spacing[self.members[0].node as usize];
        if problem.surface.is_some_and(|surface| centre[1] - surface < 0.3 * spacing) {
            problem.neighbours.symmetrise(centre, &mut self.members);
        }
        self.members.insert(0, Member { node: u32::MAX, offset: [0.0; 2], mirrored: false });
        self.sample(problem, centre, spacing);
    }

    fn sample(&mut self, problem: &Discretisation, centre: Point, spacing: f64) {
        (self.centre, self.spacing) = (centre, spacing);
        let reach = self.members.iter().map(Member::distance2).fold(0.0, f64::max).sqrt();
        match problem.settings.scheme {
            Scheme::Medium => self.patch.sample(&problem.medium, centre, reach, spacing, problem.nodes.ppw()),
            Scheme::Paper => self.patch.freeze(&problem.medium, centre, reach),
        }
        self.positions.clear();
        self.positions.extend(self.members.iter().map(|member| member.offset.map(|c| c / self.patch.radius)));
        self.patch.observe(&self.positions);
    }

    /// Fills [`Self::row`], with 1 for the centre.
    pub fn solve_row(&mut self) {
        let size = self.members.len();
        let orders = if size <= 15 { 7 } else { (size / 2 + 2).min(31) };
        let spacing = self.spacing / self.patch.radius;
        let phase = (self.patch.k2().norm().sqrt() * spacing).max(LEAST_PHASE);
        // Scaled to J_m(k r), the harmonics have the paper's matrix J0(k |x_j - x_l|) as their Gram matrix
        // (Graf's addition theorem, DLMF 10.23.7).
        self.scales.clear();
        self.scales.push(1.0);
        let mut scale = std::f64::consts::SQRT_2;
        for order in 1..=orders {
            scale *= 0.5 * phase / (spacing * order as f64);
            self.scales.extend([scale; 2]);
        }
        // A penalty that grows with distance keeps each row about its own node, and so independent of its
        // neighbours' rows. It follows the size of the first harmonic that a stencil cannot cancel.
        let beta = (BETA * phase.min(1.2).powf(12.0)).max(1e-13);
        self.beta.clear();
        self.beta.extend(
            self.members
                .iter()
                .map(|member| beta * (member.distance2() / (self.spacing * self.spacing)).max(0.01).powf(2.0)),
        );
        if self.patch.is_real() {
            solve_row(&mut self.real, &mut self.patch, &self.positions, &self.scales, &self.beta, &mut self.row);
        } else {
            solve_row(&mut self.complex, &mut self.patch, &self.positions, &self.scales, &self.beta, &mut self.row);
        }
    }

    /// Adds to each of `terms` the row applied to the local field of one source: that row's right-hand side.
    pub fn add_source_terms(&mut self, problem: &Discretisation, sources: &[Source], terms: &mut [Complex64]) {
        // Above a free surface each source has an image of the opposite sign.
        let images = if problem.surface.is_some() { 2 } else { 1 };
        let radius = self.patch.radius;
        for (sources, terms) in sources.chunks(LANES / images).zip(terms.chunks_mut(LANES / images)) {
            let mut places = [[0.0; 2]; LANES];
            let mut owners = [(0, 0.0); LANES];
            let mut lanes = 0;
            for (owner, source) in sources.iter().enumerate() {
                let [x, z] = source.position;
                let image = problem.surface.map(|surface| (2.0 * surface - z, -1.0));
                for (z, sign) in [(z, 1.0)].into_iter().chain(image) {
                    let place = [(x - self.centre[0]) / radius, (z - self.centre[1]) / radius];
                    // A shallow source and its image nearly cancel, so they are kept or dropped together.
                    let depth = (z - source.position[1]).abs();
                    if depth < source.spacing
                        || place[0].hypot(place[1]) * radius < problem.source_reach(source.spacing)
                    {
                        (places[lanes], owners[lanes]) = (place, (owner, sign));
                        lanes += 1;
                    }
                }
            }
            self.patch.scatter_sources(&places[..lanes]);
            for (lane, (&place, &(owner, sign))) in places[..lanes].iter().zip(&owners).enumerate() {
                let Source { position, spacing } = sources[owner];
                let strength = self.patch.source_strength(place, problem.medium.buoyancy(position));
                let nearest2 = (NEAREST_SOURCE * spacing / radius).powi(2);
                for (member, (weight, [x, z])) in self.row.iter().zip(&self.positions).enumerate() {
                    let r2 = ((x - place[0]).powi(2) + (z - place[1]).powi(2)).max(nearest2);
                    terms[owner] += sign * weight * self.patch.source_field(member, lane, r2, strength);
                }
            }
        }
    }

    /// Appends the row from member `first` on as (node, weight), with mirror images folded onto their nodes.
    pub fn append_folded(&self, first: usize, columns: &mut Vec<u32>, values: &mut Vec<Complex64>) {
        let start = columns.len();
        let entries = || self.members.iter().zip(&self.row).skip(first);
        for (member, &weight) in entries().filter(|(member, _)| !member.mirrored) {
            columns.push(member.node);
            values.push(weight);
        }
        for (member, &weight) in entries().filter(|(member, _)| member.mirrored) {
            if let Some(at) = columns[start..].iter().position(|&node| node == member.node) {
                values[start + at] -= weight;
            } else {
                columns.push(member.node);
                values.push(-weight);
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
fn solve_row<T: Scalar>(
    basis: &mut Basis<T>,
    patch: &mut Patch,
    positions: &[Point],
    scales: &[f64],
    beta: &[f64],
    row: &mut Vec<Complex64>,
) {
    let solutions = scales.len();
    basis.psi.resize(positions.len() * solutions, T::zero());
    for (&position, values) in positions.iter().zip(basis.psi.chunks_exact_mut(solutions)) {
        harmonics(T::narrow(patch.k2()), position, values);
    }
    // Orders past the first batch are faint on a small stencil, and their correction fainter still.
    let corrected = if positions.len() <= 20 { solutions.min(LANES) } else { solutions };
    for batch in 0..if patch.is_uniform() { 0 } else { corrected.div_ceil(LANES) } {
        patch.scatter_harmonics(batch);
        for (member, values) in basis.psi.chunks_exact_mut(solutions).enumerate() {
            for (lane, value) in values[batch * LANES..].iter_mut().take(LANES).enumerate() {
                *value += T::narrow(patch.scattered(member, lane));
            }
        }
    }
    for values in basis.psi.chunks_exact_mut(solutions) {
        values.iter_mut().zip(scales).for_each(|(value, &scale)| *value *= scale);
    }
    annihilate(&basis.psi, beta, &mut basis.work, &mut basis.row);
    row.clear();
    row.extend(basis.row.iter().map(|&weight| weight.into()));
}
