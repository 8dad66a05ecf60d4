//! Bare samples with no header.

use std::io::Write;

use crate::bytes::Bytes;
use crate::error::{Result, bail, ensure};
use crate::orientation::roughness;
use crate::samples::{Encoding, Endian, SampleType};
use crate::section::{Fastest, Hints};
use crate::traces::Traces;

pub(crate) fn encoding(hints: &Hints) -> Encoding {
    Encoding { kind: hints.sample_type.unwrap_or(SampleType::F32), endian: hints.endian.unwrap_or(Endian::Little) }
}

/// Whether the shape that the user gives accounts for every byte.
pub(crate) fn fits_exactly(bytes: &[u8], hints: &Hints) -> bool {
    let length = hints.samples().and_then(|samples| samples.checked_mul(encoding(hints).kind.size()));
    length.is_some() && length == bytes.len().checked_sub(hints.skip_bytes.unwrap_or(0))
}

pub(crate) fn parse(bytes: &Bytes, hints: &Hints, notes: &mut Vec<String>) -> Result<Traces> {
    let (encoding, skip) = (encoding(hints), hints.skip_bytes.unwrap_or(0));
    let Some(bytes) = bytes.part(skip..bytes.len()).filter(|rest| !rest.is_empty()) else {
        bail!("--skip-bytes {skip} leaves nothing of the file's {} bytes", bytes.len());
    };
    let size = encoding.kind.size();
    let rest = |known: usize| bytes.len().checked_div(known.saturating_mul(size)).unwrap_or(0);
    let (nx, nz) = match (hints.nx, hints.nz) {
        (Some(nx), Some(nz)) => (nx, nz),
        (Some(nx), None) => (nx, rest(nx)),
        (None, Some(nz)) => (rest(nz), nz),
        (None, None) => bail!(
            "no format with a header was recognised, so this is taken as raw binary, which needs --nx, --nz, --dx \
             and --dz; {}",
            shapes_that_fit(&bytes, hints)
        ),
    };
    let shape = if hints.fastest == Some(Fastest::X) { [nz, nx] } else { [nx, nz] };
    let needed = (nx as u128 * nz as u128).saturating_mul(size as u128);
    if needed == bytes.len() as u128 {
        return Traces::new(bytes, encoding, shape, 0, 0);
    }
    // Fortran puts each record's length in bytes before and after it.
    for (records, gap) in [(1, 0), (shape[0] as u128, 8)] {
        let marker = bytes.first_chunk().map(|&word| [u32::from_le_bytes(word), u32::from_be_bytes(word)]);
        let is_marked = |marker: [u32; 2]| marker.iter().any(|&length| u128::from(length) * records == needed);
        if needed.saturating_add(8 * records) == bytes.len() as u128 && marker.is_some_and(is_marked) {
            notes.push("passed over Fortran's record markers".into());
            return Traces::new(bytes, encoding, shape, 4, gap);
        }
    }
    let other_type = [(8, "f64"), (4, "f32"), (2, "i16 or u16")].into_iter().find(|(other, _)| {
        hints.nx.is_some()
            && hints.nz.is_some()
            && (needed / size as u128).checked_mul(*other) == Some(bytes.len() as u128)
    });
    bail!(
        "{nx} by {nz} samples of {size} bytes take {needed} bytes, but the file's size is {}; {}{}",
        bytes.len(),
        other_type.map_or(String::new(), |(_, name)| format!("that shape fits with --sample-type {name}; ")),
        shapes_that_fit(&bytes, hints)
    )
}

/// Advice on the shapes that fill the file: those that keep a given size, then those that look smoothest.
pub(crate) fn shapes_that_fit(bytes: &Bytes, hints: &Hints) -> String {
    let size = encoding(hints).kind.size();
    let total = bytes.len() / size;
    let all =
        Traces::new(bytes.clone(), encoding(hints), [1, total], 0, 0).ok().filter(|_| total * size == bytes.len());
    let small = (2..=total.isqrt()).filter(|&length| total.is_multiple_of(length));
    let mut lengths: Vec<usize> = small.flat_map(|length| [length, total / length]).collect();
    lengths.sort_unstable();
    lengths.dedup();
    let shape = |length: usize| {
        if hints.fastest == Some(Fastest::X) { [length, total / length] } else { [total / length, length] }
    };
    let Some(all) = all.filter(|_| !lengths.is_empty()) else {
        return format!(
            "no shape of {size}-byte samples fits, so the file may be cut short, or need --sample-type or --skip-bytes"
        );
    };
    lengths.sort_by_cached_key(|&length| {
        let [nx, nz] = shape(length);
        let rough = all.reshaped(length).map_or(f64::INFINITY, |traces| roughness(&traces, &[1.0, -1.0]));
        // The bits of floats that are not negative sort as the floats do.
        (hints.nx != Some(nx) && hints.nz != Some(nz), nx.min(nz) < 16, rough.abs().to_bits())
    });
    let listed: Vec<String> =
        lengths.iter().take(5).map(|&length| shape(length)).map(|[nx, nz]| format!("{nx} x {nz}")).collect();
    format!("shapes that fit (--nx x --nz), likeliest first: {}", listed.join(", "))
}

/// Lays out one long run of samples in the shape that the user gives.
pub(crate) fn fold(traces: &Traces, hints: &Hints) -> Result<Traces> {
    let total = traces.count() * traces.samples();
    let length = if hints.fastest == Some(Fastest::X) { hints.nx } else { hints.nz };
    ensure!(
        hints.samples() == Some(total),
        "the file holds one run of {total} samples; give --nx and --nz with that product"
    );
    Ok(length.and_then(|length| traces.reshaped(length)).unwrap_or_else(|| traces.clone()))
}

/// Writes little-endian single-precision floats.
pub fn write_raw(out: &mut dyn Write, values: &[f32]) -> Result<()> {
    for block in values.chunks(1 << 16) {
        let words: Vec<[u8; 4]> = block.iter().map(|value| value.to_le_bytes()).collect();
        out.write_all(words.as_flattened())?;
    }
    Ok(())
}
