//! Taking a file out of gzip, tar and zip wrappers, recognised by their content.

use std::io::{Cursor, Read};

use flate2::bufread::GzDecoder;

use crate::bytes::{Bytes, MAX_UNPACKED_BYTES, check_unpacked_size};
use crate::error::{Result, bail, ensure, invalid, quoted};
use crate::section::Hints;

pub(crate) const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

/// Removes every wrapper but that of an npz file, which is a format of its own.
pub(crate) fn unpack(mut bytes: Bytes, hints: &Hints, notes: &mut Vec<String>) -> Result<Bytes> {
    for _ in 0..4 {
        bytes = match &bytes[..] {
            [0x1f, 0x8b, 8, 0..0x20, ..] => Bytes::collect(Gzip(GzDecoder::new(&bytes[..])))?,
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..]
            | [0xfd, b'7', b'z', b'X', b'Z', ..]
            | [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                bail!("the file is packed with bzip2, xz or zstd; unpack it first, or pipe it in and name the file -")
            }
            start if start.get(257..262) == Some(b"ustar") => from_tar(&bytes, hints, notes)?,
            start if start.starts_with(ZIP_MAGIC) => {
                let zip = Zip::parse(bytes.clone())?;
                let members = zip.members();
                if members.iter().all(|member| member.0.ends_with(".npy")) {
                    return Ok(bytes);
                }
                let is_workbook = members.iter().any(|member| member.0.starts_with("xl/"));
                ensure!(!is_workbook, "this is a spreadsheet workbook; save the sheet as CSV");
                zip.read(choose(members, hints, notes)?)?
            }
            _ => return Ok(bytes),
        };
    }
    bail!("the file is packed several times over; unpack it first")
}

/// Every member of a gzip file. Zeros after one are padding, as tapes and `dd` leave it.
struct Gzip<'a>(GzDecoder<&'a [u8]>);

impl Read for Gzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        loop {
            let length = self.0.read(buffer)?;
            let rest = *self.0.get_ref();
            let ended = (length == 0 && !buffer.is_empty()).then_some(rest);
            let Some(next) = ended.and_then(|rest| rest.iter().position(|&byte| byte != 0)) else { return Ok(length) };
            self.0 = GzDecoder::new(&rest[next..]);
        }
    }
}

fn damaged(error: impl std::fmt::Display) -> crate::Error {
    invalid!("the archive is cut short or damaged ({}); fetch it again", quoted(&error.to_string()))
}

fn from_tar(bytes: &Bytes, hints: &Hints, notes: &mut Vec<String>) -> Result<Bytes> {
    let mut archive = tar::Archive::new(Cursor::new(&bytes[..]));
    let (mut members, mut parts) = (Vec::new(), Vec::new());
    for entry in archive.entries_with_seek().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        if entry.header().entry_type().is_file() {
            let (start, size) = (entry.raw_file_position() as usize, entry.size());
            parts.push(bytes.part(start..start.saturating_add(size as usize)).ok_or_else(|| damaged("it ends early"))?);
            members.push((String::from_utf8_lossy(&entry.path_bytes()).into_owned(), size));
        }
    }
    Ok(parts.swap_remove(choose(&members, hints, notes)?))
}

/// Members are found by their place, because their names may be in any code page.
pub(crate) struct Zip {
    archive: zip::ZipArchive<Cursor<Bytes>>,
    /// Each file's name and unpacked size, and its place among the entries.
    members: Vec<(String, u64)>,
    places: Vec<usize>,
}

impl Zip {
    pub fn parse(bytes: Bytes) -> Result<Self> {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let entries = 0..archive.len();
        let member = |place| {
            let file = archive.by_index_raw(place).ok().filter(|file| file.is_file())?;
            let name = file.name().map_or_else(|_| String::from_utf8_lossy(file.name_raw()).into_owned(), String::from);
            Some(((name, file.size()), place))
        };
        let (members, places) = entries.filter_map(member).unzip();
        Ok(Self { archive, members, places })
    }

    pub fn members(&self) -> &[(String, u64)] {
        &self.members
    }

    pub fn start_of(&self, member: usize, length: usize) -> Result<Bytes> {
        Bytes::collect(self.archive.clone().by_index(self.places[member]).map_err(damaged)?.take(length as u64))
    }

    pub fn read(&self, member: usize) -> Result<Bytes> {
        check_unpacked_size(self.members[member].1, MAX_UNPACKED_BYTES)?;
        Bytes::collect(self.archive.clone().by_index(self.places[member]).map_err(damaged)?)
    }
}

/// The member that the user names, or the only large one: archives often carry a README.
fn choose(members: &[(String, u64)], hints: &Hints, notes: &mut Vec<String>) -> Result<usize> {
    let largest = members.iter().map(|member| member.1).max().unwrap_or(0);
    let is_wanted = |(name, size): &(String, u64)| {
        let base = name.rsplit('/').next().unwrap_or_default();
        let is_aside =
            base.starts_with("._") || ["readme", "licen"].iter().any(|word| base.to_lowercase().starts_with(word));
        hints.dataset.as_ref().map_or(*size >= largest / 10 && !is_aside, |wanted| wanted == name || wanted == base)
    };
    let wanted: Vec<usize> = (0..members.len()).filter(|&index| is_wanted(&members[index])).collect();
    let [index] = wanted[..] else {
        let names: Vec<String> = members.iter().take(20).map(|member| quoted(&member.0)).collect();
        bail!("the archive holds {} files ({}); name one with --dataset", members.len(), names.join(", "));
    };
    notes.push(format!("read {} from the archive", quoted(&members[index].0)));
    Ok(index)
}
