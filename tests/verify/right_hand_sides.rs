//! Given data on the edges, distributed sources and the Gaussian source.

use std::f64::consts::{PI, TAU};

use besselwave::numerics::{Boundary, Complex64, Layout, Point, SolveSettings, Top};

use crate::setup::{I, K, LAYOUTS, SIDE, Setup, distance, error, green, receivers};

#[test]
fn dirichlet_data_give_back_a_plane_wave() {
    let wave = |[x, z]: Point| Complex64::cis(K * (0.6 * x + 0.8 * z));
    for layout in LAYOUTS {
        // A closed box rings, and so magnifies the rows' errors.
        let mut setup = Setup::new(layout, Boundary::Dirichlet, Top::Absorbing);
        setup.nodes.ppw = Some(10.0);
        let error =
            setup.with(|solver, points| error(points, &solver.solve_edge_data(|at, _| wave(at)).unwrap(), wave));
        assert!(error < 1e-4, "{layout:?}: {error}");
    }
}

#[test]
fn edge_data_are_refused_with_absorbing_layers() {
    let refusal = Setup::default().with(|solver, _| solver.solve_edge_data(|_, _| I).unwrap_err());
    assert!(refusal.to_string().contains("not absorbing layers"));
}

/// p = e^(i a x) (sin(b z) + z^2 / SIDE^2) is no wave of the medium, and its source reaches every edge.
#[test]
fn a_manufactured_field_comes_back_under_every_condition() {
    let (a, b) = (0.5 * K, 0.6 * K);
    let field = |[x, z]: Point| Complex64::cis(a * x) * ((b * z).sin() + (z / SIDE).powi(2));
    let dz = |[x, z]: Point| Complex64::cis(a * x) * (b * (b * z).cos() + 2.0 * z / (SIDE * SIDE));
    let dzz = |[x, z]: Point| Complex64::cis(a * x) * (2.0 / (SIDE * SIDE) - b * b * (b * z).sin());
    let source = |at: Point| (a * a - K * K) * field(at) - dzz(at);
    for boundary in [Boundary::Dirichlet, Boundary::Abc1, Boundary::Abc2, Boundary::Abc3] {
        let data = |at: Point, [nx, nz]: [f64; 2]| {
            let normal = nx * I * a * field(at) + nz * dz(at);
            let (along, both) =
                if nx == 0.0 { (-a * a * field(at), -a * a * normal) } else { (dzz(at), nx * I * a * dzz(at)) };
            match boundary {
                Boundary::Abc1 => normal - I * K * field(at),
                Boundary::Abc2 => normal - I * K * (field(at) + along / (2.0 * K * K)),
                Boundary::Abc3 => normal - I * K * (field(at) + 0.75 * along / (K * K)) + both / (4.0 * K * K),
                _ => field(at),
            }
        };
        for (layout, top) in [(Layout::Adaptive, Top::Free), (Layout::Hex, Top::Absorbing)] {
            let error = Setup::new(layout, boundary, top).with(|solver, points| {
                let parts =
                    solver.solve_distributed(source).unwrap().into_iter().zip(solver.solve_edge_data(data).unwrap());
                error(points, &parts.map(|(a, b)| a + b).collect::<Vec<_>>(), field)
            });
            assert!(error < 8e-4, "{boundary:?} {layout:?} {top:?}: {error}");
        }
    }
}

fn gaussian(width: f64, r: f64) -> f64 {
    (-0.5 * (r / width).powi(2)).exp() / (TAU * width * width)
}

/// The field of a Gaussian, as a sum over its rings (DLMF 10.23.7).
fn ring_sum(width: f64, r: f64) -> Complex64 {
    let step = width / 100.0;
    let ring =
        |radius: f64| puruspe::Jn(0, K * radius.min(r)) * green(radius.max(r)) * gaussian(width, radius) * radius;
    (0..600).map(|n| ring((f64::from(n) + 0.5) * step)).sum::<Complex64>() * 2.0 * PI * step
}

#[test]
fn a_gaussian_source_is_right_inside_itself_and_far_away() {
    for (width, top, source) in [
        (2.0, Top::Absorbing, [810.0, 790.0]),
        (17.0, Top::Free, [800.0, 90.0]),
        (45.0, Top::Absorbing, [810.0, 790.0]),
    ] {
        let exact = |at: Point| {
            let image =
                if top == Top::Free { ring_sum(width, distance([source[0], -source[1]], at)) } else { 0.0.into() };
            ring_sum(width, distance(source, at)) - image
        };
        let inside: Vec<Point> = (0..30)
            .map(|n| [0.1, 0.05].map(|step| step * width * f64::from(n)))
            .map(|[x, z]| [source[0] + x, source[1] + z])
            .collect();
        let far: Vec<Point> = receivers().into_iter().step_by(7).collect();
        let solve = SolveSettings { source_width: Some(width), ..Default::default() };
        Setup { solve, ..Setup::new(Layout::Adaptive, Boundary::Pml, top) }.with(|solver, points| {
            assert!(solver.source_warnings(&[source]).is_empty());
            let probes = [&solver.probe(&inside).unwrap(), &solver.probe(&far).unwrap()];
            let block = solver.solve(&[source], &probes, true).unwrap();
            let at_nodes = points.iter().copied().zip(block.nodes.unwrap());
            let (near, values): (Vec<_>, Vec<_>) = at_nodes.filter(|node| distance(node.0, source) < 80.0).unzip();
            let errors = [(&inside, &block.probes[0]), (&far, &block.probes[1]), (&near, &values)];
            let errors = errors.map(|(points, values)| error(points, values, exact));
            assert!(errors.iter().all(|&error| error < 1.2e-3), "width {width}: {errors:?}");
        });
    }
}

#[test]
fn a_distributed_gaussian_radiates_into_the_layers() {
    let (width, centre) = (40.0, [810.0, 790.0]);
    Setup::default().with(|solver, points| {
        let field = solver.solve_distributed(|at| gaussian(width, distance(at, centre)).into()).unwrap();
        let inside = points.iter().copied().zip(field).filter(|node| distance(node.0, centre) < 700.0);
        let (points, values): (Vec<_>, Vec<_>) = inside.step_by(11).unzip();
        let error = error(&points, &values, |at| ring_sum(width, distance(at, centre)));
        assert!(error < 2e-3, "{error}");
    });
}

#[test]
fn a_gaussian_cut_by_an_edge_is_reported() {
    let setup = Setup { solve: SolveSettings { source_width: Some(20.0), ..Default::default() }, ..Setup::default() };
    let warnings = setup.with(|solver, _| solver.source_warnings(&[[800.0, 800.0], [800.0, 0.0]]));
    assert!(warnings[0].starts_with("only 50% of source 2"), "{warnings:?}");
    for width in [0.0, -1.0, f64::NAN] {
        assert!(SolveSettings { source_width: Some(width), ..Default::default() }.validate().is_err());
    }
}
