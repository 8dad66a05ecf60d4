//! Rows, sources and receivers that are interpolated across a band.

use besselwave_numerics::band::{Band, Span, divide};

use crate::*;

const SIZE: [f64; 2] = [1500.0, 700.0];
const SOURCES: [Point; 2] = [[310.0, 40.0], [905.5, 362.0]];
const DAMPING: f64 = 0.8;

/// Frequencies up to 12 Hz, and their bands.
fn comb(model: &Model, run: &Run) -> (Vec<Frequency>, Vec<Span>) {
    let frequencies: Vec<_> = (0..60).map(|n| Frequency { hz: 0.2 * (f64::from(n) + 0.5), damping: DAMPING }).collect();
    let allowances: Vec<_> = frequencies.iter().map(|&frequency| (frequency, 0.01)).collect();
    (frequencies, divide(model, &allowances, &run.nodes, &run.weights).unwrap())
}

/// The worst error at the two ends and the middle of every band.
fn worst(model: &Model, run: &Run, exact: impl Fn(Complex64, Point, Point) -> Complex64) -> f64 {
    let (control, settings, receivers) = (Control::default(), SolveSettings::default(), spread(SIZE));
    let ((frequencies, spans), mut errors) = (comb(model, run), Vec::new());
    // The lowest two have so few nodes that they may be cheaper alone.
    let alone = if run.nodes.ppw.is_some() || run.nodes.top == Top::Free { 0 } else { 2 };
    assert!(frequencies[alone..].iter().all(|&frequency| spans.iter().any(|span| span.holds(frequency))));
    for span in &spans {
        let band = Band::new(model, span, &run.weights, control).unwrap();
        let heard = band.receivers(&receivers, Component::Pressure, control).unwrap();
        let fired = band.sources(&SOURCES, &heard, &settings, control).unwrap();
        let members: Vec<_> = frequencies.iter().filter(|&&frequency| span.holds(frequency)).collect();
        for &&frequency in [0, members.len() / 2, members.len() - 1].map(|n| &members[n]) {
            let solver = Solver::new(&band.problem(frequency).unwrap(), &settings, control).unwrap();
            let field = band.record(&solver, &fired, &heard, control).unwrap();
            errors.push(error(&field, &SOURCES, &receivers, |s, r| exact(frequency.omega(), s, r)));
        }
    }
    errors.into_iter().fold(0.0, f64::max)
}

#[test]
fn a_free_surface_has_its_ghost_all_across_each_band() {
    let water = model(SIZE, SIZE, |_| 1500.0, None);
    let exact = |omega: Complex64, source: Point, receiver| {
        lossy_green(omega / 1500.0, source, receiver) - lossy_green(omega / 1500.0, [source[0], -source[1]], receiver)
    };
    assert!(worst(&water, &Run::at(1.0).free(), exact) < 0.003);
}

/// With one speed throughout, a step in density reflects every angle alike, so an image source is exact.
#[test]
fn a_density_step_reflects_all_across_each_band_with_and_without_loss() {
    let (depth, upper, lower) = (330.25, 1000.0, 2200.0);
    let step = model(SIZE, [SIZE[0], 0.5], |_| 1500.0, Some(&|[_, z]| if z < depth { upper } else { lower }));
    for (model, loss) in [(with_q(&step, 25.0), 0.02), (step, 0.0)] {
        let exact = |omega: Complex64, source: Point, receiver: Point| {
            let k = omega * Complex64::new(1.0, loss) / 1500.0;
            let reflection = (lower - upper) / (lower + upper) * (depth - source[1]).signum();
            let same_side = (source[1] < depth) == (receiver[1] < depth);
            let image = if same_side { [source[0], 2.0 * depth - source[1]] } else { source };
            lossy_green(k, source, receiver) + reflection * lossy_green(k, image, receiver)
        };
        assert!(worst(&model, &Run::at(1.0), exact) < 0.005);
        assert!(worst(&model, &Run::at(1.0).ppw(6.0), exact) < 0.005);
    }
}

#[test]
fn the_papers_rows_form_no_band() {
    let mut run = Run::at(1.0);
    run.weights.scheme = Scheme::Paper;
    assert!(comb(&model(SIZE, SIZE, |_| 1500.0, None), &run).1.is_empty());
}
