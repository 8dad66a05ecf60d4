//! Spacing and units from headers that were made for time: one odd file for each habit.

use std::process::Command;

use crate::segy_builder::{GRID, Segy, cards, ebcdic, ibm, ieee};
use crate::support::{Folder, NX, NZ, speed, speeds};

fn with_interval(in_file: i64, in_traces: i64) -> Segy {
    Segy::new().binary(3217, 2, in_file).each(117, 2, |_| in_traces)
}

fn unscaled(x: impl Fn(i64) -> i64) -> Segy {
    Segy::new().each(71, 2, |_| 0).each(73, 4, x)
}

/// The headers of the 2004 BP benchmark, over traces that all hold the same ramp.
fn bp_look_alike(nx: usize, nz: usize, ends: [f64; 2]) -> Segy {
    let size = format!("size {nz} {nx} 1");
    let text = cards(&["axis z x y", &size, "origin 0 0 0", "delta 6.25 12.5 1", "unit meter"]);
    let ramp = |_, j: usize| ibm(ends[0] + (ends[1] - ends[0]) * j as f64 / (nz - 1) as f64, 0);
    let mut file = Segy::shaped(1, nz, false).samples(nz, 4, ramp).text(&ebcdic(&text));
    file.traces = vec![file.traces[0].clone(); nx];
    let file = file.binary(3225, 2, 1).binary(3217, 2, 6250).binary(3255, 2, 2).each(117, 2, |_| 24080);
    file.each(73, 4, |i| 125 * (i + 1)).each(81, 4, |i| 125 * (i + 1))
}

#[test]
fn the_full_size_bp_look_alike_needs_no_options() {
    let folder = bp_look_alike(5395, 1911, [1429.0, 4790.0]).saved();
    assert!(Command::new("gzip").arg("-1").arg(folder.path("input")).status().unwrap().success());
    let model = folder.ingest_file("input.gz", "");
    model.has_grid([0.0, 12.5, 0.0, 6.25]).says("1429 to 4790 m/s").says("says feet").has_no_warning();
    assert_eq!(model.file.dataset("vp").unwrap().shape(), [5395, 1911]);
}

#[test]
fn the_bp_density_is_in_grams() {
    let folder = bp_look_alike(2, 3, [1500.0, 2500.0]).saved();
    folder.write("density", bp_look_alike(2, 3, [1.0, 2.5]).bytes());
    folder.ingest("--rho density").has("rho", &[1000.0, 1750.0, 2500.0].repeat(2)).says("g/cm3");
}

#[test]
fn text_that_conflicts_with_the_other_headers() {
    let file = bp_look_alike(4, 3, [1500.0, 2500.0]);
    file.clone().each(73, 4, |i| 250 * i).each(81, 4, |i| 250 * i).saved().refuses("", &["12.5", "25", "--dx"]);
    let folder = file.binary(3217, 2, 10_000).saved();
    folder.refuses("", &["6.25", "10000", "--dz"]);
    folder.ingest("--dz 10").has_grid([0.0, 12.5, 0.0, 10.0]);
}

#[test]
fn millimetres_with_no_scalar() {
    unscaled(|i| 6250 * i).each(185, 4, |i| i + 1).saved().ingest("").is_small_model([0.0, 6.25, 0.0, 5.0]);
    unscaled(|i| 25 * i).saved().ingest("").is_small_model([0.0, 25.0, 0.0, 5.0]);
    unscaled(|i| 1000 * i).saved().refuses("", &["could mean 1000 or 1", "--dx"]);
}

#[test]
fn scalars_and_the_fields_that_hold_x() {
    unscaled(|i| 5 + 2 * i).each(71, 2, |_| 10).saved().ingest("").is_small_model([50.0, 20.0, 0.0, 5.0]);
    for byte in [81, 181] {
        Segy::new().each(73, 4, |_| 0).each(byte, 4, |i| 10_000 + 125 * i).saved().ingest("").is_small_model(GRID);
    }
    Segy::new().each(181, 4, |i| 250 * i).saved().refuses("", &["conflict", "--dx"]);
    Segy::new().each(89, 2, |_| 2).saved().refuses("", &["angles", "--dx"]);
    // Whole metres cannot hold 12.5.
    let rounded = Segy::shaped(100, NZ, false).each(71, 2, |_| 1).each(73, 4, |i| 25 * i / 2);
    rounded.saved().ingest("").has_grid([0.0, 12.5, 0.0, 5.0]);
}

#[test]
fn depth_steps_in_metres_millimetres_or_wrapped() {
    for (in_file, in_traces, dz) in
        [(10, 10, 10.0), (0, 5000, 5.0), (10, 10_000, 10.0), (500, 500, 0.5), (24384, 0, 24.384)]
    {
        with_interval(in_file, in_traces).saved().ingest("").has_grid([1000.0, 12.5, 0.0, dz]);
    }
    with_interval(4000, 2000).saved().refuses("", &["4000", "2000", "--dz"]);
    with_interval(34464, 34464).saved().refuses("", &["100 that overflowed", "--dz"]);
    Segy::new().each(109, 2, |_| 525).saved().ingest("").is_small_model([1000.0, 12.5, 525.0, 5.0]);
}

#[test]
fn the_older_marmousi_in_km_per_s_with_a_wrapped_interval_and_an_index_for_x() {
    let folder = unscaled(|i| i + 1).binary(3217, 2, 0).each(117, 2, |_| 4816).scaled(1e-3).saved();
    folder.refuses("", &["1.25", "count the traces", "--dx and --dz"]);
    folder.refuses("--dz 1.25", &["--dx"]);
    folder.ingest("--dx 12.5 --dz 1.25").is_small_model([0.0, 12.5, 0.0, 1.25]).says("km/s");
}

#[test]
fn decreasing_x_is_turned_round() {
    let mut file = Segy::new();
    file.traces.reverse();
    let folder = file.saved();
    folder.ingest("").is_small_model(GRID).says("turned round");
    folder.ingest("--x-range 1000:1012.5").has("vp", &speeds()[..2 * NZ]);
}

#[test]
fn uneven_spacing_is_reported() {
    let folder = Segy::new().each(73, 4, |i| 125 * (i + i64::from(i > 2))).saved();
    folder.refuses("", &["uneven", "12.5 to 25", "after trace 3", "--dx"]);
    folder.ingest("--dx 12.5").is_small_model([0.0, 12.5, 0.0, 5.0]).says("uneven");
}

#[test]
fn feet() {
    let in_feet = [304.8, 3.81, 0.0, 1.524];
    let file = Segy::new().binary(3255, 2, 2);
    file.clone().scaled(1.0 / 0.3048).saved().ingest("").is_small_model(in_feet).says("ft/s");
    let folder = file.saved();
    folder.refuses("", &["feet", "--length-units"]);
    folder.ingest("--length-units ft").is_small_model(in_feet);
    folder.ingest("--length-units m").is_small_model(GRID);
    folder.ingest("--dx 12.5 --dz 5").is_small_model(GRID);
    folder.ingest("--dx 10 --dz 10").is_small_model([0.0, 10.0, 0.0, 10.0]).says("x0 of 1000 was not used");
    Segy::new().scaled(1.0 / 0.3048).saved().refuses("", &["could be in feet", "--units"]);
}

#[test]
fn one_line_of_a_cube_in_rotated_utm_coordinates() {
    let (nx, angle) = (NX as i64, 0.6f64);
    let at = |i: i64, sin: f64, cos: f64| {
        (100.0 * (12.5 * (i % nx) as f64 * cos + 25.0 * (i / nx) as f64 * sin)).round() as i64
    };
    let cube = Segy::shaped(3 * NX, NZ, false).each(73, 4, |_| 0).each(71, 2, |_| -100);
    let cube = cube.each(181, 4, |i| 60_000_000 + at(i, -angle.sin(), angle.cos()));
    let cube = cube.each(185, 4, |i| 670_000_000 + at(i, angle.cos(), angle.sin()));
    let cube = cube.samples(NZ, 4, |i, j| ieee(speed(i % NX, j) + 50.0 * ((i / NX) as f64 - 1.0)));
    let numbered =
        |first: usize, second: usize| cube.clone().each(first, 4, |i| 100 + i / nx).each(second, 4, |i| 2 * (i % nx));
    let folder = numbered(189, 193).saved();
    folder.refuses("", &["3D cube", "100 to 102", "--inline"]);
    folder.refuses("--inline 7", &["no inline 7", "100 to 102"]);
    folder.ingest("--inline 101").is_small_model([0.0, 12.5, 0.0, 5.0]).says("rotated");
    let across: Vec<f64> =
        [-50.0, 0.0, 50.0].iter().flat_map(|shift| (0..NZ).map(move |j| speed(2, j) + shift)).collect();
    folder.ingest("--crossline 4").has("vp", &across).has_grid([0.0, 25.0, 0.0, 5.0]);
    numbered(9, 21).saved().ingest("--inline 101 --inline-byte 9 --crossline-byte 21").has("vp", &speeds());
}

#[test]
fn a_shear_model_is_refused_where_it_is_zero() {
    let file = Segy::new().samples(NZ, 4, |i, j| ieee(if j < 2 { 0.0 } else { speed(i, j) }));
    file.saved().refuses("", &["is 0 at x = 1000 m, z = 0 m", "P-wave"]);
}

#[test]
fn integer_samples_are_weighted_trace_by_trace() {
    let file = Segy::new().binary(3225, 2, 2).samples(NZ, 4, |i, j| (speed(i, j) as i64) << i);
    file.each(169, 2, |i| i).saved().ingest("").is_small_model(GRID).has_no_warning();
    Segy::new().each(169, 2, |_| 3).saved().ingest("").is_small_model(GRID).says("was not applied");
}

#[test]
fn coordinates_beat_the_grid_that_windowing_and_sorting_left_in_su() {
    let grid = [(181, 5.0), (185, 0.0), (189, 12.5), (193, 1000.0)];
    let whole = grid.into_iter().fold(Segy::new(), |file, (byte, value)| file.each(byte, 4, |_| ieee(value)));
    let kept = |traces: &[usize]| {
        let mut file = whole.clone();
        file.traces = traces.iter().map(|&trace| whole.traces[trace].clone()).collect();
        Folder::with(file.su()).ingest("")
    };
    kept(&[0, 1, 2, 3, 4, 5]).is_small_model(GRID).has_no_warning();
    kept(&[5, 4, 3, 2, 1, 0]).is_small_model(GRID);
    kept(&[3, 0, 5, 1, 4, 2]).is_small_model(GRID).says("sorted");
    kept(&[2, 3, 4, 5]).has("vp", &speeds()[2 * NZ..]).has_grid([1025.0, 12.5, 0.0, 5.0]).says("disagree");
    kept(&[1, 3, 5]).has_grid([1012.5, 25.0, 0.0, 5.0]).says("disagree");
}

#[test]
fn velocities_against_time_are_refused() {
    let with_text = |line: &str| Segy::new().text(cards(&[line]).as_bytes()).saved();
    with_text("RMS VELOCITIES, TWT").refuses("", &["run in time", "--dz"]);
    with_text("Velocity from time-domain FWI").ingest("").is_small_model(GRID).has_no_warning();
    with_text("PSTM velocities, converted to depth").ingest("").is_small_model(GRID).has_no_warning();
}

#[test]
fn a_slowness_that_the_text_names() {
    let file = Segy::new().samples(NZ, 4, |i, j| ieee(1e6 / speed(i, j)));
    file.text(cards(&["SLOWNESS IN US/M"]).as_bytes()).saved().ingest("").is_small_model(GRID);
    Segy::new().text(cards(&["DIP FILTER 2 MS/M"]).as_bytes()).saved().ingest("").is_small_model(GRID);
}
