//! What every stage file says about itself.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{InFile, Result};

/// Raised when an older release would misread a new file.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Model,
    Nodes,
    Weights,
    /// One frequency's result.
    Field,
    /// A run's receiver data at all its frequencies.
    Data,
    Gradient,
    Image,
    /// Observed beside predicted data, and the sources that were estimated.
    Fit,
    /// One process's part of Born data, a gradient or an image.
    Share,
    /// All that an inversion needs to go on.
    Checkpoint,
}

impl Kind {
    /// The command that writes this kind.
    pub fn command(self) -> &'static str {
        match self {
            Self::Model => "ingest",
            Self::Nodes => "nodes",
            Self::Weights => "weights",
            Self::Field => "solve",
            Self::Data => "run",
            Self::Gradient | Self::Fit | Self::Share => "gradient",
            Self::Image => "migrate",
            Self::Checkpoint => "invert",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Stored as JSON in the root attribute `besselwave`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub kind: Kind,
    /// The commands that led to the file, oldest first.
    pub history: Vec<String>,
    pub inputs: Vec<Input>,
    /// What is particular to the kind.
    pub details: serde_json::Value,
    /// Of a model, nodes or weights file: its checksum, and the name by which later stages know its content.
    pub hash: Option<String>,
}

impl Record {
    pub fn new(kind: Kind, history: &[String], inputs: Vec<Input>, details: &impl Serialize) -> Self {
        let details = serde_json::to_value(details).expect("details are plain values");
        Self { kind, history: history.to_vec(), inputs, details, hash: None }
    }

    /// Completes a hash of the arrays. Paths and history stay out of it, so that moving a file changes nothing.
    pub fn seal(&self, content: &mut ContentHash) -> String {
        let mut details = self.details.clone();
        details.sort_all_objects();
        self.inputs.iter().fold(content.json(&details), |content, input| content.text(&input.hash)).hex()
    }
}

/// A stage file that has been read or written, as the next stage records it.
#[derive(Clone, Debug)]
pub struct Origin {
    pub path: PathBuf,
    pub hash: String,
    pub history: Vec<String>,
}

impl Origin {
    /// The history of a file that `command` makes from this one.
    pub fn history_then(&self, command: &str) -> Vec<String> {
        let mut history = self.history.clone();
        history.push(command.to_owned());
        history.dedup();
        history
    }

    pub fn seen_from(&self, folder: &Path) -> Result<Input> {
        Input::new(&self.path, &self.hash, folder)
    }
}

/// A file that another was made from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    /// Relative to the folder of the file that records it.
    pub path: String,
    /// BLAKE3: of the content for a stage file, of the bytes for any other.
    pub hash: String,
}

impl Input {
    fn new(path: &Path, hash: &str, seen_from: &Path) -> Result<Self> {
        // The last name may be a link into a store of models; keeping it lets the link move with its folder.
        let absolute = std::path::absolute(path).in_file(path)?;
        let folder = absolute.parent().unwrap_or(&absolute).canonicalize().in_file(path)?;
        let absolute = folder.join(path.file_name().unwrap_or_default());
        let relative = pathdiff::diff_paths(&absolute, seen_from).unwrap_or(absolute);
        Ok(Self { path: relative.to_string_lossy().into_owned(), hash: hash.to_owned() })
    }

    /// Records the ordinary files among `paths`. A pipe cannot be read twice.
    pub fn of_files(paths: &[PathBuf], seen_from: &Path) -> Result<Vec<Self>> {
        let input = |path: &PathBuf| {
            let mut hasher = blake3::Hasher::new();
            hasher.update_reader(std::fs::File::open(path).in_file(path)?).in_file(path)?;
            Self::new(path, &hasher.finalize().to_hex(), seen_from)
        };
        paths.iter().filter(|path| path.is_file()).map(input).collect()
    }

    /// Where the input should be now, given the file that records it.
    pub fn locate(&self, recorded_in: &Path) -> PathBuf {
        let real = recorded_in.is_symlink().then(|| recorded_in.canonicalize().ok()).flatten();
        real.as_deref().unwrap_or(recorded_in).with_file_name(&self.path)
    }
}

/// A BLAKE3 hash of several parts, in which moving a boundary between parts changes the result.
#[derive(Default)]
pub struct ContentHash(blake3::Hasher);

impl ContentHash {
    pub fn array<T: bytemuck::NoUninit>(&mut self, values: &[T]) -> &mut Self {
        let bytes: &[u8] = bytemuck::cast_slice(values);
        let mut part = blake3::Hasher::new();
        // Threads pay only on large parts.
        if bytes.len() < 1 << 20 {
            part.update(bytes)
        } else {
            part.update_rayon(bytes)
        };
        self.0.update(part.finalize().as_bytes());
        self
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        self.array(text.as_bytes())
    }

    pub fn json(&mut self, value: &impl Serialize) -> &mut Self {
        self.text(&serde_json::to_string(value).expect("settings are plain values"))
    }

    pub fn hex(&self) -> String {
        self.0.finalize().to_hex().to_string()
    }
}
