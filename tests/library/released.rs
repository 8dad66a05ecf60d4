//! `besselwave::numerics` keeps the shape of version 0.1. Most of this file is checked by compiling it: no literal,
//! pattern or match may gain a `..` or a `_` arm.

use std::fmt::Debug;
use std::path::Path;
use std::process::Command;
use std::str::FromStr;

use besselwave::numerics::{
    Block, Boundary, Complex64, Derivative, Error, Frequency, Grid, Layers, Layout, LocalCondition, LocalSolver,
    MAX_NODES, Memory, Model, NodeSettings, Nodes, Point, Precision, Probe, Progress, Result, Scheme, SolveSettings,
    Solver, Top, VERSION, WeightSettings, Weights, estimate_memory, estimate_nodes, warnings,
};
use clap::{Args, ValueEnum};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

const GRID: Grid = Grid { nx: 3, nz: 2, x0: 0.0, z0: 0.0, dx: 600.0, dz: 800.0 };
const PLACING: NodeSettings =
    NodeSettings { ppw: None, layout: Layout::Adaptive, top: Top::Absorbing, boundary: Boundary::Pml };
const WEIGHING: WeightSettings = WeightSettings {
    scheme: Scheme::Medium,
    stencil: None::<usize>,
    boundary_stencil: None::<usize>,
    q_frequency: None::<f64>,
    local_solver: None::<LocalSolver>,
    local_condition: None::<LocalCondition>,
};
const SOLVING: SolveSettings = SolveSettings { precision: Precision::Auto, source_width: None::<f64> };
const SILENT: Progress = &|_: f64| ();

#[allow(clippy::type_complexity, reason = "the signatures are what is tested")]
const _: () = {
    const fn value<T: Clone + Debug + PartialEq + Send + Sync>() {}
    const fn stored<T: Clone + Debug + PartialEq + Serialize + DeserializeOwned>() {}
    const fn settings<T: Args + Default>() {}
    const fn choice<T: ValueEnum + Copy + Eq>() {}
    const fn default<T: Default>() {}
    const fn copied<T: Copy + Debug>() {}
    const fn cloned<T: Clone + Debug>() {}
    const fn shared<T: Send + Sync>() {}
    const fn error<T: std::error::Error + Send + Sync>() {}
    macro_rules! all {
        ($check:ident: $($kind:ty),+) => { $($check::<$kind>();)+ };
    }
    all!(value: Grid, Model, Nodes);
    all!(stored: Frequency, Layers, NodeSettings, WeightSettings, SolveSettings, LocalCondition);
    all!(stored: Layout, Top, Boundary, Scheme, LocalSolver, Precision);
    all!(settings: NodeSettings, WeightSettings, SolveSettings);
    all!(choice: Layout, Top, Boundary, Scheme, LocalSolver, Precision);
    all!(default: Layers, Layout, Top, Boundary, Scheme, Precision);
    all!(copied: Grid, Frequency, LocalCondition, Memory);
    all!(cloned: Derivative);
    all!(shared: Weights, Solver, Probe, Block);
    all!(error: Error);

    let _: (u32, f64, [f64; 2], num_complex::Complex64) = (VERSION, MAX_NODES, [0.0; 2] as Point, Complex64::I);
    let _: [fn(&Grid, usize) -> f64; 2] = [Grid::x, Grid::z];
    let _: [fn(&Grid) -> f64; 2] = [Grid::x_end, Grid::z_end];
    let _: fn(f64, f64) -> std::result::Result<Frequency, Error> = Frequency::new;
    let _: fn(Frequency) -> Complex64 = Frequency::omega;
    let _: fn(Grid, Vec<f32>, Option<Vec<f32>>, Option<Vec<f32>>) -> Result<Model> = Model::new;
    let _: fn(&Model) -> Grid = Model::grid;
    let _: fn(&Model) -> &[f32] = Model::vp;
    let _: [fn(&Model) -> Option<&[f32]>; 2] = [Model::rho, Model::q];
    let _: fn(&Model) -> f64 = Model::table_bytes;
    let _: fn(&Model, &str, &[Point]) -> Result<()> = Model::check_inside;
    let _: fn(&NodeSettings) -> Result<()> = NodeSettings::validate;
    let _: fn(&WeightSettings) -> Result<()> = WeightSettings::validate;
    let _: fn(&SolveSettings) -> Result<()> = SolveSettings::validate;
    let _: fn(&str) -> Result<LocalCondition> = LocalCondition::from_str;
    let _: fn(&Model, Frequency, &NodeSettings, Progress) -> Result<Nodes> = Nodes::place;
    let _: fn(&Nodes) -> Result<()> = Nodes::validate;
    let _: fn(&Model, &Nodes, &WeightSettings, Progress) -> Result<Weights> = Weights::compute;
    let _: fn(&[Point], f64, LocalSolver, LocalCondition) -> Result<Derivative> = Derivative::along_x;
    let _: fn(&Model, Frequency, &NodeSettings) -> Result<f64> = estimate_nodes;
    let _: fn(f64, &NodeSettings, &WeightSettings, &SolveSettings) -> Memory = estimate_memory;
    let _: fn(&Model, &Nodes, &WeightSettings) -> Vec<String> = warnings;

    type Factored = Solver<'static>;
    let _: fn(&'static Model, &'static Nodes, &'static Weights, &SolveSettings, Progress) -> Result<Factored> =
        Solver::new;
    let _: fn(&Factored) -> usize = Solver::block_size;
    let _: fn(&Factored) -> String = Solver::summary;
    let _: fn(&Factored) -> Result<f64> = Solver::condition_number;
    let _: fn(&Factored, &[Point]) -> Vec<String> = Solver::source_warnings;
    let _: fn(&Factored, &[Point]) -> Result<Probe> = Solver::probe;
    let _: fn(&Factored, &[Point], &[&Probe], bool) -> Result<Block> = Solver::solve;
    let _: fn(&Factored, &[Point], &[Point], Progress) -> Result<f64> = Solver::check;
    let _: fn(&Factored, fn(Point, [f64; 2]) -> Complex64) -> Result<Vec<Complex64>> = Solver::solve_edge_data;
    let _: fn(&Factored, fn(Point) -> Complex64) -> Result<Vec<Complex64>> = Solver::solve_distributed;

    let _ = |Derivative { weights, condition, regularised_condition }| -> (Vec<f64>, [f64; 2]) {
        (weights, [condition, regularised_condition])
    };
    let _ = |Memory { nodes, weights, solve, stencil }| -> ([f64; 3], usize) { ([nodes, weights, solve], stencil) };
    let _ = |(Layout::Adaptive | Layout::Square | Layout::Hex)| ();
    let _ = |(Top::Absorbing | Top::Free)| ();
    let _ = |(Boundary::Pml | Boundary::Abc1 | Boundary::Abc2 | Boundary::Abc3 | Boundary::Dirichlet)| ();
    let _ = |(Scheme::Medium | Scheme::Paper)| ();
    let _ = |(LocalSolver::Ldlt | LocalSolver::Mdi | LocalSolver::Itmdi)| ();
    let _ = |(Precision::Auto | Precision::Single | Precision::Double)| ();
    let _ = |(Error::Invalid(message) | Error::Solver(message))| -> String { message };
    let _ = |rule| -> f64 {
        match rule {
            LocalCondition::Smooth | LocalCondition::Rough => 0.0,
            LocalCondition::Fraction(number) | LocalCondition::Value(number) => number,
        }
    };
};

fn stages(speed: f32, hz: f64) -> (Model, Nodes, Weights) {
    let model = Model::new(GRID, vec![speed; 6], None, None).unwrap();
    let nodes = Nodes::place(&model, Frequency { hz, damping: 0.0 }, &PLACING, SILENT).unwrap();
    let weights = Weights::compute(&model, &nodes, &WEIGHING, SILENT).unwrap();
    (model, nodes, weights)
}

#[track_caller]
fn assert_invalid<T>(result: Result<T>) {
    assert!(matches!(result, Err(Error::Invalid(_))), "{:?}", result.err());
}

#[test]
fn values_taken_apart_and_put_together_give_the_exact_field() {
    let (model, Nodes { frequency, settings, layers, points, spacing, roles }, Weights { settings: filled, matrix }) =
        stages(2000.0, 10.0);
    let (starts, columns, values): (&[usize], &[u32], &[Complex64]) =
        (matrix.starts(), matrix.columns(), matrix.values());
    assert_eq!([matrix.size(), starts.len() - 1, spacing.len(), roles.len()], [points.len(); 4]);
    assert!(columns.len() == values.len() && filled.stencil.is_some() && settings.ppw.is_some());
    let nodes = Nodes { frequency, settings, layers, points, spacing, roles };
    let weights = Weights { settings: filled, matrix: matrix.clone() };
    assert_eq!(weights.matrix, matrix);

    let solver = Solver::new(&model, &nodes, &weights, &SOLVING, SILENT).unwrap();
    let probe = solver.probe(&[[800.0, 300.0]]).unwrap();
    let Block { nodes: fields, probes } = solver.solve(&[[200.0, 300.0]], &[&probe], true).unwrap();
    assert_eq!(fields.unwrap().len(), nodes.points.len());
    let phase = 3.0 * std::f64::consts::TAU;
    let exact = 0.25 * Complex64::new(-puruspe::Yn(0, phase), puruspe::Jn(0, phase));
    assert!((probes[0][0] - exact).norm() < 0.005 * exact.norm(), "{} for {exact}", probes[0][0]);
}

#[test]
fn settings_keep_their_defaults_and_their_keys() {
    assert_eq!((PLACING, WEIGHING, SOLVING), Default::default());
    let written = json!([
        {"ppw": null, "layout": "adaptive", "top": "absorbing", "boundary": "pml"},
        {"scheme": "medium", "stencil": null, "boundary-stencil": null, "q-frequency": null, "local-solver": null,
         "local-condition": null},
        {"precision": "auto", "source-width": null},
    ]);
    assert_eq!(json!([PLACING, WEIGHING, SOLVING]), written);
}

#[test]
fn weights_and_probes_made_for_something_else_are_refused() {
    let ((model, nodes, weights), other) = (stages(2000.0, 10.0), stages(2000.0, 11.0));
    let faster = Model::new(GRID, vec![2100.0; 6], None, None).unwrap();
    assert_invalid(Solver::new(&faster, &nodes, &weights, &SOLVING, SILENT));
    assert_invalid(Solver::new(&model, &other.1, &weights, &SOLVING, SILENT));
    let mut moved = nodes.clone();
    moved.points[nodes.points.len() / 2][0] += 1.0;
    assert_invalid(Solver::new(&model, &moved, &weights, &SOLVING, SILENT));

    // The same nodes, so that sizes alone cannot tell the two solvers apart.
    let reweighed = Weights::compute(&faster, &nodes, &WEIGHING, SILENT).unwrap();
    let solver = Solver::new(&model, &nodes, &weights, &SOLVING, SILENT).unwrap();
    for (model, nodes, weights) in [(&faster, &nodes, &reweighed), (&other.0, &other.1, &other.2)] {
        let probe = Solver::new(model, nodes, weights, &SOLVING, SILENT).unwrap().probe(&[[800.0, 300.0]]).unwrap();
        assert_invalid(solver.solve(&[[200.0, 300.0]], &[&probe], false));
    }
}

#[test]
fn inconsistent_nodes_are_refused() {
    let (model, sound, weights) = stages(2000.0, 10.0);
    let faults: [fn(&mut Nodes); 7] = [
        |nodes| nodes.spacing.truncate(1),
        |nodes| nodes.roles.push(0),
        |nodes| nodes.roles[0] = 200,
        |nodes| nodes.points[0][1] = f64::NAN,
        |nodes| nodes.spacing[0] = 0.0,
        |nodes| nodes.frequency.hz = -1.0,
        |nodes| nodes.layers = Layers::default(),
    ];
    for (index, fault) in faults.into_iter().enumerate() {
        let mut nodes = sound.clone();
        fault(&mut nodes);
        assert!(Weights::compute(&model, &nodes, &WEIGHING, SILENT).is_err(), "fault {index}");
        assert_invalid(Solver::new(&model, &nodes, &weights, &SOLVING, SILENT));
    }
}

#[test]
#[ignore = "needs BESSELWAVE_SHARED and BESSELWAVE_PYTHON"]
fn the_options_and_files_of_every_release_still_work() {
    let script = Path::new(&std::env::var("BESSELWAVE_SHARED").unwrap()).join("tools/released.py");
    let mut python = Command::new(std::env::var("BESSELWAVE_PYTHON").unwrap());
    let output = python.arg("-B").arg(script).arg(env!("CARGO_BIN_EXE_besselwave")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&[output.stdout, output.stderr].concat()));
}
