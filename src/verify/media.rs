//! The paper's varying media (its section 5.2): sizes, condition numbers and times.

use numerics::{
    Boundary, Complex64, Control, Grid, Layout, LocalCondition, LocalSolver, Model, Point, SolveSettings, Solver,
    WeightSettings,
};

use super::exact::relative_error;
use super::problem::{Method, Problem, condition, double_precision, place, section, spread, timed, wavefields};
use super::request::Request;
use super::table::{Figure, Table};
use crate::error::Result;
use crate::synth::{self, BP_GRID, Smooth};

pub const SMOOTH: [Smooth; 2] = [Smooth::Lens, Smooth::Sine];

/// Hertz; then nodes, condition number, and seconds for interior rows, for boundary rows and for the LU.
const LENS: [(f64, [f64; 5]); 5] = [
    (2.5, [1072.0, 1.09e4, 0.37, 0.24, 0.02]),
    (5.0, [4404.0, 1.46e5, 1.18, 0.45, 0.10]),
    (10.0, [17563.0, 6.25e5, 4.72, 1.01, 0.45]),
    (20.0, [70585.0, 1.93e6, 18.98, 2.58, 3.00]),
    (40.0, [283_458.0, 1.27e7, 75.10, 9.05, 17.14]),
];
const BP: [(f64, [f64; 5]); 4] = [
    (2.0, [38488.0, 9.01e4, 20.59, 4.72, 0.99]),
    (4.0, [153_223.0, 3.43e5, 74.27, 10.52, 5.42]),
    (6.0, [345_389.0, 9.93e5, 173.78, 19.75, 16.04]),
    (8.0, [613_529.0, 7.22e6, 192.71, 33.50, 35.76]),
];

/// As the paper gives it for the BP model.
const METHOD: Method = Method {
    layout: Layout::Adaptive,
    boundary: Boundary::Abc2,
    ppw: 10.0,
    stencils: [19, 25],
    solver: LocalSolver::Mdi,
    target: LocalCondition::Rough,
};
const SETTINGS: &str = "nodes per wavelength, with stencils of 19 and 25 nodes and the second-order condition";
const TOLERANCE: &str = "a condition number of 1e9; the paper gives no error";
const DIFFERENCE: &str = "The difference is from the default, medium-aware rows on the same nodes: relative L2, two sources.\n\
     It compares the program with itself, so it is information and has no limit.";
const TIMES: &str = "Times are in seconds; the paper's are from Matlab on a laptop.";

struct Case<'a> {
    model: &'a Model,
    method: Method,
    sources: [Point; 2],
}

pub fn smooth(medium: Smooth, request: &Request) -> Result<Table> {
    let (name, formula) = match medium {
        Smooth::Lens => ("smooth-lens", "3 - 2.5 exp(-((x + 0.125)^2 + (z - 0.1)^2) / 0.64)"),
        Smooth::Sine => ("smooth-sine", "1 + 0.5 sin(2 pi x)"),
    };
    let mut table = Table::new(name, "Hz", format!("c = {formula}, at 12 {SETTINGS}."), TOLERANCE);
    let capped = "Below 6 Hz the square's size sets the spacing, so there are more nodes than the wavelength asks for.";
    table.text.extend([DIFFERENCE, TIMES, capped].map(String::from));
    let model = synth::smooth(medium, 501)?;
    // The paper gives no spacing for these media. Its node counts are those of 12 nodes per wavelength.
    let method = Method { ppw: 12.0, target: LocalCondition::Smooth, ..METHOD };
    let case = Case { model: &model, method, sources: [[-0.2, -0.3], [0.1, 0.1]] };
    for (hz, published) in LENS.into_iter().take(if request.quick { 3 } else { 5 }) {
        case.add_line(&mut table, hz, (medium == Smooth::Lens).then_some(published), request.pictures && hz == 10.0)?;
    }
    Ok(table)
}

pub fn bp(request: &Request) -> Result<Table> {
    let synthetic;
    let (name, model, which) = if let Some((model, file)) = &request.bp_model {
        ("bp", *model, file.as_str())
    } else {
        let coarse = Grid { nx: 1349, nz: 240, dx: 50.0, dz: 50.0, ..BP_GRID };
        synthetic = synth::salt(if request.quick { coarse } else { BP_GRID }, false)?;
        ("bp-synthetic", &synthetic, "a SYNTHETIC salt model of BP's size (give the real one with --model)")
    };
    let mut table = Table::new(name, "Hz", format!("{which}, at 10 {SETTINGS}."), TOLERANCE);
    table.text.extend([DIFFERENCE, TIMES, "The paper's figures are on the 2004 BP model."].map(String::from));
    // On the BP model, x = 24.74 and 37.11 km at a depth of 1 km.
    let sources = [0.367, 0.5504].map(|across| place(model, [across, 0.0838]));
    let case = Case { model, method: METHOD, sources };
    for (hz, published) in BP.into_iter().take(if request.quick { 1 } else { 4 }) {
        case.add_line(&mut table, hz, Some(published), request.pictures && hz == 2.0)?;
    }
    Ok(table)
}

impl Case<'_> {
    fn add_line(&self, table: &mut Table, hz: f64, published: Option<[f64; 5]>, pictures: bool) -> Result<()> {
        let problem = self.method.discretise(self.model, hz)?;
        let (solver, factoring) = timed(|| problem.factor(&double_precision()))?;
        let (condition, field) = (condition(&solver)?, self.record(&solver)?);
        if pictures {
            self.draw(table, &problem, &solver)?;
        }
        drop(solver);
        let medium_aware = numerics::Problem::new(
            self.model,
            problem.nodes().clone(),
            &WeightSettings::default(),
            Control::default(),
        )?;
        let reference = Solver::new(&medium_aware, &SolveSettings::default(), Control::default())?;
        let difference = relative_error(field.into_iter().zip(self.record(&reference)?));
        let figures = vec![
            Figure::count("nodes", problem.nodes().points().len()).published(published.map(|paper| paper[0])),
            condition.published(published.map(|paper| paper[1])),
            Figure::plain("placing", problem.seconds[0]),
            Figure::plain("weights", problem.seconds[1]).published(published.map(|paper| paper[2] + paper[3])),
            Figure::plain("LU", factoring).published(published.map(|paper| paper[4])),
            Figure::error("difference", difference),
        ];
        table.push(hz, figures);
        Ok(())
    }

    fn record(&self, solver: &Solver) -> Result<Vec<Complex64>> {
        Ok(solver.record(&self.sources, &spread(self.model, 41), Control::default())?)
    }

    fn draw(&self, table: &mut Table, problem: &Problem, solver: &Solver) -> Result<()> {
        let (title, points) =
            (format!("{} at {} Hz", table.name, problem.nodes().frequency().hz), problem.nodes().points());
        table.add_picture("-nodes", section(&title, self.model).dots(points, [0, 0, 0]).png())?;
        let fields = wavefields(solver, &self.sources)?;
        for (source, field) in (1..).zip(fields.chunks(points.len())) {
            let picture = problem.picture(&title, "real part", field.iter().map(|value| value.re));
            table.add_picture(&format!("-source-{source}"), picture)?;
        }
        Ok(())
    }
}
