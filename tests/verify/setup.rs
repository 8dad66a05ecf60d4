//! A uniform square of eight wavelengths, and its exact fields.

use std::f64::consts::TAU;

use besselwave::numerics::{
    Boundary, Complex64, Frequency, Grid, Layout, Model, NodeSettings, Nodes, Point, SolveSettings, Solver, Top,
    WeightSettings, Weights,
};

pub const I: Complex64 = Complex64::I;
/// The model runs from 0 to this many metres on both axes.
pub const SIDE: f64 = 1600.0;
pub const HZ: f64 = 10.0;
pub const SPEED: f64 = 2000.0;
pub const K: f64 = TAU * HZ / SPEED;
pub const LAYOUTS: [Layout; 3] = [Layout::Adaptive, Layout::Square, Layout::Hex];

#[derive(Default)]
pub struct Setup {
    pub nodes: NodeSettings,
    pub weights: WeightSettings,
    pub solve: SolveSettings,
    pub q: Option<f32>,
    pub damping: f64,
}

impl Setup {
    pub fn new(layout: Layout, boundary: Boundary, top: Top) -> Self {
        Self { nodes: NodeSettings { layout, boundary, top, ..Default::default() }, ..Self::default() }
    }

    /// Hands the solver and the nodes' positions to `check`.
    pub fn with<T>(&self, check: impl FnOnce(&Solver, &[Point]) -> T) -> T {
        let grid = Grid { nx: 2, nz: 2, x0: 0.0, z0: 0.0, dx: SIDE, dz: SIDE };
        let model = Model::new(grid, vec![SPEED as f32; 4], None, self.q.map(|q| vec![q; 4])).unwrap();
        let nodes = Nodes::place(&model, Frequency::new(HZ, self.damping).unwrap(), &self.nodes, &|_| {}).unwrap();
        let weights = Weights::compute(&model, &nodes, &self.weights, &|_| {}).unwrap();
        check(&Solver::new(&model, &nodes, &weights, &self.solve, &|_| {}).unwrap(), &nodes.points)
    }

    pub fn record(&self, source: Point, receivers: &[Point]) -> Vec<Complex64> {
        self.with(|solver, _| {
            solver.solve(&[source], &[&solver.probe(receivers).unwrap()], false).unwrap().probes.remove(0)
        })
    }
}

/// Points all over the model, none of them on a node.
pub fn receivers() -> Vec<Point> {
    (0..400).map(|n| [n / 20, n % 20].map(|i| SIDE * (f64::from(i) + 0.37) / 20.0)).collect()
}

pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

pub fn green(r: f64) -> Complex64 {
    0.25 * I * Complex64::new(puruspe::Jn(0, K * r), puruspe::Yn(0, K * r))
}

/// The relative L2 error of `values` at `points`.
pub fn error(points: &[Point], values: &[Complex64], exact: impl Fn(Point) -> Complex64) -> f64 {
    let misfit: f64 = points.iter().zip(values).map(|(&at, value)| (value - exact(at)).norm_sqr()).sum();
    (misfit / points.iter().map(|&at| exact(at).norm_sqr()).sum::<f64>()).sqrt()
}
