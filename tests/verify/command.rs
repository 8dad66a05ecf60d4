//! `besselwave verify`, as users run it.

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

fn besselwave(folder: &Path, line: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_besselwave")).current_dir(folder).args(line.split(' ')).output().unwrap()
}

fn succeed(folder: &Path, line: &str) -> String {
    let output = besselwave(folder, line);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_quick_run_meets_the_published_figures() {
    let output = besselwave(Path::new("."), "verify --quick --json");
    let summary = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{summary}");
    let rows: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    let checked: Vec<_> = rows.iter().filter(|row| row["checked"] == true).collect();
    assert!(checked.iter().all(|row| row["error"].as_f64().unwrap() <= row["at_most"].as_f64().unwrap()));
    assert_eq!(checked.iter().filter(|row| row["name"].as_str().unwrap().starts_with("defaults, ")).count(), 8);
    assert!(summary.contains(&format!("{} errors within tolerance", checked.len())), "{summary}");
    assert!(summary.contains(&format!("{} figures with no limit", rows.len() - checked.len())), "{summary}");
    assert!(rows.iter().all(|row| row["name"].is_string() && row["error"].as_f64().is_some_and(|error| error > 0.0)));
    assert!(rows.iter().filter(|row| row["published"].is_f64()).count() >= 12);
    let first = rows.iter().find(|row| row["name"] == "pollution-square-13, k/2pi = 10, u1").unwrap();
    assert_eq!(first["published"], 1.97e-4);
    assert!(first["error"].as_f64().unwrap() < 1.2 * 1.97e-4);
    assert_eq!(first["figures"][0]["value"], 3721.0);
}

#[test]
fn one_experiment_prints_its_tables_and_draws_them() {
    let folder = tempfile::tempdir().unwrap();
    let text = succeed(folder.path(), "verify truncation --plots new/pictures");
    assert!(text.contains("(3.60e-3)") && text.contains("Tolerance: ") && !text.contains("pollution"), "{text}");
    assert!(std::fs::read(folder.path().join("new/pictures/truncation-hex.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn the_bp_table_takes_an_ingested_model_and_no_other_file() {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), "synth salt -o salt.sgy");
    succeed(folder.path(), "ingest salt.sgy -o mine.h5");
    let text = succeed(folder.path(), "verify bp --quick --model mine.h5");
    assert!(text.contains("bp: mine.h5") && !text.contains("SYNTHETIC"), "{text}");
    for (line, message) in [
        ("verify bp --model salt.sgy", "besselwave ingest"),
        ("verify green --model mine.h5", "name it too"),
        ("verify green --plots salt.sgy", "give a folder"),
        ("verify polution", "pollution"),
    ] {
        let output = besselwave(folder.path(), line);
        assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains(message), "{line}");
    }
}
