//! The nodes file.

use std::path::Path;

use numerics::stored::{self, Layers};
use numerics::{Frequency, NodeSettings, Nodes, Point};
use serde::{Deserialize, Serialize};

use super::Output;
use super::model::{self, ModelFile};
use super::reader::Reader;
use super::record::{ContentHash, Kind, Origin, Record};
use super::writer::{Storage, Writer};
use crate::error::Result;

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
    reader: Reader,
}

pub fn write(output: Output, nodes: &Nodes, model: &Origin, command: &str) -> Result<Origin> {
    let details = Details {
        numerics_version: numerics::VERSION,
        frequency: nodes.frequency(),
        settings: nodes.settings().clone(),
        layers: stored::layers(nodes).clone(),
    };
    let record =
        Record::new(Kind::Nodes, &model.history_then(command), vec![model.seen_from(output.folder())?], &details);
    let mut writer = Writer::create(output)?;
    writer.frequency(nodes.frequency())?;
    writer.bare_axis("node", nodes.points().len())?;
    writer.points("", &["node"], Storage::Hashed, nodes.points())?;
    writer.array("spacing", &["node"], "m", Storage::Hashed, nodes.spacing())?;
    writer.array("role", &["node"], "", Storage::Hashed, nodes.roles())?;
    writer.finish_sealed(record, &mut content(nodes.points(), nodes.spacing(), nodes.roles()))
}

/// Reads a nodes file, or the nodes that a weights file was made on.
pub fn read(path: &Path) -> Result<NodesFile> {
    let reader = Reader::open(path, &[Kind::Nodes, Kind::Weights])?;
    if reader.record().kind == Kind::Weights { read_input(&reader) } else { load(reader) }
}

/// Reads a nodes file and no other kind. Nodes from any version of the numerics serve as they are.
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
    let Details { frequency, settings, layers, .. } = reader.details()?;
    let (points, spacing, roles) = (reader.points("", &[])?, reader.array("spacing")?, reader.array("role")?);
    let origin = reader.verify(&mut content(&points, &spacing, &roles))?;
    let nodes =
        stored::nodes(frequency, settings, layers, points, spacing, roles).map_err(|error| reader.damaged(error))?;
    Ok(NodesFile { nodes, origin, reader })
}

fn content(points: &[Point], spacing: &[f64], roles: &[u8]) -> ContentHash {
    let mut hash = ContentHash::default();
    hash.array(points).array(spacing).array(roles);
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
}
