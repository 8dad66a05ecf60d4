//! Jobs that cannot fit or cannot be right are refused at once.

use crate::folder::{Folder, INGEST, NODES, PIPELINE, SOLVE, WEIGHTS, succeed};

/// 4 GB of address space. The 5 s are of processor time, which other work on the machine does not use up.
const CAP: &str = "-v 3906250 && ulimit -t 5";
const INGEST_8_KM: &str = "ingest vp.bin --nx 121 --nz 61 --dx 66.7 --dz 50 --units m/s -o wide.h5";

#[track_caller]
fn refuses(folder: &Folder, line: &str, phrases: &[&str]) {
    folder.refuses_command(&mut folder.limited(CAP, line), phrases);
}

#[test]
fn frequencies_that_cannot_be_meant() {
    let folder = Folder::new();
    folder.run(INGEST_8_KM);
    refuses(&folder, "nodes wide.h5 --freq 8000 -o nodes.h5", &["8000 Hz", "nodes", "memory", "lower the frequency"]);
    refuses(&folder, "nodes wide.h5 --freq 600 -o nodes.h5", &["600 Hz", "GB of memory", "ulimit -v"]);
    refuses(&folder, "nodes wide.h5 --freq 1e300 -o nodes.h5", &["Hz"]);
    for frequency in ["NaN", "inf", "-8", "0"] {
        refuses(&folder, &format!("nodes wide.h5 --freq {frequency} -o nodes.h5"), &["frequency", frequency]);
    }
}

#[test]
fn a_pipeline_is_refused_before_any_frequency_runs() {
    let folder = Folder::new();
    for (frequencies, phrase) in [("[5, 8000]", "8000 Hz"), ("[5, 900]", "900 Hz"), ("[5, nan]", "NaN")] {
        folder.write("pipeline.toml", PIPELINE.replace("[12, 5, 7.5]", frequencies));
        refuses(&folder, "run pipeline.toml", &[phrase]);
    }
    folder.write("pipeline.toml", PIPELINE.replace("[12, 5, 7.5]", "[100]"));
    folder.refuses("run pipeline.toml --memory 1MB", &["100 Hz needs", "--memory"]);
}

#[test]
fn a_shape_of_2_to_the_40_each_way() {
    let side = 1_u64 << 40;
    let line = format!("ingest vp.bin --nx {side} --nz {side} --dx 10 --dz 10 --units m/s -o model.h5");
    refuses(&Folder::new(), &line, &["vp.bin"]);
}

#[test]
fn small_files_whose_headers_claim_absurd_sizes() {
    const HUGE: u32 = i32::MAX as u32;
    let little = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let big = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<u8>>();
    let name = |letter: u8| u32::from(letter) << 24;
    let dimensions = [0, 10, 2, 1, name(b'z'), 40_000, 1, name(b'x'), 20_000, 0, 0];
    let netcdf = |rest: &[u32]| [b"CDF\x01".into(), big(rest)].concat();
    let matlab = |rest: &[u32]| [format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into(), little(rest)].concat();
    let npy = format!("{:117}\n", "{'descr': '<f4', 'fortran_order': False, 'shape': (900000, 900000), }");
    let diagonal: String = (0..100_000).map(|at| format!("{at},{at},2000\n")).collect();
    let folder = Folder::new();
    for (bytes, phrase) in [
        (netcdf(&[0, 10, HUGE]), "cut short"),
        (netcdf(&[0, 0, 0, 12, 1, 1, name(b'a'), 6, HUGE]), "cut short"),
        (
            netcdf(&[&dimensions[..], &[11, 1, 1, name(b'v'), 2, 0, 1, 0, 0, 5, 3_200_000_000, 96]].concat()),
            "cut short",
        ),
        (matlab(&[14, 56, 6, 8, 6, 0, 5, 8, HUGE, HUGE, 0x1_0001, b'v'.into(), 9, 8, 0, 0]), "cut short"),
        (matlab(&[15, HUGE, 0, 0]), "cut short"),
        ([b"\x93NUMPY\x01\x00\x76\x00", npy.as_bytes()].concat(), "cut short"),
        (b"DSAA\n2000000000 2000000000\n0 1\n0 1\n1 2\n1 2 3 4\n".into(), "but 4 follow"),
        ([b"DSBB\xff\x7f\xff\x7f".into(), vec![0; 64]].concat(), "cut short"),
        (
            [b"DSRB\0\0\0\0GRID".into(), little(&[72, HUGE, HUGE]), vec![0; 64], b"DATA\0\0\0\0".into()].concat(),
            "cut short",
        ),
        (format!("x,z,v\n{diagonal}").into(), "not on a grid"),
    ] {
        folder.write("absurd", bytes);
        refuses(&folder, "ingest absurd --dx 10 --dz 10 -o model.h5", &["absurd", phrase]);
    }
    let folder = Folder::with_weights();
    folder.write("sources.csv", "1000000000000000\n200 0 40 0 10 1\n");
    refuses(&folder, SOLVE, &["sources.csv", "lists 1"]);
}

#[test]
fn a_speed_that_is_not_a_number() {
    let folder = Folder::new();
    folder.write_speeds(|x, z| if (x, z) == (370.0, 120.0) { f32::NAN } else { 2000.0 });
    refuses(&folder, INGEST, &["NaN", "370", "120"]);
}

#[test]
fn a_cut_weights_file() {
    let folder = Folder::with_weights();
    let whole = folder.read("weights.h5");
    folder.write("weights.h5", &whole[..whole.len() / 2]);
    refuses(&folder, SOLVE, &["weights.h5", "cut short"]);
}

#[test]
fn a_model_that_changed_after_its_nodes_were_made() {
    let folder = Folder::with_weights();
    folder.edit("model.h5", |file| file.dataset("vp").unwrap().write_slice(&[1501.0_f32], (7, 3..4)).unwrap());
    refuses(&folder, SOLVE, &["model.h5 has changed", "edited"]);
    folder.run("ingest model.h5 -o edited.h5");
    folder.write("model.h5", folder.read("edited.h5"));
    refuses(&folder, "weights nodes.h5 -o other.h5", &["model.h5 has changed", "nodes.h5"]);
    refuses(&folder, SOLVE, &["model.h5 has changed"]);
    folder.all(&[NODES, WEIGHTS, SOLVE]);
}

#[test]
fn many_threads_do_not_use_up_the_cap() {
    let folder = Folder::with_weights();
    succeed(&mut folder.limited("-v 2000000", &format!("{SOLVE} --grid 3 --threads 48")));
}

#[test]
fn a_grid_too_fine_to_hold() {
    refuses(&Folder::with_weights(), &format!("{SOLVE} --grid 0.05"), &["memory", "raise --grid"]);
}
