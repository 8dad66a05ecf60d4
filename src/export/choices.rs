//! The formats to write, and the parts of a stage file that each can hold.

use std::fmt;
use std::path::Path;

use clap::ValueEnum;

use crate::error::{Result, bail};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Format {
    #[value(alias = "sgy")]
    Segy,
    Su,
    Rsf,
    #[value(alias = "bin")]
    Raw,
    Npy,
    Csv,
    Vtp,
}

/// The part of a stage file to write.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Part {
    Vp,
    Rho,
    Q,
    Surface,
    Grid,
    Receivers,
    Nodes,
    Values,
}

impl Part {
    pub(super) fn formats(self) -> &'static [Format] {
        use Format::*;
        match self {
            Self::Vp | Self::Rho | Self::Q | Self::Values => &[Segy, Su, Rsf, Raw, Npy],
            Self::Surface => &[Csv],
            Self::Grid => &[Rsf, Npy],
            Self::Receivers => &[Csv, Npy],
            Self::Nodes => &[Vtp],
        }
    }
}

pub(super) fn name(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name(self))
    }
}

pub(super) fn format_of(output: &Path) -> Result<Format> {
    let suffix = output.extension().unwrap_or_default().to_string_lossy();
    let Ok(format) = Format::from_str(&suffix, true) else {
        bail!(
            "the name {} does not show a format; give --format, or end it in .sgy, .su, .rsf, .bin, .npy, .csv or, for \
             ParaView, .vtp",
            output.display()
        );
    };
    Ok(format)
}
