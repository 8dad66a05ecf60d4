//! What the user can say about a model file, as flags or as a pipeline's `[model]` table.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use formats::{Endian, Fastest, Format, Hints, Positive, SampleType};
use serde::{Deserialize, Serialize};
pub use survey::Span;

use super::units::{DensityUnit, LengthUnit, SpeedUnit};

const GRID: &str = "Grid, in metres (read from the file where it says)";
const LAYOUT: &str = "Layout (shared with the --rho and --q files)";
const GROUND: &str = "Topography";
const CONTENTS: &str = "Contents";

#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", default, deny_unknown_fields)]
pub struct IngestSettings {
    /// The file to read, recognised by its content; - is standard input
    pub file: PathBuf,

    /// Samples along x
    #[arg(long, value_name = "N", help_heading = GRID)]
    pub nx: Option<usize>,
    /// Samples along z
    #[arg(long, value_name = "N", help_heading = GRID)]
    pub nz: Option<usize>,
    /// Spacing along x
    #[arg(long, value_name = "M", allow_hyphen_values = true, help_heading = GRID)]
    pub dx: Option<f64>,
    /// Spacing along z
    #[arg(long, value_name = "M", allow_hyphen_values = true, help_heading = GRID)]
    pub dz: Option<f64>,
    /// x of the left edge, before any crop
    #[arg(long, value_name = "M", allow_hyphen_values = true, help_heading = GRID)]
    pub x0: Option<f64>,
    /// Depth of the top row, before any crop
    #[arg(long, value_name = "M", allow_hyphen_values = true, help_heading = GRID)]
    pub z0: Option<f64>,
    /// Keep x from A to B, both included; either may be left out
    #[arg(long, value_name = "A:B", allow_hyphen_values = true, help_heading = GRID)]
    pub x_range: Option<Span>,
    /// Keep depths from A to B
    #[arg(long, value_name = "A:B", allow_hyphen_values = true, help_heading = GRID)]
    pub z_range: Option<Span>,
    /// Unit of the lengths in the file's headers
    #[arg(long, value_name = "UNIT", help_heading = GRID)]
    pub length_units: Option<LengthUnit>,

    /// Unit of the samples: a speed, a slowness or the square of either
    #[arg(long, value_name = "UNIT", ignore_case = true, help_heading = CONTENTS)]
    pub units: Option<SpeedUnit>,
    /// Density: a file on the same grid, or one number
    #[arg(long, value_name = "FILE|NUMBER", allow_negative_numbers = true, help_heading = CONTENTS)]
    pub rho: Option<Property>,
    /// Unit of the density
    #[arg(long, value_name = "UNIT", help_heading = CONTENTS)]
    pub rho_units: Option<DensityUnit>,
    /// Quality factor: a file on the same grid, or one number
    #[arg(long, value_name = "FILE|NUMBER", allow_negative_numbers = true, help_heading = CONTENTS)]
    pub q: Option<Property>,
    /// Fill samples that are missing, zero, negative or null, such as NaN and -999.25
    #[arg(long, value_name = "METHOD", help_heading = CONTENTS)]
    pub fill: Option<Fill>,

    /// The ground: a table with columns x,z or x,elevation; auto finds it under air of zeros, nulls or one slow
    /// speed; none means that there is none
    #[arg(long, value_name = "FILE|auto|none", help_heading = GROUND)]
    pub surface: Option<Surface>,
    /// The elevation of z = 0, for elevations in the surface's table, in geometry tables and in shot files
    #[arg(long, value_name = "M", allow_hyphen_values = true, help_heading = GROUND)]
    pub datum: Option<f64>,
    /// The speed that stands for air, such as 1500; implies --surface auto
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, help_heading = GROUND)]
    pub air: Option<f64>,

    /// The axis that changes from sample to sample; for an array, its last index
    #[arg(long, value_name = "AXIS", help_heading = LAYOUT)]
    pub fastest: Option<Fastest>,
    /// Which way the file's vertical axis counts: down for depths; up for heights, or rows that start at the bottom
    #[arg(long, value_name = "DIRECTION", help_heading = LAYOUT)]
    pub positive: Option<Positive>,
    /// Type of each sample [raw files: f32]
    #[arg(long, value_name = "TYPE", alias = "dtype", help_heading = LAYOUT)]
    pub sample_type: Option<SampleType>,
    /// Byte order
    #[arg(long, value_name = "ORDER", alias = "byte-order", help_heading = LAYOUT)]
    pub endian: Option<Endian>,
    /// Bytes to pass over at the start of a raw file
    #[arg(long, value_name = "N", help_heading = LAYOUT)]
    pub skip_bytes: Option<usize>,
    /// Take this section, counted from 1, of an array with three axes, such as a batch of models
    #[arg(long, value_name = "N", help_heading = LAYOUT)]
    pub slice: Option<usize>,
    /// Take this inline of a 3D SEG-Y cube
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = LAYOUT)]
    pub inline: Option<i32>,
    /// Take this crossline of a 3D SEG-Y cube
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = LAYOUT)]
    pub crossline: Option<i32>,
    /// First byte of the inline number in a trace header [default: 189]
    #[arg(long, value_name = "BYTE", help_heading = LAYOUT)]
    pub inline_byte: Option<usize>,
    /// First byte of the crossline number [default: 193]
    #[arg(long, value_name = "BYTE", help_heading = LAYOUT)]
    pub crossline_byte: Option<usize>,

    /// Read the file as this format, whatever it looks like
    #[arg(long, value_name = "FORMAT", help_heading = CONTENTS)]
    pub file_format: Option<Format>,
    /// The array of a file with several, the column of a list, or the member of an archive, that holds the speed
    #[arg(long, value_name = "NAME", help_heading = CONTENTS)]
    pub dataset: Option<String>,
    /// As --dataset, for the --rho file
    #[arg(long, value_name = "NAME", help_heading = CONTENTS)]
    pub rho_dataset: Option<String>,
    /// As --dataset, for the --q file
    #[arg(long, value_name = "NAME", help_heading = CONTENTS)]
    pub q_dataset: Option<String>,
}

impl IngestSettings {
    /// The same settings with their paths taken as relative to `folder`.
    pub fn relative_to(&self, folder: &Path) -> Self {
        let resolve = |path: &Path| if path == "-" || path == "" { path.to_owned() } else { folder.join(path) };
        let property = |property: &Option<Property>| match property {
            Some(Property::File(path)) => Some(Property::File(resolve(path))),
            other => other.clone(),
        };
        let surface = match &self.surface {
            Some(Surface::Table(path)) => Some(Surface::Table(resolve(path))),
            other => other.clone(),
        };
        Self { surface, file: resolve(&self.file), rho: property(&self.rho), q: property(&self.q), ..self.clone() }
    }

    /// Every file that [`IngestSettings::read`] reads, with the data files that RSF and SEP headers name.
    pub fn files(&self) -> Vec<PathBuf> {
        let properties = [&self.rho, &self.q].into_iter().filter_map(|property| match property {
            Some(Property::File(path)) => Some(path),
            _ => None,
        });
        let named = [&self.file].into_iter().chain(properties).filter(|path| path.is_file());
        let table = match &self.surface {
            Some(Surface::Table(path)) if path.is_file() => Some(path.clone()),
            _ => None,
        };
        named.flat_map(|path| [Some(path.clone()), formats::data_file(path)]).flatten().chain(table).collect()
    }

    /// What the readers need to know about the speed's file.
    pub(super) fn hints(&self) -> Hints {
        Hints {
            format: self.file_format,
            nx: self.nx,
            nz: self.nz,
            dx: self.dx,
            dz: self.dz,
            fastest: self.fastest,
            sample_type: self.sample_type,
            endian: self.endian,
            skip_bytes: self.skip_bytes,
            dataset: self.dataset.clone(),
            usual_names: &["vp", "velocity", "vel", "v", "speed", "c", "m", "vpv"],
            slice: self.slice,
            inline: self.inline,
            crossline: self.crossline,
            inline_byte: self.inline_byte,
            crossline_byte: self.crossline_byte,
        }
    }
}

/// How samples that have no value get one.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fill {
    Nearest,
}

/// A property of the medium besides its speed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, or a file's name in quotes")]
pub enum Property {
    Uniform(f64),
    File(PathBuf),
}

impl FromStr for Property {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(text.parse().map_or_else(|_| Self::File(text.into()), Self::Uniform))
    }
}

/// Where the ground is to come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub enum Surface {
    Auto,
    None,
    Table(PathBuf),
}

impl From<String> for Surface {
    fn from(text: String) -> Self {
        match text.to_lowercase().as_str() {
            "auto" => Self::Auto,
            "none" => Self::None,
            _ => Self::Table(text.into()),
        }
    }
}

impl From<Surface> for String {
    fn from(surface: Surface) -> Self {
        match surface {
            Surface::Auto => "auto".into(),
            Surface::None => "none".into(),
            Surface::Table(path) => path.to_string_lossy().into_owned(),
        }
    }
}
