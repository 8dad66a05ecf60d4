//! The `plot` command: the choice of a picture for each kind of file.

mod fit;
mod gather;
mod inversion;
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
use crate::store::fit::FitFile;
use crate::store::model::ModelFile;
use crate::store::{self, Kind, Output, Results};
use crate::units;

const EXAMPLE: &str = "\
Example:
  besselwave plot salt.sgy --sources sources.csv --receivers receivers.csv -o model.png
  besselwave plot field.h5 --source 3 --x-range 2000:5000 -o field.png
  besselwave plot out/data.h5 --freq 5 -o receivers.png
  besselwave plot out/gathers.sgy --source 2 --gain 1 -o gather.png
  besselwave plot out/inverted.h5 --beside true.sgy -o models.png
  besselwave plot out/inversion/fit.h5 --show sources -o sources.png";

/// Draw a model, nodes, a wavefield, receiver data, a shot gather or an inversion's results as PNG
///
/// FILE is any stage file, a run's data.h5, a SEG-Y or SU shot file, a model that `ingest` can read, or what `gradient`,
/// `migrate` and `invert` write. An inverted model is drawn under its start, unless --show says otherwise.
/// --x-range and --z-range zoom in.
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    /// The PNG file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Draw this model's speeds under the first's, in the same colours. It may be given more than once
    #[arg(long, value_name = "FILE")]
    beside: Vec<PathBuf>,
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
    let inputs = [args.input.files(), args.geometry.files(Path::new("")), args.beside.clone()];
    let output = Output::create(&args.output, &inputs.concat())?;
    let picture = args.draw()?;
    let bytes = output.write_with(|out| Ok(out.write_all(&picture)?))?;
    report::done(format_args!("{}: {}", args.output.display(), units::bytes(bytes as f64)), started);
    Ok(())
}

impl Args {
    fn draw(&self) -> Result<Vec<u8>> {
        let (file, options) = (&self.input.file, &self.options);
        let kind = if file.is_file() { store::kind_of(file)? } else { None };
        if let Some(lines) =
            (kind.is_none() && file.is_file()).then(|| store::history::read(file)).transpose()?.flatten()
        {
            return inversion::history(&lines, options).in_file(file);
        }
        ensure!(self.beside.is_empty() || matches!(kind, None | Some(Kind::Model)), "--beside goes with a model");
        match (kind, options.show) {
            (Some(Kind::Gradient | Kind::Image), _) => inversion::section(&store::section::read(file)?, options),
            (Some(Kind::Fit), _) => fit::draw(&FitFile::open(file)?, options).in_file(file),
            (Some(kind @ (Kind::Share | Kind::Checkpoint)), _) => {
                bail!("{} is a {kind} of unfinished work; plot the result, or history.csv", file.display())
            }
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

    fn draw_models(&self, model: &Model, start: Option<PathBuf>) -> Result<Vec<u8>> {
        let is_speed = matches!(self.options.show, None | Some(Show::Speed));
        ensure!(
            is_speed && self.geometry == GeometrySettings::default(),
            "--beside draws speeds alone, with no positions"
        );
        let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let start = start.map(|path| store::model::read(&path).map(|file| ("Start".to_owned(), file.model)));
        let mut models = Vec::from_iter(start.transpose()?);
        models.push((name(&self.input.file), model.clone()));
        for file in &self.beside {
            let stored = store::kind_of(file)? == Some(Kind::Model);
            let mut settings = IngestSettings { file: file.clone(), ..self.input.clone() };
            let mut other =
                if stored { store::model::read(file).map(|it| it.model) } else { settings.read().map(|it| it.model) };
            // Beside a land model, zeros along the top are air.
            if other.is_err() && !stored && model.surface().is_some() && settings.surface.is_none() {
                settings.surface = Some("auto".to_owned().into());
                other = settings.read().map(|it| it.model).or(other);
            }
            models.push((name(file), other?));
        }
        inversion::models(&models, section::View::of(model.grid()).zoom(&self.options)?, &self.options)
    }

    fn draw_model(&self, model: &Model, datum: Option<f64>) -> Result<Vec<u8>> {
        let (file, name) = (&self.input.file, self.input.file.display());
        let marked = self.geometry != GeometrySettings::default();
        let start =
            (self.options.show.is_none() && !marked && file.is_file()).then(|| inversion::start_of(file)).flatten();
        if start.is_some() || !self.beside.is_empty() {
            return self.draw_models(model, start);
        }
        let (label, values) = match (self.options.show, model.rho(), model.q()) {
            (None | Some(Show::Speed), ..) => ("Speed (m/s)", model.vp()),
            (Some(Show::Density), Some(values), _) => ("Density (kg/m³)", values),
            (Some(Show::Q), _, Some(values)) => ("Quality factor Q", values),
            (Some(Show::Density), ..) => bail!("{name}: the model has no density; give one with --rho"),
            (Some(Show::Q), ..) => bail!("{name}: the model has no Q; give one with --q"),
            _ => bail!("{name} does not hold what --show asks for; leave --show out to see what it does hold"),
        };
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
