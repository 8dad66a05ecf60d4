//! The four stages against spectral-element wavefields on public models.

use std::path::Path;

use crate::folder::{Folder, succeed};

#[test]
#[ignore = "needs BESSELWAVE_SHARED and BESSELWAVE_PYTHON"]
fn reference_cases_hold_at_default_settings_and_check_agrees() {
    let cases = Path::new(&std::env::var("BESSELWAVE_SHARED").unwrap()).join("cases");
    let cases = cases.read_dir().unwrap().map(|case| case.unwrap().path());
    let folder = Folder::new();
    let mut python = folder.program(std::env::var("BESSELWAVE_PYTHON").unwrap());
    python.args([concat!(env!("CARGO_MANIFEST_DIR"), "/benches/accuracy.py"), env!("CARGO_BIN_EXE_besselwave")]);
    succeed(python.args(cases));
}

#[test]
#[ignore = "needs BESSELWAVE_SHARED and BESSELWAVE_PYTHON"]
fn a_sample_of_random_hard_models_holds_and_check_agrees() {
    let script = Path::new(&std::env::var("BESSELWAVE_SHARED").unwrap()).join("tools/stress.py");
    for families in [&["shelf", "thin_beds", "weathering"][..], &["ridges", "--topography"]] {
        let folder = Folder::new();
        let mut python = folder.program(std::env::var("BESSELWAVE_PYTHON").unwrap());
        python.env("XDG_CACHE_HOME", folder.path("")).env("PYTHONDONTWRITEBYTECODE", "1");
        succeed(
            python
                .arg(&script)
                .arg(env!("CARGO_BIN_EXE_besselwave"))
                .args(families)
                .args(["--seeds", "0:1", "--check"]),
        );
    }
}
