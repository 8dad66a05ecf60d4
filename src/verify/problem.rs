//! The product's stages, set up as the paper's experiments need them.

use std::f64::consts::TAU;
use std::time::Instant;

use numerics::{
    Boundary, Complex64, Control, Frequency, Grid, Layout, LocalCondition, LocalSolver, Model, NodeSettings, Nodes,
    Operator, Point, Precision, Scheme, SolveSettings, Solver, WeightSettings,
};
use plot::{Axis, Field, Palette, Scale, Section};

use super::exact::{Wave, largest_error};
use super::table::Figure;
use crate::error::Result;
use crate::limits;

/// No global matrix may be worse conditioned than this.
const LARGEST_CONDITION: f64 = 1e9;

/// How one experiment is discretised.
#[derive(Clone, Copy)]
pub struct Method {
    pub layout: Layout,
    pub boundary: Boundary,
    pub ppw: f64,
    /// Nodes in interior stencils, and in those on the edges.
    pub stencils: [usize; 2],
    pub solver: LocalSolver,
    pub target: LocalCondition,
}

/// Nodes and the paper's weights on them.
pub struct Problem {
    pub discrete: numerics::Problem,
    /// For the nodes, then for the weights.
    pub seconds: [f64; 2],
}

/// The square from -0.5 to 0.5 with a speed of 1, in which the wavenumber is the angular frequency.
pub fn unit_square() -> Result<Model> {
    Ok(Model::new(Grid { nx: 2, nz: 2, x0: -0.5, z0: -0.5, dx: 1.0, dz: 1.0 }, vec![1.0; 4], None, None)?)
}

pub fn double_precision() -> SolveSettings {
    let mut settings = SolveSettings::default();
    settings.precision = Precision::Double;
    settings
}

impl Method {
    pub fn discretise(self, model: &Model, hz: f64) -> Result<Problem> {
        let Self { layout, boundary, ppw, stencils, solver, target } = self;
        let frequency = Frequency::new(hz, 0.0)?;
        let (mut node_settings, mut settings) = (NodeSettings::default(), WeightSettings::default());
        (node_settings.ppw, node_settings.layout, node_settings.boundary) = (Some(ppw), layout, boundary);
        (settings.scheme, settings.local_solver, settings.local_condition) =
            (Scheme::Paper, Some(solver), Some(target));
        [settings.stencil, settings.boundary_stencil] = stencils.map(Some);
        let count = numerics::estimate_nodes(model, frequency, &node_settings)?;
        let memory = numerics::estimate_memory(count, &node_settings, &settings, &double_precision());
        limits::require_memory(memory.solve, "this experiment", "use --quick")?;
        let (nodes, placing) = timed(|| Nodes::place(model, frequency, &node_settings, Control::default()))?;
        let (discrete, weighing) = timed(|| numerics::Problem::new(model, nodes, &settings, Control::default()))?;
        Ok(Problem { discrete, seconds: [placing, weighing] })
    }
}

impl Problem {
    pub fn nodes(&self) -> &Nodes {
        self.discrete.nodes()
    }

    pub fn factor(&self, settings: &SolveSettings) -> Result<Solver> {
        Ok(Solver::new(&self.discrete, settings, Control::default())?)
    }

    /// The largest error at the nodes, when the edges are given a wave's impedance data du/dn + i k u.
    pub fn impedance_error(&self, solver: &Solver, wave: Wave) -> Result<f64> {
        // The product's first-order condition is the conjugate of the paper's, so it gives the conjugate field.
        let k = TAU * self.nodes().frequency().hz;
        let data = |at, normal| (wave.slope(k, at, normal) + Complex64::I * k * wave.value(k, at)).conj();
        Ok(largest_error(self.nodes().points(), &solver.apply(&numerics::edge_data(&self.discrete, data)?)?, |at| {
            wave.value(k, at).conj()
        }))
    }

    /// A picture of values at the nodes, over the model.
    pub fn picture(&self, title: &str, label: &str, values: impl Iterator<Item = f64>) -> plot::Result<Vec<u8>> {
        let values: Vec<f32> = values.map(|value| value as f32).collect();
        let clip = Scale::clip(values.iter().copied(), 98.0);
        let scale = if values.iter().any(|&value| value < 0.0) {
            Scale::new(label, [-clip, clip], Palette::Diverging)
        } else {
            Scale::new(label, [0.0, clip], Palette::Sequential)
        };
        section(title, self.discrete.model())
            .heat(Field::Scattered { points: self.nodes().points(), values: &values }, scale)
            .png()
    }
}

pub fn section<'a>(title: &str, model: &Model) -> Section<'a> {
    let grid = model.grid();
    Section::new(title, Axis::new("x", [grid.x0, grid.x_end()]), Axis::new("z", [grid.z0, grid.z_end()]))
}

/// The sources' fields at every node, as `[source][node]`.
pub fn wavefields(solver: &Solver, sources: &[Point]) -> Result<Vec<Complex64>> {
    let sources = solver.problem().inject(sources, solver.settings(), Control::default())?;
    Ok(solver.solve(&sources, &[], true, Control::default())?.nodes.unwrap_or_default())
}

pub fn condition(solver: &Solver) -> Result<Figure> {
    Ok(Figure::magnitude("condition", solver.condition_number()?).at_most(LARGEST_CONDITION))
}

/// The place in a model at these fractions of its width and depth.
pub fn place(model: &Model, [across, down]: [f64; 2]) -> Point {
    let grid = model.grid();
    [grid.x0 + across * (grid.x_end() - grid.x0), grid.z0 + down * (grid.z_end() - grid.z0)]
}

/// The centres of `count` by `count` equal cells of a model.
pub fn spread(model: &Model, count: usize) -> Vec<Point> {
    let fractions = |n: usize| [n / count, n % count].map(|i| (i as f64 + 0.5) / count as f64);
    (0..count * count).map(|n| place(model, fractions(n))).collect()
}

/// A step's result and its seconds.
pub fn timed<T, E>(step: impl FnOnce() -> std::result::Result<T, E>) -> std::result::Result<(T, f64), E> {
    let started = Instant::now();
    Ok((step()?, started.elapsed().as_secs_f64()))
}
