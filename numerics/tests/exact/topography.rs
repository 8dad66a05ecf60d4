//! Free surfaces that are not the model's top row, against their image solutions.

use std::f64::consts::TAU;

use super::*;

const SPEED: f64 = 2000.0;

/// A uniform medium under the ground, with nothing usable in the air above it.
fn under(size: [f64; 2], step: f64, ground: impl Fn(f64) -> f64) -> Model {
    let [nx, nz] = size.map(|length| (length / step) as usize + 1);
    let grid = Grid { nx, nz, x0: 0.0, z0: 0.0, dx: step, dz: step };
    let vp =
        (0..nx * nz).map(|n| if grid.z(n % nz) < ground(grid.x(n / nz)) { f32::NAN } else { SPEED as f32 }).collect();
    Model::under_surface(grid, (0..nx).map(|i| ground(grid.x(i))).collect(), vp, None, None).unwrap()
}

/// The field under the plane z = top + slope x: the pressure or, for geophones, dp/dz / (i omega rho).
fn image_solution(
    frequency: Frequency,
    [top, slope]: [f64; 2],
    component: Component,
) -> impl Fn(Point, Point) -> Complex64 {
    move |source @ [x, z], receiver| {
        let shift = 2.0 * (z - top - slope * x) / (1.0 + slope * slope);
        let k = frequency.omega() / SPEED;
        let pressure = |at: Point| lossy_green(k, source, at) - lossy_green(k, [x + shift * slope, z - shift], at);
        let [below, above] = [1e-3, -1e-3].map(|step| pressure([receiver[0], receiver[1] + step]));
        match component {
            Component::Vz => (below - above) / (2e-3 * Complex64::I * frequency.omega() * 1000.0),
            _ => pressure(receiver),
        }
    }
}

/// The worst error over lines of receivers from the ground down, between two values of x.
fn worst_error(run: &Run, model: &Model, plane: [f64; 2], [left, right]: [f64; 2], component: Component) -> f64 {
    let below = |x: f64, depth: f64| [x, model.surface_at(x) + depth];
    let mut settings = SolveSettings::default();
    settings.component = component;
    let solver = Solver::new(&run.problem(model), &settings, Control::default()).unwrap();
    let sources =
        [(0.41, 1.0), (0.5, 12.0), (0.62, 150.0)].map(|(share, depth)| below(left + share * (right - left), depth));
    let depths = [0.0, 1.0, 20.0, 200.0].into_iter().skip(usize::from(component == Component::Pressure));
    let line = |depth: f64| {
        let receivers: Vec<Point> =
            (0..=60).map(|n| below(left + (right - left) * f64::from(n) / 60.0 + 0.7, depth)).collect();
        error(
            &record(&solver, &sources, &receivers),
            &sources,
            &receivers,
            image_solution(run.frequency, plane, component),
        )
    };
    depths.map(line).fold(0.0, f64::max)
}

/// The ground is level beyond the model, so the plane has ends. Damping keeps what they scatter from coming back.
#[test]
fn a_plane_tilted_by_30_degrees() {
    let plane @ [top, slope] = [33.0, 30.0_f64.to_radians().tan()];
    let (model, run) = (
        under([5000.0, 3400.0], 20.0, |x| top + slope * x),
        Run { frequency: Frequency::new(10.0, 3.0).unwrap(), ..Run::at(10.0) }.free(),
    );
    for component in [Component::Pressure, Component::Vz] {
        assert!(worst_error(&run, &model, plane, [1900.0, 3100.0], component) < 0.003);
    }
}

#[test]
fn a_grid_under_a_tilted_plane_is_zero_in_the_air() {
    let plane @ [top, slope] = [33.0, 30.0_f64.to_radians().tan()];
    let model = under([5000.0, 3400.0], 20.0, |x| top + slope * x);
    let run = Run { frequency: Frequency::new(10.0, 3.0).unwrap(), ..Run::at(10.0) }.free();
    let (sources, (grid, points)) = ([[2503.0, 1490.0]], grids::grid_over([2300.0, 2700.0], [1300.0, 1700.0], 7.0));
    let field = run.with_solver(&model, |_, solver| grids::resampled(solver, &sources, grid));
    let (below, is_air) =
        (image_solution(run.frequency, plane, Component::Pressure), |[x, z]: Point| z < top + slope * x);
    assert!(field.iter().zip(&points).all(|(value, &at)| is_air(at) == (*value == Complex64::ZERO)));
    let exact = |source, at| if is_air(at) { Complex64::ZERO } else { below(source, at) };
    assert!(error(&field, &sources, &points, exact) < 0.003);
}

#[test]
fn a_level_surface_between_two_rows_is_as_good_as_the_top_row() {
    let run = Run::at(10.0).free();
    for component in [Component::Pressure, Component::Vz] {
        let [top_row, between] = [0.0, 47.3]
            .map(|top| worst_error(&run, &under([2000.0, 800.0], 20.0, |_| top), [top, 0.0], [0.0, 1990.0], component));
        assert!(between < 0.003 && between < 1.5 * top_row, "{between} against {top_row}");
    }
}

/// Each distance is judged alone, so that the far receivers cannot hide the near ones.
#[test]
fn receivers_from_half_a_metre_beside_a_shallow_source() {
    let run = Run { frequency: Frequency::new(10.0, 3.0).unwrap(), ..Run::at(10.0) }.free();
    for degrees in [0.0_f64, 30.0] {
        let plane @ [top, slope] = [33.0, degrees.to_radians().tan()];
        // A ripple too slight to matter keeps the medium from counting as uniform.
        let uniform = under([5000.0, 3400.0], 20.0, |x| top + slope * x);
        let (grid, rippled) = (uniform.grid(), |(n, vp): (usize, &f32)| vp * (1.0 + 2e-5 * (n % 3) as f32));
        let ground = (0..grid.nx).map(|i| top + slope * grid.x(i)).collect();
        let vp = uniform.vp().iter().enumerate().map(rippled).collect();
        let model = Model::under_surface(grid, ground, vp, None, None).unwrap();
        let (problem, below) = (run.problem(&model), |x: f64, depth: f64| [x, model.surface_at(x) + depth]);
        for component in [Component::Pressure, Component::Vz] {
            let mut settings = SolveSettings::default();
            settings.component = component;
            let solver = Solver::new(&problem, &settings, Control::default()).unwrap();
            for (x, depth) in [(2392.0, 0.3), (2423.0, 1.0), (2454.0, 3.0), (2485.0, 15.0), (2516.0, 300.0)] {
                for r in [0.5, 2.0, 8.0, 32.0] {
                    let sources = [below(x, depth)];
                    let receivers = [below(x - r, depth), below(x + r, depth), below(x + 0.3 * r, depth + r)];
                    let exact = image_solution(run.frequency, plane, component);
                    let found = error(&record(&solver, &sources, &receivers), &sources, &receivers, exact);
                    assert!(found < 0.003, "{found} at {degrees} degrees, {depth} m deep and {r} m away");
                }
            }
        }
    }
}

#[test]
fn the_field_under_ridges_is_reciprocal_and_zero_on_the_ground() {
    let model = under([2400.0, 900.0], 10.0, |x| 150.0 + 70.0 * (x / 110.0).sin() + 0.05 * x);
    let below = |n: usize, depth: f64| [340.0 * n as f64, model.surface_at(340.0 * n as f64) + depth];
    let points: Vec<Point> = (0..8).map(|n| below(n, [1.0, 6.0, 40.0][n % 3])).collect();
    Run::at(11.0).free().with_solver(&model, |nodes, solver| {
        assert!(nodes.points().iter().all(|&[x, z]| z >= model.surface_at(x) - 1e-9));
        let field = record(solver, &points, &points);
        let number = |point: Point| points.iter().position(|&known| known == point).unwrap();
        assert!(error(&field, &points, &points, |s, r| field[8 * number(r) + number(s)]) < 0.01);
        assert_eq!(record(solver, &points[..1], &[below(3, 0.0)]), [Complex64::ZERO]);
    });
}

#[test]
fn what_topography_cannot_do_is_refused_or_warned_of() {
    let cliff = under([1000.0, 600.0], 10.0, |x| if x < 505.0 { 50.0 } else { 170.0 });
    let refusal = cliff.check_inside("source", &[[100.0, 60.0], [700.0, 157.5]]).unwrap_err().to_string();
    assert!(refusal.contains("source 2") && refusal.contains("12.5 m above the ground"), "{refusal}");
    let warned = Run::at(TAU).free().warnings(&cliff);
    assert!(warned.contains("120 m at 85 degrees near x = 500 m"), "{warned}");
    assert!(Run::at(TAU).warnings(&cliff).contains("its top absorbs"));
    let mut lattice = Run::at(TAU).free();
    lattice.nodes.layout = Layout::Hex;
    assert_eq!(lattice.place(&cliff).err(), Some(Error::LatticeUnderTopography));
    let flat = Run::at(TAU).free().place(&under([1000.0, 600.0], 10.0, |_| 50.0)).unwrap();
    assert_eq!(
        Problem::new(&cliff, flat, &Default::default(), Control::default()).err(),
        Some(Mismatch::Extent.into())
    );
}
