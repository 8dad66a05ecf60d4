//! A source's own field: any solution of the local medium that has its singularity.
//!
//! The true field less this one is smooth, so each row annihilates it. The row's right-hand side is therefore what the
//! row makes of this field alone, and a receiver beside the source adds back what its own row misses of it.

use num_complex::Complex64;

use super::component::factor;
use crate::discretisation::{Discretisation, NEAREST_SOURCE, Source};
use crate::local::{ElementField, Patch, Tile, outgoing};
use crate::nodes::{Frame, MAX_SLOPE, Role};
use crate::point::{Point, distance2};
use crate::settings::{Component, Scheme};

/// The elements' error over that for the matrix. It matters on the outermost of the rows that feel the source, and at the
/// receivers among them.
const ELEMENT_ERROR: f64 = 2.0;

pub(super) struct NearField {
    pub source: Source,
    /// How far the source itself extends.
    extent: f64,
    /// How many spacings beyond that it is felt.
    spacings: f64,
    /// The rows that feel the source.
    pub rows: Vec<usize>,
    /// Absent where the medium is taken to be uniform.
    elements: Option<ElementField>,
}

impl NearField {
    /// Of a unit point source.
    pub fn of_point(
        problem: &Discretisation,
        matrix: &sparse::Matrix,
        component: Component,
        patch: &mut Patch,
        source: Source,
    ) -> Self {
        let solve = |tile: &Tile| patch.point_source(&problem.table, tile, source.position);
        Self::analytic(problem, source, 0.0).or_elements(problem, matrix, component, solve)
    }

    /// Of a source that lies within `extent` of its centre, in a medium that is taken to be uniform.
    pub fn analytic(problem: &Discretisation, source: Source, extent: f64) -> Self {
        let mut field =
            Self { source, extent, spacings: problem.source_reach(source), rows: Vec::new(), elements: None };
        let (nodes, near) = (&problem.nodes, problem.neighbours.within(source.position, field.reach()));
        let feels = |&node: &usize| {
            nodes.role(node) == Role::Interior && field.is_felt(nodes.points[node], nodes.spacing[node])
        };
        field.rows = near.filter(feels).collect();
        field
    }

    /// Keeps the field if the medium is uniform under all its rows, and otherwise takes it from `solve`.
    pub fn or_elements(
        self,
        problem: &Discretisation,
        matrix: &sparse::Matrix,
        component: Component,
        solve: impl FnOnce(&Tile) -> ElementField,
    ) -> Self {
        let (Source { position, spacing }, nodes) = (self.source, &problem.nodes);
        let mut read: Vec<u32> = self.rows.iter().flat_map(|&row| matrix.row(row).0).copied().collect();
        read.sort_unstable();
        read.dedup();
        let mut points: Vec<Point> = read.iter().map(|&node| nodes.points[node as usize]).collect();
        points.extend([-self.extent, self.extent].map(|offset| position.map(|c| c + offset)));
        if problem.is_uniform_within(Frame::around(points.iter().copied())) {
            return self;
        }
        let tile = problem.tile(&points, spacing);
        let tile = match component {
            Component::Vz => tile.for_slopes(),
            // Along the ground the field is far weaker than just below it.
            Component::Pressure if !problem.surface.is_level() => tile,
            Component::Pressure => tile.loosened(ELEMENT_ERROR),
        };
        Self { elements: Some(solve(&tile)), ..self }
    }

    /// Whether the source is too near for a stencil at this place and spacing to take its field for smooth.
    pub fn is_felt(&self, centre: Point, spacing: f64) -> bool {
        let spacing = 0.5 * (spacing + self.source.spacing);
        distance2(centre, self.source.position) < (self.extent + self.spacings * spacing).powi(2)
    }

    /// A distance beyond which the source is not felt, however fast the spacing grows.
    pub fn reach(&self) -> f64 {
        (self.extent + self.spacings * self.source.spacing) / (1.0 - 0.5 * MAX_SLOPE * self.spacings).max(0.4)
    }

    pub fn is_analytic(&self) -> bool {
        self.elements.is_none()
    }

    /// Whether every row sees the same field. The paper's rows each see that of their own wavenumber.
    pub fn is_shared(&self, problem: &Discretisation) -> bool {
        self.elements.is_some() || problem.settings.scheme == Scheme::Medium
    }

    /// Whether the field is right at a point. That of a patch which ignores the free surface is not zero on it.
    pub fn covers(&self, problem: &Discretisation, point: Point) -> bool {
        self.elements
            .as_ref()
            .is_none_or(|field| field.covers(point) && (field.reaches_surface() || !problem.surface.holds(point)))
    }

    /// The field at a point, or its derivative in z, as the row at `centre` sees it.
    pub fn at(&self, problem: &Discretisation, centre: Point, point: Point, slope: bool) -> Complex64 {
        let nearest = NEAREST_SOURCE * self.source.spacing;
        if let Some(field) = &self.elements {
            return field.at(point, slope, nearest);
        }
        // The root in the first quadrant, whatever the sign of a zero.
        let root = problem.medium.wavenumber2(centre).sqrt();
        let k = Complex64::new(root.re, root.im.abs());
        let wave = |(from, sign): (Point, f64)| {
            let r = distance2(from, point).sqrt().max(nearest);
            let [value, derivative, ..] = outgoing(k * r);
            sign * if slope { -k * derivative * (point[1] - from[1]) / r } else { value }
        };
        problem.surface.with_image(self.source.position).map(wave).sum()
    }
}

/// Applies rows to one near field. Neighbouring rows read the same nodes, so it keeps the values there.
pub(super) struct Reader<'a> {
    problem: &'a Discretisation,
    near: &'a NearField,
    /// By the node's number modulo their count, which nodes that lie together seldom share. `None` where the field
    /// does not cover the node.
    known: Vec<(u32, Option<Complex64>)>,
}

impl<'a> Reader<'a> {
    const KNOWN: usize = 509;

    pub fn new(problem: &'a Discretisation, near: &'a NearField) -> Self {
        Self { problem, near, known: vec![(u32::MAX, None); Self::KNOWN] }
    }

    /// What a receiver's row misses of the field, if it feels the source.
    pub fn missed(&mut self, place: Point, component: Component, row: &[(u32, Complex64)]) -> Option<Complex64> {
        let (problem, near) = (self.problem, self.near);
        if !near.is_felt(place, problem.nodes.spacing[row.first()?.0 as usize]) || !near.covers(problem, place) {
            return None;
        }
        let mut read = Complex64::ZERO;
        for &(node, weight) in row {
            let (known, at) = (&mut self.known[node as usize % Self::KNOWN], problem.nodes.points[node as usize]);
            if known.0 != node || !near.is_shared(problem) {
                *known = (node, near.covers(problem, at).then(|| near.at(problem, place, at, false)));
            }
            read += weight * known.1?;
        }
        Some(factor(problem, component, place) * near.at(problem, place, place, component == Component::Vz) - read)
    }
}
