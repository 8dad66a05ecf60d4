//! A run doubles the period when late waves wrap round, and its other modes agree with it.

use std::process::Command;

use formats::segy::ShotFile;
use serde_json::Value;

use crate::{Folder, PROGRAM};

/// The record ends before the sea bed's reflection, whose first multiple comes just after the shortest period.
fn deep_water(gather: &str) -> Folder {
    let folder = Folder::new();
    let speeds = (0..2 * 41).map(|sample| if sample % 41 < 35 { 1500.0_f32 } else { 4500.0 });
    folder.write("vp.bin", speeds.flat_map(f32::to_le_bytes).collect::<Vec<_>>());
    folder.write(
        "run.toml",
        format!(
            "[model]\nfile = 'vp.bin'\nnx = 2\nnz = 41\ndx = 500\ndz = 20\nunits = 'm/s'\n[nodes]\ntop = 'free'\n\
             [survey]\nsource-line = '50:250:200@10'\nstreamer = '200:400:100@12'\n[solve]\nwavefields-at = [5.7]\n\
             [gather]\npeak-frequency = 6\nduration = 0.7\ndt = 0.004\n{gather}\n"
        ),
    );
    folder
}

fn json(folder: &Folder, options: &[&str]) -> Value {
    let output =
        Command::new(PROGRAM).args(["run", "run.toml", "--json"]).args(options).current_dir(&folder.0).output();
    serde_json::from_slice(&output.unwrap().stdout).unwrap()
}

fn frequencies(summary: &Value) -> Vec<f64> {
    summary["frequencies"].as_array().unwrap().iter().map(|row| row["frequency"].as_f64().unwrap()).collect()
}

/// The worst trace's relative difference.
fn difference(folder: &Folder, reference: &Folder) -> f32 {
    let [file, reference] = [folder, reference].map(|it| ShotFile::open(&it.path("out/gathers.sgy")).unwrap());
    let of_trace = |index: usize| {
        let (trace, truth) = (file.trace(index), reference.trace(index));
        let misfit: f32 = trace.iter().zip(&truth).map(|(value, truth)| (value - truth).powi(2)).sum();
        (misfit / truth.iter().map(|truth| truth * truth).sum::<f32>()).sqrt()
    };
    (0..reference.headers().len()).map(of_trace).max_by(f32::total_cmp).unwrap()
}

#[test]
fn doubling_solves_no_frequency_twice_and_is_seen_by_later_commands() {
    let folder = deep_water("");
    let first = frequencies(&json(&folder, &["--dry-run"]));
    let summary = json(&folder, &[]);
    let all = frequencies(&summary);
    assert_eq!(all.iter().copied().skip(1).step_by(2).collect::<Vec<_>>(), first);
    assert_eq!(summary["frequencies_solved"], 2 * first.len());
    assert_eq!(folder.dataset::<f64>("out/data.h5", "frequency").0, all);
    assert_eq!(frequencies(&json(&folder, &["--dry-run"])), all);
    assert!(folder.run("cache prune run.toml --unused").contains("removed 0 entries"));

    // As if the run had been stopped after the doubling.
    let gathers = ShotFile::open(&folder.path("out/gathers.sgy")).unwrap().trace(0);
    std::fs::remove_file(folder.path("out/fields/0Hz.h5")).unwrap();
    let messages = folder.run("run run.toml");
    assert!(messages.contains("doubling the period to 2.800 s") && messages.contains("; 1 solved"), "{messages}");
    assert!(!messages.contains("warning"), "{messages}");
    folder.run("run run.toml --merge");
    assert_eq!(ShotFile::open(&folder.path("out/gathers.sgy")).unwrap().trace(0), gathers);
}

#[test]
fn shards_and_launchers_name_the_period_and_write_nothing_wrong() {
    let (folder, whole) = (deep_water(""), deep_water(""));
    let advice = "Set `period = 2.8` under [gather]";
    folder.run("run run.toml --shard 1/2");
    let mut last = Command::new(PROGRAM);
    last.args(["run", "run.toml"]).envs([("PMI_RANK", "1"), ("PMI_SIZE", "2")]).current_dir(&folder.0);
    let output = last.output().unwrap();
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains(advice));
    folder.refuses("run run.toml --merge", advice);
    assert!(!folder.path("out/gathers.sgy").exists());

    folder.write("run.toml", [folder.read("run.toml"), b"period = 2.8".into()].concat());
    let shares = ["1/2", "2/2"].map(|shard| json(&folder, &["--shard", shard]));
    let count = |key: &str| shares.iter().map(|share| share[key].as_u64().unwrap()).sum::<u64>();
    assert_eq!(count("frequencies_solved"), count("frequencies_kept"));
    folder.run("run run.toml --merge");
    whole.run("run run.toml");
    assert!(difference(&folder, &whole) < 1e-4);
}

#[test]
fn a_given_period_stays_and_the_warning_is_of_the_right_size() {
    let (short, long) = (deep_water("period = 1"), deep_water("period = 5"));
    let messages = short.run("run run.toml");
    assert!(!long.run("run run.toml").contains("warning"));
    let warning = messages.lines().find(|line| line.starts_with("warning: waves that arrive")).expect(&messages);
    let percent: f32 = warning.split(['%', ' ']).skip_while(|&word| word != "about").nth(1).unwrap().parse().unwrap();
    let ratio = percent / (100.0 * difference(&short, &long));
    assert!(percent > 1.0 && (0.5..3.0).contains(&ratio), "{warning}: {ratio}");
}
