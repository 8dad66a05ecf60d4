//! Opening a model file: unpacking it, and recognising its format by content, whatever its name.

use std::path::{Path, PathBuf};

use crate::bytes::Bytes;
use crate::collection::{Collection, choose_array, section_in};
use crate::error::{Result, bail, ensure, invalid};
use crate::found::Found;
use crate::matlab::{self, Matlab};
use crate::netcdf::{self, Netcdf};
use crate::npy::{self, Npz};
use crate::section::{Fastest, Format, Hints, Section};
use crate::segy::{Container, TraceFile};
use crate::traces::Traces;
use crate::{archive, raw, rsf, surfer, table, text};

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

    fn collection(&self) -> Result<Box<dyn Collection>> {
        Ok(match self.format {
            Format::Npz => Box::new(Npz::parse(self.bytes.clone())?),
            Format::Netcdf => Box::new(Netcdf::parse(self.bytes.clone())?),
            Format::Matlab => Box::new(Matlab::parse(&self.bytes)?),
            _ => bail!("HDF5 must be read from a plain file"),
        })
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
            Format::Npz | Format::Netcdf | Format::Matlab | Format::Hdf5 => {
                return Stored::in_collection(&*self.collection()?, hints);
            }
            Format::Surfer => surfer::Grid::parse(&self.bytes, &mut notes)?.traces,
            // A list may have columns of words, which no matrix can hold.
            Format::Text => parse_text(&self.bytes, hints, &mut notes)
                .or_else(|error| self.section(hints).map(|section| section.traces).map_err(|_| error))?,
            Format::Raw => raw::parse(&self.bytes, hints, &mut notes)?,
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
        let is_flat = matches!(format, Format::Segy | Format::Su | Format::Surfer | Format::Text | Format::Raw);
        ensure!(
            !is_flat || hints.slice.is_none(),
            "--slice needs an array with three axes, and this is {format}; leave it out"
        );
        let mut notes = self.notes.clone();
        let mut section = match format {
            Format::Segy | Format::Su => self.trace_file(hints)?.into_section(hints)?,
            Format::Npz | Format::Netcdf | Format::Matlab | Format::Hdf5 => {
                section_in(&*self.collection()?, format, hints)?
            }
            Format::Npy => {
                let (array, _) = npy::parse(self.bytes.clone())?.slice(None, hints, &mut notes)?;
                let rows = matches!(array.shape[..], [_, ..=table::WIDEST_PROFILE]).then(|| array.rows());
                let triples = rows.as_ref().filter(|rows| rows.samples() == 3);
                match triples.map(|rows| table::list_in(rows, format, hints)).transpose()?.flatten() {
                    Some(list) => list,
                    None => {
                        let order = array.usual_order();
                        let mut section = array.into_section(format, order, hints)?;
                        section.warnings.extend(rows.and_then(|rows| table::like_profile(&rows, hints)));
                        section
                    }
                }
            }
            Format::Surfer => surfer::Grid::parse(&self.bytes, &mut notes)?.into_section(hints),
            Format::Text => table::parse_model(&text::decode(&self.bytes)?, hints)?,
            Format::Rsf => {
                let header = self.rsf_header()?;
                header.section(header.traces(&self.bytes, self.path.as_deref(), hints, &mut notes)?, hints)?
            }
            Format::Raw => {
                let traces = raw::parse(&self.bytes, hints, &mut notes)?;
                Section::guessed(format, traces, Found::new(Fastest::Z, "the default"), hints)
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

fn recognise(bytes: &[u8], hints: &Hints) -> Result<Format> {
    ensure!(
        !bytes.starts_with(b"version https://git-lfs"),
        "this is a Git LFS pointer, not the data; fetch them with `git lfs pull`"
    );
    // MATLAB puts 512 bytes of its own before HDF5's.
    let is_hdf5 = [0, 512, 1024].iter().any(|&at| bytes.get(at..).is_some_and(|rest| rest.starts_with(HDF5_MAGIC)));
    Ok(if is_hdf5 {
        Format::Hdf5
    } else if netcdf::version_of(bytes).is_some() {
        Format::Netcdf
    } else if matlab::endian_of(bytes).is_some() && !raw::fits_exactly(bytes, hints) {
        Format::Matlab
    } else if surfer::is_grid(bytes) {
        Format::Surfer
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
            None if matlab::is_level_4(bytes) && !raw::fits_exactly(bytes, hints) => {
                bail!("this is a MATLAB file of level 4; save it again with -v7")
            }
            None => Format::Raw,
        }
    })
}
