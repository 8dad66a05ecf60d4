//! The Jacobian: against an exact derivative, its own transpose, and the modelling that it differentiates.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::*;

const SIZE: [f64; 2] = [1600.0, 800.0];
const STEP: f64 = 20.0;

struct Scene {
    problem: Problem,
    settings: SolveSettings,
    sources: Vec<Point>,
    receivers: Vec<Vec<Point>>,
}

impl Scene {
    /// Three shots near the top, each with a line of its own, `depth` below the ground.
    fn new(run: Run, model: &Model, component: Component, depth: f64) -> Self {
        let below = |x: f64, depth: f64| [x, model.surface_at(x) + depth];
        let line = |shot: u32| (0..150 - 9 * shot).map(move |n| below(f64::from(40 + 10 * n + 3 * shot), depth));
        let mut settings = SolveSettings::default();
        (settings.component, settings.precision) = (component, Precision::Double);
        let sources = vec![below(215.0, 18.0), below(777.0, 45.0), below(1400.0, 300.0)];
        Self { problem: run.problem(model), settings, sources, receivers: (0..3).map(|n| line(n).collect()).collect() }
    }

    fn solver(&self, model: &Model) -> Arc<Solver> {
        let problem = self.problem.with_model(model, Control::default()).unwrap();
        Solver::new(&problem, &self.settings, Control::default()).unwrap().into()
    }

    fn jacobian(&self, only: Option<&[bool]>) -> Jacobian {
        let receivers: Vec<&[Point]> = self.receivers.iter().map(Vec::as_slice).collect();
        Jacobian::of_samples(self.solver(self.problem.model()), &self.sources, &receivers, only, Control::default())
            .unwrap()
    }

    fn moved(&self, change: &[Complex64], step: f64) -> Model {
        let model = self.problem.model();
        model.with_speed(model.vp().iter().zip(change).map(|(c, dc)| c + (step * dc.re) as f32).collect()).unwrap()
    }

    /// As `[shot][channel]`, with 0 after a shot's last receiver.
    fn data(&self, model: &Model) -> Vec<Complex64> {
        let (solver, mut data) = (self.solver(model), Vec::new());
        for (shot, receivers) in self.receivers.iter().enumerate() {
            data.extend(record(&solver, &self.sources[shot..=shot], receivers));
            data.resize((shot + 1) * self.receivers[0].len(), Complex64::ZERO);
        }
        data
    }
}

fn layered([x, z]: Point) -> f64 {
    1800.0 + 0.8 * z + 200.0 * ((z + 0.1 * x) / 60.0).sin()
}

fn sea() -> Model {
    let wet = |[x, z]: Point| z < 150.0 + 0.04 * x;
    let density = |at| if wet(at) { 1000.0 } else { 2000.0 };
    with_q(&model(SIZE, [STEP; 2], |at| if wet(at) { 1500.0 } else { layered(at) }, Some(&density)), 50.0)
}

fn hills() -> Model {
    let flat = model(SIZE, [STEP; 2], layered, None);
    let ground = (0..flat.grid().nx).map(|i| 75.0 + 60.0 * (flat.grid().x(i) / 190.0).sin()).collect();
    Model::under_surface(flat.grid(), ground, flat.vp().to_vec(), None, None).unwrap()
}

fn scenes() -> [Scene; 4] {
    [
        Scene::new(Run::at(7.0), &sea(), Component::Pressure, 12.0),
        Scene::new(Run::at(7.0).free(), &sea(), Component::Vz, 160.0),
        Scene::new(Run::at(8.0).free(), &hills(), Component::Pressure, 15.0),
        Scene::new(Run::at(8.0).free(), &hills(), Component::Vz, 0.0),
    ]
}

/// A change of every sample, the edges and the air included, by up to 1 m/s.
fn ripples(grid: Grid) -> Vec<Complex64> {
    let at = |n: usize| 0.3 + 0.7 * (grid.x(n / grid.nz) / 130.0).cos() * (grid.z(n % grid.nz) / 35.0).cos();
    (0..grid.nx * grid.nz).map(|n| at(n).into()).collect()
}

fn norm(values: impl Iterator<Item = Complex64>) -> f64 {
    values.map(|value| value.norm_sqr()).sum::<f64>().sqrt()
}

fn difference(values: &[Complex64], truth: &[Complex64]) -> f64 {
    norm(values.iter().zip(truth).map(|(a, b)| a - b)) / norm(truth.iter().copied())
}

#[test]
fn a_uniform_change_gives_the_derivative_of_the_exact_field() {
    // Half of the direct wave's path is above the model, so this also tests the share of the absorbing layers.
    let (speed, hz) = (2000.0, 9.0);
    let water = model(SIZE, [STEP; 2], |_| speed, None);
    let scene = Scene::new(Run::at(hz), &water, Component::Pressure, 0.0);
    let born = scene.jacobian(None).apply(&vec![Complex64::ONE; water.vp().len()]).unwrap();
    for (shot, receivers) in scene.receivers.iter().enumerate() {
        // d/dc of (i/4) H0(k r) is (i/4) H1(k r) k r / c.
        let exact = |source, receiver| {
            let phase = TAU * hz / speed * distance(source, receiver);
            0.25 * Complex64::I * hankel(1, phase) * phase / speed
        };
        let own = &born[shot * scene.receivers[0].len()..][..receivers.len()];
        assert!(error(own, &scene.sources[shot..=shot], receivers, exact) < 0.01);
    }
}

#[test]
fn born_modelling_and_its_transpose_pass_the_dot_product_test() {
    for scene in scenes() {
        let mismatch = operators::dot_product_test(&scene.jacobian(None));
        assert!(mismatch < 1e-7, "{mismatch}");
    }
}

#[test]
fn what_born_modelling_leaves_of_a_change_is_of_second_order() {
    for scene in scenes() {
        let change = ripples(scene.problem.model().grid());
        let (born, data) = (scene.jacobian(None).apply(&change).unwrap(), scene.data(scene.problem.model()));
        let [far, near, back] = [120.0, 30.0, -30.0].map(|step| scene.data(&scene.moved(&change, step)));
        let left = |moved: &[Complex64], step: f64| norm((0..data.len()).map(|n| moved[n] - data[n] - step * born[n]));
        let order = (left(&far, 120.0) / left(&near, 30.0)).log(4.0);
        let central: Vec<Complex64> = near.iter().zip(&back).map(|(a, b)| (a - b) / 60.0).collect();
        assert!((1.8..2.2).contains(&order) && difference(&born, &central) < 0.02);
    }
}

#[test]
fn a_few_samples_get_the_gradient_that_they_have_among_all() {
    let scene = Scene::new(Run::at(8.0).free(), &hills(), Component::Pressure, 15.0);
    let grid = scene.problem.model().grid();
    let only: Vec<bool> =
        (0..grid.nx * grid.nz).map(|n| n / grid.nz < 20 && (12..25).contains(&(n % grid.nz))).collect();
    let data = scene.data(scene.problem.model());
    let [all, few] = [None, Some(&only[..])].map(|only| scene.jacobian(only).apply_transposed(&data).unwrap());
    let masked: Vec<Complex64> = all.iter().zip(&only).map(|(value, &kept)| value * f64::from(kept)).collect();
    assert!(difference(&few, &masked) < 0.02, "{}", difference(&few, &masked));
}

#[test]
fn a_nearby_model_borrows_the_quadrature_but_records_its_own_data() {
    let mut scene = Scene::new(Run::at(7.0).free(), &sea(), Component::Pressure, 12.0);
    let moved = scene.moved(&ripples(scene.problem.model().grid()), 80.0);
    let borrowed = scene.jacobian(None).with_solver(scene.solver(&moved), Control::default()).unwrap();
    let (data, mut seen) = (scene.data(&moved), Vec::new());
    let keep = |shot: usize, values: &mut [Complex64]| {
        seen.extend_from_slice(values);
        seen.resize((shot + 1) * scene.receivers[0].len(), Complex64::ZERO);
    };
    let gradient = borrowed.backproject(keep, Control::default()).unwrap();
    assert!(difference(&seen, &data) < 1e-3);
    scene.problem = borrowed.solver().problem().clone();
    let own = scene.jacobian(None).apply_transposed(&data).unwrap();
    assert!(difference(&gradient, &own) < 0.01);
}
