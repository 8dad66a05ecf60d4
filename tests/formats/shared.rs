//! Public files: the benchmark models, and segyio's and ObsPy's test files.

use serde_json::Value;

use crate::support::{Folder, assert_close};

/// A folder in which `data` leads to the public files.
fn with_data() -> Folder {
    let shared = std::env::var_os("BESSELWAVE_SHARED").expect("BESSELWAVE_SHARED names the folder that holds data/");
    let folder = Folder::new();
    std::os::unix::fs::symlink(std::fs::canonicalize(shared).unwrap().join("data"), folder.path("data")).unwrap();
    folder
}

fn figures(info: &Value, keys: [&str; 5]) -> [f64; 5] {
    keys.map(|key| info[key].as_f64().unwrap())
}

#[test]
#[ignore = "needs BESSELWAVE_SHARED"]
fn info_agrees_with_segyio_and_obspy() {
    let folder = with_data();
    let answers = std::fs::read(folder.path("data/segy/expected.json")).unwrap();
    let answers: serde_json::Map<String, Value> = serde_json::from_slice(&answers).unwrap();
    assert!(answers.len() > 80);
    for (name, answer) in &answers {
        let path = format!("data/segy/{name}");
        let refusal = |words| folder.fails(&format!("info {path} --json"), &[name, words]);
        // A file with no answer of its own holds the same samples as one that has, or is damaged.
        let answer = match name.trim_start_matches("segyio/") {
            _ if !answer["oracle"].is_null() => answer,
            "decrement-lsb.sgy" | "increment-lsb.sgy" => &answers["segyio/increment.sgy"],
            "rotated-small-rev2.sgy" => &answers["segyio/small.sgy"],
            "stanzas-unknown-count.sgy" | "trace-header-extension1.sgy" => &answers["segyio/tiny.sgy"],
            "trace-header-extensions.sgy" => {
                &serde_json::json!({"n_traces": 2, "n_samples": 4, "min": 1.1999998092651367, "max": 1.2100296020507812, "sum": 9.6401157})
            }
            other => {
                refusal(match other {
                    "broken.sgy" => "cut short",
                    "text.sgy" => "no traces",
                    _ => "format 4",
                });
                continue;
            }
        };
        let found = figures(&folder.info(&path), ["traces", "samples", "min", "max", "sum"]);
        assert_close(&found, &figures(answer, ["n_traces", "n_samples", "min", "max", "sum"]), 1e-6);
    }
}

#[test]
#[ignore = "needs BESSELWAVE_SHARED"]
fn public_models_need_only_the_options_that_they_cannot_supply() {
    let folder = with_data();
    let marine = "--nx 500 --nz 174 --dx 20 --dz 20 --rho data/models/marmousi_II_marine.rho";
    for (name, options, shape, [dx, dz, z0], range) in [
        ("Vp.segy.tar.gz", "", [2721, 701], [6.25, 5.0, 0.0], [1028.0, 4700.0]),
        ("MODEL_P-WAVE_VELOCITY_1.25m.segy.tar.gz", "", [13601, 2801], [1.25, 1.25, 0.0], [1028.0, 4700.0]),
        ("marm2.hh", "", [681, 120], [25.0, 25.0, 525.0], [1028.0, 4700.0]),
        ("marmousi_II_marine.vp", marine, [500, 174], [20.0, 20.0, 0.0], [1500.0, 4767.0]),
        ("overthrust_true.vp", "--nx 800 --nz 186 --dx 25 --dz 25", [800, 186], [25.0, 25.0, 0.0], [2360.0, 6000.0]),
        ("overthrust_model_2D.h5", "", [801, 207], [25.0, 25.0, 0.0], [1500.0, 6000.0]),
        ("vp.H", "--units ft/s", [645, 150], [24.384, 24.384, 0.0], [5000.0 * 0.3048, 14700.0 * 0.3048]),
        ("SEGmodel2Dsalt.dat", "--dx 52.7 --dz 32.8", [256, 128], [52.7, 32.8, 0.0], [1500.0, 4480.0]),
        ("xhlayr.vp", "", [100, 200], [1.0, 1.0, 0.0], [2000.0, 4000.0]),
    ] {
        let model = folder.ingest_file(&format!("data/models/{name}"), options);
        let vp = model.has_grid([0.0, dx, z0, dz]).has_no_warning().file.dataset("vp").unwrap();
        assert_eq!(vp.shape(), shape, "{name}");
        let (slowest, fastest) = formats::range(&vp.read_raw().unwrap());
        assert_close(&[slowest.into(), fastest.into()], &range, 1e-4);
    }
}
