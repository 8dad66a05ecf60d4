//! The weights file: the system's matrix in compressed rows, whose columns are each node's stencil.

use std::path::Path;

use numerics::stored::{self, Matrix};
use numerics::{Complex64, Frequency, Problem, WeightSettings};
use serde::{Deserialize, Serialize};

use super::Output;
use super::nodes::{self, NodesFile};
use super::reader::Reader;
use super::record::{ContentHash, Kind, Origin, Record};
use super::writer::{Storage, Writer};
use crate::error::Result;

#[derive(Serialize, Deserialize)]
struct Details {
    numerics_version: u32,
    frequency: Frequency,
    settings: WeightSettings,
}

/// An open weights file. The matrix is read last, once it is known to fit.
pub struct WeightsFile {
    reader: Reader,
    details: Details,
}

pub fn write(output: Output, problem: &Problem, nodes: &Origin, command: &str) -> Result<Origin> {
    let frequency = problem.nodes().frequency();
    let details = Details { numerics_version: numerics::VERSION, frequency, settings: problem.settings().clone() };
    let inputs = vec![nodes.seen_from(output.folder())?];
    let record = Record::new(Kind::Weights, &nodes.history_then(command), inputs, &details);
    let matrix = stored::matrix(problem);
    let mut writer = Writer::create(output)?;
    writer.frequency(frequency)?;
    writer.bare_axis("row_edge", matrix.starts().len())?;
    writer.bare_axis("entry", matrix.values().len())?;
    let write_arrays = || {
        writer.array("row_start", &["row_edge"], "", Storage::Hashed, matrix.starts())?;
        writer.array("column", &["entry"], "", Storage::Hashed, matrix.columns())?;
        writer.array("weight", &["entry"], "", Storage::Hashed, matrix.values())
    };
    let (written, mut content) =
        rayon::join(write_arrays, || content(matrix.starts(), matrix.columns(), matrix.values()));
    written?;
    writer.finish_sealed(record, &mut content)
}

fn content(starts: &[usize], columns: &[u32], values: &[Complex64]) -> ContentHash {
    let mut hash = ContentHash::default();
    hash.array(starts).array(columns).array(values);
    hash
}

impl WeightsFile {
    pub fn open(path: &Path) -> Result<Self> {
        let reader = Reader::open(path, &[Kind::Weights])?;
        Ok(Self { details: reader.details()?, reader })
    }

    pub fn settings(&self) -> &WeightSettings {
        &self.details.settings
    }

    pub fn frequency(&self) -> Frequency {
        self.details.frequency
    }

    /// Weights from another version must be made again before they are solved with.
    pub fn numerics_version(&self) -> u32 {
        self.details.numerics_version
    }

    /// The nodes that the weights were made on, if they are unchanged.
    pub fn nodes(&self) -> Result<NodesFile> {
        nodes::read_input(&self.reader)
    }

    pub(super) fn nodes_hash(&self) -> Option<&str> {
        self.reader.record().inputs.first().map(|input| input.hash.as_str())
    }

    pub fn load(&self) -> Result<(Matrix, Origin)> {
        let reader = &self.reader;
        let (starts, columns, values) = (reader.array("row_start")?, reader.array("column")?, reader.array("weight")?);
        let origin = reader.verify(&mut content(&starts, &columns, &values))?;
        let matrix = Matrix::new(starts, columns, values).map_err(|error| reader.damaged(error))?;
        Ok((matrix, origin))
    }
}
