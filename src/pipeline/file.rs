//! The pipeline file.

use std::path::{Path, PathBuf};

use numerics::{Frequency, Model, NodeSettings, SolveSettings, WeightSettings};
use serde::{Deserialize, Serialize};
use survey::{Geometry, InvertSettings, MisfitSettings, Mutes, Observed};
use toml::Table;

use super::keys::{self, Schema, keys_of};
use super::syntax;
use crate::error::{InFile, Result, bail, ensure};
use crate::gather::GatherSettings;
use crate::geometry::GeometrySettings;
use crate::ingest::IngestSettings;
use crate::observed::{ObservedSettings, Purpose, Reading, Request};

const MAX_FREQUENCIES: f64 = 100_000.0;
const MAX_FILE_BYTES: u64 = 10_000_000;

pub struct Pipeline {
    pub path: PathBuf,
    /// What the file's paths are relative to.
    pub folder: PathBuf,
    pub text: String,
    pub output: PathBuf,
    pub cache: PathBuf,
    /// False under `cache = false`, when only the model is stored there.
    pub caches_weights: bool,
    /// In bytes.
    pub cache_limit: Option<f64>,
    pub model: IngestSettings,
    pub nodes: NodeSettings,
    pub weights: WeightSettings,
    pub solve: SolveSettings,
    pub wanted: Wanted,
    pub geometry: GeometrySettings,
    /// With `observed`, the list may be empty.
    pub spectrum: Spectrum,
    pub observed: Option<ObservedSettings>,
    pub invert: InvertSettings,
    pub mask: Option<PathBuf>,
}

/// Where the frequencies come from.
pub enum Spectrum {
    Listed(Vec<Frequency>),
    Gather(GatherSettings),
}

/// The keys of `[solve]` that say what to keep and report.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Wanted {
    wavefields: Option<bool>,
    no_wavefields: Option<bool>,
    pub grid: Option<f64>,
    pub wavefields_at: Option<Vec<f64>>,
    pub check: bool,
    pub condition: bool,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Folders {
    output: Option<PathBuf>,
    cache: Option<CacheChoice>,
    #[serde(rename = "cache-limit")]
    cache_limit: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a folder in quotes, or false")]
enum CacheChoice {
    Folder(PathBuf),
    Used(bool),
}

/// The key of `[invert]` that names a file.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Masking {
    mask: Option<PathBuf>,
}

/// The keys of `[survey]` that are not geometry.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Listing {
    frequencies: Option<Frequencies>,
    damping: Option<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, deny_unknown_fields, expecting = "expected hertz as [3, 4, 5] or { from = 3, to = 5, step = 1 }")]
enum Frequencies {
    List(Vec<f64>),
    One(f64),
    Range { from: f64, to: f64, step: f64 },
}

impl Pipeline {
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = path.metadata().in_file(path)?.len();
        let is_small_text = bytes <= MAX_FILE_BYTES && crate::store::kind_of(path)?.is_none();
        ensure!(is_small_text, "{} is not a pipeline file; `besselwave init DIR` writes an example", path.display());
        Self::parse(path, formats::text::read(path).in_file(path)?).in_file(path)
    }

    fn parse(path: &Path, text: String) -> Result<Self> {
        let file = syntax::parse(&text)?;
        Schema(vec![
            ("", keys_of::<Folders>()),
            ("model", keys_of::<IngestSettings>()),
            ("nodes", keys_of::<NodeSettings>()),
            ("weights", keys_of::<WeightSettings>()),
            ("solve", [keys_of::<Wanted>(), keys_of::<SolveSettings>()].concat()),
            ("survey", [keys_of::<GeometrySettings>(), keys_of::<Listing>()].concat()),
            ("gather", keys_of::<GatherSettings>()),
            ("observed", [keys_of::<Reading>(), keys_of::<MisfitSettings>(), keys_of::<Mutes>()].concat()),
            ("invert", [keys_of::<InvertSettings>(), keys_of::<Masking>()].concat()),
        ])
        .check(&file)?;
        let names_model = file.get("model").is_some_and(|model| model.get("file").is_some());
        ensure!(names_model, "there is no model; add a [model] table with a line such as file = \"salt.sgy\"");

        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let folders: Folders = keys::read(&file, "")?;
        let output = folder.join(folders.output.unwrap_or_else(|| "out".into()));
        let wanted: Wanted = keys::read(&file, "solve")?;
        let agree = wanted.wavefields.is_none() || wanted.wavefields != wanted.no_wavefields;
        ensure!(agree, "`wavefields` and `no-wavefields` contradict each other under [solve]; keep one");
        let invert: InvertSettings = keys::read(&file, "invert")?;
        invert.validate()?;
        Ok(Self {
            path: path.to_owned(),
            caches_weights: !matches!(folders.cache, Some(CacheChoice::Used(false))),
            cache_limit: folders.cache_limit.as_deref().map(cache_limit).transpose()?,
            cache: match folders.cache {
                Some(CacheChoice::Folder(cache)) => folder.join(cache),
                _ => output.join("cache"),
            },
            model: keys::read::<IngestSettings>(&file, "model")?.relative_to(&folder),
            nodes: keys::read(&file, "nodes")?,
            weights: keys::read(&file, "weights")?,
            solve: keys::read(&file, "solve")?,
            geometry: keys::read(&file, "survey")?,
            spectrum: spectrum(&file)?,
            observed: file.contains_key("observed").then(|| observed(&file, &folder)).transpose()?,
            mask: keys::read::<Masking>(&file, "invert")?.mask.map(|mask| folder.join(mask)),
            invert,
            wanted,
            output,
            folder,
            text,
        })
    }

    /// Finds the geometry, and takes from the observed data what the other tables leave open. Also returns those
    /// data, if the purpose needs them, and notes for the user.
    pub fn settle(
        &mut self,
        model: &Model,
        datum: Option<f64>,
        purpose: Purpose,
    ) -> Result<(Geometry, Option<Observed>, Vec<String>)> {
        let (listed, is_gather) = match &self.spectrum {
            Spectrum::Listed(frequencies) => (&frequencies[..], false),
            Spectrum::Gather(_) => (&[][..], purpose == Purpose::Modelling),
        };
        let is_complete = self.geometry.has_positions() && (is_gather || !listed.is_empty());
        let Some(settings) = self.observed.as_ref().filter(|_| purpose != Purpose::Modelling || !is_complete) else {
            return self.geometry.resolve(&self.folder, model, datum).map(|(geometry, notes)| (geometry, None, notes));
        };
        let hertz: Vec<f64> = listed.iter().map(|frequency| frequency.hz).collect();
        let (folder, geometry, component) = (&self.folder, &self.geometry, self.solve.component);
        let mut found = settings.read(Request { purpose, model, datum, folder, geometry, hertz: &hertz, component })?;
        if found.component != component {
            found.notes.push(format!("{}: the receivers are vertical geophones", settings.reading.file.display()));
        }
        self.solve.component = found.component;
        if !is_gather {
            self.spectrum = Spectrum::Listed(found.frequencies);
        }
        Ok((found.geometry, found.observed, found.notes))
    }

    /// The pipeline file and the tables, wavelet and data that it names.
    pub fn tables(&self) -> Vec<PathBuf> {
        let wavelet = match &self.spectrum {
            Spectrum::Gather(gather) => gather.files(&self.folder),
            Spectrum::Listed(_) => Vec::new(),
        };
        let fitted = self.observed.iter().map(|observed| &observed.reading.file).chain(&self.mask).cloned().collect();
        [vec![self.path.clone()], self.geometry.files(&self.folder), wavelet, fitted].concat()
    }
}

impl Wanted {
    pub fn on_nodes(&self) -> bool {
        let implied = self.wavefields_at.is_some() && self.grid.is_none();
        self.wavefields.or(self.no_wavefields.map(|no| !no)).unwrap_or(implied)
    }
}

fn cache_limit(size: &str) -> Result<f64> {
    crate::units::parse_bytes(size).or_else(|cause| bail!("`cache-limit` is {size:?}; {cause}"))
}

fn observed(file: &Table, folder: &Path) -> Result<ObservedSettings> {
    let mut reading: Reading = keys::read(file, "observed")?;
    ensure!(reading.file != Path::new(""), "[observed] names no data; add a line such as file = \"shots.sgy\"");
    reading.file = folder.join(reading.file);
    let (misfit, mutes): (MisfitSettings, Mutes) = (keys::read(file, "observed")?, keys::read(file, "observed")?);
    misfit.validate()?;
    mutes.validate()?;
    let damping = keys::read::<Listing>(file, "survey")?.damping;
    damping.map(|damping| Frequency::new(1.0, damping)).transpose()?;
    Ok(ObservedSettings { reading, misfit, mutes, damping })
}

fn spectrum(file: &Table) -> Result<Spectrum> {
    let Listing { frequencies, damping } = keys::read(file, "survey")?;
    if file.contains_key("gather") {
        let key = if frequencies.is_some() { "frequencies" } else { "damping" };
        let chosen_twice = frequencies.is_some() || damping.is_some();
        ensure!(!chosen_twice, "[gather] chooses its own {key}; remove either it or `{key}` under [survey]");
        return Ok(Spectrum::Gather(keys::read(file, "gather")?));
    }
    let hertz = match frequencies {
        Some(Frequencies::List(list)) if !list.is_empty() => list,
        Some(Frequencies::One(hz)) => vec![hz],
        Some(Frequencies::Range { from, to, step }) => {
            ensure!(step > 0.0 && to >= from, "the frequencies need a step above 0, and `to` no lower than `from`");
            let steps = ((to - from) / step + 1e-9).floor();
            ensure!(steps < MAX_FREQUENCIES, "that range has more than {MAX_FREQUENCIES} frequencies; raise its step");
            // Rounding gives the 0.3 that a user would type, and so the same cache entry.
            let typed = |hz: f64| format!("{hz:.12e}").parse().unwrap_or(hz);
            (0..=steps as usize).map(|index| typed(from + index as f64 * step)).collect()
        }
        None if file.contains_key("observed") => Vec::new(),
        _ => bail!("there are no frequencies; add `frequencies = [3, 4, 5]` under [survey], or a [gather] table"),
    };
    // Results are filed under the frequency in single precision.
    let mut seen = std::collections::HashSet::new();
    let frequency = |hz: f64| {
        ensure!(seen.insert((hz as f32).to_bits()), "`frequencies` lists {hz} Hz twice; remove one");
        Ok(Frequency::new(hz, damping.unwrap_or(0.0))?)
    };
    hertz.into_iter().map(frequency).collect::<Result<_>>().map(Spectrum::Listed)
}
