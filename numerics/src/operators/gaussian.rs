//! The paper's Gaussian source, as a grid of point sources, so that it is as right as they are in any medium.

use std::f64::consts::{EULER_GAMMA, PI, TAU};

use crate::discretisation::{Discretisation, NEAREST_SOURCE, Source};
use crate::model::Surface;
use crate::point::{Point, distance2};

/// How many widths from its centre the Gaussian is followed.
const EXTENT: f64 = 5.0;
/// The width, in cells, over which each point is smoothed.
const SMOOTHING: f64 = 0.7;
/// The cells on each side of a point that its smoothing reaches.
const SMOOTHING_REACH: f64 = 4.0;

/// The part of exp(-r^2 / (2 width^2)) / (2 pi width^2) that lies in the model, with one point in each of its cells.
#[derive(Default)]
pub(super) struct GaussianSource {
    /// As `[x][z]`.
    pub points: Vec<Source>,
    pub amplitudes: Vec<f64>,
    /// In metres: its standard deviation, and how far it is followed.
    pub width: f64,
    pub extent: f64,
    low: Point,
    cell: [f64; 2],
    shape: [usize; 2],
    surface: Surface,
}

impl GaussianSource {
    pub fn new(problem: &Discretisation, centre: Point, width: f64) -> Self {
        if problem.surface.holds(centre) {
            return Self::default();
        }
        let (edges, spacings) = (problem.edges(), &problem.nodes.spacing);
        let centre = [0, 1].map(|axis| centre[axis].clamp(edges.low[axis], edges.high[axis]));
        let own = problem.neighbours.spacing_at(centre);
        // Nothing on the nodes tells a narrower source from this one.
        let width = width.max(1e-2 * NEAREST_SOURCE * own);
        let covered = problem.neighbours.within(centre, EXTENT * width);
        let step = 0.5 * covered.map(|node| spacings[node]).fold(width.min(own), f64::min);
        let low = [0, 1].map(|axis| (centre[axis] - EXTENT * width).max(edges.low[axis]));
        let size = [0, 1].map(|axis| (centre[axis] + EXTENT * width).min(edges.high[axis]) - low[axis]);
        let shape = size.map(|length| (length / step).ceil() as usize);
        let cell = [0, 1].map(|axis| size[axis] / shape[axis] as f64);
        let mut gaussian = Self {
            width,
            extent: EXTENT * width,
            low,
            cell,
            shape,
            surface: problem.surface.clone(),
            ..Self::default()
        };
        for index in (0..shape[0]).flat_map(|i| (0..shape[1]).map(move |j| [i, j])) {
            let position = [0, 1].map(|axis| low[axis] + (index[axis] as f64 + 0.5) * cell[axis]);
            let exponent = -0.5 * distance2(position, centre) / (width * width);
            let amplitude = exponent.exp() * cell[0] * cell[1] / (TAU * width * width);
            gaussian.amplitudes.push(if problem.surface.holds(position) { 0.0 } else { amplitude });
            gaussian.points.push(problem.source(position));
        }
        gaussian
    }

    /// What the points' singularities add to the field at a place, over that of the smooth Gaussian.
    pub fn singular_field(&self, place: Point) -> f64 {
        self.surface.with_image(place).map(|(place, sign)| sign * self.direct_singular_field(place)).sum()
    }

    fn direct_singular_field(&self, place: Point) -> f64 {
        let cell = self.cell[0].max(self.cell[1]);
        let [columns, rows] = [0, 1].map(|axis| {
            let index = |shift: f64| ((place[axis] + shift * cell - self.low[axis]) / self.cell[axis]).round() as usize;
            index(-SMOOTHING_REACH)..index(SMOOTHING_REACH).min(self.shape[axis])
        });
        let near = columns.flat_map(|i| rows.clone().map(move |j| i * self.shape[1] + j));
        near.map(|n| {
            let Source { position, spacing } = self.points[n];
            let r2 = distance2(place, position).max((NEAREST_SOURCE * spacing).powi(2));
            self.amplitudes[n] * singular_part(0.5 * r2 / (SMOOTHING * cell).powi(2))
        })
        .sum()
    }
}

/// A point's field less that of a blob of width s, at t = r^2 / (2 s^2), as in Ewald summation. The second term
/// cancels the first's integral and second moment, so that taking these away changes no smooth field.
fn singular_part(t: f64) -> f64 {
    if t > 16.0 {
        return 0.0;
    }
    // The exponential integral E1 (DLMF 6.6.2).
    let (mut integral, mut power) = (-EULER_GAMMA - t.ln(), -1.0);
    for n in (1..64).map(f64::from) {
        power *= -t / n;
        integral += power / n;
    }
    (integral - (1.5 - 0.5 * t) * (-t).exp()) / (4.0 * PI)
}
