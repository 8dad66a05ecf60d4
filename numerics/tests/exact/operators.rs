//! Problems, the operators on them, and the caller's control of long steps.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::*;

const SIZE: [f64; 2] = [1500.0, 800.0];
const SOURCES: [Point; 3] = [[400.0, 12.0], [900.0, 310.0], [1500.0, 800.0]];

fn sea(floor: f64) -> Model {
    let below = move |[x, z]: Point| z > floor + 0.05 * x;
    let density = |point| if below(point) { 2100.0 } else { 1000.0 };
    with_q(&model(SIZE, [10.0; 2], |point| if below(point) { 2400.0 } else { 1500.0 }, Some(&density)), 60.0)
}

/// The relative difference between y . (A x) and (A^T y) . x.
pub fn dot_product_test(operator: &dyn Operator) -> f64 {
    let [y, x] =
        operator.shape().map(|length| (0..length).map(|n| Complex64::cis((n * n + length) as f64)).collect::<Vec<_>>());
    let dot = |a: &[Complex64], b: &[Complex64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<Complex64>();
    (dot(&y, &operator.apply(&x).unwrap()) / dot(&operator.apply_transposed(&y).unwrap(), &x) - 1.0).norm()
}

#[test]
fn every_operator_agrees_with_its_transpose() {
    let (problem, control, mut settings) =
        (Run::at(7.0).free().problem(&sea(250.0)), Control::default(), SolveSettings::default());
    settings.precision = Precision::Double;
    assert!(dot_product_test(&problem.inject(&SOURCES, &settings, control).unwrap()) < 1e-12);
    assert!(dot_product_test(&problem.sample(&spread(SIZE), control).unwrap()) < 1e-12);
    assert!(dot_product_test(&Solver::new(&problem, &settings, control).unwrap()) < 1e-8);
    settings.source_width = Some(15.0);
    assert!(dot_product_test(&problem.inject(&SOURCES, &settings, control).unwrap()) < 1e-12);
}

#[test]
fn the_product_of_the_operators_is_the_exact_field() {
    let (water, receivers) = (model(SIZE, SIZE, |_| 1500.0, None), [[1300.0, 100.0], [50.0, 700.0]]);
    Run::at(7.5).with_solver(&water, |_, solver| {
        let inject = solver.problem().inject(&SOURCES[..2], solver.settings(), Control::default()).unwrap();
        let sample = solver.problem().sample(&receivers, Control::default()).unwrap();
        let data =
            sample.apply(&solver.apply(&inject.apply(&[Complex64::ZERO, Complex64::I]).unwrap()).unwrap()).unwrap();
        let k = std::f64::consts::TAU / 200.0;
        assert!(error(&data, &SOURCES[1..2], &receivers, |s, r| Complex64::I * green(k, s, r)) < 0.003);
        let wrong_length = Mismatch::Length { given: 1, wanted: 2 };
        assert_eq!(inject.apply(&[Complex64::I]), Err(wrong_length.into()));
    });
}

#[test]
fn a_changed_model_gives_its_own_exact_field_on_the_old_nodes() {
    let [slow, fast] = [1500.0, 1800.0].map(|speed| model(SIZE, SIZE, |_| speed, None));
    let changed = Run::at(9.0).problem(&slow).with_model(&fast, Control::default()).unwrap();
    // The solver owns all that it needs, so it can move to another thread.
    let solver = Solver::new(&changed, &Default::default(), Control::default()).unwrap();
    let field = std::thread::spawn(move || record(&solver, &SOURCES, &spread(SIZE))).join().unwrap();
    assert!(error(&field, &SOURCES, &spread(SIZE), |s, r| green(std::f64::consts::TAU / 200.0, s, r)) < 0.003);
}

#[test]
fn rows_that_a_changed_model_keeps_are_those_that_it_would_get() {
    let control = Control::default();
    let speed = |[x, z]: Point| 1500.0 + 0.4 * z + 100.0 * (x / 170.0).sin();
    let before = model([3000.0, 1200.0], [20.0; 2], speed, None);
    let first = Run::at(9.0).problem(&before);
    for centre in [[700.0, 500.0], [2990.0, 10.0], [1610.0, 1190.0]] {
        let bump = |at: Point| if distance(at, centre) < 30.0 { 400.0 } else { 0.0 };
        let after = model([3000.0, 1200.0], [20.0; 2], |at| speed(at) + bump(at), None);
        let kept = first.with_model(&after, control).unwrap();
        let fresh = Problem::new(&after, first.nodes().clone(), first.settings(), control).unwrap();
        assert!(stored::matrix(&kept).values() == stored::matrix(&fresh).values(), "{centre:?}");
        assert!(stored::matrix(&kept).values() != stored::matrix(&first).values(), "{centre:?}");
    }
}

#[test]
fn what_does_not_belong_together_is_refused() {
    let (control, settings) = (Control::default(), SolveSettings::default());
    let ours = Run::at(4.0).problem(&sea(250.0));
    let other = ours.with_model(&sea(300.0), control).unwrap();
    let solver = Solver::new(&ours, &settings, control).unwrap();
    for (sources, receivers) in [(&other, &ours), (&ours, &other)] {
        let sources = sources.inject(&SOURCES, &settings, control).unwrap();
        let solved = solver.solve(&sources, &[&receivers.sample(&SOURCES, control).unwrap()], false, control);
        assert_eq!(solved.err(), Some(Mismatch::Operator.into()));
    }
    let wider = model([3000.0, 800.0], [100.0; 2], |_| 1500.0, None);
    assert_eq!(ours.with_model(&wider, control).err(), Some(Mismatch::Extent.into()));
    assert_eq!(
        Problem::new(&wider, ours.nodes().clone(), ours.settings(), control).err(),
        Some(Mismatch::Extent.into())
    );
}

#[test]
fn each_long_step_runs_in_the_given_pool_and_can_be_cancelled() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let (water, run) = (model(SIZE, SIZE, |_| 1500.0, None), Run::at(40.0));
    for stopped in [Step::Placing, Step::Weighing, Step::Factoring] {
        let (cancel, heard) = (AtomicBool::new(false), Mutex::new(Vec::new()));
        let progress = |step, done| {
            heard.lock().unwrap().push((step, done, pool.current_thread_index()));
            cancel.fetch_or(step == stopped, Ordering::Relaxed);
        };
        let control = Control::default().with_pool(&pool).with_progress(&progress).with_cancel(&cancel);
        let solver = Nodes::place(&water, run.frequency, &run.nodes, control)
            .and_then(|nodes| Problem::new(&water, nodes, &run.weights, control))
            .and_then(|problem| Solver::new(&problem, &Default::default(), control));
        assert_eq!(solver.err(), Some(Error::Cancelled));
        let heard = heard.into_inner().unwrap();
        assert!(heard.iter().all(|(.., thread)| thread.is_some()));
        assert!(heard.last().is_some_and(|&(step, done, _)| step == stopped && done < 1.0), "{heard:?}");
    }
}
