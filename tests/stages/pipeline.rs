//! `run`: the pipeline file, its results, and resuming.

use std::process::Stdio;
use std::time::Duration;

use crate::folder::{Folder, INGEST, PIPELINE, ROUNDING, SOLVE, WEIGHTS, misfit};

const RUN: &str = "run pipeline.toml";

#[test]
fn a_run_equals_the_stages_by_hand() {
    let folder = Folder::new();
    folder.write("pipeline.toml", format!("{PIPELINE}damping = 0.5\n[nodes]\ntop = 'free'\n[weights]\nstencil = 19\n"));
    assert_eq!(folder.json(RUN)["weights_computed"], 3);
    let frequencies = folder.dataset::<f64>("out/data.h5", "frequency");
    assert_eq!(frequencies, [12.0, 5.0, 7.5]);
    folder.run(INGEST);
    for (hz, from_run) in frequencies.iter().zip(folder.pressure("out/data.h5").chunks(10)) {
        folder.run(&format!("nodes model.h5 --freq {hz} --damping 0.5 --top free -o nodes.h5"));
        folder.all(&[&format!("{WEIGHTS} --stencil 19"), SOLVE]);
        assert!(misfit(from_run, &folder.pressure("field.h5")) < ROUNDING, "{hz} Hz");
    }
}

#[test]
fn wavefields_are_kept_on_request() {
    let folder = Folder::new();
    let kept = |solve: &str| {
        folder.write("pipeline.toml", format!("{PIPELINE}[solve]\n{solve}"));
        folder.run(RUN);
        ["5", "7.5"].map(|hz| {
            let info = folder.json(&format!("info out/fields/{hz}Hz.h5"));
            (info["wavefields"] == true, info["grid"]["nx"] == 25)
        })
    };
    assert_eq!(kept(""), [(false, false); 2]);
    assert_eq!(kept("no-wavefields = false"), [(true, false); 2]);
    assert_eq!(kept("grid = 50"), [(false, true); 2]);
    assert_eq!(kept("wavefields = true\ngrid = 50\nwavefields-at = [8]"), [(false, false), (true, true)]);
}

#[test]
fn a_dry_run_writes_nothing_and_predicts_the_run() {
    let folder = Folder::new();
    folder.write("pipeline.toml", PIPELINE.replace("[12, 5, 7.5]", "{ from = 20, to = 20.2, step = 0.1 }"));
    let before = folder.json("run pipeline.toml --dry-run");
    assert!(!folder.path("out").exists());
    let (rows, run) = (before["frequencies"].as_array().unwrap(), folder.json(RUN));
    assert_eq!(rows.iter().map(|row| row["frequency"].as_f64().unwrap()).collect::<Vec<_>>(), [20.0, 20.1, 20.2]);
    let nodes = rows[0]["nodes"].as_f64().unwrap() / run["frequencies"][0]["nodes"].as_f64().unwrap();
    let sizes = |name| folder.list(name).iter().map(|file| folder.read(&format!("{name}/{file}")).len()).sum::<usize>();
    let disk = before["disk_bytes"].as_f64().unwrap() / (sizes("out/cache") + sizes("out/fields")) as f64;
    assert!((0.8..1.3).contains(&nodes) && (0.7..1.5).contains(&disk), "nodes {nodes}, disk {disk}");
    assert_eq!(folder.run("run pipeline.toml --dry-run").matches("nodes, weights, result").count(), 3);
}

#[test]
fn a_killed_run_resumes_and_gives_the_same_data() {
    let (unbroken, folder) = (Folder::new(), Folder::new());
    let pipeline = PIPELINE.replace("[12, 5, 7.5]", "{ from = 10, to = 21, step = 1 }");
    unbroken.write("pipeline.toml", &pipeline);
    unbroken.run(RUN);
    folder.write("pipeline.toml", &pipeline);
    let finished = || folder.list("out/fields").iter().filter(|name| name.ends_with("Hz.h5")).count();
    for enough in [1, 4] {
        let mut child = folder.command(RUN).stderr(Stdio::null()).spawn().unwrap();
        while finished() < enough && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_micros(200));
        }
        child.kill().and_then(|()| child.wait()).unwrap();
    }
    let done = finished();
    assert!((4..12).contains(&done) && !folder.path("out/data.h5").exists());
    let summary = folder.json(RUN);
    assert_eq!((&summary["frequencies_kept"], &summary["frequencies_solved"]), (&done.into(), &(12 - done).into()));
    assert!(misfit(&folder.pressure("out/data.h5"), &unbroken.pressure("out/data.h5")) < ROUNDING);
    for name in ["out", "out/fields", "out/cache"] {
        assert_eq!(folder.list(name), unbroken.list(name));
    }
}

#[test]
fn a_damaged_result_is_solved_again() {
    let folder = Folder::new();
    folder.run(RUN);
    let sound = folder.pressure("out/data.h5");
    folder.flip_bit("out/fields/5Hz.h5", "receivers/pressure");
    assert_eq!(folder.json(RUN)["frequencies_solved"], 1);
    assert!(misfit(&folder.pressure("out/data.h5"), &sound) < ROUNDING);
}

#[test]
fn gathers_are_written_and_q_without_dispersion_is_warned_of() {
    let folder = Folder::new();
    let gather = "[gather]\npeak-frequency = 3\nduration = 1.0\ndt = 0.01\n";
    let pipeline = PIPELINE.replace("frequencies = [12, 5, 7.5]\n", gather).replace("nx =", "q = 50\nnx =");
    folder.write("pipeline.toml", &pipeline);
    assert!(folder.messages(RUN).contains("not causal"));
    assert_eq!(folder.json("info out/gathers.sgy")["traces"], 10);
    assert!(folder.json("info out/data.h5")["damping"].as_f64().unwrap() > 0.0);
    folder.write("pipeline.toml", pipeline + "[weights]\nq-frequency = 3\n");
    assert!(!folder.messages("run pipeline.toml --dry-run").contains("not causal"));
}

#[test]
fn mistakes_in_the_file_are_named_with_their_fix() {
    let folder = Folder::new();
    for (from, to, phrases) in [
        ("frequencies", "frequncies", &["`frequncies` under [survey]", "did you mean `frequencies`"][..]),
        ("[survey]", "[nodes]\nfreq = 3\n[survey]", &["did you mean `frequencies` under [survey]"]),
        ("[survey]", "[weights]\nq_frequency = 3\n[survey]", &["did you mean `q-frequency`"]),
        ("[survey]", "[node]\n[survey]", &["unknown table [node]", "did you mean [nodes]"]),
        ("[survey]", "top = 'free'\n[survey]", &["`top` under [model]", "belongs under [nodes]"]),
        ("[survey]", "output = 'x'\n[survey]", &["belongs at the top"]),
        ("[survey]", "[nodes]\ntop = 'fre'\n[survey]", &["top = \"fre\"", "`free`"]),
        ("[survey]", "[nodes]\nppw = 'fine'\n[survey]", &["ppw", "expected a number"]),
        ("[survey]", "[nodes]\nppw = 7,5\n[survey]", &["line 10", "decimals with a point"]),
        ("[survey]", "[gather]\n[survey]", &["[gather] chooses its own frequencies"]),
        ("\"vp.bin\"", "\"models\\vp.bin\"", &["line 2", "paths with /"]),
        ("file = \"vp.bin\"", "", &["no model"]),
        ("[12, 5, 7.5]", "[]", &["no frequencies"]),
        ("[12, 5, 7.5]", "[5, 5.0]", &["5 Hz twice"]),
        ("[12, 5, 7.5]", "'3 to 5'", &["frequencies", "[3, 4, 5]"]),
        ("receivers = \"receivers.csv\"", "", &["keep nothing"]),
    ] {
        folder.write("pipeline.toml", PIPELINE.replace(from, to));
        folder.refuses(RUN, &[phrases, &["pipeline.toml"]].concat());
    }
}

#[test]
fn the_file_may_be_saved_any_way_and_run_from_anywhere() {
    let folder = Folder::new();
    let clean = folder.run("run pipeline.toml --dry-run");
    let windows = format!("\u{feff}# Modèle\n{PIPELINE}").replace('\n', "\r\n");
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = [b"# Mod\xe8le\r", PIPELINE.replace('\n', "\r").as_bytes()].concat();
    let pasted =
        PIPELINE.replace(" =", "\u{a0}=").replace("\"m/s\"", "“m/s”").replace("121", "'121'").replace("7.5", "'7.5'");
    let capitals = format!("{PIPELINE}\n[weights]\nscheme = \"Medium\"\n");
    for bytes in [windows.into_bytes(), utf16, latin1, pasted.into_bytes(), capitals.into_bytes()] {
        folder.write("pipeline.toml", bytes);
        let line = format!("run '{}' --dry-run", folder.path("pipeline.toml").display());
        assert_eq!(Folder::new().run(&line), clean);
    }
}
