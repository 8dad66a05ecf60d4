//! What `solve` puts in a field file.

use std::f64::consts::TAU;
use std::fs;

use num_complex::{Complex32, Complex64};

use crate::folder::{Folder, INGEST, NODES, ROUNDING, SOLVE, WEIGHTS, misfit};

fn uniform() -> Folder {
    let folder = Folder::new();
    folder.write_speeds(|_, _| 1500.0);
    folder.all(&[INGEST, NODES, WEIGHTS]);
    folder
}

fn points(folder: &Folder, group: &str) -> Vec<(f64, f64)> {
    let [x, z] = ["x", "z"].map(|axis| folder.dataset::<f64>("field.h5", &format!("{group}/{axis}")));
    x.into_iter().zip(z).collect()
}

fn wavefields(folder: &Folder, group: &str) -> Vec<Complex64> {
    let values = folder.dataset::<Complex32>("field.h5", &format!("{group}/pressure"));
    values.iter().map(|value| Complex64::new(value.re.into(), value.im.into())).collect()
}

/// The misfit to (i/4) H0(k r) at 12 Hz and 1500 m/s, over points in the model and half a wavelength from the source.
fn error_of(values: &[Complex64], source: (f64, f64), points: &[(f64, f64)]) -> f64 {
    let pair = |(value, &(x, z)): (&Complex64, &(f64, f64))| {
        let phase = TAU * 12.0 / 1500.0 * (x - source.0).hypot(z - source.1);
        let counts = phase > TAU / 2.0 && (0.0..=1200.0).contains(&x) && (0.0..=600.0).contains(&z);
        counts.then(|| (*value, Complex64::new(-puruspe::Yn(0, phase), puruspe::Jn(0, phase)) / 4.0))
    };
    let (found, exact): (Vec<_>, Vec<_>) = values.iter().zip(points).filter_map(pair).unzip();
    misfit(&found, &exact)
}

#[test]
fn every_source_of_several_blocks_has_the_exact_field_on_receivers_nodes_and_grid() {
    let folder = uniform();
    folder.run("solve weights.h5 --source-line 0:1200:4@123 --receivers receivers.csv --grid 40 -o field.h5");
    let sources = points(&folder, "sources");
    assert_eq!(sources.len(), 301);
    let [x, z] = ["grid/x", "grid/z"].map(|axis| folder.dataset::<f64>("field.h5", axis));
    assert_eq!((x.len(), x[30], z.len(), z[15]), (31, 1200.0, 16, 600.0));
    let grid: Vec<_> = x.iter().flat_map(|&x| z.iter().map(move |&z| (x, z))).collect();
    for (name, points, values) in [
        ("receivers", points(&folder, "receivers"), folder.pressure("field.h5")),
        ("nodes", points(&folder, "nodes"), wavefields(&folder, "nodes")),
        ("grid", grid, wavefields(&folder, "grid")),
    ] {
        assert_eq!(values.len(), sources.len() * points.len());
        for (row, &source) in values.chunks(points.len()).zip(&sources) {
            let error = error_of(row, source, &points);
            assert!(error < 0.005, "{name}, source at {source:?}: {error}");
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn memory_does_not_grow_with_the_sources() {
    let folder = Folder::with_weights();
    let peak_kilobytes = |step: f64| {
        let line = format!("solve weights.h5 --source-line 0:1200:{step}@20 --grid 10 --threads 2 -o field.h5");
        let mut child = folder.command(&line).stderr(std::process::Stdio::null()).spawn().unwrap();
        let mut peak = 0.0;
        while child.try_wait().unwrap().is_none() {
            let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            peak = status
                .split_whitespace()
                .skip_while(|word| *word != "VmHWM:")
                .nth(1)
                .map_or(peak, |kb| kb.parse().unwrap());
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        assert!(child.wait().unwrap().success());
        peak
    };
    // Holding every wavefield of the second solve would take another 140 MB.
    let (fewer, more): (f64, f64) = (peak_kilobytes(4.0), peak_kilobytes(1.0));
    assert!(more < fewer + 40e3, "{fewer} kB, then {more} kB");
}

#[test]
fn a_streamer_has_its_own_receivers_for_each_shot() {
    let folder = uniform();
    folder.run("solve weights.h5 --source-line 300:1200:3@20 --streamer -100:-500:100@30 --no-wavefields -o field.h5");
    let (receivers, values) = (points(&folder, "receivers"), folder.pressure("field.h5"));
    assert_eq!(receivers[..3], [(200.0, 30.0), (100.0, 30.0), (0.0, 30.0)]);
    assert!(receivers[3].0.is_nan() && values[3].is_nan(), "the streamer hangs over the model's end");
    for (shot, source) in points(&folder, "sources").into_iter().enumerate() {
        let channels = 5 * shot..5 * shot + 5;
        assert!(error_of(&values[channels.clone()], source, &receivers[channels]) < 0.005, "shot {shot}");
    }
    let info = folder.json("info field.h5");
    assert_eq!((&info["wavefields"], &info["nodes"]), (&false.into(), &points(&folder, "nodes").len().into()));
}

#[test]
fn damping_is_a_complex_frequency() {
    let folder = uniform();
    folder.run(SOLVE);
    let plain = folder.pressure("field.h5");
    folder.all(&["nodes model.h5 --freq 12 --damping 1.5 -o nodes.h5", WEIGHTS, SOLVE]);
    // Far away, the wave has been damped for its travel time.
    let expected = (-1.5 * 1000.0_f64.hypot(570.0) / 1500.0).exp();
    let ratio = folder.pressure("field.h5")[4] / plain[4];
    assert!((ratio / expected - 1.0).norm() < 0.02, "{ratio} against {expected}");
}

#[test]
fn threads_change_only_the_rounding() {
    let folder = Folder::new();
    let [one, three] = [1, 3].map(|threads| {
        for line in [INGEST, NODES, WEIGHTS, SOLVE] {
            folder.run(&format!("{line} --threads {threads}"));
        }
        (points(&folder, "nodes"), folder.pressure("field.h5"))
    });
    assert_eq!(one.0, three.0);
    assert!(misfit(&one.1, &three.1) < ROUNDING);
}

#[test]
fn check_and_condition_are_printed_and_stored() {
    let folder = Folder::with_weights();
    let printed = folder.run(&format!("{SOLVE} --check --condition"));
    assert!(printed.contains("estimated error at the receivers") && printed.contains("condition number"), "{printed}");
    let info = folder.json("info field.h5");
    assert!((1e-6..0.02).contains(&info["estimated_error"].as_f64().unwrap()), "{info}");
    assert!((10.0..1e9).contains(&info["condition_number"].as_f64().unwrap()), "{info}");
    folder.refuses("solve weights.h5 --sources sources.csv --check -o other.h5", &["receivers"]);
}

#[test]
fn a_folder_of_stage_files_can_move() {
    let folder = Folder::new();
    fs::create_dir_all(folder.path("old/deep")).unwrap();
    folder.run(&INGEST.replace("model.h5", "old/model.h5"));
    folder.all(&["nodes old/model.h5 --freq 12 -o old/deep/nodes.h5", "weights old/deep/nodes.h5 -o old/weights.h5"]);
    fs::rename(folder.path("old"), folder.path("new place")).unwrap();
    let solve = "solve 'new place/weights.h5' --sources sources.csv -o field.h5";
    folder.run(solve);
    let history = &folder.json("info field.h5")["history"];
    assert_eq!((history.as_array().unwrap().len(), &history[3]), (4, &format!("besselwave {solve}").into()));
    fs::remove_file(folder.path("new place/model.h5")).unwrap();
    folder.refuses(solve, &["model.h5", "not there"]);
}

#[test]
fn wrong_inputs_are_named() {
    let folder = Folder::with_weights();
    folder.refuses("weights model.h5 -o out.h5", &["model.h5 is a model file", "besselwave nodes"]);
    folder.refuses("weights weights.h5 -o out.h5", &["weights.h5 is a weights file"]);
    folder.refuses("solve nodes.h5 --sources sources.csv -o out.h5", &["nodes.h5 is a nodes file"]);
    folder.refuses("nodes vp.bin --freq 5 -o out.h5", &["vp.bin", "besselwave ingest"]);
    folder.refuses("nodes absent.h5 --freq 5 -o out.h5", &["absent.h5", "no such file"]);
    folder.refuses("nodes model.h5 --freq 5 -o absent/out.h5", &["no folder absent"]);
    folder.write("far.csv", "x,z\n5000,30\n");
    folder.refuses("solve weights.h5 --sources far.csv -o out.h5", &["far.csv", "5000", "1200"]);
    for step in ["0", "-5", "nan", "1e-6", "5000"] {
        folder.refuses(&format!("solve weights.h5 --sources sources.csv --grid {step} -o out.h5"), &["grid step"]);
    }
}

#[test]
fn every_command_has_an_example_a_man_page_and_completions() {
    let folder = Folder::new();
    folder.run("manual share");
    assert_eq!(folder.list("share/completions"), ["_besselwave", "besselwave.bash", "besselwave.fish"]);
    let pages = folder.list("share/man/man1");
    let commands: Vec<_> =
        pages.iter().filter_map(|page| page.strip_prefix("besselwave-")?.strip_suffix(".1")).collect();
    assert!(commands.contains(&"solve") && pages.contains(&"besselwave.1".to_owned()), "{pages:?}");
    for command in commands {
        let help = folder.run(&format!("{command} --help"));
        assert!(help.split_once("\nExample").is_some_and(|(_, end)| end.contains(command)), "{help}");
    }
}

#[test]
fn a_check_that_cannot_run_keeps_the_fields() {
    let folder = Folder::with_weights();
    let solve = "solve weights.h5 --source-line 200@30 --receiver-line 205@30";
    let checked = folder.command(&format!("{solve} --check -o checked.h5")).output().unwrap();
    let said = String::from_utf8_lossy(&checked.stderr);
    assert!(
        checked.status.success() && said.contains("the fields are kept") && said.contains("away from the sources"),
        "{said}"
    );
    folder.all(&[&format!("{solve} -o plain.h5")]);
    assert_eq!(folder.pressure("checked.h5"), folder.pressure("plain.h5"));
}

#[test]
fn the_tolerance_is_kept_with_the_nodes_and_refused_out_of_range() {
    let folder = Folder::with_weights();
    folder.all(&["nodes model.h5 --freq 12 --tolerance 0.001 -o tight.h5"]);
    let [usual, tight] = ["nodes.h5", "tight.h5"].map(|name| folder.json(&format!("info {name}")));
    assert!(tight["settings"]["tolerance"] == 0.001 && tight["nodes"].as_u64() > usual["nodes"].as_u64());
    for tolerance in ["1", "0", "-0.01", "nan", "0.00001"] {
        folder.refuses(
            &format!("nodes model.h5 --freq 12 --tolerance {tolerance} -o bad.h5"),
            &["--tolerance", "0.01 for 1%"],
        );
    }
}
