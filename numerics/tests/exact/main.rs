//! The numerics against exact fields and identities. No test here needs outside data.

mod bands;
mod derivatives;
mod grids;
mod guides;
mod identities;
mod interfaces;
mod operators;
mod refusals;
mod topography;
mod uniform;

use std::f64::consts::FRAC_PI_4;

use besselwave_numerics::*;

/// A model whose top left corner is the origin, from its speed and density at each point.
fn model(
    size: [f64; 2],
    step: [f64; 2],
    speed: impl Fn(Point) -> f64,
    density: Option<&dyn Fn(Point) -> f64>,
) -> Model {
    let [nx, nz] = [0, 1].map(|axis| (size[axis] / step[axis]).round() as usize + 1);
    let grid = Grid { nx, nz, x0: 0.0, z0: 0.0, dx: step[0], dz: step[1] };
    let sample =
        |value: &dyn Fn(Point) -> f64| (0..nx * nz).map(|n| value([grid.x(n / nz), grid.z(n % nz)]) as f32).collect();
    Model::new(grid, sample(&speed), density.map(sample), None).unwrap()
}

fn with_q(model: &Model, q: f32) -> Model {
    Model::new(model.grid(), model.vp().to_vec(), model.rho().map(<[f32]>::to_vec), Some(vec![q; model.vp().len()]))
        .unwrap()
}

#[derive(Clone)]
struct Run {
    frequency: Frequency,
    nodes: NodeSettings,
    weights: WeightSettings,
}

impl Run {
    fn at(hz: f64) -> Self {
        Self { frequency: Frequency { hz, damping: 0.0 }, nodes: Default::default(), weights: Default::default() }
    }

    fn free(mut self) -> Self {
        self.nodes.top = Top::Free;
        self
    }

    fn ppw(mut self, ppw: f64) -> Self {
        self.nodes.ppw = Some(ppw);
        self
    }

    fn tolerance(mut self, tolerance: f64) -> Self {
        self.nodes.tolerance = Some(tolerance);
        self
    }

    fn place(&self, model: &Model) -> Result<Nodes> {
        Nodes::place(model, self.frequency, &self.nodes, Control::default())
    }

    fn problem(&self, model: &Model) -> Problem {
        Problem::new(model, self.place(model).unwrap(), &self.weights, Control::default()).unwrap()
    }

    fn warnings(&self, model: &Model) -> String {
        warnings(model, &self.place(model).unwrap(), &self.weights)
            .iter()
            .map(|warning| format!("{warning}\n"))
            .collect()
    }

    fn with_solver<T>(&self, model: &Model, job: impl FnOnce(&Nodes, &Solver) -> T) -> T {
        let problem = self.problem(model);
        job(problem.nodes(), &Solver::new(&problem, &SolveSettings::default(), Control::default()).unwrap())
    }

    /// The field as `[source][receiver]`.
    fn record(&self, model: &Model, sources: &[Point], receivers: &[Point]) -> Vec<Complex64> {
        self.with_solver(model, |_, solver| record(solver, sources, receivers))
    }

    fn error(
        &self,
        model: &Model,
        sources: &[Point],
        receivers: &[Point],
        exact: impl Fn(Point, Point) -> Complex64,
    ) -> f64 {
        error(&self.record(model, sources, receivers), sources, receivers, exact)
    }
}

fn record(solver: &Solver, sources: &[Point], receivers: &[Point]) -> Vec<Complex64> {
    solver.record(sources, receivers, Control::default()).unwrap()
}

/// The worst source's relative L2 error, weighted by the square root of distance.
fn error(
    field: &[Complex64],
    sources: &[Point],
    receivers: &[Point],
    exact: impl Fn(Point, Point) -> Complex64,
) -> f64 {
    let errors = sources.iter().zip(field.chunks(receivers.len())).map(|(&source, field)| {
        let (mut misfit, mut size) = (0.0, 0.0);
        for (&receiver, value) in receivers.iter().zip(field).filter(|(receiver, _)| **receiver != source) {
            let exact = exact(source, receiver);
            misfit += distance(source, receiver) * (value - exact).norm_sqr();
            size += distance(source, receiver) * exact.norm_sqr();
        }
        (misfit / size).sqrt()
    });
    let errors: Vec<f64> = errors.collect();
    assert!(errors.iter().all(|error| error.is_finite()), "{errors:?}");
    eprintln!("errors {errors:.5?}");
    errors.into_iter().fold(0.0, f64::max)
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// A regular spread over a model, edges and corners included.
fn spread([width, depth]: [f64; 2]) -> Vec<Point> {
    (0..=30).flat_map(|i| (0..=14).map(move |j| [width * f64::from(i) / 30.0, depth * f64::from(j) / 14.0])).collect()
}

fn hankel(order: u32, x: f64) -> Complex64 {
    Complex64::new(puruspe::Jn(order, x), puruspe::Yn(order, x))
}

/// (i/4) H0(k r).
fn green(k: f64, a: Point, b: Point) -> Complex64 {
    0.25 * Complex64::I * hankel(0, k * distance(a, b))
}

/// The same for complex k, from Poisson's integral (Watson, 7.2) with u = t^2, by the trapezoidal rule.
fn lossy_green(k: Complex64, a: Point, b: Point) -> Complex64 {
    let (z, step) = (k * distance(a, b), 0.02);
    let integrand = |t: f64| (-t * t).exp() / (1.0 + Complex64::I * t * t / (2.0 * z)).sqrt();
    let integral: Complex64 = (0..300).map(|n| 2.0 * step * integrand((f64::from(n) + 0.5) * step)).sum();
    0.25 * Complex64::I * (2.0 / z).sqrt() * (Complex64::I * (z - FRAC_PI_4)).exp() * integral / std::f64::consts::PI
}
