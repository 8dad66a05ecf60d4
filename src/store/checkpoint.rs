//! An inversion's state between two iterations.

use std::path::Path;

use serde::{Deserialize, Serialize};
use survey::{Checkpoint, Progress};

use super::Output;
use super::reader::Reader;
use super::record::{ContentHash, Kind, Record};
use super::writer::{Storage, Writer};
use crate::error::Result;

#[derive(Serialize, Deserialize)]
struct Details {
    /// The hash of all that the inversion depends on.
    key: String,
    /// Absent between stages.
    pairs: Option<usize>,
}

pub fn write(output: Output, checkpoint: &Checkpoint, key: &str, history: &[String]) -> Result<()> {
    let Checkpoint { speeds, progress, history: iterations } = checkpoint;
    let kept = progress.iter().flat_map(Progress::vectors);
    let (mut writer, mut content) = (Writer::create(output)?, ContentHash::default());
    // An attribute is too small for a long history.
    let iterations = serde_json::to_vec(iterations).expect("a history is plain values");
    writer.list("iterations", Storage::Hashed, &iterations)?;
    content.array(&iterations);
    for (index, values) in std::iter::once(speeds).chain(kept).enumerate() {
        writer.list(&format!("vector-{index}"), Storage::Hashed, values)?;
        content.array(values);
    }
    let details = Details { key: key.to_owned(), pairs: progress.as_ref().map(|progress| progress.pairs.len()) };
    writer.finish_sealed(Record::new(Kind::Checkpoint, history, Vec::new(), &details), &mut content).map(drop)
}

/// With its key.
pub fn read(path: &Path) -> Result<(Checkpoint, String)> {
    let reader = Reader::open(path, &[Kind::Checkpoint])?;
    let (Details { key, pairs }, mut content) = (reader.details()?, ContentHash::default());
    let iterations: Vec<u8> = reader.list("iterations")?;
    content.array(&iterations);
    let mut index = 0..;
    let mut next = || -> Result<Vec<f32>> {
        let values = reader.list(&format!("vector-{}", index.next().unwrap_or_default()))?;
        content.array(&values);
        Ok(values)
    };
    let speeds = next()?;
    let progress = |pairs: usize| -> Result<Progress> {
        let (placed, linearised, listened, best) = (next()?, next()?, next()?, next()?);
        Ok(Progress {
            placed,
            linearised,
            listened,
            best,
            pairs: (0..pairs).map(|_| Ok([next()?, next()?])).collect::<Result<_>>()?,
        })
    };
    let progress = pairs.map(progress).transpose()?;
    reader.verify(&mut content)?;
    let history = serde_json::from_slice(&iterations).map_err(|_| reader.damaged("its history cannot be read"))?;
    Ok((Checkpoint { history, speeds, progress }, key))
}
