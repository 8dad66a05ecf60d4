//! Builds the rows of one tile, each from the cheapest local solutions that are right for it.

use num_complex::Complex64;

use super::fit::{Fitter, Shared, fit, refit};
use super::tiles::{Site, tile_spacing};
use super::trials::Trials;
use crate::discretisation::Discretisation;
use crate::local::{Centre, LANES, Offsets, Patch, Picks, Solutions, Stencil, Tile};
use crate::nodes::Member;
use crate::point::{Point, distance2};

/// The elements' error for a value between nodes, over that for the matrix. It counts only once.
const VALUE_ERROR: f64 = 4.0;
/// The same for one point beside a bend in the ground, and the nearest to a bend that elements reach, in spacings.
const BEND_ERROR: f64 = 10.0;
const CLOSEST_TO_BEND: f64 = 0.02;
const UNUSED: u32 = u32::MAX;

/// One thread's workspace.
#[derive(Default)]
pub(crate) struct RowBuilder {
    stencils: Vec<Stencil>,
    /// Where the shared solutions are wanted: at `nodes`, then at any centres that are not nodes, then around those.
    points: Vec<Point>,
    nodes: Vec<u32>,
    /// The number among the points of each of `nodes`, by its own number. Other entries are `UNUSED`.
    numbers: Vec<u32>,
    patch: Patch,
    /// At each trial.
    solutions: Vec<Solutions>,
    picks: Vec<Picks>,
    real: Fitter<1>,
    complex: Fitter<2>,
    row: Vec<Complex64>,
}

impl RowBuilder {
    /// Hands each site to `take`, with its stencil and its row as `[anchor][member]`.
    pub fn build(
        &mut self,
        trials: &Trials,
        sites: &[Site],
        kind: Centre,
        mut take: impl FnMut(&Site, &Stencil, &[Complex64]),
    ) {
        self.for_each_batch(trials, sites, kind, &|_| &[], |builder, batch, _| {
            for (lane, (site, stencil)) in batch.iter().enumerate() {
                take(site, stencil, builder.row(trials, lane, stencil));
            }
        });
    }

    /// The rows that give the values at the points `around` each site, all from its stencil, at one frequency. `take` gets
    /// each with the site's lane in its batch, and the point's number among the site's. A batch's first points come first.
    pub fn build_around<'a>(
        &mut self,
        trials: &Trials,
        sites: &[Site],
        around: impl Fn(&Site) -> &'a [Point],
        mut take: impl FnMut(&Site, &Stencil, usize, usize, &[Complex64]),
    ) {
        self.for_each_batch(trials, sites, Centre::Value, &around, |builder, batch, firsts| {
            for point in 0..batch.iter().map(|pair| around(pair.0).len()).max().unwrap_or(0) {
                let (mut offsets, mut picks) = (Offsets::default(), ([0; LANES], [1.0; LANES]));
                for (lane, (site, _)) in batch.iter().enumerate() {
                    let Some([x, z]) = around(site).get(point) else { continue };
                    (offsets.x[lane], offsets.z[lane]) =
                        ((x - site.centre[0]) / site.spacing, (z - site.centre[1]) / site.spacing);
                    (offsets.present[lane], picks.0[lane]) =
                        (1.0, firsts.map_or(0, |firsts| firsts[lane] + point) as u32);
                }
                let near_weight = trials.problem().accuracy.near_field_weight();
                let shared = Shared { solutions: &builder.solutions, picks: &[picks], near_weight };
                if is_real(trials) {
                    refit(&mut builder.real, offsets, firsts.map(|_| shared));
                } else {
                    refit(&mut builder.complex, offsets, firsts.map(|_| shared));
                }
                for (lane, (site, stencil)) in batch.iter().enumerate().filter(|(lane, _)| offsets.present[*lane] > 0.0)
                {
                    take(site, stencil, lane, point, builder.row(trials, lane, stencil));
                }
            }
        });
    }

    /// Fits the sites' rows a batch at a time, and hands each batch to `fitted`. If it shares a patch, so do the points
    /// `around` its sites, and `fitted` gets the number there of each site's first.
    fn for_each_batch<'a>(
        &mut self,
        trials: &Trials,
        sites: &[Site],
        kind: Centre,
        around: &dyn Fn(&Site) -> &'a [Point],
        mut fitted: impl FnMut(&mut Self, &[(&Site, &Stencil)], Option<&[usize]>),
    ) {
        let (problem, mut stencils) = (trials.problem(), std::mem::take(&mut self.stencils));
        stencils.resize_with(stencils.len().max(sites.len()), Stencil::default);
        for (site, stencil) in sites.iter().zip(&mut stencils) {
            problem.find_stencil(site.centre, site.spacing, kind, stencil);
        }
        let (uniform, mut sharing): (Vec<_>, Vec<_>) = sites
            .iter()
            .zip(&stencils)
            .partition(|(_, stencil)| problem.is_uniform_around(stencil.centre, stencil.reach()));
        for batch in uniform.chunks(LANES) {
            self.fit_batch(trials, batch, false);
            fitted(self, batch, None);
        }
        if !sharing.is_empty() {
            // A batch takes as long as its site with the most points.
            sharing.sort_by_key(|pair| around(pair.0).len());
            let (stencils, others): (Vec<_>, Vec<_>) = sharing.iter().map(|pair| (pair.1, around(pair.0))).unzip();
            let first_centre = self.solve_patch(trials, &stencils, &others);
            let number = |next: &mut usize, points: &&[Point]| Some(std::mem::replace(next, *next + points.len()));
            let firsts: Vec<usize> = others.iter().scan(first_centre + sharing.len(), number).collect();
            for (start, batch) in (0..).step_by(LANES).zip(sharing.chunks(LANES)) {
                self.pick(batch, first_centre + start);
                self.fit_batch(trials, batch, true);
                fitted(self, batch, Some(&firsts[start..]));
            }
            self.nodes.iter().for_each(|&node| self.numbers[node as usize] = UNUSED);
        }
        self.stencils = stencils;
    }

    fn fit_batch(&mut self, trials: &Trials, batch: &[(&Site, &Stencil)], is_shared: bool) {
        // Spare lanes repeat the last stencil.
        let stencils = std::array::from_fn(|lane| batch[lane.min(batch.len() - 1)].1);
        let near_weight = trials.problem().accuracy.near_field_weight();
        let shared = is_shared.then_some(Shared { solutions: &self.solutions, picks: &self.picks, near_weight });
        if is_real(trials) {
            fit(&mut self.real, trials, stencils, shared);
        } else {
            fit(&mut self.complex, trials, stencils, shared);
        }
    }

    /// That of one stencil of the last fit, as `[anchor][member]`.
    fn row(&mut self, trials: &Trials, lane: usize, stencil: &Stencil) -> &[Complex64] {
        self.row.clear();
        if is_real(trials) {
            self.real.row(lane, stencil.members.len(), trials.anchors.len(), &mut self.row);
        } else {
            self.complex.row(lane, stencil.members.len(), trials.anchors.len(), &mut self.row);
        }
        &self.row
    }

    /// Finds each member among the points. `first` is the number there of the first stencil's centre, unless it is a node.
    fn pick(&mut self, batch: &[(&Site, &Stencil)], first: usize) {
        self.picks.clear();
        self.picks.resize(batch.iter().map(|pair| pair.1.members.len()).max().unwrap_or(0), Picks::default());
        for lane in 0..LANES {
            let index = lane.min(batch.len() - 1);
            let (stencil, centre) = (batch[index].1, (first + index) as u32);
            let centre = match stencil.kind {
                Centre::Node => None,
                Centre::Value => Some((centre, 1.0)),
                Centre::Slope => Some((centre, stencil.spacing)),
            };
            let node = |member: &Member| (self.numbers[member.node as usize], if member.mirrored { -1.0 } else { 1.0 });
            for (picks, pick) in self.picks.iter_mut().zip(centre.into_iter().chain(stencil.nodes().iter().map(node))) {
                (picks.0[lane], picks.1[lane]) = pick;
            }
        }
    }

    /// Returns the number of the first centre among the points. The `others` follow the centres.
    fn solve_patch(&mut self, trials: &Trials, stencils: &[&Stencil], others: &[&[Point]]) -> usize {
        let (problem, mut mirrored) = (trials.problem(), false);
        self.numbers.resize(problem.nodes.points.len(), UNUSED);
        self.nodes.clear();
        for member in stencils.iter().flat_map(|stencil| stencil.nodes()) {
            mirrored |= member.mirrored;
            if self.numbers[member.node as usize] == UNUSED {
                self.numbers[member.node as usize] = self.nodes.len() as u32;
                self.nodes.push(member.node);
            }
        }
        self.points.clear();
        self.points.extend(self.nodes.iter().map(|&node| problem.nodes.points[node as usize]));
        // A mirror image is right only if the patch reaches the surface.
        if mirrored {
            self.points.push(problem.surface.unflatten([stencils[0].centre[0], 0.0]));
        }
        let (first_centre, kind) = (self.points.len(), stencils[0].kind);
        self.points.extend(stencils.iter().filter(|_| kind != Centre::Node).map(|stencil| stencil.centre));
        self.points.extend(others.iter().copied().flatten());
        let spacing = tile_spacing(stencils.iter().map(|stencil| stencil.spacing));
        let corners = if kind == Centre::Node { Vec::new() } else { corners(problem, stencils) };
        let mut tile = Tile { corners: &corners, ..problem.tile(&self.points, spacing) };
        match kind {
            Centre::Node => {}
            Centre::Value => tile = tile.loosened(VALUE_ERROR),
            Centre::Slope => tile = Tile { first_slope: first_centre, ..tile.for_slopes() },
        }
        self.solutions.resize_with(trials.tables.len(), Solutions::default);
        self.patch.solutions(trials.tables, &tile, &mut self.solutions);
        first_centre
    }
}

fn is_real(trials: &Trials) -> bool {
    trials.tables[0].medium.is_lossless()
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
