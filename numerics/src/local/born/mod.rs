//! Turns solutions of a uniform medium into solutions of the real medium around one stencil.

mod contrast;
mod disc;
mod incident;
mod kink;
mod lanes;
mod lattice;
mod series;

use std::f64::consts::TAU;
use std::sync::OnceLock;

use multiversion::multiversion;
use num_complex::Complex64;

use contrast::Contrast;
use disc::Disc;
use kink::{Between, Locator};
pub(crate) use lanes::LANES;
use lanes::{Lanes, ROWS, ROWS_IN_LANES, multiply_columns};
use series::{Field, Incident, Series};

use super::bessel::{green, terms_for};
use crate::model::Medium;
use crate::point::Point;

/// Cells in one node spacing. The error of thin layers' reflections falls about as the cube of this.
const CELLS: f64 = 3.2;
/// The same where k^2 strays from its mean by more than `STRONG_CONTRAST` of the value that the spacing is meant for,
/// as at the edge of salt.
const CELLS_AT_STRONG_CONTRAST: f64 = 4.6;
const STRONG_CONTRAST: f64 = 0.45;
/// The same where density changes by more than the ratio `DENSITY_STEP`, and so puts a kink in the pressure.
const CELLS_AT_DENSITY_STEP: f64 = 6.0;
const DENSITY_STEP: f64 = 1.05;
/// Kinked discs are the less accurate on real rock, so rows use them only past this ratio of densities.
const STRONG_DENSITY_STEP: f64 = 3.0;
const MOST_CELLS_ACROSS: usize = 48;
/// Cells' widths between the farthest member and the rim.
const BORDER: f64 = 0.4;
/// The size of the first Born term that is left out, at k h = 1.
const TOLERANCE: f64 = 1e-3;

/// Discs are the same for every model, so each size is built once.
fn disc(across: usize, kinked: bool) -> &'static Disc {
    static DISCS: [[OnceLock<Disc>; 2]; MOST_CELLS_ACROSS / 2 + 1] = [const { [const { OnceLock::new() }; 2] }; _];
    let half = across.min(MOST_CELLS_ACROSS).div_ceil(2);
    DISCS[half][usize::from(kinked)].get_or_init(|| Disc::new(2 * half, kinked))
}

/// The medium around one stencil. It is refilled for each, so that its memory is reused.
///
/// Positions are from the stencil's centre, in units of [`Self::radius`].
pub(crate) struct Patch {
    /// In metres.
    pub radius: f64,
    centre: Point,
    disc: &'static Disc,
    contrast: Contrast,
    /// 1 if the medium is lossless, 2 if fields have imaginary parts.
    parts: usize,
    tolerance: f64,
    incident: Field,
    series: Series,
    /// The kernel from each cell to the stencil's members, as `[group of members][cell]`.
    to_members: Vec<Lanes>,
    density_ratio: f64,
    locator: Locator,
    /// On a kinked disc, the first member if it is a receiver. Nodes get the smoothed pressure, which is the same
    /// whichever stencil's cells it is read from.
    receiver: Option<Between>,
    /// On a kinked disc, what the real density adds to the point sources on the cells.
    extra_sources: Field,
    /// The fields of those sources as a uniform density would have them.
    plain_fields: Field,
    /// How much stronger each source is than a smooth disc's cells make it.
    strengths: [f64; LANES],
    /// What the medium adds to each incident field at the members: real parts, then imaginary.
    scattered: [Vec<Lanes>; 2],
}

impl Default for Patch {
    fn default() -> Self {
        Self {
            radius: 1.0,
            disc: disc(2, false),
            centre: [0.0; 2],
            density_ratio: 1.0,
            receiver: None,
            locator: Locator::default(),
            extra_sources: Field::new(),
            plain_fields: Field::new(),
            strengths: [1.0; LANES],
            contrast: Contrast::default(),
            parts: 1,
            tolerance: 0.0,
            incident: Field::new(),
            series: Series::default(),
            to_members: Vec::new(),
            scattered: Default::default(),
        }
    }
}

impl Patch {
    /// Takes the medium to be uniform, with the wavenumber at `centre`, as the paper does.
    pub fn freeze(&mut self, medium: &Medium, centre: Point, reach: f64) {
        self.radius = reach;
        self.contrast.k2 = medium.wavenumber2(centre) * reach * reach;
        self.contrast.strength = 0.0;
    }

    /// Samples the medium around a stencil whose farthest member is `reach` away.
    /// `for_points` asks for what sources and receivers need: the true pressure right at a step in density.
    pub fn sample(&mut self, medium: &Medium, centre: Point, reach: f64, spacing: f64, ppw: f64, for_points: bool) {
        self.density_ratio = self.contrast.density_ratio(medium, centre, reach);
        let kinked = self.density_ratio > if for_points { DENSITY_STEP } else { STRONG_DENSITY_STEP };
        self.centre = centre;
        self.parts = if medium.is_lossless() { 1 } else { 2 };
        if self.density_ratio > DENSITY_STEP {
            self.cut(medium, reach, CELLS_AT_DENSITY_STEP * reach / spacing, kinked);
        } else {
            self.cut(medium, reach, CELLS * reach / spacing, false);
            if self.contrast.strength > STRONG_CONTRAST * (self.radius / spacing).powi(2) * (TAU / ppw).powi(2) {
                self.cut(medium, reach, CELLS_AT_STRONG_CONTRAST * reach / spacing, false);
            }
        }
        // The error that a row may make shrinks with the phase that it spans.
        let phase = self.contrast.k2.norm().sqrt() * spacing / self.radius;
        self.tolerance = TOLERANCE * phase.min(TAU / ppw).max(0.1).powi(3);
    }

    /// Samples the medium on a disc with about `cells` cells along the `reach`.
    fn cut(&mut self, medium: &Medium, reach: f64, cells: f64, kinked: bool) {
        self.disc = disc(2 * (cells + BORDER).round().max(4.0) as usize, kinked);
        self.radius = reach / (1.0 - BORDER * self.disc.step);
        sample(&mut self.contrast, medium, self.disc, self.centre, self.radius);
    }

    /// The squared wavenumber of the uniform medium that incident fields solve.
    pub fn k2(&self) -> Complex64 {
        self.contrast.k2
    }

    pub fn is_uniform(&self) -> bool {
        self.contrast.strength == 0.0
    }

    /// Whether sampling again `for_points` would change nothing.
    pub fn suits_points(&self) -> bool {
        self.disc.kinked || self.density_ratio <= DENSITY_STEP
    }

    pub fn is_real(&self) -> bool {
        self.k2().im == 0.0 && (self.parts == 1 || self.is_uniform())
    }

    /// Sets the points at which scattered fields are wanted. The first may be a `receiver` rather than a node.
    pub fn observe(&mut self, medium: &Medium, members: &[Point], receiver: bool) {
        if self.is_uniform() {
            return;
        }
        self.scattered.iter_mut().for_each(|part| part.resize(members.len().next_multiple_of(ROWS), Lanes::ZERO));
        observe(self, members);
        let locate = || self.locator.locate(medium, self.disc, self.centre, self.radius, members[0]);
        self.receiver = (receiver && self.disc.kinked).then(locate).flatten();
    }

    /// Scatters the harmonics of [`super::bessel::harmonics`] from number `batch * LANES` on.
    pub fn scatter_harmonics(&mut self, batch: usize) {
        self.incident.resize(self.parts * self.disc.cells.len(), Lanes::ZERO);
        incident::harmonics(self.disc, self.k2(), batch, &mut self.incident);
        self.extra_sources.clear();
        scatter(self, self.k2(), self.tolerance);
    }

    /// Scatters the fields of up to `LANES` point sources.
    pub fn scatter_sources(&mut self, medium: &Medium, sources: &[Point]) {
        if self.is_uniform() {
            return;
        }
        let (disc, cells) = (self.disc, self.disc.cells.len());
        let kernel = disc.kernel(self.k2().re);
        self.incident.clear();
        self.incident.resize(self.parts * cells, Lanes::ZERO);
        incident::point_sources(disc, kernel.k2, sources, &mut self.incident[..cells]);
        self.strengths = [1.0; LANES];
        self.extra_sources.clear();
        if !self.contrast.drift.is_empty() {
            self.weigh_sources(medium, sources);
        }
        // A Green's function is about a tenth the size of a harmonic.
        scatter(self, kernel.k2.into(), 0.1 * self.tolerance);
    }

    /// A source's flux is set by the density exactly where it lies, which the cells blur.
    fn weigh_sources(&mut self, medium: &Medium, sources: &[Point]) {
        let (disc, cells) = (self.disc, self.disc.cells.len());
        // The sources on the cells, as a uniform density would spread them and as the real one does.
        let mut spread = [vec![Lanes::ZERO; cells], vec![Lanes::ZERO; cells]];
        let mut located = Lanes::ZERO;
        for (lane, &source) in sources.iter().enumerate().filter(|(_, [x, z])| x.hypot(*z) < 1.0) {
            let buoyancy = medium.buoyancy([0, 1].map(|axis| self.centre[axis] + source[axis] * self.radius));
            if !disc.kinked {
                self.strengths[lane] = buoyancy / self.contrast.buoyancy_at(disc, source);
            } else if let Some(between) = self.locator.locate(medium, disc, self.centre, self.radius, source) {
                located.0[lane] = 1.0;
                for (n, cell) in between.cells.into_iter().enumerate() {
                    let (share, per_area) =
                        (buoyancy / self.contrast.buoyancy_at(disc, disc.centres[cell]), disc.step.powi(-2));
                    spread[0][cell].0[lane] = between.straight[n] * per_area as f32;
                    spread[1][cell].0[lane] = between.kinked[n] * (share * per_area) as f32;
                }
            }
        }
        if disc.kinked {
            self.plain_fields.clone_from(&self.incident);
            self.extra_sources.extend(spread[1].iter().zip(&spread[0]).map(|(&real, &plain)| real - plain));
            let kernel = disc.kernel(self.k2().re);
            for (spread, field) in spread.iter().zip([&mut self.plain_fields, &mut self.incident]) {
                incident::replace_by_spread(kernel, spread, located, &mut field[..cells]);
            }
        }
    }

    /// What the medium added to incident field `lane` at one member.
    #[inline(always)]
    pub fn scattered(&self, member: usize, lane: usize) -> Complex64 {
        let part = |part: usize| f64::from(self.scattered[part][member].0[lane]);
        Complex64::new(part(0), if self.parts == 2 { part(1) } else { 0.0 })
    }

    /// The field at one member, `r2` squared radii from the source in `lane`, after [`Self::scatter_sources`].
    pub fn source_field(&self, member: usize, lane: usize, r2: f64) -> Complex64 {
        if self.is_uniform() {
            let u = self.k2() * r2;
            let (a, b) = green(u, terms_for(u.l1_norm(), 1e-10));
            return a * Disc::log(r2) + b;
        }
        let u = self.disc.kernel(self.k2().re).k2 * r2;
        let (a, b) = green(u, terms_for(u.abs(), 1e-10));
        // The singularity has unit strength whatever the density; the cells see only what is outside it.
        let smooth = self.disc.smooth_log(r2);
        self.strengths[lane] * (a * smooth + b + self.scattered(member, lane)) + a * (Disc::log(r2) - smooth)
    }
}

#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
fn sample(contrast: &mut Contrast, medium: &Medium, disc: &Disc, centre: Point, radius: f64) {
    contrast.sample(medium, disc, centre, radius);
}

#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
fn observe(patch: &mut Patch, members: &[Point]) {
    let (disc, cells) = (patch.disc, patch.disc.cells.len());
    let kernel = disc.kernel(patch.contrast.k2.re);
    patch.to_members.resize(members.len().div_ceil(ROWS_IN_LANES) * cells, Lanes::ZERO);
    for (members, out) in members.chunks(ROWS_IN_LANES).zip(patch.to_members.chunks_exact_mut(cells)) {
        disc.green_to_points(&kernel.series, members, out);
    }
}

/// Fills `scattered` for the incident fields, which solve a medium of squared wavenumber `k2`.
#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
fn scatter(patch: &mut Patch, k2: Complex64, tolerance: f64) {
    let (disc, cells) = (patch.disc, patch.disc.cells.len());
    let kernel = disc.kernel(patch.contrast.k2.re);
    patch.series.solve(disc, kernel, &patch.contrast, Incident { field: &patch.incident, k2 }, tolerance);
    let receiver = patch.receiver.map(|between| {
        let total = patch.series.total(disc, kernel, &patch.incident);
        let plain = if patch.extra_sources.is_empty() { &patch.incident } else { &patch.plain_fields };
        [0, total.len() - cells].map(|part| between.difference(&total[part..], &plain[part..]))
    });
    patch.series.sources.iter_mut().zip(&patch.extra_sources).for_each(|(source, &extra)| *source = *source + extra);
    for (part, (sources, scattered)) in patch.series.sources.chunks_exact(cells).zip(&mut patch.scattered).enumerate() {
        for (columns, scattered) in patch.to_members.chunks_exact(cells).zip(scattered.chunks_mut(ROWS_IN_LANES)) {
            multiply_columns(columns, sources, scattered);
        }
        if let Some(receiver) = receiver {
            scattered[0] = receiver[part];
        }
    }
}
