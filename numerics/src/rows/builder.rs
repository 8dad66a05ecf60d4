//! Builds the rows of one tile, each from the cheapest local solutions that are right for it.

use multiversion::multiversion;
use num_complex::Complex64;

use super::fit::{Fitter, fit};
use super::tiles::{Site, tile_spacing};
use crate::discretisation::Discretisation;
use crate::local::{Centre, Patch, Scalar, Solutions, Stencil, Tile, add_near_fields, uniform_basis};
use crate::point::{Point, distance2};

/// The elements' error for a value between nodes, over that for the matrix. It counts only once.
const VALUE_ERROR: f64 = 4.0;
/// The same for one point beside a bend in the ground, and the nearest to a bend that elements reach, in spacings.
const BEND_ERROR: f64 = 10.0;
const CLOSEST_TO_BEND: f64 = 0.02;

/// One thread's workspace.
#[derive(Default)]
pub(crate) struct RowBuilder {
    stencils: Vec<Stencil>,
    /// Where the shared solutions are wanted: at `nodes`, then at any centres that are not nodes.
    points: Vec<Point>,
    nodes: Vec<u32>,
    patch: Patch,
    solutions: Solutions,
    members: Vec<(usize, f64)>,
    real: Fitter<f64>,
    complex: Fitter<Complex64>,
    row: Vec<Complex64>,
}

impl RowBuilder {
    /// Hands the stencil and the row of each site to `take`, in order.
    pub fn build(
        &mut self,
        problem: &Discretisation,
        sites: &[Site],
        kind: Centre,
        mut take: impl FnMut(&Stencil, &[Complex64]),
    ) {
        let mut stencils = std::mem::take(&mut self.stencils);
        stencils.resize_with(stencils.len().max(sites.len()), Stencil::default);
        sites
            .iter()
            .zip(&mut stencils)
            .for_each(|(site, stencil)| problem.find_stencil(site.centre, site.spacing, kind, stencil));
        let uniform: Vec<bool> = stencils[..sites.len()]
            .iter()
            .map(|stencil| problem.is_uniform_around(stencil.centre, stencil.reach()))
            .collect();
        let sharing: Vec<&Stencil> =
            stencils.iter().zip(&uniform).filter(|(_, uniform)| !**uniform).map(|pair| pair.0).collect();
        let mut next_centre = if sharing.is_empty() { 0 } else { self.solve_patch(problem, &sharing) };
        for (stencil, uniform) in stencils.iter().zip(uniform) {
            let k2 = problem.medium.wavenumber2(stencil.centre);
            if uniform {
                self.fit_harmonics(stencil, k2);
            } else {
                self.fit_shared(stencil, next_centre, k2, problem.accuracy.near_field_weight());
                next_centre += 1;
            }
            take(stencil, &self.row);
        }
        self.stencils = stencils;
    }

    /// Returns the number of the first centre among the points.
    fn solve_patch(&mut self, problem: &Discretisation, stencils: &[&Stencil]) -> usize {
        let members = || stencils.iter().flat_map(|stencil| stencil.nodes());
        self.nodes.clear();
        self.nodes.extend(members().map(|member| member.node));
        self.nodes.sort_unstable();
        self.nodes.dedup();
        self.points.clear();
        self.points.extend(self.nodes.iter().map(|&node| problem.nodes.points[node as usize]));
        // A mirror image is right only if the patch reaches the surface.
        if members().any(|member| member.mirrored) {
            self.points.push(problem.surface.unflatten([stencils[0].centre[0], 0.0]));
        }
        let (first_centre, kind) = (self.points.len(), stencils[0].kind);
        self.points.extend(stencils.iter().filter(|_| kind != Centre::Node).map(|stencil| stencil.centre));
        let spacing = tile_spacing(stencils.iter().map(|stencil| stencil.spacing));
        let corners = if kind == Centre::Node { Vec::new() } else { corners(problem, stencils) };
        let mut tile = Tile { corners: &corners, ..problem.tile(&self.points, spacing) };
        match kind {
            Centre::Node => {}
            Centre::Value => tile = tile.loosened(VALUE_ERROR),
            Centre::Slope => tile = Tile { first_slope: first_centre, ..tile.for_slopes() },
        }
        self.patch.solutions(&problem.table, &tile, &mut self.solutions);
        first_centre
    }

    fn fit_harmonics(&mut self, stencil: &Stencil, k2: Complex64) {
        let phase = k2.norm().sqrt() * stencil.spacing;
        if k2.im == 0.0 {
            uniform_basis(stencil, k2.re, &mut self.real.basis);
            fit(&mut self.real, stencil, phase, &mut self.row);
        } else {
            uniform_basis(stencil, k2, &mut self.complex.basis);
            fit(&mut self.complex, stencil, phase, &mut self.row);
        }
    }

    /// `centre` is the number of the stencil's centre among the points, unless it is a node.
    fn fit_shared(&mut self, stencil: &Stencil, centre: usize, k2: Complex64, near_weight: f64) {
        self.members.clear();
        match stencil.kind {
            Centre::Node => {}
            Centre::Value => self.members.push((centre, 1.0)),
            Centre::Slope => self.members.push((centre, stencil.spacing)),
        }
        let point = |node: u32| self.nodes.partition_point(|&known| known < node);
        self.members.extend(
            stencil.nodes().iter().map(|member| (point(member.node), if member.mirrored { -1.0 } else { 1.0 })),
        );
        let (Solutions { count, is_real, real, complex }, phase) =
            (&self.solutions, k2.norm().sqrt() * stencil.spacing);
        if *is_real {
            select(&mut self.real, real, *count, &self.members, stencil, [k2.re, near_weight]);
            fit(&mut self.real, stencil, phase, &mut self.row);
        } else {
            select(&mut self.complex, complex, *count, &self.members, stencil, [k2.re, near_weight]);
            fit(&mut self.complex, stencil, phase, &mut self.row);
        }
    }
}

/// The bends in the ground that lie so near to some of these points that elements would miss the field there, each with
/// its distance from the nearest. At a bend of angle a the field departs from a straight line as r^(a / pi).
fn corners(problem: &Discretisation, stencils: &[&Stencil]) -> Vec<(f64, f64)> {
    let corner = |stencil: &&Stencil| {
        let (bend, angle) = problem.surface.nearest_bend(stencil.centre[0])?;
        let distance = distance2(bend, stencil.centre).sqrt().max(CLOSEST_TO_BEND * stencil.spacing);
        let missed = angle / std::f64::consts::PI * (0.15 * stencil.spacing / distance).ln();
        (missed > BEND_ERROR * problem.accuracy.elements()).then_some((bend[0], distance))
    };
    let mut corners: Vec<(f64, f64)> = stencils.iter().filter_map(corner).collect();
    corners.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    corners.dedup_by_key(|corner| corner.0);
    corners
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn select<T: Scalar>(
    fitter: &mut Fitter<T>,
    values: &[T],
    count: usize,
    members: &[(usize, f64)],
    stencil: &Stencil,
    [k2, near_weight]: [f64; 2],
) {
    fitter.basis.select(values, count, members);
    add_near_fields(stencil, k2, near_weight, &mut fitter.basis);
}
