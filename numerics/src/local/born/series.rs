//! Solves the Lippmann-Schwinger equation on a disc, for sixteen incident fields at once.
//!
//! For an incident field phi of some uniform medium, phi + G s solves the real medium when s = V phi + V' G s.
//! V is the real medium's difference from phi's, and V' its difference from that of the tabulated kernel G.

use faer::Mat;
use faer::prelude::Solve;
use num_complex::Complex64;

use super::contrast::Contrast;
use super::disc::{Disc, Kernel};
use super::lanes::{LANES, Lanes};

/// Past this many terms a direct solve is cheaper.
const MOST_TERMS: usize = 60;

/// Values on the cells: the real parts, then the imaginary parts if the medium is lossy.
pub(super) type Field = Vec<Lanes>;

/// A field of the uniform medium whose squared wavenumber is `k2`.
#[derive(Clone, Copy)]
pub(super) struct Incident<'a> {
    pub field: &'a [Lanes],
    pub k2: Complex64,
}

#[derive(Default)]
pub(super) struct Series {
    /// The equivalent sources s.
    pub sources: Field,
    term: Field,
    scattered: Field,
    work: Vec<Lanes>,
}

impl Series {
    /// Sums Born terms until the next is expected to be under `tolerance`.
    #[inline(always)]
    pub fn solve(&mut self, disc: &Disc, kernel: &Kernel, contrast: &Contrast, incident: Incident, tolerance: f64) {
        self.term.resize(incident.field.len(), Lanes::ZERO);
        self.scattered.resize(incident.field.len(), Lanes::ZERO);
        scatter(disc, contrast, contrast.k2 - incident.k2, incident.field, &mut self.term);
        self.sources.clear();
        self.sources.resize(incident.field.len(), Lanes::ZERO);
        let mut size = accumulate(&self.term, &mut self.sources);
        // G has a norm of about 0.2 on the unit disc.
        let mut ratio = 0.2 * (contrast.strength + (contrast.k2 - kernel.k2).l1_norm());
        let first = size;
        for _ in 0..MOST_TERMS {
            // Terms that shrink slowly leave a long tail.
            if size == 0.0 || size * ratio < tolerance * (2.0 - 2.0 * ratio).min(1.0) {
                return;
            }
            if size > 100.0 * first {
                break;
            }
            self.next_term(disc, kernel, contrast);
            let next = accumulate(&self.term, &mut self.sources);
            (size, ratio) = (next, next / size);
        }
        self.solve_directly(disc, kernel, contrast, incident);
    }

    /// The incident field plus the scattered one, on the cells.
    #[inline(always)]
    pub fn total(&mut self, disc: &Disc, kernel: &Kernel, incident: &[Lanes]) -> &[Lanes] {
        let cells = disc.cells.len();
        for (sources, scattered) in self.sources.chunks_exact(cells).zip(self.scattered.chunks_exact_mut(cells)) {
            kernel.apply(sources, &mut self.work, scattered);
        }
        self.scattered.iter_mut().zip(incident).for_each(|(total, &incident)| *total = *total + incident);
        &self.scattered
    }

    /// Replaces the term t by V' G t.
    #[inline(always)]
    fn next_term(&mut self, disc: &Disc, kernel: &Kernel, contrast: &Contrast) {
        let cells = disc.cells.len();
        for (term, scattered) in self.term.chunks_exact(cells).zip(self.scattered.chunks_exact_mut(cells)) {
            kernel.apply(term, &mut self.work, scattered);
        }
        scatter(disc, contrast, contrast.k2 - kernel.k2, &self.scattered, &mut self.term);
    }

    /// For contrasts too strong for the series, such as air against rock.
    #[cold]
    fn solve_directly(&mut self, disc: &Disc, kernel: &Kernel, contrast: &Contrast, incident: Incident) {
        let cells = disc.cells.len();
        let value = |field: &[Lanes], cell: usize, lane: usize| {
            faer::c32::new(field[cell].0[lane], field.get(cells + cell).map_or(0.0, |imaginary| imaginary.0[lane]))
        };
        let mut matrix = Mat::<faer::c32>::identity(cells, cells);
        for first in (0..cells).step_by(LANES) {
            let lanes = LANES.min(cells - first);
            self.term.fill(Lanes::ZERO);
            (0..lanes).for_each(|lane| self.term[first + lane].0[lane] = 1.0);
            self.next_term(disc, kernel, contrast);
            for (lane, cell) in (0..lanes).flat_map(|lane| (0..cells).map(move |cell| (lane, cell))) {
                matrix[(cell, first + lane)] -= value(&self.term, cell, lane);
            }
        }
        scatter(disc, contrast, contrast.k2 - incident.k2, incident.field, &mut self.term);
        let solution =
            matrix.partial_piv_lu().solve(Mat::from_fn(cells, LANES, |cell, lane| value(&self.term, cell, lane)));
        for (n, source) in self.sources.iter_mut().enumerate() {
            *source =
                Lanes::from_fn(|lane| if n < cells { solution[(n, lane)].re } else { solution[(n - cells, lane)].im });
        }
    }
}

/// `out = (excess + shift) field + drift . grad(field)`.
#[inline(always)]
fn scatter(disc: &Disc, contrast: &Contrast, shift: Complex64, field: &[Lanes], out: &mut [Lanes]) {
    let cells = disc.cells.len();
    let ([real, imaginary], shift) = (&contrast.excess, [shift.re as f32, shift.im as f32]);
    if field.len() == cells {
        for ((out, &value), excess) in out.iter_mut().zip(field).zip(real) {
            *out = Lanes::splat(excess + shift[0]) * value;
        }
    } else {
        for cell in 0..cells {
            let (a, b) = (real[cell] + shift[0], imaginary[cell] + shift[1]);
            out[cell] = (Lanes::splat(a) * field[cell]).plus(-b, field[cells + cell]);
            out[cells + cell] = (Lanes::splat(b) * field[cell]).plus(a, field[cells + cell]);
        }
    }
    for (field, out) in field.chunks_exact(cells).zip(out.chunks_exact_mut(cells)) {
        for (((out, &own), weights), neighbours) in out.iter_mut().zip(field).zip(&contrast.drift).zip(&disc.neighbours)
        {
            for face in 0..4 {
                *out = out.plus(weights[face], field[neighbours[face] as usize] - own);
            }
        }
    }
}

/// Adds a term to the sum, and returns its mean magnitude over the cells, in the lane where that is largest.
#[inline(always)]
fn accumulate(term: &[Lanes], sum: &mut [Lanes]) -> f64 {
    let mut sizes = Lanes::ZERO;
    for (sum, &value) in sum.iter_mut().zip(term) {
        *sum = *sum + value;
        sizes = sizes + Lanes::from_fn(|lane| value.0[lane].abs());
    }
    f64::from(sizes.0.into_iter().fold(0.0, f32::max)) / term.len() as f64
}
