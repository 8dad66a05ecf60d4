//! The `plot` command: the choice of a picture for each kind of file.

mod gather;
mod options;
mod receivers;
mod section;
mod wavefield;

use std::path::{Path, PathBuf};
use std::time::Instant;

use formats::segy::ShotFile;
use numerics::Model;
use options::{Options, Show};

use super::report;
use crate::error::{InFile, Result, bail, ensure};
use crate::geometry::GeometrySettings;
use crate::ingest::IngestSettings;
use crate::store::model::ModelFile;
use crate::store::{self, Kind, Output, Results};
use crate::units;

const EXAMPLE: &str = "\
Example:
  besselwave plot salt.sgy --sources sources.csv --receivers receivers.csv -o model.png
  besselwave plot field.h5 --source 3 --x-range 2000:5000 -o field.png
  besselwave plot out/data.h5 --freq 5 -o receivers.png
  besselwave plot out/gathers.sgy --source 2 --gain 1 -o gather.png";

/// Draw a model, nodes, a wavefield, receiver data or a shot gather as PNG
///
/// FILE is any stage file, a run's data.h5, a SEG-Y or SU shot file, or a model that `ingest` can read.
/// --x-range and --z-range zoom in.
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    /// The PNG file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    options: Options,
    #[command(flatten, next_help_heading = "Positions to mark on a model")]
    geometry: GeometrySettings,
    #[command(flatten, next_help_heading = "Reading a model")]
    input: IngestSettings,
}

pub fn run(mut args: Args) -> Result<()> {
    let started = Instant::now();
    let Options { clip, gain, .. } = args.options;
    ensure!(clip > 0.0 && clip <= 100.0, "--clip is {clip}; give a percentile above 0 and up to 100");
    ensure!((0.0..=8.0).contains(&gain), "--gain is {gain}; give a power of time from 0 to 8");
    let other_format = ["pdf", "svg", "eps", "ps", "jpg", "jpeg", "gif", "tif", "tiff", "h5", "sgy", "segy", "su"];
    let suffix = args.output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    ensure!(!other_format.contains(&&*suffix), "pictures are PNG; end {} in .png", args.output.display());

    args.options.ranges = [args.input.x_range, args.input.z_range].map(|range| range.map(|span| [span.low, span.high]));
    let output = Output::create(&args.output, &[args.input.files(), args.geometry.files(Path::new(""))].concat())?;
    let picture = args.draw()?;
    let bytes = output.write_with(|out| Ok(out.write_all(&picture)?))?;
    report::done(format_args!("{}: {}", args.output.display(), units::bytes(bytes as f64)), started);
    Ok(())
}

impl Args {
    fn draw(&self) -> Result<Vec<u8>> {
        let (file, options) = (&self.input.file, &self.options);
        let kind = if file.is_file() { store::kind_of(file)? } else { None };
        match (kind, options.show) {
            (Some(Kind::Field | Kind::Data), _) => self.draw_results(&Results::open(file)?),
            (Some(Kind::Nodes | Kind::Weights), show) => {
                let nodes = store::nodes::read(file)?;
                let ModelFile { model, datum, .. } = nodes.model()?;
                match show {
                    None | Some(Show::Nodes) => section::nodes(&nodes.nodes, &model, options),
                    _ => self.draw_model(&model, datum),
                }
            }
            (Some(Kind::Model), _) if self.input.surface.is_none() && self.input.air.is_none() => {
                let stored = store::model::read(file)?;
                self.draw_model(&stored.model, stored.datum)
            }
            (None, Some(Show::Gather)) => gather::draw(&ShotFile::open(file).in_file(file)?, options).in_file(file),
            (_, show) => {
                // A pipe can be read only once, so it is taken for a model unless --show says otherwise.
                let shots = (show.is_none() && file.is_file()).then(|| ShotFile::open(file).ok());
                if let Some(shots) = shots.flatten().filter(gather::holds_recordings) {
                    return gather::draw(&shots, options).in_file(file);
                }
                let ingested = self.input.read()?;
                ingested.notes.iter().for_each(report::note);
                self.draw_model(&ingested.model, ingested.datum)
            }
        }
    }

    fn draw_results(&self, results: &Results) -> Result<Vec<u8>> {
        let options = &self.options;
        let usual = match (results.has_wavefields(), results.grid()) {
            (true, _) => Show::Wavefield,
            (false, Some(_)) => Show::Grid,
            (false, None) => Show::Receivers,
        };
        match options.show.unwrap_or(usual) {
            Show::Wavefield => wavefield::draw(results, usual == Show::Grid, options),
            Show::Grid => wavefield::draw(results, true, options),
            Show::Receivers => receivers::profile(results, options),
            Show::Matrix => receivers::matrix(results, options),
            _ => results.model().and_then(|stored| self.draw_model(&stored.model, stored.datum)),
        }
    }

    fn draw_model(&self, model: &Model, datum: Option<f64>) -> Result<Vec<u8>> {
        let (file, name) = (&self.input.file, self.input.file.display());
        let (label, values) = match (self.options.show, model.rho(), model.q()) {
            (None | Some(Show::Speed), ..) => ("Speed (m/s)", model.vp()),
            (Some(Show::Density), Some(values), _) => ("Density (kg/m³)", values),
            (Some(Show::Q), _, Some(values)) => ("Quality factor Q", values),
            (Some(Show::Density), ..) => bail!("{name}: the model has no density; give one with --rho"),
            (Some(Show::Q), ..) => bail!("{name}: the model has no Q; give one with --q"),
            _ => bail!("{name} does not hold what --show asks for; leave --show out to see what it does hold"),
        };
        let marked = self.geometry != GeometrySettings::default();
        let geometry = marked.then(|| self.geometry.resolve(Path::new(""), model, datum)).transpose()?;
        geometry.iter().flat_map(|(_, notes)| notes).for_each(report::note);
        let title = file.file_name().unwrap_or_default().to_string_lossy();
        section::model(model, (label, values), &title, geometry.as_ref().map(|found| &found.0), &self.options)
    }
}

impl From<plot::Error> for crate::error::Error {
    fn from(error: plot::Error) -> Self {
        Self::new(error)
    }
}
