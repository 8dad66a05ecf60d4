//! Integration along one axis: a polynomial through a few points, times the model's hat functions.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::model::locate;

/// The most points that a rule has.
pub(super) const MOST_POINTS: usize = 40;

/// Where a function is known along one axis of a cell.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    /// At `count` Gauss points between two positions.
    Gauss { low: f64, high: f64, count: usize },
    /// At `count` points of an absorbing layer, which carry their own weights. The medium there is that at `edge`.
    Layer { edge: f64, count: usize },
}

/// The model's samples along one axis.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub origin: f64,
    pub step: f64,
    pub samples: usize,
}

/// A place at which the polynomial is multiplied by the hat functions.
pub(super) struct Station {
    /// The sample before it, and how far it lies towards the next.
    pub sample: usize,
    pub fraction: f64,
    /// Its weight in the integral, times each point's Lagrange polynomial there.
    pub weights: Vec<f64>,
}

impl Rule {
    pub fn count(self) -> usize {
        let (Self::Gauss { count, .. } | Self::Layer { count, .. }) = self;
        count
    }

    /// The positions of the points, which for a layer are all its edge.
    pub fn positions(self) -> Vec<f64> {
        match self {
            Self::Gauss { low, high, count } => gauss(count).iter().map(|[at, _]| low + at * (high - low)).collect(),
            Self::Layer { edge, count } => vec![edge; count],
        }
    }

    /// Gauss points between each two samples, in order, enough for the polynomial's variation there.
    pub fn stations(self, axis: Axis) -> Vec<Station> {
        let station = |position: f64, weights| {
            let (sample, fraction) = locate((position - axis.origin) / axis.step, axis.samples);
            Station { sample, fraction, weights }
        };
        let (low, high, count) = match self {
            Self::Gauss { low, high, count } => (low, high, count),
            Self::Layer { edge, count } => return vec![station(edge, vec![1.0; count])],
        };
        let samples = [low, high].map(|end| (end - axis.origin) / axis.step);
        let inner = (samples[0].ceil() as usize..axis.samples).take_while(|&sample| (sample as f64) < samples[1]);
        let cuts: Vec<f64> = [low]
            .into_iter()
            .chain(inner.map(|sample| axis.origin + sample as f64 * axis.step))
            .chain([high])
            .collect();
        let (basis, mut stations) = (Lagrange::new(self.positions()), Vec::new());
        for piece in cuts.windows(2).filter(|piece| piece[1] > piece[0]) {
            let (start, length) = (piece[0], piece[1] - piece[0]);
            let points = count as f64 * length / (high - low);
            let order = if points < 0.1 { 1 } else { (2 + points as usize).min(MOST_POINTS) };
            for &[at, weight] in gauss(order) {
                let position = start + at * length;
                stations.push(station(position, basis.at(position).map(|value| weight * length * value).collect()));
            }
        }
        stations
    }
}

/// The Lagrange polynomials of some distinct positions.
pub(super) struct Lagrange {
    positions: Vec<f64>,
    /// The reciprocal of each one's product of distances to the others, in units of their span.
    factors: Vec<f64>,
    span: f64,
}

impl Lagrange {
    pub fn new(positions: Vec<f64>) -> Self {
        let span = (positions[positions.len() - 1] - positions[0]).abs().max(f64::MIN_POSITIVE);
        let mut basis = Self { positions, factors: Vec::new(), span };
        basis.factors =
            (0..basis.positions.len()).map(|own| basis.product(own, basis.positions[own]).recip()).collect();
        basis
    }

    /// The value of each.
    pub fn at(&self, position: f64) -> impl Iterator<Item = f64> {
        let whole: f64 = self.positions.iter().map(|other| (position - other) / self.span).product();
        self.factors.iter().enumerate().map(move |(own, factor)| match position - self.positions[own] {
            0.0 => 1.0,
            distance => factor * whole * self.span / distance,
        })
    }

    fn product(&self, own: usize, position: f64) -> f64 {
        let others = self.positions.iter().enumerate().filter(|(other, _)| *other != own);
        others.map(|(_, other)| (position - other) / self.span).product()
    }
}

/// The Gauss-Legendre rule on 0 to 1, as ascending [position, weight].
pub(super) fn gauss(count: usize) -> &'static [[f64; 2]] {
    static RULES: LazyLock<Vec<Vec<[f64; 2]>>> = LazyLock::new(|| {
        (0..=MOST_POINTS).map(|count| (0..count).map(|root| gauss_point(count, root)).collect()).collect()
    });
    &RULES[count]
}

/// By Newton's method on the Legendre polynomial P_n, from the asymptotic place of its root (DLMF 18.16).
fn gauss_point(n: usize, root: usize) -> [f64; 2] {
    let (mut t, mut slope) = (-(PI * (root as f64 + 0.75) / (n as f64 + 0.5)).cos(), 1.0);
    for _ in 0..8 {
        let next = |(before, last): (f64, f64), m: f64| (last, ((2.0 * m + 1.0) * t * last - m * before) / (m + 1.0));
        let (before, last) = (1..n).map(|m| m as f64).fold((1.0, t), next);
        slope = n as f64 * (before - t * last) / (1.0 - t * t);
        t -= last / slope;
    }
    [0.5 * (1.0 + t), ((1.0 - t * t) * slope * slope).recip()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wave_is_integrated_against_a_hat_as_in_closed_form() {
        let (rule, k) = (Rule::Gauss { low: -7.0, high: 93.0, count: 16 }, 0.15);
        let values: Vec<f64> = rule.positions().iter().map(|x| (k * x).cos()).collect();
        let mut hats = [0.0; 9];
        for Station { sample, fraction, weights } in rule.stations(Axis { origin: 0.0, step: 12.0, samples: 9 }) {
            let part: f64 = weights.iter().zip(&values).map(|(weight, value)| weight * value).sum();
            hats[sample] += (1.0 - fraction) * part;
            hats[sample + 1] += fraction * part;
        }
        let exact = 12.0 * ((6.0 * k).sin() / (6.0 * k)).powi(2) * (k * 36.0).cos();
        assert!((hats[3] / exact - 1.0).abs() < 1e-3, "{} is not {exact}", hats[3]);
        let whole = ((k * 93.0).sin() + (k * 7.0).sin()) / k;
        assert!((hats.iter().sum::<f64>() / whole - 1.0).abs() < 1e-3);
    }
}
