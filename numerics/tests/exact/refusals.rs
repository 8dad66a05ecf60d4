//! What is refused, and what draws a warning.

use super::*;

fn gradient() -> Model {
    model([2000.0, 1000.0], [20.0; 2], |[_, z]| 1500.0 + z, None)
}

#[test]
fn bad_samples_are_located() {
    let good = gradient();
    for bad in [0.0, -0.0, 1e-42, -1500.0, f32::NAN, -f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        let mut vp = good.vp().to_vec();
        vp[3 * 51 + 2] = bad;
        let message = Model::new(good.grid(), vp, None, None).unwrap_err().to_string();
        assert!(message.contains("x = 60 m, z = 40 m"), "{message}");
    }
}

#[test]
fn a_point_outside_gives_both_extents() {
    let message = gradient().check_inside("source", &[[10.0, 5.0], [2500.0, -5.0]]).unwrap_err().to_string();
    assert!(message.contains("x = 10 to 2500 m") && message.contains("x = 0 to 2000 m"), "{message}");
}

#[test]
fn impossible_frequencies_and_sizes_are_refused() {
    for (hz, ppw) in
        [(f64::NAN, 6.0), (-1.0, 6.0), (0.0, 6.0), (1e6, 6.0), (1e300, 6.0), (1e-200, 6.0), (5.0, 0.0), (5.0, f64::NAN)]
    {
        let run = Run::at(hz).ppw(ppw);
        assert!(run.place(&gradient()).is_err(), "{hz} Hz, {ppw} ppw");
    }
}

#[test]
fn inaccurate_settings_draw_warnings_with_numbers() {
    let model = gradient();
    let warned = |run: &Run| run.warnings(&model);
    assert_eq!(warned(&Run::at(5.0)), "");
    // At 0.5 Hz the model's size sets the spacing, to sqrt(2000 * 1000) / (6 * 4) m.
    assert!(warned(&Run::at(0.5).ppw(4.0)).contains("58.9 m apart"));
    let mut run = Run::at(5.0);
    (run.weights.scheme, run.weights.stencil) = (Scheme::Paper, Some(7));
    assert!(warned(&run).contains("1500 to 2500 m/s") && warned(&run).contains("stencils of 7 nodes"));
}

#[test]
fn an_extreme_step_in_density_draws_a_warning() {
    let model = model([2000.0, 1000.0], [20.0; 2], |_| 1500.0, Some(&|[_, z]| if z < 90.0 { 1.25 } else { 1000.0 }));
    let run = Run::at(2.0);
    let found = run.warnings(&model);
    assert!(found.contains("800-fold") && found.contains("z = 100 m"), "{found:?}");
}

#[test]
fn dispersion_that_outruns_the_nodes_draws_a_warning() {
    let mut run = Run::at(1.0);
    run.weights.q_frequency = Some(100.0);
    assert!(run.warnings(&with_q(&gradient(), 30.0)).is_empty());
    // ln(100) / (3 pi) = 0.49.
    assert!(run.warnings(&with_q(&gradient(), 3.0)).contains("+49%"));
}

#[test]
fn errors_name_settings_as_the_caller_spells_them() {
    let error = Run::at(5.0).ppw(2.0).place(&gradient()).unwrap_err();
    assert!(matches!(error, Error::Setting { name: "ppw", .. }));
    assert!(error.to_string().starts_with("`ppw` is 2;"));
    assert!(error.worded(|name, _| name.to_uppercase()).starts_with("PPW is 2;"));
}

#[test]
fn a_speed_of_nearly_zero_that_the_estimate_misses_is_refused_with_its_place() {
    let spot = [3505.0, 1505.0];
    let model = model([10_000.0, 3000.0], [5.0; 2], |at| if at == spot { 1e-3 } else { 2000.0 }, None);
    let refusal = Run::at(5.0).place(&model).err();
    assert!(matches!(refusal, Some(Error::SlowSpot { at, .. }) if distance(at, spot) < 100.0), "{refusal:?}");
}
