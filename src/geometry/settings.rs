//! The ways to give a survey's geometry, and their resolution into positions.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use formats::segy::{ShotFile, ShotTrace};
use formats::table::{self, Level};
use numerics::{Model, Point};
use serde::{Deserialize, Serialize};
use survey::Geometry;

use super::line::Line;
use super::{headers, placement};
use crate::error::{InFile, Result, bail, ensure};
use crate::limits::require_memory;
use crate::units::{count, counted, number};

/// Where the sources and receivers are: `solve`'s flags, and the keys of a pipeline's `[survey]` table.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", default)]
pub struct GeometrySettings {
    /// Table of sources, with columns x,z in metres; or an SPS, DENISE or SPECFEM2D file
    #[arg(long, value_name = "FILE")]
    pub(super) sources: Option<PathBuf>,
    /// Table of receivers, with columns x,z. With a column `shot`, each source has its own
    #[arg(long, value_name = "FILE")]
    pub(super) receivers: Option<PathBuf>,
    /// Evenly spaced sources, such as 500:4500:250@10, or X@Z for one
    #[arg(long, value_name = "X0:X1:STEP@Z", allow_hyphen_values = true)]
    pub(super) source_line: Option<Line>,
    /// Evenly spaced receivers, such as 0:5000:25@10, or X@Z0:Z1:STEP down a well
    #[arg(long, value_name = "X0:X1:STEP@Z", allow_hyphen_values = true)]
    pub(super) receiver_line: Option<Line>,
    /// Receivers that move with the source, by offset (receiver x minus source x), such as -100:-3000:25@15
    #[arg(long, value_name = "NEAR:FAR:STEP@Z", allow_hyphen_values = true)]
    pub(super) streamer: Option<Line>,
    /// SEG-Y or SU shot file whose trace headers give both sources and receivers
    #[arg(long, value_name = "FILE")]
    pub(super) shot_file: Option<PathBuf>,
    /// Count every depth from the ground above the point, so that 0 is on the ground
    #[arg(long)]
    pub(super) below_ground: bool,
}

impl GeometrySettings {
    /// The files that are read.
    pub fn files(&self, folder: &Path) -> Vec<PathBuf> {
        [&self.sources, &self.receivers, &self.shot_file].into_iter().flatten().map(|file| folder.join(file)).collect()
    }

    /// Reads the positions, with paths relative to `folder`, and checks them against the model.
    /// `datum` is the elevation of its z = 0. Also returns what was inferred or looks doubtful.
    pub fn resolve(&self, folder: &Path, model: &Model, datum: Option<f64>) -> Result<(Geometry, Vec<String>)> {
        let shot_file = ("shot-file", self.shot_file.is_some());
        at_most_one(&[("sources", self.sources.is_some()), ("source-line", self.source_line.is_some()), shot_file])?;
        let (table, line, streamer) = (self.receivers.is_some(), self.receiver_line.is_some(), self.streamer.is_some());
        at_most_one(&[("receivers", table), ("receiver-line", line), ("streamer", streamer), shot_file])?;

        let mut reader = Reader { model, datum, below_ground: self.below_ground, notes: Vec::new() };
        let (sources, receivers) = match &self.shot_file {
            Some(file) => reader.shot_file(&folder.join(file))?,
            None => {
                let sources = match (&self.sources, &self.source_line) {
                    (Some(file), _) => reader.sources(&folder.join(file))?,
                    (_, Some(line)) => reader.line("source", line)?,
                    _ => bail!("there are no sources; give --sources FILE, --source-line or --shot-file"),
                };
                let receivers = match (&self.receivers, &self.receiver_line, &self.streamer) {
                    (Some(file), ..) => reader.receivers(&folder.join(file), sources.len())?,
                    (_, Some(line), _) => vec![reader.line("receiver", line)?],
                    (.., Some(offsets)) => reader.streamer(offsets, &sources)?,
                    _ => vec![Vec::new()],
                };
                (sources, receivers)
            }
        };
        let geometry = Geometry::new(sources, receivers)?;
        let coincident = geometry.shots().filter(|(source, receivers)| receivers.contains(source)).count();
        if coincident > 0 {
            reader.notes.push(format!(
                "warning: in {} a receiver lies exactly on the source, where the true field is infinite; ignore that \
                 receiver's values",
                counted(coincident, "shot")
            ));
        }
        Ok((geometry, reader.notes))
    }
}

fn at_most_one(options: &[(&str, bool)]) -> Result<()> {
    let given: Vec<&str> = options.iter().filter(|(_, given)| *given).map(|(name, _)| *name).collect();
    ensure!(given.len() <= 1, "`{}` and `{}` both give the {}; keep one", given[0], given[1], options[0].0);
    Ok(())
}

/// Reads positions, checks them, and gathers notes that name where they came from.
struct Reader<'a> {
    model: &'a Model,
    datum: Option<f64>,
    below_ground: bool,
    notes: Vec<String>,
}

impl Reader<'_> {
    fn accept(&mut self, origin: impl std::fmt::Display, what: &str, points: &[Point]) -> Result<()> {
        let warning = placement::check(self.model, what, points).map_err(|error| error.about(&origin))?;
        self.notes.extend(warning);
        Ok(())
    }

    fn note(&mut self, path: &Path, notes: impl IntoIterator<Item = String>) {
        self.notes.extend(notes.into_iter().map(|note| match note.strip_prefix("warning: ") {
            Some(warning) => format!("warning: {}: {warning}", path.display()),
            None => format!("{}: {note}", path.display()),
        }));
    }

    /// From a point as the user gave it to the model's coordinates.
    fn place(&self, [x, depth]: Point) -> Point {
        [x, if self.below_ground { self.model.surface_at(x) + depth } else { depth }]
    }

    fn table(&mut self, path: &Path, what: &str, table: &table::Points) -> Result<Vec<Point>> {
        self.note(path, table.notes.iter().cloned());
        let depths: Vec<f64> = match (table.level, &table.burials) {
            (Level::Depth, _) => table.points.iter().map(|point| point[1]).collect(),
            (_, Some(burials)) if self.below_ground => {
                self.note(path, ["ignored the elevations: each point is at its depth below the model's ground".into()]);
                burials.clone()
            }
            _ if self.below_ground => bail!(
                "{}: it holds elevations, but --below-ground needs depths; give it a column depth, or leave that option out",
                path.display()
            ),
            (Level::NegatedElevation, _) => {
                let added = |datum| format!("added the model's datum, {} m, to those depths", number(datum));
                self.note(path, self.datum.map(added));
                table.points.iter().map(|point| point[1] + self.datum.unwrap_or(0.0)).collect()
            }
            (Level::HeightAboveBottom, _) => {
                table.points.iter().map(|point| self.model.grid().z_end() - point[1]).collect()
            }
        };
        let points: Vec<Point> =
            table.points.iter().zip(depths).map(|(point, depth)| self.place([point[0], depth])).collect();
        self.accept(path.display(), what, &points)?;
        Ok(points)
    }

    fn line(&mut self, what: &str, line: &Line) -> Result<Vec<Point>> {
        let points: Vec<Point> = line.points().into_iter().map(|point| self.place(point)).collect();
        self.accept(format_args!("{what}-line {line}"), what, &points)?;
        Ok(points)
    }

    fn sources(&mut self, path: &Path) -> Result<Vec<Point>> {
        self.table(path, "source", &table::read_points(path).in_file(path)?)
    }

    fn receivers(&mut self, path: &Path, sources: usize) -> Result<Vec<Vec<Point>>> {
        let table = table::read_receivers(path).in_file(path)?;
        let points = self.table(path, "receiver", &table)?;
        let Some(shots) = table.shots else { return Ok(vec![points]) };

        let mut numbers = shots.clone();
        numbers.sort_unstable();
        numbers.dedup();
        ensure!(
            numbers.len() == sources,
            "{}: its shot column names {}, but there are {}; list receivers for every source, or remove that column \
             to give all sources the same receivers",
            path.display(),
            counted(numbers.len(), "shot"),
            counted(sources, "source")
        );
        let (first, last) = (numbers[0], numbers[sources - 1]);
        self.note(
            path,
            [format!("shots {first} to {last} go, in rising order, with sources 1 to {sources} as listed")],
        );
        let mut spreads = vec![Vec::new(); sources];
        for (shot, point) in shots.into_iter().zip(points) {
            spreads[numbers.partition_point(|&number| number < shot)].push(point);
        }
        Ok(spreads)
    }

    /// A streamer often hangs over the model's end for the first shots of a line, so those receivers are left out.
    fn streamer(&mut self, line: &Line, sources: &[Point]) -> Result<Vec<Vec<Point>>> {
        let (grid, offsets) = (self.model.grid(), line.points());
        let all = sources.len() * offsets.len();
        require_memory((all * size_of::<Point>()) as f64, "the streamer", "use fewer sources or a longer step")?;
        let mut spreads = Vec::with_capacity(sources.len());
        for (shot, source) in sources.iter().enumerate() {
            let towed: Vec<Point> = offsets.iter().map(|&[offset, z]| self.place([source[0] + offset, z])).collect();
            let spread: Vec<Point> = towed.iter().copied().filter(|&point| placement::inside(grid, point)).collect();
            if spread.is_empty() || self.model.check_inside("receiver", &spread).is_err() {
                let origin = format_args!("streamer {line} at source {}", shot + 1);
                self.accept(origin, "receiver", if spread.is_empty() { &towed } else { &spread })?;
            }
            spreads.push(spread);
        }
        let lost = all - spreads.iter().map(Vec::len).sum::<usize>();
        if lost > 0 {
            let (lost, all) = (count(lost), count(all));
            self.notes
                .push(format!("streamer {line}: {lost} of {all} positions are outside the model and are left out"));
        }
        Ok(spreads)
    }

    fn shot_file(&mut self, path: &Path) -> Result<(Vec<Point>, Vec<Vec<Point>>)> {
        let file = ShotFile::open(path).in_file(path)?;
        let (mut traces, mut notes) = file.geometry().in_file(path)?;
        if self.below_ground {
            notes.extend(headers::drape(&mut traces, &file.elevations(), self.model));
        } else if self.model.surface().is_some() {
            notes.extend(headers::place(&mut traces, &file.elevations(), self.model, self.datum));
        } else {
            notes.extend(headers::mend_signs(&mut traces, &file.elevations(), self.model.grid()));
            notes.extend(headers::sink(&mut traces, &file.elevations(), file.is_on_sea_floor()));
        }
        let shots = shots_of(&traces);
        let sources: Vec<Point> = shots.iter().map(|shot| traces[shot[0]].source).collect();
        let spreads: Vec<Vec<Point>> =
            shots.iter().map(|shot| shot.iter().map(|&place| traces[place].receiver).collect()).collect();
        self.note(path, notes);
        self.note(path, [format!("{} in {}", counted(traces.len(), "trace"), counted(sources.len(), "shot"))]);
        self.accept(path.display(), "source", &sources)?;
        self.accept(path.display(), "receiver", &spreads.concat())?;
        Ok((sources, spreads))
    }
}

/// The places of each shot's traces: those that share a record number and a source, however the file is sorted.
pub(super) fn shots_of(traces: &[ShotTrace]) -> Vec<Vec<usize>> {
    let (mut shots, mut numbers) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for (place, trace) in traces.iter().enumerate() {
        let shot = *numbers.entry((trace.shot, trace.source.map(f64::to_bits))).or_insert(shots.len());
        shots.resize(shots.len().max(shot + 1), Vec::new());
        shots[shot].push(place);
    }
    shots
}
