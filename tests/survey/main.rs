//! Geometry, shot gathers, synthetic models, pictures and the examples, through the program.

mod examples;
mod gathers;
mod geometry;
mod ground;
mod land;
mod period;
mod pictures;
mod synth;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

const PROGRAM: &str = env!("CARGO_BIN_EXE_besselwave");

/// A temporary folder to run commands in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn attempt(&self, arguments: &str) -> (Option<i32>, String) {
        let mut command = Command::new(PROGRAM);
        let Output { status, stderr, .. } =
            command.args(shlex::split(arguments).unwrap()).current_dir(&self.0).output().unwrap();
        (status.code(), String::from_utf8(stderr).unwrap())
    }

    /// Runs a command that must succeed, and returns its messages.
    #[track_caller]
    fn run(&self, arguments: &str) -> String {
        let (code, messages) = self.attempt(arguments);
        assert_eq!(code, Some(0), "{arguments}: {messages}");
        messages
    }

    #[track_caller]
    fn refuses(&self, arguments: &str, cause: &str) {
        let (code, messages) = self.attempt(arguments);
        assert!(matches!(code, Some(1 | 2)) && messages.contains(cause), "{arguments}: {code:?}: {messages}");
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> serde_json::Value {
        let mut command = Command::new(PROGRAM);
        let output =
            command.args(shlex::split(arguments).unwrap()).arg("--json").current_dir(&self.0).output().unwrap();
        assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// A dataset's values and shape.
    fn dataset<T: hdf5::H5Type>(&self, file: &str, name: &str) -> (Vec<T>, Vec<usize>) {
        // A lock would be inherited by the children that other tests start.
        let file = hdf5::File::with_options().with_fapl(|access| access.file_locking(false)).open(self.path(file));
        let dataset = file.unwrap().dataset(name).unwrap();
        (dataset.read_raw().unwrap(), dataset.shape())
    }

    /// Makes model.sgy, model.h5, nodes.h5 and weights.h5: 2 by 1 km at 2000 m/s, for 5 Hz.
    fn with_weights() -> Self {
        let folder = Self::new();
        folder.run("synth uniform --width 2000 --depth 1000 --dx 50 -o model.sgy");
        folder.run("ingest model.sgy -o model.h5");
        folder.run("nodes model.h5 --freq 5 -o nodes.h5");
        folder.run("weights nodes.h5 -o weights.h5");
        folder
    }
}
