//! Shot gathers from arrays.

use std::f64::consts::{PI, TAU};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use besselwave::{Control, Error, Geometry, Grid, Model, Point, Record, Step, Survey, SurveyError, Wavelet};

const SPEED: f64 = 2000.0;
const PEAK: f64 = 8.0;
const DELAY: f64 = 0.15;
const DT: f64 = 0.004;
const GRID: Grid = Grid { nx: 2, nz: 2, x0: 0.0, z0: 0.0, dx: 1000.0, dz: 500.0 };
const SOURCES: [Point; 2] = [[120.0, 80.0], [871.0, 333.0]];
const RECEIVERS: [Point; 3] = [[300.0, 25.0], [640.0, 410.0], [1000.0, 190.0]];

fn survey(model: Model) -> Survey {
    Survey::new(model, Geometry::fixed(SOURCES.into(), RECEIVERS.into()).unwrap())
}

fn uniform() -> Survey {
    survey(Model::new(GRID, vec![SPEED as f32; 4], None, None).unwrap())
}

fn wavelet() -> Wavelet {
    Wavelet::ricker(PEAK).unwrap().with_delay(DELAY).unwrap()
}

fn record() -> Record {
    Record::new(0.8, DT).unwrap()
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The wavelet convolved with 1 / (2 pi sqrt(t^2 - (r/c)^2)), by the change t = (r/c) cosh u.
fn pulse(distance: f64, time: f64) -> f64 {
    let step = 0.005;
    let lags = (0..).map(|index| distance / SPEED * ((f64::from(index) + 0.5) * step).cosh());
    let phases = lags.take_while(|&lag| lag < time + 0.1).map(|lag| (PI * PEAK * (time - lag - DELAY)).powi(2));
    phases.map(|a| (1.0 - 2.0 * a) * (-a).exp()).sum::<f64>() * step / TAU
}

/// The worst trace's relative L2 error, given the exact pressure for a source, a receiver and a time.
fn worst_error(survey: &Survey, exact: impl Fn(Point, Point, f64) -> f64) -> f64 {
    let gathers = survey.gathers(&wavelet(), record(), Control::default()).unwrap();
    assert!(gathers.warnings.is_empty(), "{:?}", gathers.warnings);
    let error = |(shot, channel): (usize, usize)| {
        let (mut misfit, mut energy) = (0.0, 0.0);
        for sample in 0..record().samples() {
            let truth = exact(SOURCES[shot], RECEIVERS[channel], sample as f64 * DT);
            misfit += (f64::from(gathers.traces[shot][channel][sample]) - truth).powi(2);
            energy += truth * truth;
        }
        (misfit / energy).sqrt()
    };
    let pairs = (0..SOURCES.len()).flat_map(|shot| (0..RECEIVERS.len()).map(move |channel| (shot, channel)));
    let worst = pairs.map(error).max_by(f64::total_cmp).unwrap();
    println!("worst trace {:.3}%", 100.0 * worst);
    worst
}

#[test]
fn gathers_in_a_uniform_medium_match_the_exact_traces() {
    assert!(worst_error(&uniform(), |source, receiver, time| pulse(distance(source, receiver), time)) < 0.006);
}

#[test]
fn cancelling_stops_before_the_next_frequency() {
    let (flag, finished) = (AtomicBool::new(false), AtomicUsize::new(0));
    let listener = |step, _| {
        if step == Step::Frequencies && finished.fetch_add(1, Ordering::Relaxed) == 2 {
            flag.store(true, Ordering::Relaxed);
        }
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let control = Control::default().with_pool(&pool).with_progress(&listener).with_cancel(&flag);
    let outcome = uniform().gathers(&wavelet(), record(), control);
    assert_eq!(outcome.err(), Some(SurveyError::Numerics(Error::Cancelled)));
    assert_eq!(finished.into_inner(), 3);
}
