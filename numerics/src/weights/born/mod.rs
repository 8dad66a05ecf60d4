//! Turns solutions of a uniform medium into solutions of the real medium around one stencil.

mod contrast;
mod disc;
mod lanes;
mod series;

use std::f64::consts::TAU;
use std::sync::OnceLock;

use multiversion::multiversion;
use num_complex::Complex64;

use contrast::Contrast;
use disc::Disc;
pub(crate) use lanes::LANES;
use lanes::{Lanes, ROWS, ROWS_IN_LANES, multiply_columns};
use series::{Field, Series};

use super::bessel::{green, green_series, terms_for};
use crate::Point;
use crate::model::Medium;

/// Cells in one node spacing. The error of thin layers' reflections falls about as the cube of this.
const CELLS: f64 = 3.2;
/// The same where density changes by more than the fraction `DENSITY_STEP`, and so puts a kink in the pressure.
const CELLS_AT_DENSITY_STEP: f64 = 6.0;
const DENSITY_STEP: f64 = 0.05;
const MOST_CELLS_ACROSS: usize = 48;
/// Cells' widths between the farthest member and the rim.
const BORDER: f64 = 0.4;
/// The size of the first Born term that is left out, at k h = 1.
const TOLERANCE: f64 = 1e-3;

/// Discs are the same for every model, so each size is built once.
fn disc(across: usize) -> &'static Disc {
    static DISCS: [OnceLock<Disc>; MOST_CELLS_ACROSS / 2 + 1] = [const { OnceLock::new() }; _];
    let half = across.min(MOST_CELLS_ACROSS).div_ceil(2);
    DISCS[half].get_or_init(|| Disc::new(2 * half))
}

/// The medium around one stencil. It is refilled for each, so that its memory is reused.
///
/// Positions are from the stencil's centre, in units of [`Self::radius`].
pub(crate) struct Patch {
    /// In metres.
    pub radius: f64,
    disc: &'static Disc,
    contrast: Contrast,
    /// 1 if the medium is lossless, 2 if fields have imaginary parts.
    parts: usize,
    tolerance: f64,
    incident: Field,
    series: Series,
    /// The kernel from each cell to the stencil's members, as `[group of members][cell]`.
    to_members: Vec<Lanes>,
    /// What the medium adds to each incident field at the members: real parts, then imaginary.
    scattered: [Vec<Lanes>; 2],
}

impl Default for Patch {
    fn default() -> Self {
        Self {
            radius: 1.0,
            disc: disc(2),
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
    pub fn sample(&mut self, medium: &Medium, centre: Point, reach: f64, spacing: f64, ppw: f64) {
        let variation = self.contrast.density_variation(medium, centre, reach);
        let per_spacing = if variation > DENSITY_STEP { CELLS_AT_DENSITY_STEP } else { CELLS };
        self.disc = disc(2 * (per_spacing * reach / spacing + BORDER).round().max(4.0) as usize);
        self.radius = reach / (1.0 - BORDER * self.disc.step);
        self.parts = if medium.is_lossless() { 1 } else { 2 };
        sample(&mut self.contrast, medium, self.disc, centre, self.radius);
        // The error that a row may make shrinks with the phase that it spans.
        let phase = self.contrast.k2.norm().sqrt() * spacing / self.radius;
        self.tolerance = TOLERANCE * phase.min(TAU / ppw).max(0.1).powi(3);
    }

    /// The squared wavenumber of the uniform medium that incident fields solve.
    pub fn k2(&self) -> Complex64 {
        self.contrast.k2
    }

    pub fn is_uniform(&self) -> bool {
        self.contrast.strength == 0.0
    }

    pub fn is_real(&self) -> bool {
        self.k2().im == 0.0 && (self.parts == 1 || self.is_uniform())
    }

    /// Sets the points at which scattered fields are wanted.
    pub fn observe(&mut self, members: &[Point]) {
        if !self.is_uniform() {
            observe(self, members);
        }
    }

    /// Scatters the harmonics of [`super::bessel::harmonics`] from number `batch * LANES` on.
    pub fn scatter_harmonics(&mut self, batch: usize) {
        lay_harmonics(self, batch);
        scatter(self);
    }

    /// Scatters the fields of up to `LANES` point sources.
    pub fn scatter_sources(&mut self, sources: &[Point]) {
        if !self.is_uniform() {
            lay_sources(self, sources);
            scatter(self);
        }
    }

    /// What the medium added to incident field `lane` at one member.
    #[inline(always)]
    pub fn scattered(&self, member: usize, lane: usize) -> Complex64 {
        let part = |part: usize| f64::from(self.scattered[part][member].0[lane]);
        Complex64::new(part(0), if self.parts == 2 { part(1) } else { 0.0 })
    }

    /// The field at one member, `r2` squared radii from the source in `lane`, after [`Self::scatter_sources`].
    pub fn source_field(&self, member: usize, lane: usize, r2: f64, strength: f64) -> Complex64 {
        let u = self.k2() * r2;
        let (a, b) = green(u, terms_for(u.l1_norm(), 1e-10));
        let direct = a * Disc::log(r2) + b;
        if self.is_uniform() {
            return direct;
        }
        // The singularity has unit strength whatever the density; the cells see only what is outside it.
        let smooth = a * self.disc.smooth_log(r2) + b;
        strength * (smooth + self.scattered(member, lane)) + (direct - smooth)
    }

    /// How much stronger a source is than the cells make it, where it lies in a density that they blur.
    pub fn source_strength(&self, source: Point, buoyancy: f64) -> f64 {
        let blurred = !self.is_uniform() && !self.contrast.drift.is_empty() && source[0].hypot(source[1]) < 1.0;
        if blurred { buoyancy / self.contrast.buoyancy_at(self.disc, source) } else { 1.0 }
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
    patch.scattered.iter_mut().for_each(|part| part.resize(members.len().next_multiple_of(ROWS), Lanes::ZERO));
}

#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
fn scatter(patch: &mut Patch) {
    let kernel = patch.disc.kernel(patch.contrast.k2.re);
    patch.series.solve(patch.disc, kernel, &patch.contrast, &patch.incident, patch.tolerance);
    for (sources, scattered) in patch.series.sources.chunks_exact(patch.disc.cells.len()).zip(&mut patch.scattered) {
        for (columns, scattered) in
            patch.to_members.chunks_exact(sources.len()).zip(scattered.chunks_mut(ROWS_IN_LANES))
        {
            multiply_columns(columns, sources, scattered);
        }
    }
}

#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
fn lay_harmonics(patch: &mut Patch, batch: usize) {
    let (disc, k2) = (patch.disc, patch.contrast.k2);
    let (cells, powers) = (disc.cells.len(), disc.powers(batch));
    // Horner's rule for F_m(u) = 1 - u / (4 (m + 1)) (1 - u / (8 (m + 2)) (...)), with one order m in each lane.
    let mut ratios = [Lanes::ZERO; 24];
    let ratios = &mut ratios[..terms_for(k2.l1_norm(), 1e-5).min(24)];
    let orders = Lanes::from_fn(|lane| (batch * LANES + lane).div_ceil(2) as f32);
    for (t, ratio) in (1..).zip(ratios.iter_mut()) {
        *ratio = Lanes::from_fn(|lane| -0.25 / (t as f32 * (t as f32 + orders.0[lane])));
    }
    patch.incident.resize(patch.parts * cells, Lanes::ZERO);
    for (cell, [x, z]) in disc.centres[..cells / 4].iter().enumerate() {
        let u = k2 * (x * x + z * z);
        let (u_re, u_im, one) = (Lanes::splat(u.re as f32), u.im as f32, Lanes::splat(1.0));
        let mut radial = [one, Lanes::ZERO];
        if patch.parts == 1 {
            for &ratio in ratios.iter().rev() {
                radial[0] = radial[0].mul_add(u_re * ratio, one);
            }
        } else {
            for &ratio in ratios.iter().rev() {
                let [re, im] = radial;
                radial = [(u_re * re).plus(-u_im, im).mul_add(ratio, one), (u_re * im).plus(u_im, re) * ratio];
            }
        }
        for (incident, radial) in patch.incident.chunks_exact_mut(cells).zip(radial) {
            for image in 0..4 {
                incident[image * (cells / 4) + cell] = radial * powers[image * (cells / 4) + cell];
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
fn lay_sources(patch: &mut Patch, sources: &[Point]) {
    let (disc, k2, cells) = (patch.disc, patch.contrast.k2, patch.disc.cells.len());
    patch.incident.resize(patch.parts * cells, Lanes::ZERO);
    let farthest = 1.0 + sources.iter().fold(0.0_f64, |most, [x, z]| most.max(x.hypot(*z)));
    let mut series = [[0.0; 2]; 32];
    let series = &mut series[..terms_for(k2.l1_norm() * farthest * farthest, 1e-5).min(32)];
    for (part, incident) in patch.incident.chunks_exact_mut(cells).enumerate() {
        let mut power = if part == 0 { Complex64::ONE } else { -Complex64::I };
        for (coefficients, (a, b)) in series.iter_mut().rev().zip(green_series()) {
            *coefficients = [(a * power.re) as f32, (b * power.re) as f32];
            power *= k2;
        }
        disc.green_to_points(series, sources, incident);
        // Idle lanes must not hold the series back.
        let used = Lanes::from_fn(|lane| f32::from(lane < sources.len()));
        incident.iter_mut().for_each(|value| *value = *value * used);
    }
}
