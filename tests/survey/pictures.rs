//! `plot` on every kind of file. The plot crate's own tests look at pixels.

use std::collections::HashSet;

use crate::Folder;

/// Draws each picture, and checks that no two are alike.
fn assert_distinct_pictures(folder: &Folder, requests: &[&str]) {
    let mut pictures = HashSet::new();
    for request in requests {
        folder.run(&format!("plot {request} --width 500 --title same -o picture.png"));
        let picture = folder.read("picture.png");
        assert!(picture.starts_with(b"\x89PNG") && pictures.insert(picture), "{request}");
    }
}

#[test]
fn every_view_of_the_stage_files_is_its_own_picture() {
    let folder = Folder::with_weights();
    folder.run("solve weights.h5 --source-line 500:1500:1000@300 --receiver-line 0:2000:50@20 --grid 40 -o field.h5");
    let requests = [
        "model.h5",
        "model.h5 --x-range 0:1000",
        "model.sgy --source-line 500@300",
        "nodes.h5",
        "field.h5",
        "field.h5 --source 2",
        "field.h5 --part imaginary",
        "field.h5 --part amplitude",
        "field.h5 --part phase",
        "field.h5 --show grid",
        "field.h5 --show receivers",
        "field.h5 --show matrix",
    ];
    assert_distinct_pictures(&folder, &requests);

    for (request, cause) in [
        ("field.h5 --source 3", "2 sources"),
        ("field.h5 --source 0", "from 1"),
        ("field.h5 --x-range 5000:6000", "misses"),
        ("field.h5 --show gather", "--show"),
        ("model.h5 --show density", "no density"),
        ("absent.h5", "absent.h5"),
    ] {
        folder.refuses(&format!("plot {request} -o refused.png"), cause);
    }
    folder.refuses("plot model.h5 -o refused.pdf", "PNG");
    assert!(!folder.path("refused.png").exists());
}

#[test]
fn a_runs_data_and_gathers_are_drawn() {
    let folder = Folder::new();
    folder.run("synth layered --width 1000 --depth 500 --dx 50 -o model.sgy");
    let survey = "source-line = '300:700:400@20'\nstreamer = '-50:-500:50@20'";
    let gather = "peak-frequency = 3\nduration = 1\ndt = 0.01";
    folder.write("run.toml", format!("[model]\nfile = 'model.sgy'\n[survey]\n{survey}\n[gather]\n{gather}"));
    folder.run("run run.toml");
    let data = ["out/data.h5", "out/data.h5 --freq 2", "out/data.h5 --show matrix"];
    let gathers = ["out/gathers.sgy", "out/gathers.sgy --source 2", "out/gathers.sgy --gain 1"];
    assert_distinct_pictures(&folder, &[data, gathers].concat());
}
