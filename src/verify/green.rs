//! The Green's function from a Gaussian source, with each way of letting waves out (the paper's section 5.1).

use std::f64::consts::TAU;

use numerics::{Boundary, Complex64, Control, Layout, LocalCondition, LocalSolver, Point, Solver};
use plot::LineChart;

use super::exact::{distance, green, relative_error};
use super::problem::{Method, Problem, condition, double_precision, spread, unit_square, wavefields};
use super::request::Request;
use super::table::{Figure, Table};
use crate::error::Result;

const PPW: f64 = 6.0;
/// The Gaussian's standard deviation, in spacings. The paper does not give its own.
const WIDTH: f64 = 0.5;
const SOURCES: [(&str, Point); 2] = [("central", [0.0, 0.0]), ("near edge", [0.0, -0.4])];
/// With each condition's order.
const BOUNDARIES: [(&str, Boundary, Option<i32>); 4] = [
    ("abc1", Boundary::Abc1, Some(1)),
    ("abc2", Boundary::Abc2, Some(2)),
    ("abc3", Boundary::Abc3, Some(3)),
    ("pml", Boundary::Pml, None),
];
/// The error allowed beyond the reflection that a condition must have.
const TOLERANCE: f64 = 3e-3;

/// The exact field outside a Gaussian source.
struct Exact {
    k: f64,
    width: f64,
    source: Point,
}

pub fn run(request: &Request) -> Result<Table> {
    let k = if request.quick { 100.0 } else { 500.0 };
    let mut table = Table::new(
        "green",
        "boundary",
        format!("relative L2 error at k = {k}, from a Gaussian source at the centre and one 0.1 from an edge."),
        format!(
            "1.1 times the reflection that ray theory gives the condition, plus {TOLERANCE}; a condition number of 1e9"
        ),
    );
    table.text.push("The paper shows abc3 in pictures only.".into());
    let (model, width) = (unit_square()?, WIDTH * TAU / (PPW * k));
    for (name, boundary, order) in BOUNDARIES {
        let (solver, target) = (LocalSolver::Mdi, LocalCondition::Smooth);
        let method = Method { layout: Layout::Square, boundary, ppw: PPW, stencils: [9, 19], solver, target };
        let problem = method.discretise(&model, k / TAU)?;
        let mut settings = double_precision();
        settings.source_width = Some(width);
        let solver = problem.factor(&settings)?;
        let mut figures = vec![Figure::count("nodes", problem.nodes().points().len()), condition(&solver)?];
        for (label, source) in SOURCES {
            let exact = Exact { k, width, source };
            let receivers: Vec<Point> = spread(&model, 50).into_iter().filter(|&at| exact.holds(at)).collect();
            let field = solver.record(&[source], &receivers, Control::default())?;
            let error = relative_error(field.into_iter().zip(receivers.iter().map(|&at| exact.direct(at))));
            let reflections = |order| {
                relative_error(receivers.iter().map(|&at| (exact.with_reflections(order, at), exact.direct(at))))
            };
            let reflection = order.map_or(0.0, reflections);
            figures.push(Figure::error(label, error).at_most(1.1 * reflection + TOLERANCE));
            figures.push(Figure::magnitude(&format!("reflection, {label}"), reflection));
            if request.pictures && boundary == Boundary::Abc3 {
                draw(&mut table, label, &problem, &solver, &exact)?;
            }
        }
        table.push(name, figures);
    }
    Ok(table)
}

impl Exact {
    fn holds(&self, at: Point) -> bool {
        distance(self.source, at) > 5.0 * self.width
    }

    fn direct(&self, at: Point) -> Complex64 {
        self.radiated(self.source, at)
    }

    /// A Gaussian radiates as a point does, times its spectrum at k.
    fn radiated(&self, from: Point, at: Point) -> Complex64 {
        (-0.5 * (self.k * self.width).powi(2)).exp() * green(self.k, from, at)
    }

    /// With the images of the source in the edges. At an angle t to its normal, an edge with a condition of
    /// `order` n reflects -((1 - cos t) / (1 + cos t))^n.
    fn with_reflections(&self, order: i32, at: Point) -> Complex64 {
        let image = |bounces: [i32; 2]| {
            let from = [0, 1].map(|axis| f64::from(bounces[axis]) + (-1.0_f64).powi(bounces[axis]) * self.source[axis]);
            let reflected = |axis: usize| {
                let cosine = (at[axis] - from[axis]).abs() / distance(from, at);
                (-((1.0 - cosine) / (1.0 + cosine)).powi(order)).powi(bounces[axis].abs())
            };
            reflected(0) * reflected(1) * self.radiated(from, at)
        };
        (-1..=1).flat_map(|i| (-1..=1).map(move |j| [i, j])).map(image).sum()
    }
}

/// The paper's three pictures: the field, its error, and its values along the nearest edge.
fn draw(table: &mut Table, label: &str, problem: &Problem, solver: &Solver, exact: &Exact) -> Result<()> {
    let edge: Vec<Point> = (0..=1000).map(|n| [0.25 * f64::from(n) / 1000.0, -0.5]).collect();
    let on_edge = solver.record(&[exact.source], &edge, Control::default())?;
    let field = wavefields(solver, &[exact.source])?;
    let (title, file) = (format!("Pade condition, {label} source"), format!("-{}", label.replace(' ', "-")));
    table.add_picture(&file, problem.picture(&title, "real part", field.iter().map(|value| value.re)))?;

    let error =
        |(&at, value): (&Point, &Complex64)| if exact.holds(at) { (value - exact.direct(at)).norm() } else { 0.0 };
    let errors = problem.nodes().points().iter().zip(&field).map(error);
    table.add_picture(&format!("{file}-error"), problem.picture(&title, "error", errors))?;

    let chart = LineChart::new(&title, "x along the top edge", "real part")
        .line("computed", edge.iter().zip(&on_edge).map(|(at, value)| [at[0], value.re]).collect())
        .dashed("exact", edge.iter().map(|&at| [at[0], exact.direct(at).re]).collect());
    table.add_picture(&format!("{file}-boundary"), chart.png())
}
