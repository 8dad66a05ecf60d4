//! The cache of nodes and weights.

use std::fs;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use crate::folder::{Folder, PIPELINE, ROUNDING, misfit};

/// Runs the pipeline, and returns how many weights were computed and how many cached.
#[track_caller]
fn run(folder: &Folder) -> [u64; 2] {
    let summary = folder.json("run pipeline.toml");
    ["weights_computed", "weights_cached"].map(|key| summary[key].as_u64().unwrap())
}

fn entries(folder: &Folder, kind: &str) -> Vec<String> {
    folder
        .list("out/cache")
        .iter()
        .filter(|name| name.starts_with(kind))
        .map(|name| format!("out/cache/{name}"))
        .collect()
}

#[test]
fn new_sources_reuse_the_weights_and_get_their_own_data() {
    let (folder, fresh) = (Folder::new(), Folder::new());
    assert_eq!(run(&folder), [3, 0]);
    assert_eq!(run(&folder), [0, 3]);
    for each in [&folder, &fresh] {
        each.write("sources.csv", "x,z\n900,100\n50,400\n");
    }
    assert_eq!((run(&folder), run(&fresh)), ([0, 3], [3, 0]));
    assert!(misfit(&folder.pressure("out/data.h5"), &fresh.pressure("out/data.h5")) < ROUNDING);
}

#[test]
fn whatever_the_weights_depend_on_misses_the_cache() {
    let folder = Folder::new();
    let pipeline = PIPELINE.replace("[12, 5, 7.5]", "5");
    for changed in [
        pipeline.clone(),
        pipeline.replace("dz = 10", "dz = 11"),
        pipeline.replace("nx =", "q = 80\nnx ="),
        pipeline.clone() + "damping = 1\n",
        pipeline.clone() + "[nodes]\nppw = 7\n",
        pipeline.clone() + "[weights]\nscheme = 'paper'\n",
    ] {
        folder.write("pipeline.toml", &changed);
        assert_eq!(run(&folder), [1, 0], "{changed}");
    }
    let mut speeds = folder.read("vp.bin");
    speeds[4000] ^= 1;
    folder.write("vp.bin", speeds);
    assert_eq!(run(&folder), [1, 0], "one bit of the model");
}

#[test]
fn damaged_entries_are_noticed_and_rebuilt() {
    let folder = Folder::new();
    run(&folder);
    let (sound, weights) = (folder.pressure("out/data.h5"), entries(&folder, "weights"));
    fs::remove_dir_all(folder.path("out/fields")).unwrap();
    folder.flip_bit(&weights[0], "weight");
    folder.write(&weights[1], folder.read(&weights[2]));
    folder.write(&entries(&folder, "nodes")[0], "");
    folder.flip_bit(&entries(&folder, "model")[0], "vp");
    let messages = folder.messages("run pipeline.toml");
    assert!(messages.contains("damaged") && messages.contains("2 computed, 1 cached"), "{messages}");
    assert!(misfit(&folder.pressure("out/data.h5"), &sound) < ROUNDING);
    assert!(!folder.messages("run pipeline.toml").contains("damaged"));
}

#[test]
fn two_runs_share_a_cache_at_once() {
    let folder = Folder::new();
    let children = ["a", "b"].map(|name| {
        folder.write(&format!("{name}.toml"), format!("output = '{name}'\ncache = 'out/cache'\n{PIPELINE}"));
        folder.command(&format!("run {name}.toml")).stderr(Stdio::null()).spawn().unwrap()
    });
    assert_eq!(children.map(|mut child| child.wait().unwrap().success()), [true; 2]);
    assert!(misfit(&folder.pressure("a/data.h5"), &folder.pressure("b/data.h5")) < ROUNDING);
    assert_eq!((folder.list("out/cache").len(), run(&folder)), (7, [0, 3]));
}

#[test]
fn a_run_can_do_without_it() {
    let folder = Folder::new();
    folder.write("pipeline.toml", format!("cache = false\n{PIPELINE}"));
    assert_eq!((run(&folder), run(&folder)), ([3, 0], [0, 0]));
    assert_eq!(folder.list("out/cache").len(), 1, "only the model is stored");
}

#[test]
fn a_gather_keeps_a_few_anchors_that_serve_new_sources_at_every_frequency() {
    let (folder, fresh) = (Folder::new(), Folder::new());
    let gather = "[gather]\npeak-frequency = 6\nduration = 1.2\ndt = 0.008\nperiod = 1";
    let pipeline = PIPELINE.replace("frequencies = [12, 5, 7.5]", gather);
    folder.write("pipeline.toml", &pipeline);
    let [frequencies, cached] = run(&folder);
    let kept = entries(&folder, "weights");
    assert!(cached == 0 && 2 * kept.len() < frequencies as usize, "{} files for {frequencies}", kept.len());

    fresh.write("pipeline.toml", format!("cache = false\n{pipeline}"));
    for each in [&folder, &fresh] {
        each.write("sources.csv", "x,z\n900,100\n50,400\n");
    }
    assert_eq!((run(&folder), run(&fresh)), ([0, frequencies], [frequencies, 0]));
    assert!(misfit(&folder.pressure("out/data.h5"), &fresh.pressure("out/data.h5")) < ROUNDING);
    assert!(folder.messages("cache prune pipeline.toml --unused").contains("removed 0 entries"));

    folder.flip_bit(&kept[0], "weight");
    fs::remove_dir_all(folder.path("out/fields")).unwrap();
    assert!(folder.messages("run pipeline.toml").contains("damaged"));
    assert!(misfit(&folder.pressure("out/data.h5"), &fresh.pressure("out/data.h5")) < ROUNDING);
}

#[test]
fn the_limit_holds_and_what_fits_is_reused() {
    let (folder, unlimited) = (Folder::new(), Folder::new());
    let pipeline = PIPELINE.replace("[12, 5, 7.5]", "[20, 21, 22]");
    let bytes = |folder: &Folder| {
        let files = [entries(folder, "nodes"), entries(folder, "weights")].concat();
        files.iter().map(|name| folder.read(name).len()).sum::<usize>()
    };
    unlimited.write("pipeline.toml", &pipeline);
    run(&unlimited);
    let limit = bytes(&unlimited) * 6 / 10;
    let limited = format!("cache-limit = '{}kB'\n{pipeline}", limit / 1000);
    folder.write("pipeline.toml", &limited);
    let messages = folder.messages("run pipeline.toml");
    assert!(messages.contains("the weights of 2 frequencies do not fit"), "{messages}");
    assert!(misfit(&folder.pressure("out/data.h5"), &unlimited.pressure("out/data.h5")) < ROUNDING);
    folder.write("sources.csv", "x,z\n900,100\n");
    assert!(run(&folder) == [2, 1] && bytes(&folder) <= limit);

    folder.write("pipeline.toml", limited.replace("[20, 21, 22]", "23"));
    let messages = folder.messages("run pipeline.toml");
    assert!(messages.contains("its longest unused") && bytes(&folder) <= limit, "{messages}");
    assert_eq!(run(&folder), [0, 1]);

    folder.write("pipeline.toml", format!("cache-limit = 'plenty'\n{pipeline}"));
    folder.refuses("run pipeline.toml", &["`cache-limit` is \"plenty\""]);
}

#[test]
fn pruning_removes_what_is_asked_and_nothing_else() {
    let folder = Folder::new();
    run(&folder);
    folder.write("out/cache/weights-mine.h5", "not an entry");
    let left_after = |options: &str| {
        folder.run(&format!("cache prune pipeline.toml {options}"));
        folder.json("cache list out/cache").as_array().unwrap().len()
    };
    assert_eq!(left_after(""), 7);
    folder.write("pipeline.toml", PIPELINE.replace("[12, 5, 7.5]", "[12, 5]"));
    assert_eq!(left_after("--unused"), 5);
    let weights = entries(&folder, "weights");
    let old = SystemTime::now() - Duration::from_secs(10 * 86400);
    fs::File::open(folder.path(&weights[0])).unwrap().set_modified(old).unwrap();
    assert_eq!((left_after("--older-than 11"), left_after("--older-than 9")), (5, 4));
    folder.write(&weights[1], "cut");
    assert_eq!((left_after("--max-size 1GB"), left_after("--max-size 1kB")), (3, 0));
    assert_eq!(folder.list("out/cache"), ["weights-mine.h5"]);
}
