//! Files that earlier releases wrote, in tests/fixtures, which every later release must open.

use std::fs;
use std::path::Path;

use crate::folder::{Folder, ROUNDING, misfit};

const KINDS: [&str; 5] = ["model", "nodes", "weights", "field", "data"];

fn version_1() -> Folder {
    let folder = Folder::new();
    for name in KINDS.map(|kind| format!("{kind}.h5")) {
        fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1").join(&name), folder.path(&name))
            .unwrap();
    }
    folder
}

#[test]
fn version_1_files_open() {
    let folder = version_1();
    let [model, nodes, weights, field, data] = KINDS.map(|kind| {
        let info = folder.json(&format!("info {kind}.h5"));
        assert_eq!((&info["kind"], &info["format_version"]), (&kind.into(), &1.into()));
        info
    });
    assert_eq!((&model["nx"], &model["dz"], &model["vp"]["max"]), (&4.into(), &50.0.into(), &1800.0.into()));
    assert_eq!((&nodes["frequency"], &nodes["settings"]["top"]), (&2.0.into(), &"free".into()));
    assert!(nodes["nodes"] == weights["nodes"] && nodes["nodes"] == field["nodes"] && field["wavefields"] == true);
    assert_eq!((&data["frequencies"], &data["receivers"]), (&serde_json::json!([1.0, 2.0]), &3.into()));
    folder.all(&["plot nodes.h5 -o nodes.png", "plot field.h5 -o field.png", "nodes model.h5 --freq 3 -o new.h5"]);
}

#[test]
fn version_1_nodes_and_weights_still_give_their_field_and_are_left_untouched() {
    let folder = version_1();
    let stored = || ["nodes.h5", "weights.h5"].map(|name| fs::read(folder.path(name)).unwrap());
    let before = stored();
    let geometry = "--source-line 40@30 --receiver-line 100:150:25@80";
    let solved = folder.command(&format!("solve weights.h5 {geometry} -o again.h5")).output().unwrap();
    let said = String::from_utf8_lossy(&solved.stderr);
    assert!(
        solved.status.success() && said.contains("version 1 of the numerics") && said.contains("in memory"),
        "{said}"
    );
    folder.all(&["weights nodes.h5 -o new.h5", &format!("solve new.h5 {geometry} -o anew.h5")]);
    assert!(misfit(&folder.pressure("again.h5"), &folder.pressure("anew.h5")) < ROUNDING);
    // Each version's own error is about 0.1%.
    assert!(misfit(&folder.pressure("again.h5"), &folder.pressure("field.h5")) < 0.003);
    assert_eq!(stored(), before);
}

#[test]
fn a_file_from_a_newer_release_is_refused() {
    let folder = version_1();
    for name in KINDS.map(|kind| format!("{kind}.h5")) {
        folder.edit(&name, |file| file.attr("format_version").unwrap().write_scalar(&99_u32).unwrap());
        folder.refuses(&format!("info {name}"), &[&name, "version 99", "newer"]);
    }
}
