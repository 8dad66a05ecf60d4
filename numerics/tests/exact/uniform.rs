//! Uniform media, where the field is (i/4) H0(k r).

use std::f64::consts::{PI, TAU};

use super::*;

const SIZE: [f64; 2] = [3000.0, 1500.0];
const SOURCES: [Point; 5] = [[1511.0, 703.0], [0.0, 0.0], [3000.0, 777.0], [1234.0, 0.0], [2995.0, 1500.0]];

fn water(size: [f64; 2]) -> Model {
    model(size, size.map(|length| length / 10.0), |_| 1500.0, None)
}

fn wavenumber(hz: f64) -> f64 {
    TAU * hz / 1500.0
}

fn with_ghost(k: f64) -> impl Fn(Point, Point) -> Complex64 {
    move |source, receiver| green(k, source, receiver) - green(k, [source[0], -source[1]], receiver)
}

#[test]
fn sources_on_and_off_nodes_at_edges_and_in_corners() {
    for scheme in [Scheme::Medium, Scheme::Paper] {
        let mut run = Run::at(10.0);
        run.weights.scheme = scheme;
        run.with_solver(&water(SIZE), |nodes, solver| {
            let node = *nodes.points().iter().find(|node| distance(**node, [900.0, 400.0]) < 30.0).unwrap();
            let sources = [&SOURCES[..], &[node, [node[0] + 0.5, node[1]]]].concat();
            let field = record(solver, &sources, &spread(SIZE));
            assert!(error(&field, &sources, &spread(SIZE), |s, r| green(wavenumber(10.0), s, r)) < 0.005);
        });
    }
}

#[test]
fn lattices() {
    for layout in [Layout::Square, Layout::Hex] {
        let mut run = Run::at(6.0);
        run.nodes.layout = layout;
        assert!(run.error(&water(SIZE), &SOURCES, &spread(SIZE), |s, r| green(wavenumber(6.0), s, r)) < 0.005);
    }
}

#[test]
fn wavefield_on_the_nodes() {
    let model = water(SIZE);
    Run::at(5.0).with_solver(&model, |nodes, solver| {
        let source = solver.problem().inject(&SOURCES[..1], solver.settings(), Control::default()).unwrap();
        let field = solver.solve(&source, &[], true, Control::default()).unwrap().nodes.unwrap();
        let inside = nodes.points().iter().zip(field).filter(|(node, _)| model.check_inside("node", &[**node]).is_ok());
        let (points, field): (Vec<Point>, Vec<Complex64>) = inside.unzip();
        assert!(error(&field, &SOURCES[..1], &points, |s, r| green(wavenumber(5.0), s, r)) < 0.005);
    });
}

#[test]
fn receivers_beside_the_source() {
    let [x, z] = SOURCES[0];
    let receivers: Vec<Point> = (0..40).map(|n| 0.5 * 1.2_f64.powi(n)).map(|r| [x + 0.8 * r, z - 0.6 * r]).collect();
    let field = Run::at(5.0).record(&water(SIZE), &SOURCES[..1], &receivers);
    for (receiver, value) in receivers.into_iter().zip(field) {
        assert!((value / green(wavenumber(5.0), SOURCES[0], receiver) - 1.0).norm() < 0.005, "{receiver:?}");
    }
}

#[test]
fn grazing_over_150_wavelengths() {
    let receivers: Vec<Point> = (0..20).map(|n| [22_550.0 + 5.0 * f64::from(n), 15.0]).collect();
    let (model, sources, k) = (water([22_700.0, 450.0]), [[50.0, 15.0]], wavenumber(10.0));
    assert!(Run::at(10.0).error(&model, &sources, &receivers, |s, r| green(k, s, r)) < 0.0025);
    assert!(Run::at(10.0).free().error(&model, &sources, &receivers, with_ghost(k)) < 0.006);
}

#[test]
fn surface_ghost_a_few_metres_down() {
    let sources = [[1511.0, 3.0], [0.0, 7.0], [700.0, 0.2], [1234.0, 500.0]];
    for depth in [0.1, 2.0, 12.0, 300.0] {
        let receivers: Vec<Point> = (0..=100).map(|n| [30.0 * f64::from(n), depth]).collect();
        assert!(Run::at(6.0).free().error(&water(SIZE), &sources, &receivers, with_ghost(wavenumber(6.0))) < 0.01);
    }
}

#[test]
fn the_free_surface_radiates_nothing() {
    Run::at(2.0).free().with_solver(&water(SIZE), |_, solver| {
        let points = [[1000.0, 0.0], [1010.0, 40.0]];
        let field = record(solver, &points, &[[1005.0, 0.0], [1020.0, 30.0]]);
        assert_eq!(field[..3], [Complex64::ZERO; 3]);
        assert!(field[3].norm() > 0.01);
        assert!(
            solver.problem().source_warnings(&points, solver.settings())[0].to_string().contains("radiates nothing")
        );
        assert!(solver.problem().source_warnings(&points[1..], solver.settings()).is_empty());
    });
}

#[test]
fn attenuation_with_and_without_dispersion() {
    for (q, q_frequency) in [(30.0, None), (8.0, Some(40.0))] {
        let mut run = Run::at(5.0);
        run.weights.q_frequency = q_frequency;
        let dispersion = q_frequency.map_or(0.0, |reference: f64| (5.0 / reference).ln() / (PI * q));
        let k = wavenumber(5.0) * Complex64::new(1.0 - dispersion, 0.5 / q);
        assert!(
            run.error(&with_q(&water(SIZE), q as f32), &SOURCES, &spread(SIZE), |s, r| lossy_green(k, s, r)) < 0.005
        );
    }
}

#[test]
fn complex_frequencies() {
    for (hz, damping) in [(5.0, 1.5), (0.3, 2.0), (0.0, 2.0)] {
        let run = Run { frequency: Frequency::new(hz, damping).unwrap(), ..Run::at(hz) };
        let k = Complex64::new(TAU * hz, damping) / 1500.0;
        assert!(run.error(&water(SIZE), &SOURCES, &spread(SIZE), |s, r| lossy_green(k, s, r)) < 0.005);
    }
}

#[test]
fn wavelengths_far_longer_than_the_model() {
    let size = [4000.0, 2000.0];
    // The second wavelength is over a hundred times the model's width.
    for hz in [0.1, 0.003] {
        assert!(Run::at(hz).error(&water(size), &SOURCES, &spread(size), |s, r| green(wavenumber(hz), s, r)) < 0.005);
        let sources = [[1511.0, 703.0], [10.0, 5.0]];
        assert!(Run::at(hz).free().error(&water(size), &sources, &spread(size), with_ghost(wavenumber(hz))) < 0.005);
    }
}

#[test]
fn slivers_and_other_scales() {
    for (size, hz) in [([3000.0, 2.0], 5.0), ([2.0, 3000.0], 5.0), ([0.03, 0.02], 3e5)] {
        let sources = [[0.31 * size[0], 0.43 * size[1]], size];
        assert!(Run::at(hz).error(&water(size), &sources, &spread(size), |s, r| green(wavenumber(hz), s, r)) < 0.005);
    }
}

#[test]
fn any_tolerance_is_met_and_a_looser_one_takes_fewer_nodes() {
    let (size, sources) = ([6000.0, 600.0], [[100.0, 20.0], [3000.0, 400.0]]);
    let counts = [0.1, 0.01, 0.001, 0.0001].map(|tolerance| {
        let run = Run::at(10.0).free().tolerance(tolerance);
        assert!(run.error(&water(size), &sources, &spread(size), with_ghost(wavenumber(10.0))) < tolerance);
        run.place(&water(size)).unwrap().points().len()
    });
    assert!(counts.is_sorted_by(|a, b| a < b), "{counts:?}");
}
