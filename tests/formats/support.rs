//! Running the program in a scratch folder, and the one small model that the odd files hold.

use std::path::PathBuf;
use std::process::{Command, Output};

pub const NX: usize = 6;
pub const NZ: usize = 9;
/// x0, dx, z0 and dz of the files that hold their own coordinates.
pub const MOVED: [f64; 4] = [1000.0, 20.0, 50.0, 10.0];

/// Whole numbers, which every sample format holds, and different at every sample.
pub fn speed(i: usize, j: usize) -> f64 {
    (1500 + 200 * j + 3 * i) as f64
}

/// The model as `[x][z]`.
pub fn speeds() -> Vec<f64> {
    (0..NX).flat_map(|i| (0..NZ).map(move |j| speed(i, j))).collect()
}

/// The model as `[z][x]`.
pub fn speeds_by_row() -> Vec<f64> {
    (0..NZ).flat_map(|j| (0..NX).map(move |i| speed(i, j))).collect()
}

pub fn floats(values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    values.into_iter().flat_map(|value| (value as f32).to_le_bytes()).collect()
}

pub struct Folder(tempfile::TempDir);

/// A model file as read by the HDF5 library, and what `ingest` said.
pub struct Model {
    pub file: hdf5::File,
    pub messages: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with one file, named `input`.
    pub fn with(bytes: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write("input", bytes);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_besselwave"));
        command.args(words.split_whitespace()).current_dir(&self.0);
        command
    }

    #[track_caller]
    pub fn run(&self, words: &str) -> Output {
        let output = self.command(words).output().unwrap();
        assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
        output
    }

    /// Expects a refusal with these words in it, and no new file.
    #[track_caller]
    pub fn fails(&self, words: &str, expected: &[&str]) {
        let count = || std::fs::read_dir(&self.0).unwrap().count();
        let (before, output) = (count(), self.command(words).output().unwrap());
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(matches!(output.status.code(), Some(1 | 2)), "{words}: {}: {message}", output.status);
        assert!(expected.iter().all(|part| message.contains(part)), "{words}: {message} does not say {expected:?}");
        assert_eq!(count(), before);
    }

    #[track_caller]
    pub fn refuses(&self, options: &str, expected: &[&str]) {
        self.fails(&format!("ingest input {options} -o refused.h5"), expected);
    }

    #[track_caller]
    pub fn ingest(&self, options: &str) -> Model {
        self.ingest_file("input", options)
    }

    #[track_caller]
    pub fn ingest_file(&self, name: &str, options: &str) -> Model {
        let messages = String::from_utf8(self.run(&format!("ingest {name} {options} -o model.h5")).stderr).unwrap();
        Model { file: self.open("model.h5"), messages }
    }

    /// Without a lock, which another test's child process could inherit.
    pub fn open(&self, name: &str) -> hdf5::File {
        hdf5::File::with_options().with_fapl(|access| access.file_locking(false)).open(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn info(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.run(&format!("info {name} --json")).stdout).unwrap()
    }
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1e-9);
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(close), "{found:?} is not {expected:?}");
}

impl Model {
    pub fn array(&self, name: &str) -> Vec<f64> {
        self.file.dataset(name).unwrap().read_raw().unwrap()
    }

    /// Checks x0, dx, z0 and dz.
    #[track_caller]
    pub fn has_grid(&self, grid: [f64; 4]) -> &Self {
        let (x, z) = (self.array("x"), self.array("z"));
        assert_close(&[x[0], x[1] - x[0], z[0], z[1] - z[0]], &grid, 1e-9);
        self
    }

    #[track_caller]
    pub fn has(&self, name: &str, expected: &[f64]) -> &Self {
        assert_close(&self.array(name), expected, 1e-6);
        self
    }

    /// Checks that this is the small model, on this grid.
    #[track_caller]
    pub fn is_small_model(&self, grid: [f64; 4]) -> &Self {
        assert_eq!(self.file.dataset("vp").unwrap().shape(), [NX, NZ]);
        self.has("vp", &speeds()).has_grid(grid)
    }

    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.messages.contains(words), "{} does not say {words:?}", self.messages);
        self
    }

    #[track_caller]
    pub fn has_no_warning(&self) -> &Self {
        assert!(!self.messages.contains("warning"), "{}", self.messages);
        self
    }
}
