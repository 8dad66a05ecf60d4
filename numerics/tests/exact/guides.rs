//! Flat layers under a free surface, against the integral over horizontal wavenumbers.

use std::f64::consts::{PI, TAU};

use super::*;

/// Speeds and densities at depths `step` apart, the same all along x, over a half-space of the last of them.
struct Profile {
    step: f64,
    samples: Vec<[f64; 2]>,
}

impl Profile {
    fn new(step: f64, count: usize, sample: impl Fn(f64) -> [f64; 2]) -> Self {
        Self {
            step,
            samples: (0..count).map(|j| sample(j as f64 * step).map(|value| f64::from(value as f32))).collect(),
        }
    }

    fn depth(&self) -> f64 {
        (self.samples.len() - 1) as f64 * self.step
    }

    /// With columns `dx` apart.
    fn model(&self, width: f64, dx: f64) -> Model {
        let at = |z: f64| self.samples[(z / self.step).round() as usize];
        model([width, self.depth()], [dx, self.step], |[_, z]| at(z)[0], Some(&|[_, z]| at(z)[1]))
    }

    /// The squared slowness and the buoyancy, each straight between samples.
    fn at(&self, z: f64) -> [f64; 2] {
        let j = ((z / self.step) as usize).min(self.samples.len() - 2);
        let [above, below] = [j, j + 1].map(|j| [self.samples[j][0].powi(-2), self.samples[j][1].recip()]);
        [0, 1].map(|n| above[n] + (z / self.step - j as f64) * (below[n] - above[n]))
    }

    /// Carries (p, b dp/dz) from one depth to another by Runge and Kutta's method, in steps that end on the samples.
    fn carry(&self, omega: f64, kx: Complex64, mut state: [Complex64; 2], [from, to]: [f64; 2]) -> [Complex64; 2] {
        let slope = |z: f64, [p, flux]: [Complex64; 2]| {
            let [slowness2, b] = self.at(z);
            [flux / b, b * (kx * kx - omega * omega * slowness2) * p]
        };
        let (mut z, fine) = (from, 0.25 * self.step);
        while (to - z).abs() > 1e-9 {
            let next = if to > z {
                to.min(fine * (z / fine + 1.000_001).floor())
            } else {
                to.max(fine * (z / fine - 1.000_001).ceil())
            };
            let moved = |by: [Complex64; 2], share: f64| [0, 1].map(|n| state[n] + by[n] * (share * (next - z)));
            let first = slope(z, state);
            let second = slope(0.5 * (z + next), moved(first, 0.5));
            let third = slope(0.5 * (z + next), moved(second, 0.5));
            let fourth = slope(next, moved(third, 1.0));
            state = moved([0, 1].map(|n| first[n] + 2.0 * (second[n] + third[n]) + fourth[n]), 1.0 / 6.0);
            z = next;
        }
        state
    }

    /// The field of a source at one depth, at some offsets on another. The path passes below the guided waves' poles.
    fn field(&self, hz: f64, source: f64, receiver: f64, offsets: &[f64]) -> Vec<Complex64> {
        let (omega, [upper, lower]) = (TAU * hz, [source.min(receiver), source.max(receiver)]);
        let highest = omega / self.samples.iter().map(|sample| sample[0]).fold(f64::INFINITY, f64::min);
        let (dip, [slowness2, buoyancy]) = (2.0 / offsets.iter().copied().fold(0.0, f64::max), self.at(self.depth()));
        let (step, end) = (0.3 * dip, highest + 14.0 / (lower - upper));
        let mut field = vec![Complex64::ZERO; offsets.len()];
        for t in (0..(end / step) as usize).map(|n| (n as f64 + 0.5) * step) {
            let bend = (t / (2.0 * dip)).tanh();
            let (kx, dkx) = (Complex64::new(t, -dip * bend), step * Complex64::new(1.0, -0.5 * (1.0 - bend * bend)));
            let decay = (kx * kx - omega * omega * slowness2).sqrt();
            let below = self.carry(omega, kx, [Complex64::ONE, -buoyancy * decay], [self.depth(), lower]);
            let above = self.carry(omega, kx, [Complex64::ZERO, Complex64::ONE], [0.0, upper]);
            let met = self.carry(omega, kx, above, [upper, lower]);
            let spectrum = self.at(source)[1] * above[0] * below[0] / (met[1] * below[0] - met[0] * below[1]) / PI;
            field.iter_mut().zip(offsets).for_each(|(sum, offset)| *sum += spectrum * (kx * offset).cos() * dkx);
        }
        field
    }

    /// The error of each run for sources at two depths, and a line of receivers at a third.
    fn errors<const N: usize>(
        &self,
        runs: [Run; N],
        [width, dx]: [f64; 2],
        sources: [f64; 2],
        receiver: f64,
    ) -> [f64; N] {
        let (x, hz) = (0.1 * width, runs[0].frequency.hz);
        let offsets: Vec<f64> = (1..=60).map(|n| 0.015 * width * f64::from(n)).collect();
        let receivers: Vec<Point> = offsets.iter().map(|offset| [x + offset, receiver]).collect();
        let fields = sources.map(|depth| self.field(hz, depth, receiver, &offsets));
        let exact = |source: Point, at: Point| {
            fields[usize::from(source[1] == sources[1])][receivers.iter().position(|&r| r == at).unwrap()]
        };
        runs.map(|run| run.free().error(&self.model(width, dx), &sources.map(|depth| [x, depth]), &receivers, exact))
    }
}

fn shelf() -> Profile {
    Profile::new(4.0, 41, |z| if z < 62.0 { [1500.0, 1025.0] } else { [2700.0 + 0.6 * z, 2300.0] })
}

#[test]
fn the_integral_gives_the_image_solution_in_water() {
    let field = Profile::new(10.0, 11, |_| [1500.0, 1000.0]).field(12.0, 20.0, 70.0, &[300.0, 1000.0]);
    for (value, x) in field.into_iter().zip([300.0, 1000.0]) {
        let [direct, image] = [20.0, -20.0].map(|z| green(TAU * 12.0 / 1500.0, [0.0, z], [x, 70.0]));
        assert!((value / (direct - image) - 1.0).norm() < 1e-5);
    }
}

#[test]
fn shallow_water_over_a_hard_bed_meets_any_tolerance() {
    let tolerances = [0.05, 0.01, 0.001, 0.0001];
    let errors =
        shelf().errors(tolerances.map(|each| Run::at(12.0).tolerance(each)), [3000.0, 100.0], [7.0, 110.0], 35.0);
    assert!(errors.iter().zip(tolerances).all(|(&error, tolerance)| error < tolerance), "{errors:?}");
}

#[test]
fn the_error_in_a_waveguide_falls_as_nodes_are_added() {
    let errors =
        shelf().errors([5.0, 6.0, 8.0, 12.0].map(|ppw| Run::at(14.0).ppw(ppw)), [3000.0, 100.0], [7.0, 110.0], 35.0);
    assert!(errors.is_sorted_by(|a, b| a > b) && errors[3] < 2e-4, "{errors:?}");
}

#[test]
fn a_waveguide_two_hundred_wavelengths_long() {
    assert!(shelf().errors([Run::at(15.0)], [20_000.0, 500.0], [7.0, 110.0], 35.0)[0] < 0.01);
}

#[test]
fn slow_soil_on_rock() {
    let soil = Profile::new(1.5, 31, |z| if z < 7.0 { [400.0, 1500.0] } else { [2200.0 + 4.0 * z, 2300.0] });
    assert!(soil.errors([Run::at(30.0)], [400.0, 50.0], [0.5, 25.0], 6.0)[0] < 0.006);
}

/// At the lower frequency the columns are close enough to be averaged, and the beds too many to follow.
#[test]
fn beds_far_thinner_than_the_nodes_spacing() {
    let hard = |z: f64| (0.37 * z * z).sin() > 0.0;
    let beds =
        Profile::new(1.0, 201, |z| if z > 20.0 && z < 180.0 && hard(z) { [5200.0, 2800.0] } else { [2500.0, 2100.0] });
    for (hz, size) in [(25.0, [1200.0, 100.0]), (6.0, [3000.0, 0.5])] {
        assert!(beds.errors([Run::at(hz)], size, [5.0, 150.0], 80.0)[0] < 0.006);
    }
}

#[test]
fn a_lossless_resonance_draws_a_warning_with_its_place() {
    let (centre, radius, slow) = ([100.0, 50.0], 6.0, 340.0);
    let void =
        model([200.0, 100.0], [0.25; 2], |point| if distance(point, centre) < radius { slow } else { 3000.0 }, None);
    let warned = |model: &Model, hz: f64| {
        Run::at(hz).with_solver(model, |_, solver| solver.warnings(&[[103.0, 52.0]], Control::default()).unwrap())
    };
    // The disc's quadrupole rings just under the first zero of J1, k r = 3.83.
    let scan = (0..40).map(|n| (3.84 - 0.003 * f64::from(n)) * slow / (TAU * radius));
    let (hz, warning) = scan.filter_map(|hz| Some((hz, warned(&void, hz).pop()?))).next().expect("a warning");
    assert!(matches!(warning, Warning::Resonance { at, .. } if distance(at, centre) < radius), "{warning}");
    assert_eq!(warned(&with_q(&void, 30.0), hz), []);
    assert_eq!(warned(&void, 0.85 * hz), []);
}

/// A layer that is its own mirror image holds the field under a free surface, as that of a source less its image's.
#[test]
fn a_buried_waveguide_gets_the_nodes_that_its_length_needs() {
    let (half, hz) = (shelf(), 15.0);
    let (middle, at) = (half.depth(), |z: f64| half.samples[((z - half.depth()).abs() / half.step).round() as usize]);
    for (width, ppw) in [(4000.0, 5.0), (28_000.0, 6.0)] {
        let model = model([width, 2.0 * middle], [500.0, half.step], |[_, z]| at(z)[0], Some(&|[_, z]| at(z)[1]));
        let offsets: Vec<f64> = (1..=60).map(|n| 0.015 * width * f64::from(n)).collect();
        let receivers: Vec<Point> = offsets.iter().map(|offset| [200.0 + offset, middle + 35.0]).collect();
        let (sources, exact) = ([20.0, -20.0].map(|z| [200.0, middle + z]), half.field(hz, 20.0, 35.0, &offsets));
        let (used, fields) = Run::at(hz)
            .with_solver(&model, |nodes, solver| (nodes.settings().ppw, record(solver, &sources, &receivers)));
        let odd: Vec<Complex64> = fields.iter().zip(&fields[60..]).map(|(own, image)| own - image).collect();
        assert_eq!(used, Some(ppw));
        assert!(
            error(&odd, &sources[..1], &receivers, |_, at| exact[receivers.iter().position(|&r| r == at).unwrap()])
                < 0.01
        );
    }
}

/// The density rises 2.2-fold between 10 and 15 m.
#[test]
fn receivers_beside_a_source_on_a_step_in_density() {
    let profile = Profile::new(5.0, 121, |z| if z < 10.1 { [1500.0, 1000.0] } else { [2200.0, 2200.0] });
    // The same medium in finer steps, which the short waves of the near field need.
    let fine = Profile::new(0.25, 121, |z| [profile.at(z)[0].powf(-0.5), profile.at(z)[1].recip()]);
    Run::at(8.0).free().with_solver(&profile.model(2000.0, 20.0), |_, solver| {
        for depth in [9.5, 10.0, 12.5, 15.0] {
            for (drop, offsets) in [(-1.5, [0.0, 1.0, 3.0]), (3.0, [6.0, 12.0, 50.0])] {
                // A far offset makes the integral's steps short.
                let field = fine.field(8.0, depth, depth + drop, &[&offsets[..], &[700.0]].concat());
                let (sources, receivers) = ([[803.0, depth]], offsets.map(|offset| [803.0 + offset, depth + drop]));
                let exact = |_, at: Point| field[receivers.iter().position(|&known| known == at).unwrap()];
                let found = error(&record(solver, &sources, &receivers), &sources, &receivers, exact);
                assert!(found < 0.01, "{found} at {depth} m, from {offsets:?} m");
            }
        }
    });
}
