//! Reading a model's ground from a table or from its air, and writing it out again.

use crate::Folder;

const GRID: &str = "--nx 41 --nz 31 --dx 10 --dz 10";
const HILL: &str = "x,z\n0,95\n200,15\n400,55\n";

fn hill(x: f64) -> f64 {
    if x < 200.0 { 95.0 - 0.4 * x } else { 15.0 + 0.2 * (x - 200.0) }
}

/// A raw file with `air` above the hill, and `rock` of each depth on and below it.
fn write_land(folder: &Folder, name: &str, air: f32, rock: impl Fn(f32) -> f32) {
    let sample = |at: u32| {
        let [x, z] = [at / 31, at % 31].map(|index| 10.0 * f64::from(index));
        if z < hill(x) - 1e-9 { air } else { rock(z as f32) }
    };
    folder.write(name, (0..41 * 31).map(sample).flat_map(f32::to_le_bytes).collect::<Vec<_>>());
}

fn land(air: f32) -> Folder {
    let folder = Folder::new();
    write_land(&folder, "vp.bin", air, |z| 2000.0 + z);
    folder.write("hill.csv", HILL);
    folder
}

fn ingest(options: &str) -> String {
    format!("ingest vp.bin {GRID} {options} -o model.h5")
}

/// How far a model file's ground is from `expected`, at each column.
fn misses(folder: &Folder, file: &str, expected: impl Fn(f64) -> f64) -> Vec<f64> {
    let [x, depths] = ["x", "surface"].map(|name| folder.dataset::<f64>(file, name).0);
    x.into_iter().zip(depths).map(|(x, depth)| (depth - expected(x)).abs()).collect()
}

#[track_caller]
fn assert_ground(folder: &Folder, file: &str, expected: impl Fn(f64) -> f64) {
    let misses = misses(folder, file, expected);
    assert!(misses.iter().all(|&miss| miss < 1e-9), "{misses:?}");
}

#[test]
fn depths_and_elevations_in_any_order_give_the_same_ground() {
    let folder = land(0.0);
    for (table, options, understood) in [
        (HILL, "", "read as depths of 15 to 95 m"),
        ("Depth;X\n55;400\n95;0\n15,0;200\n95;0\n", "", "read as depths"),
        ("x,elevation\n0,705\n200,785\n400,745\n", "--datum 800", "z = 0 at elevation 800 m"),
        ("x (km),Ground elevation\n0,-95\n0.2,-15\n0.4,-55\n", "", "z = 0 at elevation 0 m"),
        ("0 705\n200 785\n400 745\n", "--datum 800", "since --datum is given"),
    ] {
        folder.write("table.txt", table);
        let messages = folder.run(&ingest(&format!("--surface table.txt {options}")));
        assert!(messages.contains(understood) && !messages.contains("warning"), "{messages}");
        assert_ground(&folder, "model.h5", hill);
    }
}

#[test]
fn a_short_table_is_level_beyond_its_ends_with_a_warning() {
    let folder = land(2000.0);
    folder.write("table.csv", "x,z\n100,55\n200,15\n");
    assert!(folder.run(&ingest("--surface table.csv")).contains("warning: table.csv: the table spans x = 100 to 200"));
    assert_ground(&folder, "model.h5", |x| hill(x.clamp(100.0, 200.0)));
    folder.write("table.csv", "x,z\n0,0.095\n0.4,0.055\n");
    assert!(folder.run(&ingest("--surface table.csv")).contains("kilometres"));
}

#[test]
fn a_ground_that_cannot_be_right_is_refused() {
    let folder = land(f32::NAN);
    for (table, options, cause) in [
        ("x,z\n0,95\n200,15\n200,60\n", "", "overhang"),
        ("x,elevation\n0,705\n400,745\n", "", "--datum 745 would"),
        ("x,z\n0,705\n400,745\n", "", "name the column elevation"),
        ("x,z\n500000,95\n500400,55\n", "", "do not meet"),
        ("x,z\n0,5\n400,5\n", "", "null down to z = 90 m"),
        (HILL, "--z-range 0:80", "keep more with --z-range"),
        (HILL, "--air 340", "--surface auto"),
    ] {
        folder.write("table.csv", table);
        folder.refuses(&ingest(&format!("--surface table.csv {options}")), cause);
    }
    folder.refuses(&ingest("--datum 800"), "give --surface too");
    folder.refuses(&format!("ingest vp.bin {GRID} --surface hill.csv -o hill.csv"), "would overwrite");
    assert!(!folder.path("model.h5").exists());
}

#[test]
fn the_air_misleads_no_unit() {
    let folder = land(0.0);
    for air in [f32::NAN, 0.0, -999.25, 340.0, 99999.0, 1e30] {
        write_land(&folder, "vp.bin", air, |_| 2.5);
        write_land(&folder, "rho.bin", air, |_| 2.25);
        write_land(&folder, "q.bin", air, |_| 40.0);
        assert!(!folder.run(&ingest("--surface hill.csv --rho rho.bin --q q.bin")).contains("warning"), "{air}");
        for (name, value) in [("vp", 2500.0), ("rho", 2250.0), ("q", 40.0)] {
            assert_eq!(folder.dataset::<f32>("model.h5", name).0, [value; 41 * 31], "{name} under {air}");
        }
    }
}

#[test]
fn crops_and_a_second_ingest_keep_the_ground() {
    let folder = land(0.0);
    folder.run(&ingest("--surface hill.csv --datum 800 --x-range 50:350"));
    assert_ground(&folder, "model.h5", hill);
    assert!(folder.run("ingest model.h5 --x-range 100: --z-range 30: -o crop.h5").contains("cut off level"));
    assert_ground(&folder, "crop.h5", |x| hill(x).max(30.0));
    folder.run("ingest model.h5 --z0 -800 -o moved.h5");
    assert_ground(&folder, "moved.h5", |x| hill(x) - 800.0);
    assert_eq!(
        [folder.json("info crop.h5")["datum"].clone(), folder.json("info moved.h5")["datum"].clone()],
        [800.0, 0.0]
    );
    assert_eq!(folder.json("info model.h5")["surface"], serde_json::json!({"min": 15.0, "max": 75.0}));
    folder.run("ingest model.h5 --surface none -o flat.h5");
    assert!(folder.json("info flat.h5").get("surface").is_none());
}

#[test]
fn the_ground_is_found_under_any_mark_for_air() {
    for (air, options) in [(f32::NAN, ""), (0.0, ""), (99999.0, ""), (340.0, ""), (1500.0, "--air 1500")] {
        let folder = land(air);
        assert!(folder.run(&ingest(&format!("--surface auto {options}"))).contains("halfway"));
        let misses = misses(&folder, "model.h5", hill);
        // A staircase halfway between the samples would miss by 2.4 m on average.
        assert!(misses.iter().all(|&miss| miss < 5.0) && misses.iter().sum::<f64>() < 41.0, "{misses:?}");
        let found = folder.dataset::<f32>("model.h5", "vp").0;
        folder.run(&ingest("--surface hill.csv"));
        assert_eq!(found, folder.dataset::<f32>("model.h5", "vp").0);
    }
}

#[test]
fn air_without_a_surface_is_pointed_out_but_water_is_not() {
    for null in [0.0, f32::NAN, 99999.0] {
        land(null).refuses(&ingest(""), "--surface auto");
    }
    let folder = land(340.0);
    assert!(folder.run(&ingest("")).contains("looks like air"));
    assert!(!folder.run(&ingest("--surface none")).contains("warning"));
    let sea = land(1500.0);
    assert!(!sea.run(&ingest("")).contains("warning"));
    sea.refuses(&ingest("--surface auto"), "--air 1500");
}

#[test]
fn an_exported_model_keeps_its_ground() {
    let folder = land(340.0);
    folder.run(&ingest("--surface hill.csv"));
    assert!(folder.run("export model.h5 -o vp.sgy").contains("the air is written as 0"));
    folder.run("export model.h5 -o ground.csv");
    folder.refuses("ingest vp.sgy -o again.h5", "--surface auto");
    folder.run("ingest vp.sgy --surface ground.csv -o again.h5");
    assert_ground(&folder, "again.h5", hill);
    assert_eq!(folder.dataset::<f32>("again.h5", "vp"), folder.dataset::<f32>("model.h5", "vp"));
}

#[test]
fn the_foothills_table_fits_the_air_in_its_samples() {
    let folder = Folder::new();
    folder.run("synth foothills --dx 25 -o vp.sgy --rho rho.sgy --surface ground.csv");
    let messages = folder.run("ingest vp.sgy --rho rho.sgy --surface ground.csv -o table.h5");
    assert!(!messages.contains("warning") && !messages.contains("null"), "{messages}");
    folder.run("ingest vp.sgy --surface auto -o auto.h5");
    let table = folder.dataset::<f64>("table.h5", "surface").0;
    assert!(misses(&folder, "auto.h5", |x| table[(x / 25.0) as usize]).iter().all(|&miss| miss < 12.5));
    folder.refuses("synth salt -o salt.sgy --surface ground.csv", "only for `synth foothills`");
}

#[test]
fn a_valley_at_one_side_is_not_taken_for_swapped_axes() {
    let folder = Folder::new();
    let sample = |at: u32| if at % 31 + 25 < at / 31 { 0.0_f32 } else { 2000.0 };
    folder.write("vp.bin", (0..41 * 31).map(sample).flat_map(f32::to_le_bytes).collect::<Vec<_>>());
    let messages = folder.run(&ingest("--surface auto"));
    assert!(!messages.contains("warning"), "{messages}");
    assert!(misses(&folder, "model.h5", |x| (x - 255.0).max(0.0)).iter().all(|&miss| miss < 5.0));
}

#[test]
fn air_that_goes_on_below_a_tables_ground_gets_a_warning() {
    let folder = land(340.0);
    folder.write("high.csv", "x,z\n0,80\n200,0\n400,40\n");
    assert!(folder.run(&ingest("--surface high.csv")).contains("340 m/s goes on below the surface"));
}

#[test]
fn a_text_matrix_may_spell_its_air_as_nan() {
    let folder = Folder::new();
    for separator in [" ", ",", ";", "\t"] {
        folder.write("vp.txt", "nan nan nan\nNaN NaN NaN\n2000 2100 2200\n2300 2400 2500\n".replace(' ', separator));
        folder.refuses("ingest vp.txt --dx 10 --dz 10 -o model.h5", "--surface auto");
        folder.run("ingest vp.txt --dx 10 --dz 10 --surface auto -o model.h5");
        assert_ground(&folder, "model.h5", |_| 15.0);
        assert_eq!(folder.dataset::<f32>("model.h5", "vp").0[4..8], [2100.0, 2100.0, 2100.0, 2400.0]);
    }
}
