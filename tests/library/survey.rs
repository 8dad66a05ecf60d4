//! Shot gathers from arrays, against exact traces.

use std::f64::consts::{PI, TAU};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use besselwave::{
    Complex64, Control, Error, Gathers, Geometry, Grid, Model, Point, Record, Step, Survey, SurveyError, Top, Wavelet,
};

use crate::exact::{Shot, distance, open_space, waveguide};

const SPEED: f64 = 2000.0;
const SHOT: Shot = Shot { peak: 8.0, delay: 0.15, duration: 0.8, dt: 0.004 };

/// A model from the origin to `size`, whose properties are given for each of its `rows` by depth.
fn layers(
    size: [f64; 2],
    rows: usize,
    speed: impl Fn(f64) -> f64,
    density: impl Fn(f64) -> f64,
    q: Option<f32>,
) -> Model {
    let grid = Grid { nx: 2, nz: rows, x0: 0.0, z0: 0.0, dx: size[0], dz: size[1] / (rows - 1) as f64 };
    let sample = |value: &dyn Fn(f64) -> f64| (0..2 * rows).map(|n| value(grid.z(n % rows)) as f32).collect();
    Model::new(grid, sample(&speed), Some(sample(&density)), q.map(|q| vec![q; 2 * rows])).unwrap()
}

fn scattered(model: Model) -> Survey {
    let receivers = vec![[300.0, 25.0], [640.0, 410.0], [1000.0, 190.0]];
    Survey::new(model, Geometry::fixed(vec![[120.0, 80.0], [871.0, 333.0]], receivers).unwrap())
}

fn uniform(q: Option<f32>) -> Survey {
    scattered(layers([1000.0, 500.0], 2, |_| SPEED, |_| 1000.0, q))
}

fn fire(survey: &Survey, shot: Shot, control: Control) -> Result<Gathers, SurveyError> {
    let wavelet = Wavelet::ricker(shot.peak)?.with_delay(shot.delay)?;
    survey.gathers(&wavelet, Record::new(shot.duration, shot.dt)?, control)
}

/// Holds every trace to a relative L2 error of `limit`, and returns the period in record lengths.
#[track_caller]
fn compare(survey: &Survey, shot: Shot, limit: f64, exact: impl Fn(Point, Point) -> Vec<f64>) -> f64 {
    let gathers = fire(survey, shot, Control::default()).unwrap();
    assert!(gathers.warnings.is_empty() && gathers.wrap_around.is_none(), "{:?}", gathers.warnings);
    let mut errors = Vec::new();
    for (index, (source, receivers)) in survey.geometry.shots().enumerate() {
        for (channel, &receiver) in receivers.iter().enumerate() {
            let (trace, truth) = (&gathers.traces[index][channel], exact(source, receiver));
            assert_eq!(trace.len(), truth.len());
            let misfit: f64 = trace.iter().zip(&truth).map(|(&value, truth)| (f64::from(value) - truth).powi(2)).sum();
            errors.push((misfit / truth.iter().map(|truth| truth * truth).sum::<f64>()).sqrt());
        }
    }
    println!("{}: errors of traces {errors:.4?}", std::thread::current().name().unwrap_or_default());
    assert!(errors.iter().all(|&error| error < limit), "{errors:?}");
    gathers.period / shot.duration
}

#[test]
fn a_uniform_medium_needs_only_the_shortest_period() {
    let exact = |source, receiver| SHOT.pulses(&[(1.0, distance(source, receiver) / SPEED)]);
    assert!(compare(&uniform(None), SHOT, 0.001, exact) < 2.01);
}

#[test]
fn q_attenuates_and_disperses_as_kolsky_and_futterman_say() {
    let (q, reference) = (20.0, 30.0);
    let mut survey = uniform(Some(q as f32));
    survey.weights.q_frequency = Some(reference);
    // At real frequencies, where the product never solves, so that its continuation to complex ones is tested too.
    let slowness = |omega: f64| Complex64::new(1.0 - (omega / (TAU * reference)).ln() / (PI * q), 0.5 / q) / SPEED;
    compare(&survey, SHOT, 0.0015, |source, receiver| {
        SHOT.synthesis(0.0, |omega| open_space(omega * slowness(omega.re) * distance(source, receiver)))
    });
}

/// With one speed throughout, a step in density reflects every angle alike, so image sources are exact.
#[test]
fn a_density_step_reflects_as_its_image_source() {
    let (depth, upper, lower) = (250.25, 1000.0, 2200.0);
    let model = layers([1000.0, 500.0], 1001, |_| SPEED, |z| if z < depth { upper } else { lower }, None);
    compare(&scattered(model), SHOT, 0.0012, |source, receiver| {
        let reflection = (lower - upper) / (lower + upper) * (depth - source[1]).signum();
        let same_side = (source[1] < depth) == (receiver[1] < depth);
        let image = if same_side { [source[0], 2.0 * depth - source[1]] } else { source };
        SHOT.pulses(&[(1.0, distance(source, receiver) / SPEED), (reflection, distance(image, receiver) / SPEED)])
    });
}

/// The record holds only a direct wave, which its ghost nearly cancels. The bed's reflection or its first multiple is
/// stronger, and would come round after a silence.
#[test]
fn reflections_after_the_record_do_not_wrap_into_it() {
    let (shot, source) = (Shot { duration: 0.6, ..SHOT }, [50.0, 10.0]);
    for depth in [610.0, 1150.0, 1400.0] {
        let model = layers([500.0, 1500.0], 151, |z| if z < depth { SPEED } else { 5000.0 }, |_| 1000.0, None);
        let mut survey = Survey::new(model, Geometry::fixed(vec![source], vec![[250.0, 12.0], [450.0, 20.0]]).unwrap());
        survey.nodes.top = Top::Free;
        compare(&survey, shot, 0.002, |[x, z], receiver| {
            shot.pulses(&[(1.0, distance([x, z], receiver) / SPEED), (-1.0, distance([x, -z], receiver) / SPEED)])
        });
    }
}

#[test]
fn guided_waves_after_a_refraction_record_do_not_wrap_into_it() {
    let (thickness, speeds) = (12.125, [500.0, 2200.0]);
    let shot = Shot { peak: 16.0, delay: 0.08, duration: 0.26, dt: 0.002 };
    let model = layers([200.0, 30.0], 121, |z| speeds[usize::from(z > thickness)], |_| 1000.0, None);
    let receivers = vec![[70.0, 2.0], [130.0, 2.0], [190.0, 2.0]];
    let mut survey = Survey::new(model, Geometry::fixed(vec![[10.0, 7.0]], receivers).unwrap());
    survey.nodes.top = Top::Free;
    // This damping leaves 1e-8 of what the reference's own period wraps round.
    let period = compare(&survey, shot, 0.004, |source, receiver| {
        shot.synthesis(3.0 / shot.duration, |omega| waveguide(thickness, speeds, omega, source, receiver))
    });
    assert!((4.0..5.0).contains(&period), "{period}");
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
    assert_eq!(fire(&uniform(None), SHOT, control).err(), Some(SurveyError::Numerics(Error::Cancelled)));
    assert_eq!(finished.into_inner(), 3);
}
