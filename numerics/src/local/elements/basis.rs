//! The shape functions of one axis of an element, on -1 to 1, and their integrals against Legendre polynomials.
//!
//! They are hierarchical (Szabo and Babuska, 1991), in the order: left end, bubbles of rising degree, right end.

use std::sync::LazyLock;

pub(super) const MOST_ORDER: usize = 4;
pub(super) const MOST_SHAPES: usize = MOST_ORDER + 1;
/// The medium in an element is known by this many Legendre coefficients along each axis.
pub(super) const MOMENTS: usize = 8;

/// Gauss's rule of eight points, exact to degree 15: the positive points and their weights.
const GAUSS: [[f64; 2]; 4] = [
    [0.183_434_642_495_649_8, 0.362_683_783_378_362],
    [0.525_532_409_916_329, 0.313_706_645_877_887_3],
    [0.796_666_477_413_626_7, 0.222_381_034_453_374_5],
    [0.960_289_856_497_536_3, 0.101_228_536_290_376_3],
];

fn gauss() -> impl Iterator<Item = (f64, f64)> {
    GAUSS.into_iter().flat_map(|[t, weight]| [(-t, weight), (t, weight)])
}

#[inline]
pub(super) fn legendre(t: f64) -> [f64; MOMENTS] {
    let mut values = [1.0; MOMENTS];
    values[1] = t;
    for n in 2..MOMENTS {
        values[n] = (2.0 - 1.0 / n as f64) * t * values[n - 1] - (1.0 - 1.0 / n as f64) * values[n - 2];
    }
    values
}

/// The values of the `order + 1` shape functions, then their slopes.
#[inline]
pub(super) fn shapes(order: usize, t: f64) -> [[f64; MOST_SHAPES]; 2] {
    let (p, [mut values, mut slopes]) = (legendre(t), [[0.0; MOST_SHAPES]; 2]);
    for n in 1..order {
        (values[n], slopes[n]) = ((p[n + 1] - p[n - 1]) / (2 * n + 1) as f64, p[n]);
    }
    (values[0], slopes[0], values[order], slopes[order]) = (0.5 - 0.5 * t, -0.5, 0.5 + 0.5 * t, 0.5);
    [values, slopes]
}

/// What each shape function gains at `t`, over the square of the wavenumber, from the two degrees that an element lacks.
///
/// In a wave u'' is near to -k^2 u, so each of the two highest Legendre coefficients of u gives that of the bubble two
/// degrees up. The highest also gives back what the blended mass took from its own bubble.
#[inline]
pub(super) fn recovery(order: usize, t: f64) -> [f64; MOST_SHAPES] {
    /// The share of k^2 that lies along one axis, fitted to plane waves in all directions.
    const ALONG: [f64; MOST_ORDER] = [0.5, 0.76, 0.86, 0.93];
    let (p, odd) = (legendre(t), |n: usize| (2 * n + 1) as f64);
    let bubble = |degree: usize| if degree < 2 { 0.0 } else { (p[degree] - p[degree - 2]) / odd(degree - 1) };
    let mut gains = [0.0; MOST_SHAPES];
    for (degree, shape) in [(order - 1, bubble(order + 1)), (order, bubble(order + 2) + bubble(order))] {
        let gain = -ALONG[order - 1] * shape / odd(degree);
        if degree < 2 {
            gains[0] += if degree == 0 { 0.5 } else { -0.5 } * gain;
            gains[order] += 0.5 * gain;
        } else {
            gains[degree - 1] += gain / odd(degree - 1);
        }
    }
    gains
}

/// Each Lobatto point of an order, with the value and the slope at `t` of the polynomial that is 1 there alone.
pub(super) fn lobatto(order: usize, t: f64) -> impl Iterator<Item = [f64; 3]> + Clone {
    const POINTS: [&[f64]; MOST_ORDER] = [
        &[-1.0, 1.0],
        &[-1.0, 0.0, 1.0],
        &[-1.0, -0.447_213_595_5, 0.447_213_595_5, 1.0],
        &[-1.0, -0.654_653_670_7, 0.0, 0.654_653_670_7, 1.0],
    ];
    let points = POINTS[order - 1];
    points.iter().map(move |&own| {
        let factor = |[_, value, slope]: [f64; 3], other: &f64| {
            [own, value * (t - other) / (own - other), (slope * (t - other) + value) / (own - other)]
        };
        points.iter().filter(|&&other| other != own).fold([own, 1.0, 0.0], factor)
    })
}

/// Those polynomials in the shape functions, as `[point][shape]`.
pub(super) fn lobatto_coefficients(order: usize) -> [[f64; MOST_SHAPES]; MOST_SHAPES] {
    let mut coefficients = [[0.0; MOST_SHAPES]; MOST_SHAPES];
    (coefficients[0][0], coefficients[order][order]) = (1.0, 1.0);
    // A bubble's slope is a Legendre polynomial.
    for (t, weight) in gauss() {
        for (point, [.., slope]) in coefficients.iter_mut().zip(lobatto(order, t)) {
            (1..order).for_each(|n| point[n] += (n as f64 + 0.5) * weight * legendre(t)[n] * slope);
        }
    }
    coefficients
}

/// Integrals of P_n times two shape functions a and b, as `[n][a * (order + 1) + b]`.
pub(super) type Products<R> = [[R; 32]; MOMENTS];

#[repr(align(64))]
pub(super) struct Integrals<R> {
    /// Of the two values.
    pub mass: Products<R>,
    /// Of the two slopes.
    pub stiffness: Products<R>,
    /// Of a's slope and b's value, then the other way round.
    pub mixed: [Products<R>; 2],
}

impl<R> Integrals<R> {
    pub fn new(order: usize, narrow: impl Fn(f64) -> R) -> Self {
        let size = order + 1;
        let product = |first: usize, second: usize| {
            let mut sums = [[0.0; 32]; MOMENTS];
            for (t, weight) in gauss() {
                let (shapes, p) = (shapes(order, t), legendre(t));
                for (n, pair) in (0..MOMENTS).flat_map(|n| (0..size * size).map(move |pair| (n, pair))) {
                    sums[n][pair] += weight * p[n] * shapes[first][pair / size] * shapes[second][pair % size];
                }
            }
            sums
        };
        // Doubling the mass of the highest Legendre polynomial is the blend of exact and Lobatto quadrature that cancels
        // the leading error of phase (Ainsworth and Wajid, 2010).
        let mut mass = product(0, 0);
        let top =
            |a: usize| gauss().map(|(t, weight)| weight * legendre(t)[order] * shapes(order, t)[0][a]).sum::<f64>();
        (0..size * size).for_each(|pair| mass[0][pair] += (order as f64 + 0.5) * top(pair / size) * top(pair % size));
        let narrowed = |products: Products<f64>| products.map(|row| row.map(&narrow));
        Self {
            mass: narrowed(mass),
            stiffness: narrowed(product(1, 1)),
            mixed: [product(1, 0), product(0, 1)].map(narrowed),
        }
    }
}

/// Adds what the values at the points of one cell give to the Legendre coefficients of a function on the element.
///
/// The cell runs from `low` to `high`. The function is straight through two points, or a parabola through three.
pub(super) fn add_cell_moments(low: f64, high: f64, points: &mut [[f64; MOMENTS]]) {
    /// Gauss's rule of five points on 0 to 1, which is exact for these products.
    static RULE: LazyLock<[[f64; 2]; 5]> = LazyLock::new(|| {
        let root = (10.0_f64 / 7.0).sqrt();
        let [near, far] = [-2.0, 2.0].map(|sign: f64| (5.0 + sign * root).sqrt() / 3.0);
        let [heavy, light] = [13.0, -13.0].map(|sign: f64| (322.0 + sign * 70.0_f64.sqrt()) / 900.0);
        [[-far, light], [-near, heavy], [0.0, 128.0 / 225.0], [near, heavy], [far, light]]
            .map(|[t, w]| [0.5 + 0.5 * t, 0.5 * w])
    });
    for [u, weight] in *RULE {
        let p = legendre(low + u * (high - low));
        let shares = match points.len() {
            2 => [1.0 - u, u, 0.0],
            _ => [(1.0 - u) * (1.0 - 2.0 * u), 4.0 * u * (1.0 - u), u * (2.0 * u - 1.0)],
        };
        for (point, share) in points.iter_mut().zip(shares) {
            (0..MOMENTS).for_each(|n| point[n] += (n as f64 + 0.5) * (high - low) * weight * share * p[n]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn most_of_what_an_element_misses_of_a_wave_is_recovered() {
        for (order, k) in [(2, 0.25), (3, 0.6), (4, 1.0_f64)] {
            let [mut plain, mut recovered] = [0.0; 2];
            for (along, phase) in (0..16).map(|n| (k * (0.2 * f64::from(n / 2) + 0.1).cos(), 1.57 * f64::from(n % 2))) {
                // Finite elements keep the ends, and the Legendre coefficients of the slope.
                let (wave, slope) = (|t: f64| (along * t + phase).sin(), |t: f64| along * (along * t + phase).cos());
                let coefficient = |shape: usize| match shape {
                    0 => wave(-1.0),
                    _ if shape == order => wave(1.0),
                    n => gauss().map(|(t, weight)| (n as f64 + 0.5) * weight * legendre(t)[n] * slope(t)).sum(),
                };
                for (t, weight) in gauss() {
                    let read =
                        |weights: [f64; MOST_SHAPES]| (0..=order).map(|n| weights[n] * coefficient(n)).sum::<f64>();
                    let missed = wave(t) - read(shapes(order, t)[0]);
                    plain += weight * missed * missed;
                    recovered += weight * (missed - k * k * read(recovery(order, t))).powi(2);
                }
            }
            assert!((recovered / plain).sqrt() < 0.4, "order {order}: {}", (recovered / plain).sqrt());
        }
    }
}
