//! Units, crops, density and Q, whatever the format.

use crate::arrays::{GRID, RAW};
use crate::segy_builder::Segy;
use crate::support::{Folder, NX, NZ, floats, speed, speeds, speeds_by_row};

#[test]
fn speeds_slownesses_and_their_squares() {
    type Stored = fn(f64) -> f64;
    let cases: [(&str, Stored); 7] = [
        ("ft/s", |c| c / 0.3048),
        ("s/m", |c| 1.0 / c),
        ("s/km", |c| 1e3 / c),
        ("us/ft", |c| 304_800.0 / c),
        ("s2/m2", |c| c.powi(-2)),
        ("s2/km2", |c| (1e3 / c).powi(2)),
        ("m2/s2", |c| c * c),
    ];
    for (unit, stored) in cases {
        let folder = Folder::with(floats(speeds().into_iter().map(stored)));
        folder.ingest(&format!("{RAW} --units {unit}")).is_small_model(GRID);
        // A sonic log's slowness has the size of a soil's speed, so only the option can tell.
        if unit != "us/ft" {
            folder.refuses(RAW, &["--units", unit]);
        }
    }
    Folder::with(floats(speeds().iter().map(|c| c / 1e3))).ingest(RAW).is_small_model(GRID).says("km/s");
}

#[test]
fn other_scales_work_when_their_units_are_given() {
    let values: Vec<f64> = speeds().iter().map(|c| c / 2000.0).collect();
    let (folder, grid) =
        (Folder::with(floats(values.clone())), "--nx 6 --nz 9 --dx 0.2 --dz 0.125 --x0 -0.5 --z0 -0.5");
    folder.refuses(grid, &["--units"]);
    folder
        .ingest(&format!("{grid} --units m/s"))
        .has("vp", &values)
        .has_grid([-0.5, 0.2, -0.5, 0.125])
        .has_no_warning();
    Folder::with(floats(speeds())).ingest("--nx 6 --nz 9 --dx 1e-4 --dz 1e-4").is_small_model([0.0, 1e-4, 0.0, 1e-4]);
}

#[test]
fn a_crop_includes_both_ends_and_keeps_coordinates() {
    let folder = Folder::with(floats(speeds()));
    let kept: Vec<f64> = (1..=3).flat_map(|i| (3..NZ).map(move |j| speed(i, j))).collect();
    let model = folder.ingest(&format!("{RAW} --x0 -100 --x-range -80:-40 --z-range 25:"));
    model.has("vp", &kept).has_grid([-80.0, 20.0, 30.0, 10.0]);
    folder.refuses(&format!("{RAW} --x-range 500:900"), &["x = 0 to 100 m"]);
    folder.refuses(&format!("{RAW} --x-range 9:1"), &["A below B"]);
    folder.refuses("--nx 6 --nz 9 --dx nan --dz 1", &["--dx"]);
}

#[test]
fn bad_samples_are_refused_with_their_place() {
    for bad in [f64::NAN, -999.25, f64::INFINITY] {
        let mut values = speeds();
        values[2 * NZ + 3] = bad;
        Folder::with(floats(values)).refuses(RAW, &["input", "x = 40 m, z = 30 m"]);
    }
}

#[test]
fn density_and_q_share_the_layout_and_the_crop() {
    let folder = Folder::with(floats(speeds_by_row()));
    folder.write("rho", floats(speeds_by_row().iter().map(|value| value / 1e3)));
    folder.write("q", floats(speeds_by_row()));
    let model = folder.ingest(&format!("{RAW} --fastest x --rho rho --q q --x-range 20:"));
    model.has("rho", &speeds()[NZ..]).has("q", &speeds()[NZ..]);
    folder.ingest(&format!("{RAW} --fastest x --q 50")).has("q", &[50.0; NX * NZ]);
    folder.refuses(&format!("{RAW} --q -5"), &["Q"]);
    folder.refuses(&format!("{RAW} --rho missing"), &["missing", "no such file"]);
}

#[test]
fn a_density_file_in_another_format_must_lie_on_the_same_grid() {
    let folder = Segy::new().saved();
    folder.write("raw", floats(speeds()));
    folder.ingest("--rho raw").has("rho", &speeds());
    folder.write("wide", Segy::new().each(73, 4, |i| 10_000 + 250 * i).bytes());
    folder.refuses("--rho wide", &["wide", "steps by 25", "same grid"]);
    folder.write("short", Segy::shaped(NX - 1, NZ, false).bytes());
    folder.refuses("--rho short", &["short", "5 by 9"]);
}
