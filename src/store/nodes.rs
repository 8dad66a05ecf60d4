//! The nodes file.

use std::path::Path;

use numerics::{Frequency, Layers, NodeSettings, Nodes};
use serde::{Deserialize, Serialize};

use super::Output;
use super::model::{self, ModelFile};
use super::reader::Reader;
use super::record::{ContentHash, Kind, Origin, Record};
use super::writer::{Storage, Writer};
use crate::error::{Result, ensure};

#[derive(Serialize, Deserialize)]
struct Details {
    numerics_version: u32,
    frequency: Frequency,
    settings: NodeSettings,
    layers: Layers,
}

pub struct NodesFile {
    pub nodes: Nodes,
    pub origin: Origin,
    numerics_version: u32,
    reader: Reader,
}

pub fn write(output: Output, nodes: &Nodes, model: &Origin, command: &str) -> Result<Origin> {
    let Nodes { frequency, settings, layers, .. } = nodes;
    let details = Details {
        numerics_version: numerics::VERSION,
        frequency: *frequency,
        settings: settings.clone(),
        layers: Clone::clone(layers),
    };
    let record =
        Record::new(Kind::Nodes, &model.history_then(command), vec![model.seen_from(output.folder())?], &details);
    let mut writer = Writer::create(output)?;
    writer.frequency(nodes.frequency)?;
    writer.bare_axis("node", nodes.points.len())?;
    writer.points("", &["node"], Storage::Hashed, &nodes.points)?;
    writer.array("spacing", &["node"], "m", Storage::Hashed, &nodes.spacing)?;
    writer.array("role", &["node"], "", Storage::Hashed, &nodes.roles)?;
    writer.finish_sealed(record, &mut content(nodes))
}

/// Reads a nodes file, or the nodes that a weights file was made on.
pub fn read(path: &Path) -> Result<NodesFile> {
    let reader = Reader::open(path, &[Kind::Nodes, Kind::Weights])?;
    if reader.record().kind == Kind::Weights { read_input(&reader) } else { load(reader) }
}

/// Reads a nodes file and no other kind.
pub fn read_exactly(path: &Path) -> Result<NodesFile> {
    load(Reader::open(path, &[Kind::Nodes])?)
}

/// Reads the nodes that a file names as its first input, and refuses them if they have changed.
pub(super) fn read_input(user: &Reader) -> Result<NodesFile> {
    let (path, hash) = user.first_input()?;
    let file = read_exactly(&path)?;
    if file.origin.hash == hash { Ok(file) } else { Err(user.input_changed(&path)) }
}

fn load(reader: Reader) -> Result<NodesFile> {
    let Details { numerics_version, frequency, settings, layers } = reader.details()?;
    let (points, spacing, roles) = (reader.points("", &[])?, reader.array("spacing")?, reader.array("role")?);
    let nodes = Nodes { frequency, settings, layers, points, spacing, roles };
    let origin = reader.verify(&mut content(&nodes))?;
    nodes.validate().map_err(|error| reader.damaged(error))?;
    Ok(NodesFile { nodes, origin, numerics_version, reader })
}

fn content(nodes: &Nodes) -> ContentHash {
    let mut hash = ContentHash::default();
    hash.array(&nodes.points).array(&nodes.spacing).array(&nodes.roles);
    hash
}

impl NodesFile {
    /// The model that the nodes were placed in, if it is unchanged.
    pub fn model(&self) -> Result<ModelFile> {
        model::read_input(&self.reader)
    }

    pub(super) fn model_hash(&self) -> Option<&str> {
        self.reader.record().inputs.first().map(|input| input.hash.as_str())
    }

    /// Any release can describe and draw nodes, but only the same numerics can build on them.
    pub fn require_current(&self) -> Result<()> {
        require_current(&self.reader, self.numerics_version)
    }
}

pub(super) fn require_current(reader: &Reader, numerics_version: u32) -> Result<()> {
    ensure!(
        numerics_version == numerics::VERSION,
        "{} was made with version {numerics_version} of the numerics, and this besselwave has version {}; run \
         `besselwave {}` again",
        reader.path().display(),
        numerics::VERSION,
        reader.record().kind.command()
    );
    Ok(())
}
