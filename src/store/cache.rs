//! Nodes and weights kept under a hash of all that they depend on.
//!
//! Entries are ordinary stage files and appear by renaming, so runs can share a cache without locks: at worst two
//! of them compute the same entry.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use numerics::band::Span;
use numerics::stored::Matrix;
use numerics::{Frequency, NodeSettings, Nodes, WeightSettings};
use serde::Serialize;

use super::record::{ContentHash, FORMAT_VERSION, Kind, Origin};
use super::weights::WeightsFile;
use super::{Output, model, nodes, partial, record_of};
use crate::error::{InFile, Result};

/// Hexadecimal digits of the hash in an entry's name: 128 bits.
const KEY_DIGITS: usize = 32;

pub struct Cache {
    folder: PathBuf,
}

/// Everything that one frequency's nodes and weights depend on.
#[derive(Clone, Copy)]
pub struct Recipe<'a> {
    pub model_hash: &'a str,
    pub frequency: Frequency,
    pub nodes: &'a NodeSettings,
    pub weights: &'a WeightSettings,
    /// If the frequency is an anchor of a band, or is interpolated in one.
    pub band: Option<&'a Span>,
}

pub enum Lookup<T> {
    Found(T, Origin),
    Missing,
    /// With the reason.
    Damaged(String),
}

#[derive(Serialize)]
pub struct Entry {
    pub path: PathBuf,
    pub kind: Kind,
    pub bytes: u64,
    pub idle_days: f64,
    pub frequency: Option<f64>,
    /// False if the file is cut, or was made by other numerics.
    pub usable: bool,
}

impl Recipe<'_> {
    pub fn key(&self, kind: Kind) -> String {
        let mut hash = ContentHash::default();
        hash.text(self.model_hash).json(&(FORMAT_VERSION, numerics::VERSION, self.frequency, self.nodes));
        if let Some(band) = self.band {
            hash.json(band);
        }
        match kind {
            Kind::Model => self.model_hash.to_owned(),
            Kind::Nodes => hash.hex(),
            _ => hash.json(self.weights).hex(),
        }
    }
}

impl Cache {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned() }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn path(&self, kind: Kind, recipe: &Recipe) -> PathBuf {
        self.folder.join(format!("{kind}-{}.h5", &recipe.key(kind)[..KEY_DIGITS]))
    }

    pub fn output(&self, kind: Kind, recipe: &Recipe, inputs: &[PathBuf]) -> Result<Output> {
        fs::create_dir_all(&self.folder).in_file(&self.folder)?;
        Output::create(&self.path(kind, recipe), inputs)
    }

    pub fn model(&self, recipe: &Recipe) -> Lookup<()> {
        self.look_up(Kind::Model, recipe, |path| {
            let file = model::read(path)?;
            Ok((file.origin.hash == recipe.model_hash).then_some(((), file.origin)))
        })
    }

    pub fn nodes(&self, recipe: &Recipe) -> Lookup<Nodes> {
        self.look_up(Kind::Nodes, recipe, |path| {
            let file = nodes::read_exactly(path)?;
            let fits = file.model_hash() == Some(recipe.model_hash) && file.nodes.frequency() == recipe.frequency;
            Ok(fits.then_some((file.nodes, file.origin)))
        })
    }

    pub fn weights(&self, recipe: &Recipe, nodes: &Origin) -> Lookup<Matrix> {
        self.look_up(Kind::Weights, recipe, |path| {
            let file = WeightsFile::open(path)?;
            let fits = file.nodes_hash() == Some(&nodes.hash) && file.numerics_version() == numerics::VERSION;
            fits.then(|| file.load()).transpose()
        })
    }

    /// `load` gives `None` for a sound file that is not what its name promises.
    fn look_up<T>(
        &self,
        kind: Kind,
        recipe: &Recipe,
        load: impl Fn(&Path) -> Result<Option<(T, Origin)>>,
    ) -> Lookup<T> {
        let path = self.path(kind, recipe);
        match load(&path) {
            Ok(Some((value, origin))) => {
                // Pruning goes by last use. A cache that is not ours to change still serves.
                let _ = fs::File::open(&path).and_then(|file| file.set_modified(SystemTime::now()));
                Lookup::Found(value, origin)
            }
            _ if !path.exists() => Lookup::Missing,
            _ => Lookup::Damaged(format!("the cache entry {} is damaged, and is being made again", path.display())),
        }
    }

    /// The longest unused first. Files that are not named like entries are never listed, so never pruned.
    pub fn entries(&self) -> Result<Vec<Entry>> {
        let files = match fs::read_dir(&self.folder) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(Vec::new()),
            files => files.in_file(&self.folder)?,
        };
        let mut entries: Vec<Entry> = files.flatten().filter_map(|file| Entry::of(file.path())).collect();
        entries.sort_by(|a, b| b.idle_days.total_cmp(&a.idle_days).then_with(|| a.path.cmp(&b.path)));
        Ok(entries)
    }

    /// Removes the entries, and whatever killed runs left behind.
    pub fn remove(&self, entries: &[Entry]) -> Result<()> {
        partial::sweep(&self.folder);
        entries.iter().try_for_each(|entry| match fs::remove_file(&entry.path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
            removed => removed.in_file(&entry.path),
        })
    }
}

impl Entry {
    fn of(path: PathBuf) -> Option<Self> {
        let (name, key) = path.file_name()?.to_str()?.strip_suffix(".h5")?.split_once('-')?;
        let kind = [Kind::Model, Kind::Nodes, Kind::Weights].into_iter().find(|kind| kind.to_string() == name)?;
        if key.len() != KEY_DIGITS || !key.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            return None;
        }
        let file = path.metadata().ok()?;
        let details = record_of(&path).ok().flatten().map(|(_, record)| record.details);
        let current =
            |details: &serde_json::Value| kind == Kind::Model || details["numerics_version"] == numerics::VERSION;
        Some(Self {
            kind,
            bytes: file.len(),
            idle_days: file.modified().ok()?.elapsed().unwrap_or_default().as_secs_f64() / 86400.0,
            frequency: details.as_ref().and_then(|details| details["frequency"]["hz"].as_f64()),
            usable: details.as_ref().is_some_and(current),
            path,
        })
    }
}
