//! Sharp contrasts whose fields are known exactly.

use std::f64::consts::TAU;

use super::*;

const SIZE: [f64; 2] = [2000.0, 1400.0];

/// With one speed throughout, a step in density reflects every angle alike, so one image source is exact.
fn density_step_error(run: &Run, below: f64, sources: &[Point], receivers: &[Point]) -> f64 {
    // 1/rho is linear from 600 to 600.5 m. The sharp step that holds the same mass lies here.
    let mean = 1000.0 * below * (below / 1000.0).ln() / (below - 1000.0);
    let (depth, k) = (600.0 + 0.5 * (mean - below) / (1000.0 - below), TAU * run.frequency.hz / 1500.0);
    let density = |[_, z]: Point| if z < depth { 1000.0 } else { below };
    let model = model(SIZE, [100.0, 0.5], |_| 1500.0, Some(&density));
    run.error(&model, sources, receivers, |source, receiver| {
        let reflection = (below - 1000.0) / (below + 1000.0) * (depth - source[1]).signum();
        if (source[1] < depth) == (receiver[1] < depth) {
            green(k, source, receiver) + reflection * green(k, [source[0], 2.0 * depth - source[1]], receiver)
        } else {
            (1.0 + reflection) * green(k, source, receiver)
        }
    })
}

const BESIDE_THE_STEP: [Point; 6] =
    [[1011.0, 103.0], [400.0, 585.0], [700.0, 597.0], [1300.0, 604.0], [1500.0, 1100.0], [0.0, 590.0]];

#[test]
fn density_step() {
    for below in [2200.0, 2700.0, 3500.0, 9000.0, 1000.0 / 3.5] {
        assert!(density_step_error(&Run::at(6.0), below, &BESIDE_THE_STEP, &spread([SIZE[0], 1390.0])) < 0.004);
    }
}

#[test]
fn receivers_on_the_sea_floor() {
    let receivers: Vec<Point> =
        (0..100).map(|n| [7.0 + 20.0 * f64::from(n), [600.0, 601.0, 598.0][n as usize % 3]]).collect();
    assert!(density_step_error(&Run::at(6.0), 2200.0, &BESIDE_THE_STEP, &receivers) < 0.004);
}

#[test]
fn water_against_air() {
    let sources = [[1011.0, 103.0], [400.0, 500.0]];
    assert!(density_step_error(&Run::at(6.0), 1.2, &sources, &spread([SIZE[0], 1390.0])) < 0.01);
}

const CENTRE: Point = [1000.0, 700.0];
const RADIUS: f64 = 300.0;

/// A disc of salt in water. Samples on its rim blend the squared slownesses, which keeps the rim in place.
fn disc(step: f64) -> Model {
    let speed = |point: Point| {
        let salt = ((RADIUS - distance(point, CENTRE)) / step + 0.5).clamp(0.0, 1.0);
        (salt / 4500.0_f64.powi(2) + (1.0 - salt) / 1500.0_f64.powi(2)).powf(-0.5)
    };
    model(SIZE, [step; 2], speed, None)
}

/// The series of cylindrical harmonics for a penetrable disc. Ends must not both lie close to the rim.
fn disc_field(hz: f64, source: Point, receiver: Point) -> Complex64 {
    let (water, salt) = (TAU * hz / 1500.0, TAU * hz / 4500.0);
    let polar = |point: Point| (distance(point, CENTRE), (point[1] - CENTRE[1]).atan2(point[0] - CENTRE[0]));
    let ((r1, angle1), (r2, angle2)) = (polar(source), polar(receiver));
    let (near, far) = (r1.min(r2), r1.max(r2));
    let mut sum = Complex64::ZERO;
    for m in 0..50 {
        // H_m(k r) and its derivative in r on the rim. The real parts are those of J_m.
        let [(outer, outer_slope), (inner, inner_slope)] = [water, salt].map(|k| {
            let value = hankel(m, k * RADIUS);
            (value, f64::from(m) / RADIUS * value - k * hankel(m + 1, k * RADIUS))
        });
        let determinant = inner.re * outer_slope - inner_slope.re * outer;
        let term = if near > RADIUS {
            (inner_slope.re * outer.re - inner.re * outer_slope.re) / determinant
                * hankel(m, water * near)
                * hankel(m, water * far)
        } else if far < RADIUS {
            (inner_slope * outer - inner * outer_slope) / determinant
                * hankel(m, salt * near).re
                * hankel(m, salt * far).re
        } else {
            4.0 * Complex64::I / (TAU * RADIUS * determinant) * hankel(m, salt * near).re * hankel(m, water * far)
        };
        sum += term * (f64::from(m) * (angle1 - angle2)).cos() * if m == 0 { 1.0 } else { 2.0 };
    }
    let direct =
        (near > RADIUS || far < RADIUS).then(|| green(if far < RADIUS { salt } else { water }, source, receiver));
    0.25 * Complex64::I * sum + direct.unwrap_or_default()
}

/// In the water, beside the rim on either side, and deep in the salt.
const DISC_SOURCES: [Point; 4] = [[211.0, 33.0], [1000.0, 394.0], [1209.0, 909.0], [950.0, 760.0]];

fn disc_receivers() -> Vec<Point> {
    let clear = |point: &Point| (distance(*point, CENTRE) - RADIUS).abs() > 60.0 && *point != CENTRE;
    spread(SIZE).into_iter().step_by(3).filter(clear).collect()
}

#[test]
fn penetrable_disc_converges_with_ppw() {
    let model = disc(1.0);
    let errors = [4.0, 6.0, 12.0]
        .map(|ppw| Run::at(7.0).ppw(ppw).error(&model, &DISC_SOURCES, &disc_receivers(), |s, r| disc_field(7.0, s, r)));
    assert!(errors[1] < 0.005 && errors[1] < 0.5 * errors[0] && errors[2] < 0.5 * errors[1], "{errors:?}");
}

#[test]
fn receivers_beside_the_rim() {
    let around = |n: i32| (f64::from(n), RADIUS + f64::from(n % 7 - 3) * 4.0 + 1.0);
    let receivers: Vec<Point> =
        (0..60).map(around).map(|(angle, r)| [CENTRE[0] + r * angle.cos(), CENTRE[1] + r * angle.sin()]).collect();
    let sources = [DISC_SOURCES[0], DISC_SOURCES[3]];
    assert!(Run::at(7.0).error(&disc(2.0), &sources, &receivers, |s, r| disc_field(7.0, s, r)) < 0.01);
}

#[test]
fn check_tells_the_true_error() {
    let (model, receivers) = (disc(2.0), disc_receivers());
    let mut frozen = Run::at(7.0);
    frozen.weights.scheme = Scheme::Paper;
    for run in [Run::at(7.0), Run::at(7.0).ppw(4.0), frozen] {
        run.with_solver(&model, |_, solver| {
            let field = record(solver, &DISC_SOURCES, &receivers);
            let truth = error(&field, &DISC_SOURCES, &receivers, |s, r| disc_field(7.0, s, r));
            let estimate = solver.check(&DISC_SOURCES, &receivers, Control::default()).unwrap();
            assert!((0.5..2.0).contains(&(estimate / truth)), "{estimate} against {truth}");
        });
    }
}
