//! The local problem of one stencil: its solutions, the row that annihilates them, and what a source adds.
//!
//! A receiver is the same thing with a stencil whose centre is not a node.

use multiversion::multiversion;
use num_complex::Complex64;

use super::annihilate::{GROUP, annihilate};
use crate::discretisation::Discretisation;
use crate::local::{LANES, Patch, Scalar, harmonics_at};
use crate::nodes::Member;
use crate::point::Point;
use crate::settings::Scheme;

/// Below this k h, high orders are weighted as at this value: near fields do not fade as the waves grow longer.
const LEAST_PHASE: f64 = 0.5;
/// The penalty on a weight one spacing from the centre, at k h = 1.
const BETA: f64 = 3e-9;
/// A sound row is near to minus the mean of its neighbours, whose weights then add up to about 1 + (k h / 2)^2 in size.
/// Rows over this multiple of that let spurious modes in, and are solved again with ten times the penalty.
const HEAVIEST_ROW: f64 = 1.6;
/// The same for a point between nodes, whose row is no part of the matrix.
const HEAVIEST_PROBE: f64 = 2.5;
const MOST_RETRIES: usize = 6;
/// The fewest and most nodes from which a point between them is read.
const PROBE_SIZES: (usize, usize) = (14, 29);
/// A member nearer to a source than this many spacings is given the field at that distance.
pub(crate) const NEAREST_SOURCE: f64 = 1e-3;

const NO_NODE: u32 = u32::MAX;

/// A unit point source.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub position: Point,
    /// The node spacing around it.
    pub spacing: f64,
}

impl Source {
    pub fn at(problem: &Discretisation, position: Point) -> Self {
        Self { position, spacing: problem.nodes.spacing[problem.neighbours.nearest(position)] }
    }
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
    /// Local solutions as `[group of members][solution]`, with the members in reverse order.
    psi: Vec<[T; GROUP]>,
    work: Vec<[T; GROUP]>,
    row: Vec<T>,
}

impl Local {
    /// Finds the stencil of an interior node and samples the medium around it.
    pub fn around_node(&mut self, problem: &Discretisation, node: usize) {
        let (centre, spacing) = (problem.nodes.points[node], problem.nodes.spacing[node]);
        problem.neighbours.stencil_near(centre, spacing, problem.stencil_at(node), &mut self.members);
        self.sample(problem, centre, spacing, false);
    }

    /// The same for any point. The first member stands for the point itself, and its node means nothing.
    pub fn around_point(&mut self, problem: &Discretisation, centre: Point) {
        problem.neighbours.stencil(
            centre,
            (problem.stencil - 1).clamp(PROBE_SIZES.0, PROBE_SIZES.1),
            &mut self.members,
        );
        let spacing = problem.nodes.spacing[self.members[0].node as usize];
        if problem.surface.depth_of(centre) < 0.3 * spacing {
            problem.neighbours.symmetrise(centre, &mut self.members);
        }
        self.members.insert(0, Member { node: NO_NODE, offset: [0.0; 2], mirrored: false });
        self.sample(problem, centre, spacing, true);
    }

    fn sample(&mut self, problem: &Discretisation, centre: Point, spacing: f64, for_points: bool) {
        (self.centre, self.spacing) = (centre, spacing);
        let reach = self.members.iter().map(Member::distance2).fold(0.0, f64::max).sqrt();
        match problem.settings.scheme {
            Scheme::Medium => {
                self.patch.sample(&problem.medium, centre, reach, spacing, problem.nodes.ppw(), for_points)
            }
            Scheme::Paper => self.patch.freeze(&problem.medium, centre, reach),
        }
        self.positions.clear();
        self.positions.extend(self.members.iter().map(|member| member.offset.map(|c| c / self.patch.radius)));
        self.patch.observe(&problem.medium, &self.positions, self.members[0].node == NO_NODE);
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
        let beta = (BETA * phase.min(1.2).powi(12)).max(1e-13);
        self.beta.clear();
        self.beta.extend(
            self.members
                .iter()
                .rev()
                .map(|member| beta * (member.distance2() / (self.spacing * self.spacing)).max(0.01).powi(2)),
        );
        let heaviest = if self.members[0].node == NO_NODE { HEAVIEST_PROBE } else { HEAVIEST_ROW };
        let limit = 1.0 + heaviest * (1.0 + 0.25 * phase * phase);
        let Self { patch, positions, scales, beta, row, .. } = self;
        if patch.is_real() {
            solve_row(&mut self.real, patch, positions, scales, beta, limit, row);
        } else {
            solve_row(&mut self.complex, patch, positions, scales, beta, limit, row);
        }
    }

    /// Adds to each of `terms` the row applied to the local field of one source: that row's right-hand side.
    pub fn add_source_terms(&mut self, problem: &Discretisation, sources: &[Source], terms: &mut [Complex64]) {
        if !self.patch.suits_points() {
            self.sample(problem, self.centre, self.spacing, true);
        }
        // Above a free surface each source has an image of the opposite sign.
        let images = if problem.surface.is_free() { 2 } else { 1 };
        let radius = self.patch.radius;
        for (sources, terms) in sources.chunks(LANES / images).zip(terms.chunks_mut(LANES / images)) {
            let mut places = [[0.0; 2]; LANES];
            let mut owners = [(0, 0.0); LANES];
            let mut lanes = 0;
            for (owner, source) in sources.iter().enumerate() {
                for ([x, z], sign) in problem.surface.with_image(source.position) {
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
            self.patch.scatter_sources(&problem.medium, &places[..lanes]);
            for (lane, (&place, &(owner, sign))) in places[..lanes].iter().zip(&owners).enumerate() {
                let nearest2 = (NEAREST_SOURCE * sources[owner].spacing / radius).powi(2);
                for (member, (weight, [x, z])) in self.row.iter().zip(&self.positions).enumerate() {
                    let r2 = ((x - place[0]).powi(2) + (z - place[1]).powi(2)).max(nearest2);
                    terms[owner] += sign * weight * self.patch.source_field(member, lane, r2);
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
    beta: &mut [f64],
    limit: f64,
    row: &mut Vec<Complex64>,
) {
    let solutions = scales.len();
    basis.psi.resize(positions.len().div_ceil(GROUP) * solutions, [T::zero(); GROUP]);
    for (positions, psi) in positions.rchunks(GROUP).zip(basis.psi.chunks_exact_mut(solutions)) {
        let (mut x, mut z) = ([0.0; GROUP], [0.0; GROUP]);
        for (lane, position) in positions.iter().rev().enumerate() {
            (x[lane], z[lane]) = (position[0], position[1]);
        }
        harmonics_at(T::narrow(patch.k2()), x, z, psi);
    }
    // Orders past the first batch are faint on a small stencil, and their correction fainter still.
    let corrected = if positions.len() <= 20 { solutions.min(LANES) } else { solutions };
    for batch in 0..if patch.is_uniform() { 0 } else { corrected.div_ceil(LANES) } {
        patch.scatter_harmonics(batch);
        for (place, member) in (0..positions.len()).rev().enumerate() {
            let psi = &mut basis.psi[place / GROUP * solutions..][batch * LANES..solutions];
            for (lane, values) in (0..LANES).zip(psi) {
                values[place % GROUP] += T::narrow(patch.scattered(member, lane));
            }
        }
    }
    for (values, &scale) in basis.psi.iter_mut().zip(scales.iter().cycle()) {
        values.iter_mut().for_each(|value| *value *= scale);
    }
    for _ in 0..MOST_RETRIES {
        annihilate(&basis.psi, beta, &mut basis.work, &mut basis.row);
        if basis.row.iter().map(|weight| weight.l1_norm()).sum::<f64>() < limit {
            break;
        }
        beta.iter_mut().for_each(|beta| *beta *= 10.0);
    }
    row.clear();
    row.extend(basis.row.iter().rev().map(|&weight| weight.into()));
}
