//! The default settings, which the paper's experiments do not use, against exact fields.

use std::f64::consts::TAU;

use numerics::{Complex64, Control, Frequency, Grid, Model, NodeSettings, Nodes, Point, Problem, Solver, Top};

use super::exact::{distance, lossy_green, relative_error};
use super::problem::spread;
use super::request::Request;
use super::table::{Figure, Table};
use crate::error::Result;

const PROMISE: f64 = 0.01;
const SPEED: f64 = 1500.0;
/// The rows are close, so that a step between two of them is sharp.
const GRID: Grid = Grid { nx: 2, nz: 2001, x0: 0.0, z0: 0.0, dx: 1600.0, dz: 0.5 };
/// The density steps from that of water to that of rock after this row.
const STEP_ROW: usize = 900;
const DENSITIES: [f64; 2] = [1000.0, 2200.0];
const SOURCES: [(&str, Point); 2] = [("shallow source", [413.0, 37.0]), ("deep source", [1021.0, 566.0])];

#[derive(Clone, Copy, PartialEq)]
enum Medium {
    Uniform,
    FreeSurface,
    Lossy { q: f32 },
    DensityStep,
}

const MEDIA: [(&str, Medium); 4] = [
    ("uniform", Medium::Uniform),
    ("free surface", Medium::FreeSurface),
    ("Q of 30", Medium::Lossy { q: 30.0 }),
    ("density step", Medium::DensityStep),
];

pub fn run(request: &Request) -> Result<Table> {
    let hz = if request.quick { 10.0 } else { 40.0 };
    let title = format!("relative L2 error of the default settings at {hz} Hz, over 1.6 by 1 km at {SPEED} m/s.");
    let mut table = Table::new("defaults", "medium", title, PROMISE);
    table.text.push("The exact fields are those of the source and its image in the surface or the step.".into());
    for (name, medium) in MEDIA {
        let (model, control, mut settings) = (medium.model()?, Control::default(), NodeSettings::default());
        if medium == Medium::FreeSurface {
            settings.top = Top::Free;
        }
        let nodes = Nodes::place(&model, Frequency::new(hz, 0.0)?, &settings, control)?;
        let mut figures = vec![Figure::count("nodes", nodes.points().len())];
        let problem = Problem::new(&model, nodes, &Default::default(), control)?;
        let solver = Solver::new(&problem, &Default::default(), control)?;
        for (label, source) in SOURCES {
            // The field is so large near the source that it would hide errors elsewhere.
            let mut receivers = spread(&model, 25);
            receivers.retain(|&at| distance(source, at) > SPEED / hz);
            let exact = receivers.iter().map(|&at| medium.field(TAU * hz / SPEED, source, at));
            let error = relative_error(solver.record(&[source], &receivers, control)?.into_iter().zip(exact));
            figures.push(Figure::error(label, error).at_most(PROMISE));
        }
        table.push(name, figures);
    }
    Ok(table)
}

impl Medium {
    fn model(self) -> Result<Model> {
        let count = GRID.nx * GRID.nz;
        let density = |sample: usize| DENSITIES[usize::from(sample % GRID.nz > STEP_ROW)] as f32;
        let rho = (self == Self::DensityStep).then(|| (0..count).map(density).collect());
        let q = if let Self::Lossy { q } = self { Some(vec![q; count]) } else { None };
        Ok(Model::new(GRID, vec![SPEED as f32; count], rho, q)?)
    }

    fn field(self, k: f64, source: Point, at: Point) -> Complex64 {
        let direct = lossy_green(k.into(), source, at);
        let image = |depth: f64| lossy_green(k.into(), [source[0], 2.0 * depth - source[1]], at);
        match self {
            Self::Uniform => direct,
            Self::FreeSurface => direct - image(0.0),
            Self::Lossy { q } => lossy_green(k * Complex64::new(1.0, 0.5 / f64::from(q)), source, at),
            Self::DensityStep => {
                // With one speed throughout, a step reflects every angle alike.
                let (depth, [upper, lower]) = (GRID.z(STEP_ROW) + 0.5 * GRID.dz, DENSITIES);
                let reflection = (lower - upper) / (lower + upper) * (depth - source[1]).signum();
                let same_side = (source[1] < depth) == (at[1] < depth);
                direct + reflection * if same_side { image(depth) } else { direct }
            }
        }
    }
}
