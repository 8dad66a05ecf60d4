//! Exact traces from a Ricker wavelet, made without any of the product's code.

use std::f64::consts::{FRAC_PI_4, PI, SQRT_2, TAU};

use besselwave::{Complex64, Point};

const I: Complex64 = Complex64::I;

/// A wavelet and its record, in hertz and seconds.
#[derive(Clone, Copy)]
pub struct Shot {
    pub peak: f64,
    pub delay: f64,
    pub duration: f64,
    pub dt: f64,
}

pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

impl Shot {
    fn times(self) -> impl Iterator<Item = f64> {
        (0..=(self.duration / self.dt).round() as u32).map(move |sample| f64::from(sample) * self.dt)
    }

    fn ricker(self, time: f64) -> f64 {
        let a = (PI * self.peak * (time - self.delay)).powi(2);
        (1.0 - 2.0 * a) * (-a).exp()
    }

    /// The sum of pulses in a uniform medium, each with its strength and travel time T: the wavelet convolved with
    /// 1 / (2 pi sqrt(t^2 - T^2)), by the change t = T cosh u.
    pub fn pulses(self, rays: &[(f64, f64)]) -> Vec<f64> {
        let step = 0.005;
        let pulse = |travel: f64, time: f64| {
            let lags = (0..).map(|index| travel * ((f64::from(index) + 0.5) * step).cosh());
            lags.take_while(|&lag| lag < time).map(|lag| self.ricker(time - lag)).sum::<f64>() * step / TAU
        };
        self.times().map(|time| rays.iter().map(|&(strength, travel)| strength * pulse(travel, time)).sum()).collect()
    }

    /// The trace whose Green's function is given, by an integral along frequencies with this damping. The step leaves
    /// out only what arrives after six record lengths.
    pub fn synthesis(self, damping: f64, green: impl Fn(Complex64) -> Complex64) -> Vec<f64> {
        let step = 1.0 / (6.0 * self.duration);
        let term = |index: u32| {
            let omega = Complex64::new(TAU * (f64::from(index) + 0.5) * step, damping);
            let wavelet: Complex64 = self.times().map(|t| self.dt * self.ricker(t) * (I * omega * t).exp()).sum();
            (omega, 2.0 * step * wavelet * green(omega))
        };
        let terms: Vec<_> = (0..(4.0 * self.peak / step) as u32).map(term).collect();
        self.times().map(|t| terms.iter().map(|(omega, term)| (term * (-I * omega * t).exp()).re).sum()).collect()
    }
}

/// (i/4) H0(z), from Poisson's integral.
pub fn open_space(z: Complex64) -> Complex64 {
    let step = 0.05;
    let integrand = |t: f64| (-t * t).exp() / (z + 0.5 * I * t * t).sqrt();
    let integral: Complex64 = (0..120).map(|n| step * integrand((f64::from(n) + 0.5) * step)).sum();
    I * (I * (z - FRAC_PI_4)).exp() * integral / (SQRT_2 * PI)
}

/// The Green's function within a layer between a free surface and a half-space of the same density, as a sum over
/// horizontal wavenumbers k. Their step stands for copies of the source 3 km apart, and the two depths must differ by
/// metres for the sum to end.
pub fn waveguide(thickness: f64, speeds: [f64; 2], omega: Complex64, source: Point, receiver: Point) -> Complex64 {
    let (step, upper, lower) = (TAU / 3000.0, source[1].min(receiver[1]), source[1].max(receiver[1]));
    let term = |index: u32| {
        let k = (f64::from(index) + 0.5) * step;
        let [layer, bed] = speeds.map(|speed| ((omega / speed).powi(2) - k * k).sqrt());
        // The solution in depth that goes on into the bed as an outgoing wave.
        let outgoing = |z: f64| (layer * (z - thickness)).cos() + I * bed / layer * (layer * (z - thickness)).sin();
        (layer * upper).sin() * outgoing(lower) / (layer * outgoing(0.0)) * (k * (receiver[0] - source[0])).cos()
    };
    (0..(14.0 / (lower - upper) / step) as u32).map(term).sum::<Complex64>() * step / PI
}
