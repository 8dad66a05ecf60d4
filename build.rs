//! Finds whether the program can hold Debian's HDF5 itself.
//!
//! Debian's shared HDF5 loads some thirty libraries for cloud storage, which takes a third of the time of a small stage.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

/// What the archive's file drivers and filters need.
const LIBRARIES: [&str; 4] = ["-lsz", "-lz", "-ldl", "-lm"];

fn main() {
    println!("cargo::rustc-check-cfg=cfg(hdf5_archive)");
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=HDF5_DYNAMIC");
    let is_debians = env::var("DEP_HDF5_INCLUDE").is_ok_and(|folder| folder == "/usr/include/hdf5/serial");
    let is_native = env::var("HOST") == env::var("TARGET");
    if is_debians && is_native && env::var_os("HDF5_DYNAMIC").is_none() && archive_links() {
        println!("cargo::rustc-cfg=hdf5_archive");
        LIBRARIES.iter().for_each(|library| println!("cargo::rustc-link-arg-bins={library}"));
    }
}

fn archive_links() -> bool {
    let Some(folder) = env::var_os("OUT_DIR") else { return false };
    let source = Path::new(&folder).join("probe.c");
    let mut link = Command::new("cc");
    link.arg(&source).arg("-l:libhdf5_serial.a").args(LIBRARIES).arg("-o").arg(source.with_extension(""));
    fs::write(&source, "int H5open(void);\nint main(void) { return H5open(); }\n").is_ok()
        && link.stderr(Stdio::null()).status().is_ok_and(|status| status.success())
}
