//! Absorbing conditions, and the local solvers behind their rows.

use std::f64::consts::TAU;

use besselwave::numerics::{
    Boundary, Complex64, Layout, LocalCondition, LocalSolver, Point, Scheme, Top, WeightSettings,
};

use crate::setup::{HZ, I, LAYOUTS, SIDE, SPEED, Setup, distance, error, green, receivers};

const CONDITIONS: [(Boundary, i32); 3] = [(Boundary::Abc1, 1), (Boundary::Abc2, 2), (Boundary::Abc3, 3)];

/// The source and its images, each weakened by the reflection coefficient of the edges that its ray meets.
fn rays(order: i32, top: Top, source: Point, at: Point) -> Complex64 {
    let image = |bounces: [i32; 2]| {
        let from = [0, 1].map(|axis| match bounces[axis] {
            0 => source[axis],
            bounce if bounce % 2 == 0 => f64::from(bounce) * SIDE + source[axis],
            bounce => f64::from(bounce + 1) * SIDE - source[axis],
        });
        let [across, down] = [0, 1].map(|axis| {
            let cosine = (at[axis] - from[axis]).abs() / distance(from, at);
            -((1.0 - cosine) / (1.0 + cosine)).powi(order)
        });
        let off_surface = if top == Top::Free { (bounces[1].abs() + i32::from(bounces[1] < 0)) / 2 } else { 0 };
        let strength = across.powi(bounces[0].abs()) * down.powi(bounces[1].abs() - off_surface);
        strength * (-1.0_f64).powi(off_surface) * green(distance(from, at))
    };
    (-2..=2).flat_map(|i| (-2..=2).map(move |j| [i, j])).map(image).sum()
}

#[test]
fn each_condition_reflects_as_theory_says_on_every_layout() {
    let (source, receivers) = ([730.0, 610.0], receivers());
    for (layout, top) in LAYOUTS.into_iter().flat_map(|layout| [(layout, Top::Absorbing), (layout, Top::Free)]) {
        for ((boundary, order), tolerance) in CONDITIONS.into_iter().zip([0.02, 0.015, 0.01]) {
            let field = Setup::new(layout, boundary, top).record(source, &receivers);
            let error = error(&receivers, &field, |at| rays(order, top, source, at));
            assert!(error < tolerance, "{layout:?} {top:?} {boundary:?}: {error}");
        }
    }
}

#[test]
fn corners_reflect_no_more_than_the_edges_that_meet_there() {
    let source = [800.0, 800.0];
    let corners = [[0.0, 0.0], [SIDE, 0.0], [0.0, SIDE], [SIDE, SIDE]];
    for layout in LAYOUTS {
        for (boundary, order) in CONDITIONS {
            // Each of the two edges meets the wave at 45 degrees.
            let reflection = 2.0 * 0.1716_f64.powi(order);
            let field = Setup::new(layout, boundary, Top::Absorbing).record(source, &corners);
            let error = error(&corners, &field, |at| green(distance(source, at)));
            assert!(error < 1.3 * reflection + 3e-3, "{layout:?} {boundary:?}: {error}");
        }
    }
}

#[test]
fn a_source_at_any_depth_under_an_edge_sends_the_right_wave_down() {
    let below: Vec<Point> = (0..20).map(|n| [780.0 + 3.0 * f64::from(n), 500.0 + 30.0 * f64::from(n)]).collect();
    for (layout, boundary, tolerance) in
        LAYOUTS.into_iter().flat_map(|layout| [(layout, Boundary::Abc2, 0.015), (layout, Boundary::Abc3, 0.004)])
    {
        Setup::new(layout, boundary, Top::Absorbing).with(|solver, _| {
            let sources = [0.0, 1.0, 15.0, 50.0, 75.0, 100.0, 180.0].map(|depth| [800.0, depth]);
            let block = solver.solve(&sources, &[&solver.probe(&below).unwrap()], false).unwrap();
            for (&source, field) in sources.iter().zip(block.probes[0].chunks(below.len())) {
                let error = error(&below, field, |at| green(distance(source, at)));
                assert!(error < tolerance, "{layout:?} {boundary:?} {source:?}: {error}");
            }
        });
    }
}

#[test]
fn edges_take_the_complex_wavenumber_of_q_and_damping() {
    for (q, damping) in [(Some(30.0), 0.0), (None, 1.5)] {
        let loss = q.map_or(Complex64::ONE, |q| 1.0 + 0.5 * I / f64::from(q));
        let k = Complex64::new(TAU * HZ, damping) * loss / SPEED;
        let source = [810.0, 790.0];
        let far: Vec<Point> = receivers().into_iter().filter(|&at| distance(source, at) > 400.0).collect();
        // Two terms of Hankel's expansion.
        let exact = |at: Point| {
            let z = k * distance(source, at);
            (I / (4.0 * TAU * z)).sqrt() * (I * z).exp() * (1.0 - I / (8.0 * z))
        };
        let setup = Setup { q, damping, ..Setup::new(Layout::Adaptive, Boundary::Abc3, Top::Absorbing) };
        let error = error(&far, &setup.record(source, &far), exact);
        assert!(error < 2e-3, "Q {q:?}, damping {damping}: {error}");
    }
}

#[test]
fn every_local_solver_and_rule_gives_the_green_function() {
    use LocalCondition::{Fraction, Rough, Smooth, Value};
    use LocalSolver::{Itmdi, Ldlt, Mdi};
    let (source, receivers) = ([810.0, 790.0], receivers());
    for (solver, rule) in [(Ldlt, Smooth), (Mdi, Smooth), (Mdi, Fraction(1e-4)), (Mdi, Value(1e9)), (Itmdi, Rough)] {
        let mut setup = Setup::new(Layout::Square, Boundary::Abc2, Top::Absorbing);
        setup.weights = WeightSettings {
            scheme: Scheme::Paper,
            stencil: Some(9),
            // Without an increment, only a small stencil keeps its weights small.
            boundary_stencil: Some(if solver == Ldlt { 9 } else { 19 }),
            local_solver: Some(solver),
            local_condition: Some(rule),
            ..Default::default()
        };
        let error = error(&receivers, &setup.record(source, &receivers), |at| green(distance(source, at)));
        assert!(error < 0.015, "{solver:?} {rule:?}: {error}");
    }
}

#[test]
fn rules_are_read_from_flags_and_files() {
    use LocalCondition::{Fraction, Rough, Value};
    for (text, rule) in
        [("\"rough\"", Rough), ("1e-6", Fraction(1e-6)), ("100000", Value(1e5)), ("\"1e12\"", Value(1e12))]
    {
        assert_eq!(text.trim_matches('"').parse::<LocalCondition>().unwrap(), rule);
        let settings: WeightSettings = toml::from_str(&format!("local-condition = {text}")).unwrap();
        assert_eq!(settings.local_condition, Some(rule));
        let stored = serde_json::to_string(&settings).unwrap();
        assert_eq!(serde_json::from_str::<WeightSettings>(&stored).unwrap(), settings);
    }
    for text in ["0", "1", "-3", "nan", "inf", "best", ""] {
        assert!(text.parse::<LocalCondition>().unwrap_err().to_string().contains("give smooth, rough"), "{text}");
    }
}
