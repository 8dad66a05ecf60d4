//! Opening a model file: unpacking it, and recognising its format by content, whatever its name.

use std::path::{Path, PathBuf};

use crate::array::{self, Array};
use crate::bytes::Bytes;
use crate::collection::{Collection, choose_array, section_in};
use crate::error::{Result, bail, ensure, invalid};
use crate::npy::{self, Npz};
use crate::section::{Fastest, Format, Found, Hints, Section};
use crate::segy::{Container, TraceFile};
use crate::traces::Traces;
use crate::{archive, raw, rsf, table, text};

const HDF5_MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";

/// A file whose format is known.
pub struct Source {
    bytes: Bytes,
    path: Option<PathBuf>,
    format: Format,
    notes: Vec<String>,
}

/// A file's samples as stored, whether or not they are a model.
pub struct Stored {
    pub traces: Traces,
    /// The lines of SEG-Y's textual header.
    pub text: Vec<String>,
    pub notes: Vec<String>,
}

/// The separate file that holds the data of the RSF or SEP header at `path`. A pipe is left unread.
pub fn data_file(path: &Path) -> Option<PathBuf> {
    let bytes = path.is_file().then(|| Bytes::open(path).ok())??;
    rsf::Header::parse(&bytes)?.data_file(path)
}

impl Source {
    /// `-` is standard input.
    pub fn open(path: &Path, hints: &Hints) -> Result<Self> {
        Ok(Self { path: Some(path.to_owned()), ..Self::parse(Bytes::open(path)?, hints)? })
    }

    /// Reads content that is in no folder, and so cannot refer to other files.
    pub fn parse(bytes: Bytes, hints: &Hints) -> Result<Self> {
        let mut notes = Vec::new();
        let is_bare = raw::fits_exactly(&bytes, hints) && hints.format == Some(Format::Raw);
        let bytes = if is_bare { bytes } else { archive::unpack(bytes, hints, &mut notes)? };
        ensure!(!bytes.is_empty(), "the file is empty");
        let format = hints.format.map_or_else(|| recognise(&bytes, hints), Ok)?;
        Ok(Self { bytes, path: None, format, notes })
    }

    /// HDF5 is only recognised here: the caller reads it, as a [`Collection`].
    pub fn format(&self) -> Format {
        self.format
    }

    fn trace_file(&self, hints: &Hints) -> Result<TraceFile> {
        let container = if self.format == Format::Su { Container::Su } else { Container::Segy };
        TraceFile::parse(self.bytes.clone(), container, hints)
    }

    fn rsf_header(&self) -> Result<rsf::Header> {
        rsf::Header::parse(&self.bytes).ok_or_else(|| invalid!("this is not an RSF or SEP header: it lacks n1= or in="))
    }

    pub fn stored(&self, hints: &Hints) -> Result<Stored> {
        let (mut notes, mut lines) = (self.notes.clone(), Vec::new());
        let traces = match self.format {
            Format::Segy | Format::Su => {
                let file = self.trace_file(hints)?;
                lines = file.text();
                notes.extend(file.notes);
                file.traces
            }
            Format::Rsf => self.rsf_header()?.traces(&self.bytes, self.path.as_deref(), hints, &mut notes)?,
            Format::Npy => npy::parse(self.bytes.clone())?.traces,
            Format::Npz => return Stored::in_collection(&Npz::parse(self.bytes.clone())?, hints),
            Format::Text => parse_text(&self.bytes, hints, &mut notes)?,
            Format::Raw => raw::parse(&self.bytes, hints, &mut notes)?,
            Format::Hdf5 => bail!("HDF5 must be read from a plain file"),
        };
        Ok(Stored { traces, text: lines, notes })
    }

    /// The file as a model, with what it says about its grid.
    pub fn section(&self, hints: &Hints) -> Result<Section> {
        let format = self.format;
        let picks_line = hints.inline.is_some() || hints.crossline.is_some();
        ensure!(
            !picks_line || matches!(format, Format::Segy | Format::Su),
            "--inline and --crossline need SEG-Y or SU, and this is {format}; leave them out"
        );
        let (mut section, notes) = match format {
            Format::Segy | Format::Su => (self.trace_file(hints)?.into_section(hints)?, self.notes.clone()),
            Format::Npz => (section_in(&Npz::parse(self.bytes.clone())?, format, hints)?, self.notes.clone()),
            Format::Npy => {
                (npy::parse(self.bytes.clone())?.into_section(format, array::indexed_x_z(), hints)?, self.notes.clone())
            }
            Format::Rsf | Format::Text | Format::Raw | Format::Hdf5 => {
                let Stored { traces, notes, .. } = self.stored(hints)?;
                let section = match format {
                    Format::Rsf => self.rsf_header()?.section(traces, hints)?,
                    Format::Text => text_section(traces, hints)?,
                    _ => Section::bare(format, traces, Found::new(Fastest::Z, "the default"), hints),
                };
                (section, notes)
            }
        };
        section.notes.splice(..0, notes);
        Ok(section)
    }
}

impl Stored {
    /// The array that [`section_in`] would take.
    pub fn in_collection(collection: &dyn Collection, hints: &Hints) -> Result<Self> {
        let name = choose_array(collection, hints)?;
        let notes = vec![format!("read the array {}", crate::error::quoted(&name))];
        Ok(Self { traces: collection.array(&name)?.traces, text: Vec::new(), notes })
    }
}

fn parse_text(bytes: &[u8], hints: &Hints, notes: &mut Vec<String>) -> Result<Traces> {
    table::parse_matrix(&text::decode(bytes)?, hints.samples(), notes)
}

fn text_section(traces: Traces, hints: &Hints) -> Result<Section> {
    let shape = [traces.count(), traces.samples()];
    // In a list of x, z and value, one coordinate stands still while the other moves.
    let repeats = |column: usize| traces.value(0, column) == traces.value(1, column);
    let is_list =
        shape[0] > 3 && shape[1] == 3 && repeats(0) != repeats(1) && hints.nx != Some(3) && hints.nz != Some(3);
    ensure!(!is_list, "the three columns look like x, z and a value; save the values alone, a row for each depth");
    let usual = Found::new(Fastest::X, "the default for text, a row for each depth");
    Array::new(&shape, traces).into_section(Format::Text, usual, hints)
}

fn recognise(bytes: &[u8], hints: &Hints) -> Result<Format> {
    ensure!(
        !bytes.starts_with(b"version https://git-lfs"),
        "this is a Git LFS pointer, not the data; fetch them with `git lfs pull`"
    );
    ensure!(
        !bytes.starts_with(b"MATLAB 5") && !bytes.starts_with(b"CDF\x01") && !bytes.starts_with(b"CDF\x02"),
        "this is an older MATLAB or NetCDF file; save it in their HDF5 form, with -v7.3 or as NetCDF-4"
    );
    // MATLAB puts 512 bytes of its own before HDF5's.
    let is_hdf5 = [0, 512, 1024].iter().any(|&at| bytes.get(at..).is_some_and(|rest| rest.starts_with(HDF5_MAGIC)));
    Ok(if is_hdf5 {
        Format::Hdf5
    } else if bytes.starts_with(npy::MAGIC) {
        Format::Npy
    } else if bytes.starts_with(archive::ZIP_MAGIC) {
        Format::Npz
    } else if rsf::Header::parse(bytes).is_some() {
        Format::Rsf
    } else if text::is_plain(bytes)
        && (!raw::fits_exactly(bytes, hints) || parse_text(bytes, hints, &mut Vec::new()).is_ok())
    {
        Format::Text
    } else {
        match Container::of(bytes).filter(|_| !raw::fits_exactly(bytes, hints)) {
            Some(Container::Segy) => Format::Segy,
            Some(Container::Su) => Format::Su,
            None => Format::Raw,
        }
    })
}
