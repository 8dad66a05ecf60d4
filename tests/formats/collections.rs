//! NetCDF, HDF5 and MATLAB files, as the libraries in writers.py save them.

use std::process::Command;

use crate::support::{Folder, MOVED, NX, NZ, speed, speeds};

fn written(kind: &str) -> Folder {
    let (folder, script) = (Folder::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/writers.py"));
    let python = std::env::var_os("BESSELWAVE_PYTHON").expect("BESSELWAVE_PYTHON names the interpreter");
    let output = Command::new(python).args([script, kind]).current_dir(folder.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    folder
}

/// Each file, with any options after its name, is the small model.
#[track_caller]
fn all_are_right(folder: &Folder, files: &[&str]) {
    for file in files {
        println!("{file}");
        folder.ingest_file(file, "").is_small_model(MOVED).has_no_warning();
    }
}

fn model_of(nz: usize, speed: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    (0..NX * nz).map(|at| speed(at / nz, at % nz)).collect()
}

fn check_netcdf(format: &str) {
    let folder = written(format);
    let refuses = |file: &str, words: &[&str]| folder.fails(&format!("ingest {file} -o refused.h5"), words);
    all_are_right(&folder, &["plain", "x-first", "records", "falling", "one-time", "cube --slice 2"]);
    all_are_right(&folder, &["packed", "unsigned", "up", "elevation", "gmt", "units", "slowness"]);
    // What the file states stands, even where the values would suggest otherwise.
    folder.ingest_file("inverted", "").has("vp", &model_of(NZ, |i, j| speed(i, NZ - 1 - j))).has_grid(MOVED);
    folder.ingest_file("square", "").has("vp", &model_of(6, |i, j| speed(j, i))).says("axes look swapped");

    refuses("cube", &["--slice", "1 to 2"]);
    refuses("knots", &["knots", "--units"]);
    refuses("cubits", &["cubits", "--length-units"]);
    refuses("degrees", &["degrees_east", "--dx"]);
    refuses("numbered", &["count of traces", "--dx"]);
    refuses("described", &["is a time", "--dz"]);
    refuses("time", &["is a time", "--dz"]);
    all_are_right(&folder, &["knots --units m/s", "cubits --length-units m", "degrees --dx 20 --x0 1000"]);

    for (file, mark) in [("fill", "_FillValue"), ("missing", "missing_value"), ("invalid", "valid_range")] {
        refuses(file, &["x = 1040 m, z = 90 m", mark, "--fill nearest"]);
        let mut filled = speeds();
        filled[2 * NZ + 4] = speed(2, 3);
        folder.ingest_file(file, "--fill nearest").has("vp", &filled).says("filled 1 null sample");
    }
    refuses("unwritten --dx 20 --dz 10", &["6 samples", "default fill value"]);
}

#[test]
#[ignore = "needs BESSELWAVE_PYTHON"]
fn netcdf_4_follows_the_cf_conventions() {
    check_netcdf("NETCDF4");
}

#[test]
#[ignore = "needs BESSELWAVE_PYTHON"]
fn netcdf_3_follows_the_cf_conventions() {
    ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"].into_iter().for_each(check_netcdf);
}

#[test]
#[ignore = "needs BESSELWAVE_PYTHON"]
fn hdf5_scales_labels_strings_and_filters() {
    let folder = written("hdf5");
    for square in ["scales", "labels"] {
        folder.ingest_file(square, "").has("vp", &model_of(6, speed)).has_grid(MOVED).has_no_warning();
    }
    all_are_right(&folder, &["string-0", "string-1", "string-2", "string-3", "h5netcdf"]);
    folder.ingest_file("half", "--dx 20 --dz 10").has("vp", &[2002.0; NX * NZ]).says("`x` in the file was not used");
    folder.fails("ingest lzf --dx 20 --dz 10 -o refused.h5", &["filter 32000 (lzf)", "gzip"]);
}

#[test]
#[ignore = "needs BESSELWAVE_PYTHON"]
fn matlab_variables_and_structures() {
    let folder = written("matlab");
    all_are_right(&folder, &["vectors", "compressed", "meshgrid", "x-first", "structure"]);
    all_are_right(&folder, &["z-first-7.3", "x-first-7.3"]);
    let grid = "--dx 20 --dz 10 --x0 1000 --z0 50";
    all_are_right(&folder, &[&format!("bare {grid}"), &format!("stack --slice 2 {grid}")]);
    folder.fails(&format!("ingest level-4 {grid} -o refused.h5"), &["MATLAB", "-v7"]);
}
