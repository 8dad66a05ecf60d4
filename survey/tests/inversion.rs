//! Misfits, gradients and inversions in memory, against a known model.

use std::sync::atomic::AtomicBool;

use besselwave_survey::*;
use numerics::{Complex64, Control, Frequency, Grid, Model, Point};

const GRID: Grid = Grid { nx: 41, nz: 41, x0: 0.0, z0: 0.0, dx: 20.0, dz: 20.0 };
const BACKGROUND: f64 = 2000.0;

/// A uniform medium with a smooth lens whose speed differs by `contrast`.
fn lens(contrast: f64) -> Model {
    let bump =
        |n: usize| (-((GRID.x(n / GRID.nz) - 430.0).powi(2) + (GRID.z(n % GRID.nz) - 380.0).powi(2)) / 2e4).exp();
    Model::new(GRID, (0..GRID.nx * GRID.nz).map(|n| (BACKGROUND + contrast * bump(n)) as f32).collect(), None, None)
        .unwrap()
}

fn ring(count: u32, radius: f64) -> Vec<Point> {
    let angle = |n: u32| std::f64::consts::TAU * f64::from(n) / f64::from(count);
    (0..count).map(|n| [400.0 + radius * angle(n).cos(), 400.0 + radius * angle(n).sin()]).collect()
}

fn survey(model: Model) -> Survey {
    Survey::new(model, Geometry::fixed(ring(16, 385.0), ring(72, 350.0)).unwrap())
}

/// A factor for each shot, which the inversion is not told.
fn signature(shot: usize) -> Complex64 {
    Complex64::from_polar(1e6 * (1.0 + 0.1 * shot as f64), shot as f64)
}

/// Data on other nodes than the inversion's. `spoil` is given each value's place.
fn observe(truth: Model, hertz: &[f64], spoil: impl Fn(usize, Complex64) -> Complex64) -> Observed {
    let (mut survey, frequencies) = (survey(truth), hertz.iter().map(|&hz| Frequency { hz, damping: 0.0 }));
    survey.nodes.ppw = Some(7.3);
    let frequencies: Vec<_> = frequencies.collect();
    let data = survey.data(&frequencies, Control::default()).unwrap().pressure;
    let spoiled = |values: Vec<Complex64>| values.iter().enumerate().map(|(n, &value)| spoil(n, value)).collect();
    Observed::new(frequencies, data.into_iter().map(spoiled).collect()).unwrap()
}

fn fired(n: usize, value: Complex64) -> Complex64 {
    value * signature(n / 72)
}

/// Of unit size, in phases that follow no pattern.
fn noise(n: usize) -> Complex64 {
    Complex64::cis(1e4 * (12.9898 * n as f64).sin())
}

/// The distance from the truth, over that of the uniform start.
fn error(model: &Model, truth: &Model) -> f64 {
    let distance =
        |model: &Model| model.vp().iter().zip(truth.vp()).map(|(a, b)| f64::from(a - b).powi(2)).sum::<f64>();
    (distance(model) / distance(&lens(0.0))).sqrt()
}

fn invert(observed: &Observed, misfit: &MisfitSettings, settings: &InvertSettings, mask: Option<&[bool]>) -> Inverted {
    Inversion::new(&survey(lens(0.0)), observed, misfit, settings, mask)
        .unwrap()
        .run(Control::default(), |_| ())
        .unwrap()
}

fn at_most(iterations: usize) -> InvertSettings {
    let mut settings = InvertSettings::default();
    settings.iterations = Some(iterations);
    settings
}

#[test]
fn the_gradient_is_the_slope_of_each_misfit_with_its_sources_estimated() {
    let observed =
        observe(lens(300.0), &[6.0], |n, value| if n % 9 == 0 { Complex64::from(f64::NAN) } else { fired(n, value) });
    for norm in [Norm::LeastSquares, Norm::Robust] {
        let mut settings = MisfitSettings::default();
        (settings.misfit, settings.offset_power, settings.min_offset) = (norm, 0.5, Some(100.0));
        let at = |contrast| survey(lens(contrast)).gradient(&observed, 0, &settings, Control::default()).unwrap();
        let (above, below) = (lens(20.0), lens(-20.0));
        let change = above.vp().iter().zip(below.vp()).map(|(a, b)| f64::from(a - b));
        let slope: f64 = change.zip(at(0.0).values).map(|(change, gradient)| change * gradient).sum();
        let difference = at(20.0).fit.misfit - at(-20.0).fit.misfit;
        assert!((slope / difference - 1.0).abs() < 0.01, "{slope} is not {difference}");
    }
}

#[test]
fn a_lens_and_the_sources_are_recovered() {
    let truth = lens(-350.0);
    let inverted = invert(&observe(truth.clone(), &[7.0, 4.0], fired), &Default::default(), &at_most(12), None);
    assert!(error(&inverted.model, &truth) < 0.08, "{}", error(&inverted.model, &truth));
    assert_eq!(inverted.doubts, []);
    assert_eq!(inverted.fits.iter().map(|fit| fit.frequency.hz).collect::<Vec<_>>(), [4.0, 7.0]);
    assert!(inverted.fits[1].sources.iter().enumerate().all(|(shot, a)| (a / signature(shot) - 1.0).norm() < 0.01));
    assert!(
        inverted.history.windows(2).all(|pair| pair[1].iteration == 0 || pair[1].step > 0.0 || pair[1].stop.is_some())
    );
}

#[test]
fn a_stage_ends_at_the_noise() {
    let truth = lens(-350.0);
    let observed = observe(truth.clone(), &[6.0], |n, value| fired(n, value + 0.01 * noise(n)));
    let inverted = invert(&observed, &Default::default(), &Default::default(), None);
    let last = inverted.history.last().unwrap();
    assert!(matches!(last.stop, Some(Stop::Noise | Stop::Stalled)) && last.iteration < 20, "{last:?}");
    assert!(error(&inverted.model, &truth) < 0.4, "{}", error(&inverted.model, &truth));
}

#[test]
fn the_robust_misfit_resists_spikes_that_ruin_least_squares() {
    let truth = lens(-350.0);
    let observed =
        observe(truth.clone(), &[6.0], |n, value| fired(n, if n % 23 == 0 { 2.0 * noise(n) } else { value }));
    let [plain, robust] = [Norm::LeastSquares, Norm::Robust].map(|norm| {
        let mut misfit = MisfitSettings::default();
        misfit.misfit = norm;
        error(&invert(&observed, &misfit, &at_most(8), None).model, &truth)
    });
    assert!(robust < 0.25 && plain > 0.7, "robust {robust}, plain {plain}");
}

#[test]
fn bounds_ranges_and_a_mask_hold() {
    let mut settings = at_most(5);
    (settings.min_speed, settings.max_speed) = (Some(1850.0), Some(BACKGROUND));
    settings.x_range = Some("200:600".parse().unwrap());
    let mask: Vec<bool> = (0..GRID.nx * GRID.nz).map(|n| GRID.z(n % GRID.nz) > 190.0).collect();
    let inverted = invert(&observe(lens(-350.0), &[5.0], fired), &Default::default(), &settings, Some(&mask));
    assert_eq!(inverted.model.speed_range(), [1850.0, BACKGROUND]);
    let held = |n: &usize| !mask[*n] || !(200.0..=600.0).contains(&GRID.x(n / GRID.nz));
    assert!((0..mask.len()).filter(held).all(|n| f64::from(inverted.model.vp()[n]) == BACKGROUND));
}

#[test]
fn an_inversion_resumed_at_every_iteration_ends_with_the_same_bits() {
    // The lens is slow enough for the quadrature to be made again on the way.
    let (survey, observed) = (survey(lens(0.0)), observe(lens(-750.0), &[2.5, 4.0], fired));
    let (misfit, settings) = (MisfitSettings::default(), at_most(5));
    let (mut saved, cancel) = (None, AtomicBool::new(true));
    let resumed = loop {
        let mut inversion = Inversion::new(&survey, &observed, &misfit, &settings, None).unwrap();
        saved.take().into_iter().for_each(|checkpoint| inversion.resume(checkpoint).unwrap());
        if inversion.step(Control::default().with_cancel(&cancel)).is_ok() {
            break inversion.run(Control::default(), |_| ()).unwrap();
        }
        inversion.step(Control::default()).unwrap();
        saved = Some(inversion.checkpoint().clone());
    };
    let whole = invert(&observed, &misfit, &settings, None);
    assert!(whole.model.speed_range()[0] < 1500.0);
    assert!(resumed.model == whole.model && resumed.history == whole.history);
}

#[test]
fn a_wrong_convention_and_skipped_cycles_are_told() {
    let doubts = |observed: Observed, source: SourceFactor| {
        let mut settings = MisfitSettings::default();
        settings.source = source;
        survey(lens(0.0)).gradient(&observed, 0, &settings, Control::default()).unwrap().doubts
    };
    let told = doubts(observe(lens(100.0), &[6.0], |n, value| fired(n, value).conj()), SourceFactor::Estimate);
    assert!(matches!(told[..], [Doubt::Convention { conjugated: true, negated: false, .. }]), "{told:?}");
    let told = doubts(observe(lens(100.0), &[6.0], |_, value| -value), SourceFactor::Unit);
    assert!(
        matches!(told[..], [Doubt::Convention { conjugated: false, negated: true, estimated: false, .. }]),
        "{told:?}"
    );

    // Waves at 1650 m/s lag half a cycle at 12 Hz after 390 m.
    let slow = lens(0.0).with_speed(vec![1650.0; GRID.nx * GRID.nz]).unwrap();
    let told = doubts(observe(slow.clone(), &[12.0], fired), SourceFactor::Estimate);
    assert!(matches!(told[..], [Doubt::CycleSkipping { offset: 330.0..560.0, cycles: 0.5..1.0, .. }]), "{told:?}");
    assert_eq!(doubts(observe(slow, &[3.0], fired), SourceFactor::Estimate), []);
}
