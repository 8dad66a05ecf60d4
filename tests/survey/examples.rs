//! `init`, the ready pipelines and the tutorial.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use formats::segy::ShotFile;

use crate::{Folder, PROGRAM};

fn copy_from_project(folder: &Folder, name: &str) {
    fs::create_dir(folder.path(name)).unwrap();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join(name).read_dir().unwrap().map(Result::unwrap) {
        let wanted = name == "sample-data" || entry.path().extension().is_some_and(|end| end == "toml" || end == "csv");
        if wanted && entry.path().is_file() {
            fs::copy(entry.path(), folder.path(name).join(entry.file_name())).unwrap();
        }
    }
}

#[test]
fn the_example_gives_gathers_and_a_wavefield() {
    let folder = Folder::new();
    assert!(folder.run("init 'new survey'").contains("besselwave run 'new survey/pipeline.toml'"));
    assert!(!folder.run("run 'new survey/pipeline.toml'").contains("warning"));
    assert_eq!(ShotFile::open(&folder.path("new survey/out/gathers.sgy")).unwrap().headers().len(), 3 * 241);
    let fields = folder.path("new survey/out/fields").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let largest = fields.max_by_key(|path| path.metadata().unwrap().len()).unwrap();
    assert_eq!(folder.dataset::<besselwave::numerics::Complex64>(largest.to_str().unwrap(), "nodes/pressure").1[0], 3);
}

#[test]
fn init_never_overwrites_a_changed_file() {
    let folder = Folder::new();
    folder.write("pipeline.toml", "mine");
    folder.refuses("init .", "pipeline.toml already exists");
    assert_eq!(folder.read("pipeline.toml"), b"mine");
    assert!(!folder.path("salt.sgy").exists());
}

#[test]
fn every_ready_pipeline_is_valid() {
    let folder = Folder::new();
    copy_from_project(&folder, "pipelines");
    copy_from_project(&folder, "sample-data");
    // Coarse stand-ins of the same extent. Files are recognised by content, so they need not be packed.
    for (arguments, name) in [
        ("lens --dx 25", "lens.sgy"),
        ("sine --dx 25", "sine.sgy"),
        ("foothills --dx 50 --surface pipelines/foothills-surface.csv", "foothills.sgy"),
        ("salt --width 16000 --depth 4000 --dx 100 --rho pipelines/marine-rho.sgy", "marine.sgy"),
        ("salt --width 67400 --depth 12000 --dx 200", "vel_z6.25m_x12.5m_exact.segy.gz"),
        ("salt --width 67400 --depth 12000 --dx 200", "salt-bp.sgy"),
        ("salt --width 17000 --depth 3500 --dx 100", "MODEL_P-WAVE_VELOCITY_1.25m.segy.tar.gz"),
    ] {
        folder.run(&format!("synth {arguments} -o pipelines/{name}"));
    }
    let files = folder.path("pipelines").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let names: Vec<String> =
        files.map(|name| name.into_string().unwrap()).filter(|name| name.ends_with(".toml")).collect();
    assert_eq!(names.len(), 8);
    for name in names {
        folder.run(&format!("run pipelines/{name} --dry-run"));
    }
}

const TUTORIAL: &str = include_str!("../../docs/tutorial.md");

/// A page's fenced blocks in one language, joined.
fn fenced(page: &str, language: &str) -> String {
    let blocks = page.split("```").skip(1).step_by(2);
    blocks.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

fn run_commands(page: &str) -> Folder {
    let folder = Folder::new();
    let path = format!("{}:{}", Path::new(PROGRAM).parent().unwrap().display(), env::var("PATH").unwrap());
    let output =
        Command::new("sh").args(["-ec", &fenced(page, "sh")]).env("PATH", path).current_dir(&folder.0).output();
    let output = output.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    folder
}

#[test]
fn the_tutorials_commands_work() {
    let folder = run_commands(TUTORIAL);
    assert!(folder.read("gather.png").starts_with(b"\x89PNG"));
}

#[test]
#[ignore = "needs BESSELWAVE_PYTHON"]
fn the_tutorials_python_reads_the_results() {
    let folder = run_commands(TUTORIAL);
    let mut python = Command::new(env::var("BESSELWAVE_PYTHON").unwrap());
    let output = python.args(["-c", &fenced(TUTORIAL, "python")]).current_dir(&folder.0).output().unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        fenced(TUTORIAL, "text"),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}

#[test]
fn the_first_inversion_brings_the_model_nearer_to_the_truth() {
    let folder = run_commands(include_str!("../../docs/first-inversion.md"));
    folder.run("ingest true.sgy --surface ground.csv -o true.h5");
    let truth = folder.dataset::<f32>("true.h5", "vp").0;
    let [before, after] = ["out/inversion/start.h5", "out/inverted.h5"].map(|file| {
        folder.dataset::<f32>(file, "vp").0.iter().zip(&truth).map(|(a, b)| (a - b).powi(2)).sum::<f32>().sqrt()
    });
    assert!(after < 0.75 * before, "from {before} to {after}");
}
