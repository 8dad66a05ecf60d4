//! A scratch folder with a small model and survey, and the program to run in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use num_complex::Complex64;
use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_besselwave");
pub const INGEST: &str = "ingest vp.bin --nx 121 --nz 61 --dx 10 --dz 10 --units m/s -o model.h5";
pub const NODES: &str = "nodes model.h5 --freq 12 -o nodes.h5";
pub const WEIGHTS: &str = "weights nodes.h5 -o weights.h5";
pub const SOLVE: &str = "solve weights.h5 --sources sources.csv --receivers receivers.csv -o field.h5";
pub const PIPELINE: &str = "\
[model]
file = \"vp.bin\"
nx = 121
nz = 61
dx = 10
dz = 10
units = \"m/s\"

[survey]
sources = \"sources.csv\"
receivers = \"receivers.csv\"
frequencies = [12, 5, 7.5]
";

pub struct Folder(tempfile::TempDir);

impl Folder {
    /// A model 1200 m wide and 600 m deep, with 2 sources, 5 receivers and pipeline.toml.
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write_speeds(|x, z| if z > 300.0 + 0.1 * x { 2600.0 } else { 1500.0 + z });
        folder.write("sources.csv", "x,z\n200,30\n613.7,251.2\n");
        folder.write("receivers.csv", "x,z\n0,0\n400,20\n850.5,20\n1000,500\n1200,600\n");
        folder.write("pipeline.toml", PIPELINE);
        folder
    }

    /// The same, with the stages run as far as the weights.
    pub fn with_weights() -> Self {
        let folder = Self::new();
        folder.all(&[INGEST, NODES, WEIGHTS]);
        folder
    }

    pub fn write_speeds(&self, speed: impl Fn(f32, f32) -> f32) {
        let samples = (0..121 * 61).map(|at| speed(10.0 * (at / 61) as f32, 10.0 * (at % 61) as f32));
        self.write("vp.bin", samples.flat_map(f32::to_le_bytes).collect::<Vec<_>>());
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in a subfolder, hidden ones too, sorted.
    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).into_iter().flatten().flatten();
        let mut names: Vec<_> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn program(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(PROGRAM);
        command.args(shlex::split(line).unwrap());
        command
    }

    /// The command under the shell's `ulimit` with these options.
    pub fn limited(&self, ulimit: &str, line: &str) -> Command {
        let mut command = self.program("sh");
        command.args(["-c", &format!("ulimit {ulimit} && exec \"$0\" {line}"), PROGRAM]);
        command
    }

    /// Returns stdout.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        String::from_utf8(succeed(&mut self.command(line)).stdout).unwrap()
    }

    /// Returns stderr.
    #[track_caller]
    pub fn messages(&self, line: &str) -> String {
        String::from_utf8(succeed(&mut self.command(line)).stderr).unwrap()
    }

    #[track_caller]
    pub fn all(&self, lines: &[&str]) {
        for line in lines {
            self.run(line);
        }
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, line: &str, phrases: &[&str]) {
        self.refuses_command(&mut self.command(line), phrases);
    }

    /// The command must fail in plain words that hold the phrases, and leave no new name in the folder.
    #[track_caller]
    pub fn refuses_command(&self, command: &mut Command, phrases: &[&str]) {
        let before = self.list("");
        let output = command.output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(matches!(output.status.code(), Some(1 | 2)), "{command:?} gave {}: {message}", output.status);
        assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{command:?} lacks {phrases:?}: {message}");
        assert!(!["H5", "HDF5-DIAG", "panicked"].iter().any(|word| message.contains(word)), "{message}");
        assert_eq!(self.list(""), before, "{command:?}");
    }

    pub fn dataset<T: hdf5::H5Type>(&self, name: &str, path: &str) -> Vec<T> {
        // Other tests' children inherit open files, and with them any lock.
        let file = hdf5::File::with_options().with_fapl(|list| list.file_locking(false)).open(self.path(name)).unwrap();
        file.dataset(path).unwrap().read_raw().unwrap()
    }

    pub fn pressure(&self, name: &str) -> Vec<Complex64> {
        self.dataset(name, "receivers/pressure")
    }

    /// Changes a stage file as another HDF5 program would.
    pub fn edit(&self, name: &str, change: impl FnOnce(&hdf5::File)) {
        change(
            &hdf5::File::with_options().with_fapl(|list| list.file_locking(false)).open_rw(self.path(name)).unwrap(),
        );
    }

    /// Flips one bit in the stored values of a dataset.
    pub fn flip_bit(&self, name: &str, path: &str) {
        let mut start = 0;
        self.edit(name, |file| {
            let dataset = file.dataset(path).unwrap();
            start = dataset.offset().unwrap_or_else(|| dataset.chunk_info(0).unwrap().addr) as usize;
        });
        let mut bytes = self.read(name);
        bytes[start + 8] ^= 1;
        self.write(name, bytes);
    }
}

#[track_caller]
pub fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    output
}

/// The relative difference in the 2-norm.
#[track_caller]
pub fn misfit(values: &[Complex64], reference: &[Complex64]) -> f64 {
    assert_eq!(values.len(), reference.len());
    let difference: f64 = values.iter().zip(reference).map(|(a, b)| (a - b).norm_sqr()).sum();
    (difference / reference.iter().map(Complex64::norm_sqr).sum::<f64>()).sqrt()
}

/// Factors may be in single precision, where the order of sums shows at about this level.
pub const ROUNDING: f64 = 1e-4;
