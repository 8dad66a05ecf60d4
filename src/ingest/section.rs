//! Opens the samples of a file in any format, and says what was found.

use std::path::Path;

use formats::{Fastest, Format, Hints, Section, Source};

use super::hdf5::Hdf5;
use crate::error::Result;

pub(super) fn section_of(source: &Source, path: &Path, hints: &Hints) -> Result<Section> {
    Ok(match source.format() {
        Format::Hdf5 => formats::section_in(&Hdf5::open(path)?, Format::Hdf5, hints)?,
        _ => source.section(hints)?,
    })
}

/// Adds what the reader found to the notes.
pub(super) fn report(path: &Path, section: &Section, notes: &mut Vec<String>) {
    let ([nx, nz], name) = (section.shape(), path.display());
    let stored = if matches!(section.format, Format::Text | Format::Surfer) {
        String::new()
    } else {
        format!(", {}", section.traces.encoding())
    };
    notes.push(format!("{name}: {}, {nx} by {nz} samples (x by z){stored}", section.format));
    notes.extend(section.notes.iter().cloned());
    let fastest = if section.fastest.value == Fastest::Z { "z" } else { "x" };
    notes.push(format!("{fastest} fastest, from {}", section.fastest.from));
    notes.extend(section.warnings.iter().map(|warning| format!("warning: {name}: {warning}")));
}
