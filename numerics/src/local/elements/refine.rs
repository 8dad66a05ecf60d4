//! Chooses each axis of a patch's mesh: the fewest unknowns that keep the local solutions within an error.
//!
//! Along an axis the pressure's slope follows the density, and its curvature the squared wavenumber. What an element's
//! polynomials miss of the two is read from their Legendre coefficients, on lines across the patch. So elements are
//! long where the medium is smooth, and end on the samples where it is not.

use std::collections::HashMap;

use multiversion::multiversion;

use super::basis::{MOMENTS, MOST_ORDER, add_cell_moments};
use super::mesh::{Axis, Mesh};
use crate::model::{Surface, Table};
use crate::nodes::Frame;
use crate::point::Point;

/// Lines on which the medium is read.
const LINES: usize = 24;
/// The most on which the speed alone is read around a source, whose patch may be wide for the nodes at its rim.
const WIDE_LINES: f64 = 128.0;
/// For each order p, the r.m.s. error in a wave of wavenumber k on an element of length a, over (k a)^(p + 1).
const WAVE_ERROR: [f64; MOST_ORDER] = [0.091, 0.0058, 3.4e-4, 1.6e-5];
/// The share of that which is left where [`Mesh::reach_of_wave`] reads the wave.
const UNRECOVERED: [f64; MOST_ORDER] = [0.6, 0.35, 0.25, 0.2];
/// The fewest places to end on that the longest element has.
const CHOICES: f64 = 8.0;
/// An axis with too many unknowns is divided again, with four times the leniency, up to this many times.
const MOST_TRIES: usize = 8;
/// Layers whose densities differ by more than this ratio do not average well, and get twice the unknowns. So
/// does the ground.
const STRONG_STEP: f32 = 1.3;
/// What is missed on the worst line counts in the mean square of the error with these shares, for speed and density.
const BENT_SHARE: f32 = 0.03;
const KINKED_SHARE: f32 = 0.15;

/// How well a patch must be resolved.
#[derive(Clone, Copy)]
pub(crate) struct Resolution {
    /// The least wavenumber of the fields, in 1/m. Near fields vary on the scale of the nodes, however long the waves.
    pub wavenumber: f64,
    /// The r.m.s. error allowed in a field of unit size.
    pub error: f64,
    /// The same for the kinks that density puts in it, beside which the field may be far smaller.
    pub kink_error: f64,
    /// The most unknowns along one radian. Finer layers then act through their averages.
    pub most: f64,
    /// Whether derivatives in z are wanted.
    pub slopes: bool,
    /// The least share of the error in a wave that counts, however much of it is recovered.
    pub lasting: f64,
}

/// One thread's workspace.
#[derive(Default)]
pub(super) struct Mesher {
    /// Where elements may end: the model's samples, with more between them where they are far apart.
    ticks: Vec<f64>,
    step: f64,
    /// [`WAVE_ERROR`], as the patch will be read.
    wave_errors: [f64; MOST_ORDER],
    /// At each tick, the density on each line, then the squared wavenumber.
    lines: Vec<[[f32; LINES]; 2]>,
    /// At each tick, the highest wavenumber along the axis.
    wavenumbers: Vec<f64>,
    /// At each tick, the mean square of the field as a share of that all over the patch.
    sizes: Vec<f64>,
    /// At each tick along x, the depth of the surface.
    ground: Vec<f64>,
    /// For an element of some number of cells, what each tick gives to each Legendre coefficient.
    moments: HashMap<usize, Vec<[f32; MOMENTS]>>,
}

impl Mesher {
    /// A mesh that reaches `margin` past every point, or to the free surface.
    pub fn mesh(
        &mut self,
        table: &Table,
        points: &[Point],
        source: Option<Point>,
        margin: f64,
        resolution: Resolution,
    ) -> Mesh {
        let widened =
            |Frame { low, high }: Frame| Frame { low: low.map(|c| c - margin), high: high.map(|c| c + margin) };
        // Solutions need be right only around the points, so a patch that keeps clear of the surface ignores it.
        let surface = table.medium.surface();
        let top =
            if points.iter().all(|&point| surface.depth_of(point) > margin) { Surface::Open } else { surface.clone() };
        let mut frame = widened(Frame::around(points.iter().map(|&point| top.flatten(point))));
        if top.is_free() {
            frame.low[1] = 0.0;
        }
        let recovers = source.is_none() && !resolution.slopes && top.is_level();
        self.wave_errors = std::array::from_fn(|n| {
            WAVE_ERROR[n] * if recovers { UNRECOVERED[n].max(resolution.lasting) } else { 1.0 }
        });
        let axes = [0, 1].map(|axis| {
            self.read(table, &top, frame, axis, resolution, source.is_some());
            // The field is small just under a free surface, and what a source radiates may be small too.
            let delicate =
                [(axis == 1 && top.is_free()).then_some(0.0), source.map(|source| top.flatten(source)[axis])];
            let distance =
                |tick: &f64| delicate.iter().flatten().map(|at| (tick - at).abs()).fold(f64::INFINITY, f64::min);
            self.sizes = self
                .ticks
                .iter()
                .map(|tick| (distance(tick) * resolution.wavenumber).clamp(0.3, 1.0).powi(2))
                .collect();
            let mut divided = self.divide_within_budget(resolution, table.has_density());
            // A thin element of low order has the right values but the wrong slope, which is all there is at the surface.
            let raised = if resolution.slopes { divided.intervals() } else { usize::from(top.is_free()) };
            divided.raise(if axis == 1 { raised } else { 0 }, MOST_ORDER - 1);
            divided
        });
        Mesh { axes, top }
    }

    /// The longest element of the highest order, in radians.
    fn longest(&self, resolution: Resolution) -> f64 {
        (resolution.error / self.wave_errors[MOST_ORDER - 1]).powf(1.0 / (MOST_ORDER + 1) as f64)
    }

    fn read(
        &mut self,
        table: &Table,
        top: &Surface,
        Frame { low, high }: Frame,
        axis: usize,
        resolution: Resolution,
        wide: bool,
    ) {
        let grid = table.cells;
        let (origin, cell) = ([grid.x0, top.flatten([low[0], grid.z0])[1]][axis], [grid.dx, grid.dz][axis]);
        let steepest = if axis == 0 { top.steepest([low[0], high[0]]) } else { 0.0 };
        let longest = self.longest(resolution) / (resolution.wavenumber * steepest.hypot(1.0));
        // Long cells are cut finely enough to leave a choice. With density they stay whole if one element can hold them.
        let step = if table.has_density() && cell <= longest { cell } else { cell / (CHOICES * cell / longest).ceil() };
        let [first, last] = [((low[axis] - origin) / step).floor(), ((high[axis] - origin) / step).ceil()];
        self.ticks.clear();
        self.ticks.extend((0..=(last - first) as usize).map(|n| origin + (first + n as f64) * step));
        if axis == 1 && top.is_free() {
            // The surface may lie anywhere between two rows.
            if self.ticks.len() > 2 && self.ticks[1] < 0.02 * step {
                self.ticks.remove(0);
            }
            self.ticks[0] = 0.0;
        }
        self.step = step;
        self.ground.clear();
        self.ground.extend(self.ticks.iter().filter(|_| steepest > 0.0).map(|&x| top.unflatten([x, 0.0])[1]));

        self.lines.clear();
        self.wavenumbers.clear();
        let (other, omega2) = (1 - axis, table.medium.omega().norm_sqr() as f32);
        let count =
            if wide { ((high[other] - low[other]) / [grid.dx, grid.dz][other]).min(WIDE_LINES) as usize } else { 0 };
        let shares = (0..LINES).map(|line| (line as f64 + 0.5) / LINES as f64);
        let shares = shares.chain((0..count).map(|line| line as f64 / count as f64));
        let across: Vec<f64> = shares.map(|share| low[other] + (high[other] - low[other]) * share).collect();
        let point = |tick: f64, across: f64| top.unflatten(if axis == 0 { [tick, across] } else { [across, tick] });
        // Unless the lines are sheared, each keeps its place among the samples.
        let places: Vec<_> = across.iter().map(|&across| table.place(other, point(low[axis], across)[other])).collect();
        let mut read = vec![[0.0; 2]; across.len()];
        for &tick in &self.ticks {
            let own = table.place(axis, point(tick, low[other])[axis]);
            for ((read, &across), &place) in read.iter_mut().zip(&across).zip(&places) {
                *read = match top.is_level() {
                    true => table.at_places(if axis == 0 { [own, place] } else { [place, own] }),
                    false => table.at(point(tick, across)),
                };
            }
            let mut values = [[0.0; LINES]; 2];
            for (line, [density, slowness2]) in read[..LINES].iter().enumerate() {
                (values[0][line], values[1][line]) = (*density, omega2 * slowness2);
            }
            // Along sheared lines, waves are shorter in x.
            let slope = if steepest > 0.0 { top.steepest([tick - 0.5 * step, tick + 0.5 * step]) } else { 0.0 };
            // A slow layer between two lines still guides short waves along this axis.
            let slowest = f32::from_bits(read.iter().map(|[_, slowness2]| slowness2.to_bits()).max().unwrap_or(0));
            let highest = f64::from(omega2 * slowest).sqrt();
            self.wavenumbers.push(highest.max(resolution.wavenumber) * slope.hypot(1.0));
            self.lines.push(values);
        }
    }

    /// Where there are too many layers to follow them all, the strongest are followed.
    fn divide_within_budget(&mut self, resolution: Resolution, density: bool) -> Axis {
        let steps = |pair: &[[[f32; LINES]; 2]]| {
            pair[0][0].iter().zip(&pair[1][0]).any(|(a, b)| a.max(*b) > STRONG_STEP * a.min(*b))
        };
        let strong = !self.ground.is_empty() || density && self.lines.windows(2).any(steps);
        let most = resolution.most * self.step * self.wavenumbers.iter().sum::<f64>() * if strong { 2.0 } else { 1.0 };
        let mut axis = self.divide(resolution, 1.0, density);
        for tries in 1..=MOST_TRIES {
            if axis.size() as f64 > most {
                axis = self.divide(resolution, 4.0_f64.powi(tries as i32), density);
            }
        }
        axis
    }

    /// From each end, takes the element that advances furthest for each of its unknowns. What the medium adds to
    /// the field may be missed by `leniency` times the mean square that the resolution allows.
    fn divide(&mut self, resolution: Resolution, leniency: f64, density: bool) -> Axis {
        let (mut axis, step) = (Axis::starting_at(self.ticks[0]), self.step);
        let (mut start, last, longest) = (0, self.ticks.len() - 1, self.longest(resolution));
        while start < last {
            let mut cells = ((longest / (self.wavenumbers[start] * step)) as usize).clamp(1, last - start);
            let mut best: Option<(usize, usize)> = None;
            while cells > 0 && best.is_none_or(|(known, order)| cells * order > known) {
                if let Some(order) = self.order_for(
                    start,
                    cells,
                    resolution,
                    leniency * self.sizes[start..=start + cells].iter().copied().fold(1.0, f64::min),
                    density,
                ) {
                    best = best.filter(|&(known, own)| known * order >= cells * own).or(Some((cells, order)));
                }
                cells -= (cells / 6).max(1);
            }
            let (cells, order) = best.unwrap_or((1, MOST_ORDER));
            // One cell may still be too long, where it holds something slower than the nodes were spaced for.
            let pieces = (step * self.highest(start, cells) / (1.3 * longest)).ceil().clamp(1.0, 8.0);
            for piece in 1..=pieces as usize {
                axis.push(
                    self.ticks[start] + (self.ticks[start + cells] - self.ticks[start]) * piece as f64 / pieces,
                    order,
                );
            }
            start += cells;
        }
        axis
    }

    fn highest(&self, start: usize, cells: usize) -> f64 {
        self.wavenumbers[start..=start + cells].iter().copied().fold(0.0, f64::max)
    }

    /// The lowest order at which an element over these cells is good enough.
    fn order_for(
        &mut self,
        start: usize,
        cells: usize,
        resolution: Resolution,
        leniency: f64,
        density: bool,
    ) -> Option<usize> {
        let (length, wavenumber) = (self.ticks[start + cells] - self.ticks[start], self.highest(start, cells));
        // The mesh takes the ground to be straight across an element.
        let ground = self.ground.get(start..=start + cells).unwrap_or_default();
        let bend = |(n, depth): (usize, &f64)| {
            (depth - ground[0] - (ground[cells] - ground[0]) * n as f64 / cells as f64).abs()
        };
        if ground.iter().enumerate().any(|point| wavenumber * bend(point) > resolution.error * leniency.sqrt()) {
            return None;
        }
        let moments = self.moments.entry(cells).or_insert_with(|| {
            let mut moments = vec![[0.0; MOMENTS]; cells + 1];
            let end = |cell: usize| 2.0 * cell as f64 / cells as f64 - 1.0;
            (0..cells).for_each(|cell| add_cell_moments(end(cell), end(cell + 1), &mut moments[cell..cell + 2]));
            moments.into_iter().map(|tick| tick.map(|moment| moment as f32)).collect()
        });
        let missed = missed(
            &self.lines[start..=start + cells],
            moments,
            0.5 * length as f32,
            density.then_some((wavenumber * resolution.error / resolution.kink_error) as f32),
        );
        (1..=MOST_ORDER).find(|&order| {
            let wave = self.wave_errors[order - 1] * (wavenumber * length).powi(order as i32 + 1);
            wave * wave + f64::from(missed[order - 1]) / leniency <= resolution.error * resolution.error
                && (cells > 1
                    || !density
                    || ramp_stiffening(&self.lines[start..], order) <= 0.25 * leniency * resolution.error)
        })
    }
}

/// The fraction by which an element of one cell is too stiff, on average, because density curves where its inverse is
/// straight. Left in, it speeds up every wave.
fn ramp_stiffening(ticks: &[[[f32; LINES]; 2]], order: usize) -> f64 {
    // The coefficient of P_n in 1 / (1 + e t) is this times e^n.
    const COEFFICIENTS: [f32; MOST_ORDER] = [1.0, 2.0 / 3.0, 0.4, 8.0 / 35.0];
    let missed = |(a, b): (&f32, &f32)| (COEFFICIENTS[order - 1] * ((a - b) / (a + b)).powi(order as i32)).powi(2);
    f64::from(ticks[0][0].iter().zip(&ticks[1][0]).map(missed).sum::<f32>()) / (LINES * (2 * order + 1)) as f64
}

/// For each order, the mean square of what the medium adds to a field of unit size and the element misses, on the worst
/// line. `wavenumber` is given if density varies, and scales its share.
#[multiversion(targets("x86_64+avx2+fma"))]
fn missed(
    ticks: &[[[f32; LINES]; 2]],
    moments: &[[f32; MOMENTS]],
    half_length: f32,
    wavenumber: Option<f32>,
) -> [f32; MOST_ORDER] {
    let [mut density, mut k2] = [[[0.0_f32; LINES]; MOMENTS]; 2];
    for (field, coefficients) in [&mut density, &mut k2].into_iter().enumerate().skip(usize::from(wavenumber.is_none()))
    {
        for (n, sum) in coefficients.iter_mut().enumerate() {
            for (tick, moments) in ticks.iter().zip(moments) {
                (0..LINES).for_each(|line| sum[line] += moments[n] * tick[field][line]);
            }
        }
    }
    let per_density = density[0].map(|mean| wavenumber.map_or(0.0, |wavenumber| half_length * wavenumber / mean));
    let (mut tail, mut worst) = ([0.0_f32; LINES], [0.0; MOST_ORDER]);
    for n in (1..MOMENTS - 1).rev() {
        // The slope's coefficient of P_n, whose integral has a mean square of about 2 / (2n + 1)^3.
        let odd = (2 * n + 1) as f32;
        let [below, above, weight] =
            [half_length * half_length / (odd - 2.0), half_length * half_length / (odd + 2.0), 2.0 / (odd * odd * odd)];
        for line in 0..LINES {
            let (bent, kinked) =
                (below * k2[n - 1][line] - above * k2[n + 1][line], per_density[line] * density[n][line]);
            tail[line] += weight * (BENT_SHARE * bent * bent + KINKED_SHARE * kinked * kinked);
        }
        if n <= MOST_ORDER {
            // Positive floats are ordered as their bits are, and the maximum of integers vectorises.
            worst[n - 1] = f32::from_bits(tail.iter().map(|value| value.to_bits()).max().unwrap_or(0));
        }
    }
    worst
}
