//! Where a model's ground comes from: a table, the air in its samples, or a model file of our own.

use formats::Section;
use numerics::Grid;

use super::air;
use super::hdf5::Hdf5;
use super::profile::GroundTable;
use super::settings::{IngestSettings, Surface};
use super::units::SpeedUnit;
use crate::error::{InFile, Result, bail, ensure};
use crate::ground::{self, first_row_below};
use crate::store;
use crate::units::{counted, number};

pub(super) enum Ground {
    /// The top row is the top of the medium.
    Absent,
    Table(GroundTable),
    /// To be found from the air, which may have a value that the user named.
    Marked(Option<f64>),
    /// A depth for each column of a model file, and the depths of its rows.
    Stored {
        depths: Vec<f64>,
        rows: Vec<f64>,
    },
}

impl Ground {
    pub fn of(settings: &IngestSettings) -> Result<Self> {
        let IngestSettings { file, datum, air, .. } = settings;
        ensure!(datum.is_none_or(f64::is_finite), "--datum is not finite; give the elevation of z = 0 in metres");
        let ground = match (&settings.surface, air) {
            (Some(Surface::Table(_) | Surface::None), Some(_)) => {
                bail!("--air is for finding the ground in the samples; leave it out, or give --surface auto")
            }
            (Some(Surface::Table(path)), _) => Self::Table(GroundTable::read(path, *datum)?),
            (Some(Surface::None), _) => Self::Absent,
            (_, Some(_)) => Self::Marked(*air),
            (Some(Surface::Auto), _) => Self::stored(settings)?.unwrap_or(Self::Marked(None)),
            (None, _) => Self::stored(settings)?.unwrap_or(Self::Absent),
        };
        ensure!(
            datum.is_none() || ground.is_present(),
            "{}: --datum is for a model with a surface; give --surface too, or shift the depths with --z0",
            file.display()
        );
        Ok(ground)
    }

    fn stored(settings: &IngestSettings) -> Result<Option<Self>> {
        if store::kind_of(&settings.file)?.is_none() {
            return Ok(None);
        }
        let file = Hdf5::open(&settings.file).in_file(&settings.file)?;
        Ok(file.values("surface").zip(file.values("z")).map(|(depths, rows)| Self::Stored { depths, rows }))
    }

    pub fn is_present(&self) -> bool {
        !matches!(self, Self::Absent)
    }

    /// The elevation of z = 0: the user's, or that of a model file, which moves with its rows.
    pub fn datum(&self, settings: &IngestSettings, whole: Grid) -> Result<Option<f64>> {
        let (Self::Stored { rows, .. }, None) = (self, settings.datum) else { return Ok(settings.datum) };
        let stored = store::record_of(&settings.file)?.and_then(|(_, record)| record.details["datum"].as_f64());
        Ok(stored.zip(rows.first()).map(|(datum, top)| datum + (whole.z0 - top)))
    }

    /// Samples from which to infer an encoding or a unit, before the grid is known.
    pub fn probe(&self, section: &Section) -> Vec<f64> {
        match self {
            Self::Table(_) | Self::Marked(_) => air::probe_below_top(section),
            Self::Absent | Self::Stored { .. } => section.traces.probe(),
        }
    }

    /// The same once it is known, if that tells the air better.
    pub fn probe_on(&self, section: &Section, whole: impl FnOnce() -> Option<Grid>) -> Option<Vec<f64>> {
        let Self::Table(table) = self else { return None };
        let grid = whole()?;
        Some(air::probe_below(section, |column, _| first_row_below(grid, table.depth_at(grid.x(column)))))
    }

    /// The depth at each column of `kept`, which is a part of `whole` and holds `speeds`, converted from `unit`.
    pub fn depths(
        &self,
        [whole, kept]: [Grid; 2],
        (speeds, unit): (&[f32], SpeedUnit),
        notes: &mut Vec<String>,
    ) -> Result<Option<Vec<f64>>> {
        let (mut depths, from) = match self {
            Self::Absent => return Ok(None),
            Self::Table(table) => (table.depths(whole, kept, notes)?, table.path.display().to_string()),
            Self::Marked(value) => {
                let named: Vec<f32> = value.iter().flat_map(|&air| [unit.speed(air) as f32, air as f32]).collect();
                (air::find_ground(kept, speeds, &named, notes)?, "the air".into())
            }
            Self::Stored { depths, rows } => (stored_depths(depths, rows, whole, kept)?, "the model file".into()),
        };
        if let Some(column) = depths.iter().position(|&depth| depth >= kept.z_end()) {
            let [x, z, bottom] = [kept.x(column), depths[column], kept.z_end()].map(number);
            bail!(
                "at x = {x} m the ground is at z = {z} m, and the model ends at {bottom} m; keep more with --z-range"
            );
        }
        let cut = depths.iter().filter(|&&depth| depth < kept.z0 - 1e-4 * kept.dz).count();
        if cut > 0 {
            notes.push(format!(
                "warning: in {} the ground is above the top row, z = {} m, and is cut off level there",
                counted(cut, "column"),
                number(kept.z0)
            ));
        }
        depths.iter_mut().for_each(|depth| *depth = depth.max(kept.z0));
        notes.push(format!("ground at {}, from {from}", ground::describe(kept, &depths)));
        if matches!(self, Self::Table(_)) {
            notes.extend(air::below_ground(kept, &depths, speeds));
        }
        Ok(Some(depths))
    }
}

/// The ground stays with the samples, wherever options put them.
fn stored_depths(depths: &[f64], rows: &[f64], whole: Grid, kept: Grid) -> Result<Vec<f64>> {
    ensure!(
        [depths.len(), rows.len()] == [whole.nx, whole.nz] && depths.iter().all(|depth| depth.is_finite()),
        "its /surface does not hold a depth for each column; give --surface a table, or --surface none"
    );
    let (top, stretch) = (rows[0], (whole.z_end() - whole.z0) / (rows[whole.nz - 1] - rows[0]));
    let is_moved = top != whole.z0 || (stretch - 1.0).abs() > 1e-9;
    let first = ((kept.x0 - whole.x0) / whole.dx).round() as usize;
    let place = |&depth: &f64| if is_moved { whole.z0 + (depth - top) * stretch } else { depth };
    Ok(depths[first..first + kept.nx].iter().map(place).collect())
}
