//! Fields on a regular grid, whose points share their stencils.

use super::*;

const SIZE: [f64; 2] = [1200.0, 700.0];

pub fn grid_over([left, right]: [f64; 2], [top, bottom]: [f64; 2], step: f64) -> (Grid, Vec<Point>) {
    let [nx, nz] = [right - left, bottom - top].map(|length| (length / step) as usize + 1);
    let grid = Grid { nx, nz, x0: left, z0: top, dx: step, dz: step };
    (grid, (0..nx * nz).map(|n| [grid.x(n / nz), grid.z(n % nz)]).collect())
}

/// As `[source][x][z]`.
pub fn resampled(solver: &Solver, sources: &[Point], grid: Grid) -> Vec<Complex64> {
    let (problem, control) = (solver.problem(), Control::default());
    let injection = problem.inject(sources, solver.settings(), control).unwrap();
    let solved = Resampling::new(problem, grid, control).unwrap().solve(solver, &injection, &[], false, control);
    solved.unwrap().1.iter().map(|value| Complex64::new(value.re.into(), value.im.into())).collect()
}

#[test]
fn a_density_step_is_seen_on_coarse_and_fine_grids_with_and_without_loss() {
    let (depth, upper, lower) = (330.25, 1000.0, 2200.0);
    let step = model(SIZE, [SIZE[0], 0.5], |_| 1500.0, Some(&|[_, z]| if z < depth { upper } else { lower }));
    // More sources than are summed at once, and more points to a node than may share a stencil.
    let many: Vec<Point> = (0..19).map(|n| [33.0 + 61.0 * f64::from(n), 7.0 + 37.0 * f64::from(n)]).collect();
    let grids =
        [([0.0, SIZE[0]], [0.0, SIZE[1]], 50.0, &many[..]), ([500.0, 700.0], [250.0, 400.0], 2.5, &many[8..11])];
    for (model, loss) in [(with_q(&step, 25.0), 0.02), (step, 0.0)] {
        let exact = |source: Point, at: Point| {
            let k = std::f64::consts::TAU * 8.0 * Complex64::new(1.0, loss) / 1500.0;
            let reflection = (lower - upper) / (lower + upper) * (depth - source[1]).signum();
            let same_side = (source[1] < depth) == (at[1] < depth);
            let image = if same_side { [source[0], 2.0 * depth - source[1]] } else { source };
            lossy_green(k, source, at) + reflection * lossy_green(k, image, at)
        };
        Run::at(8.0).with_solver(&model, |_, solver| {
            for (across, down, step, sources) in grids {
                let (grid, points) = grid_over(across, down, step);
                assert!(error(&resampled(solver, sources, grid), sources, &points, exact) < 0.005);
            }
        });
    }
}

#[test]
fn a_gaussian_source_is_as_smooth_on_a_grid_as_at_receivers() {
    let mut settings = SolveSettings::default();
    settings.source_width = Some(20.0);
    let problem = Run::at(8.0).problem(&model(SIZE, SIZE, |_| 1500.0, None));
    let (solver, source) = (Solver::new(&problem, &settings, Control::default()).unwrap(), [601.0, 352.0]);
    let (grid, points) = grid_over([540.0, 660.0], [290.0, 410.0], 6.0);
    let (gridded, recorded) = (resampled(&solver, &[source], grid), record(&solver, &[source], &points));
    assert!(gridded.iter().zip(&recorded).all(|(value, recorded)| (value / recorded - 1.0).norm() < 1e-3));
}
