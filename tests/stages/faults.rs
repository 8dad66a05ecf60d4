//! Kills, Ctrl-C, full disks and damaged files lose nothing and mislead nobody.

use std::fs;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::folder::{Folder, INGEST, NODES, PIPELINE, PROGRAM, SOLVE, WEIGHTS, succeed};

/// Commands that write enough to be caught at it, with their outputs. Each uses the one before.
const WRITERS: [(&str, &str); 4] = [
    ("ingest big.bin --nx 1201 --nz 1201 --dx 1 --dz 0.5 --units m/s -o big.h5", "big.h5"),
    ("nodes model.h5 --freq 30 -o nodes.h5", "nodes.h5"),
    (WEIGHTS, "weights.h5"),
    ("solve weights.h5 --source-line 0:1200:30@20 -o field.h5", "field.h5"),
];

fn with_big_model() -> Folder {
    let folder = Folder::new();
    folder.write("big.bin", 2000.0_f32.to_le_bytes().repeat(1201 * 1201));
    folder.run(INGEST);
    folder
}

fn unfinished(folder: &Folder) -> Vec<String> {
    folder.list("").into_iter().filter(|name| name.ends_with(".partial")).collect()
}

/// Starts a command, and returns once its unfinished file has `bytes`, or it has ended.
fn start_until(folder: &Folder, line: &str, bytes: u64) -> Child {
    let earlier = unfinished(folder);
    let mut command = folder.command(line);
    // A shell starts background jobs with SIGINT ignored, and the program respects what it inherits.
    // SAFETY: `signal` may be called between fork and exec, and the default action runs no code of ours.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            libc::signal(libc::SIGTERM, libc::SIG_DFL);
            Ok(())
        })
    };
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    let grown =
        |name: &String| !earlier.contains(name) && folder.path(name).metadata().is_ok_and(|it| it.len() >= bytes);
    while !unfinished(folder).iter().any(grown) && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_micros(100));
    }
    child
}

fn signal(child: &mut Child, signal: i32) {
    if child.try_wait().unwrap().is_none() {
        // SAFETY: sending a signal touches no memory, and the id is still that of our own unreaped child.
        unsafe { libc::kill(child.id() as i32, signal) };
    }
}

#[test]
fn a_kill_or_ctrl_c_at_any_moment_leaves_the_old_output_or_a_whole_new_one() {
    let folder = with_big_model();
    for (line, output) in WRITERS {
        folder.run(line);
        let size = folder.read(output).len();
        let names = folder.list("");
        for stop in [libc::SIGINT, libc::SIGTERM, libc::SIGKILL] {
            let mut interrupted = 0;
            // A busy machine can let a short stage finish first, so the earliest moment is tried until it hits.
            for (attempt, bytes) in [1, size / 2, size].into_iter().chain([0; 20]).enumerate() {
                if attempt > 3 && interrupted > 0 {
                    break;
                }
                folder.write(output, "the old output");
                let mut child = start_until(&folder, line, bytes as u64);
                signal(&mut child, stop);
                let status = child.wait().unwrap();
                if folder.read(output) == b"the old output" {
                    assert_eq!(status.signal(), Some(stop), "{line}");
                    interrupted += 1;
                } else {
                    folder.run(&format!("info {output}"));
                }
                let left = if stop == libc::SIGKILL { unfinished(&folder) } else { Vec::new() };
                assert_eq!(folder.list(""), [left, names.clone()].concat(), "{line}");
            }
            assert!(interrupted > 0, "{line} was never interrupted");
        }
        folder.run(line);
        assert_eq!(folder.list(""), names, "the next writer removes what a kill left");
    }
}

#[test]
fn a_writer_that_is_still_alive_keeps_its_unfinished_file() {
    let folder = Folder::with_weights();
    let mut paused = start_until(&folder, "solve weights.h5 --source-line 0:1200:2@20 -o slow.h5", 1);
    signal(&mut paused, libc::SIGSTOP);
    let other = folder.command(SOLVE).output().unwrap();
    signal(&mut paused, libc::SIGCONT);
    assert!(other.status.success() && paused.wait().unwrap().success());
    assert_eq!(folder.json("info slow.h5")["sources"], 601);
}

#[test]
fn a_write_that_fails_at_any_point_keeps_the_old_output() {
    let folder = with_big_model();
    for (line, output) in WRITERS {
        folder.run(line);
        let old = folder.read(output);
        // The shell counts in blocks of 512 bytes.
        for blocks in [0, 1, 8, old.len() / 1024, (old.len() - 1) / 512] {
            folder.refuses_command(&mut folder.limited(&format!("-f {blocks}"), line), &[output, "too large"]);
            assert!(folder.read(output) == old, "{line}");
        }
    }
}

#[test]
#[ignore = "needs `unshare --mount`"]
fn a_disk_that_is_really_full_keeps_the_old_output() {
    let folder = with_big_model();
    fs::create_dir(folder.path("disk")).unwrap();
    for (line, output) in WRITERS {
        folder.run(line);
        let size = folder.read(output).len();
        for free_bytes in [4096, size / 2, size - 4096] {
            let script = format!(
                "mount -t tmpfs -o size={} none disk && echo old > disk/out.h5 || exit 9; \"$0\" {}; status=$?; \
                 [ \"$(ls -A disk; cat disk/out.h5)\" = 'out.h5\nold' ] && exit $status; exit 9",
                4096 + free_bytes,
                line.replace(&format!("-o {output}"), "-o disk/out.h5")
            );
            let mut command = folder.program("unshare");
            command.args(["--map-root-user", "--mount", "sh", "-c", &script, PROGRAM]);
            folder.refuses_command(&mut command, &["disk/out.h5: ", " disk "]);
        }
    }
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = Folder::with_weights();
    std::os::unix::fs::symlink("model.h5", folder.path("link.h5")).unwrap();
    let inputs = ["vp.bin", "model.h5", "nodes.h5", "weights.h5", "sources.csv", "receivers.csv"];
    let before = inputs.map(|name| folder.read(name));
    let to = |line: &str, output: &str| format!("{} -o {output}", line.split(" -o ").next().unwrap());
    folder.refuses(&to(INGEST, "vp.bin"), &["would overwrite"]);
    folder.refuses(&to(NODES, "link.h5"), &["would overwrite the input model.h5"]);
    folder.refuses(&to(WEIGHTS, "./model.h5"), &["would overwrite"]);
    for input in &inputs[1..] {
        folder.refuses(&to(SOLVE, input), &["would overwrite", input]);
    }
    assert!(inputs.map(|name| folder.read(name)) == before);

    succeed(folder.program("mkfifo").arg("pipe"));
    folder.refuses(&to(NODES, "pipe"), &["a device or a pipe"]);
}

#[test]
fn one_changed_bit_in_any_array_is_refused_by_name() {
    let folder = Folder::with_weights();
    folder.run(SOLVE);
    for (name, datasets, line) in [
        ("model.h5", &["vp", "x"][..], NODES),
        ("nodes.h5", &["x", "z", "spacing", "role"], WEIGHTS),
        ("weights.h5", &["row_start", "column", "weight"], SOLVE),
        ("field.h5", &["sources/x", "receivers/pressure", "nodes/pressure"], "info field.h5"),
    ] {
        let whole = folder.read(name);
        for dataset in datasets {
            folder.flip_bit(name, dataset);
            folder.refuses(line, &[name, "damaged"]);
            folder.write(name, &whole);
        }
    }
}

#[test]
fn a_pipeline_refuses_a_damaged_model_file() {
    let folder = Folder::new();
    folder.run(INGEST);
    folder.write(
        "pipeline.toml",
        format!("[model]\nfile = 'model.h5'\n{}", &PIPELINE[PIPELINE.find("[survey]").unwrap()..]),
    );
    folder.run("run pipeline.toml --dry-run");
    folder.flip_bit("model.h5", "vp");
    folder.refuses("run pipeline.toml", &["model.h5", "damaged"]);
}

#[test]
fn damage_anywhere_is_refused_or_harmless() {
    let folder = Folder::with_weights();
    for name in ["model.h5", "nodes.h5", "weights.h5"] {
        let (whole, line) = (folder.read(name), format!("info {name} --json"));
        let sound = folder.run(&line);
        // HDF5's own structures lie at the two ends.
        for at in (8..3000).step_by(149).chain((whole.len() - 2000..whole.len()).step_by(199)) {
            let mut bytes = whole.clone();
            bytes[at] ^= 0x55;
            folder.write(name, bytes);
            match folder.command(&line).output().unwrap() {
                output if output.status.success() => assert!(output.stdout == sound.as_bytes(), "{name} at {at}"),
                _ => folder.refuses(&line, &[name, "damaged"]),
            }
        }
        for length in [9, 2000, whole.len() - 1] {
            folder.write(name, &whole[..length]);
            folder.refuses(SOLVE, &[name, "cut short"]);
        }
        folder.write(name, whole);
    }
}

#[test]
fn nodes_that_were_made_again_differently_are_refused() {
    let folder = Folder::with_weights();
    folder.all(&[INGEST, NODES, SOLVE]);
    folder.run("nodes model.h5 --freq 11 -o nodes.h5");
    folder.refuses(SOLVE, &["nodes.h5 has changed", "besselwave weights"]);
}
