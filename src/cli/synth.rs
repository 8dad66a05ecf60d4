//! The `synth` command.

use std::path::PathBuf;
use std::time::Instant;

use formats::Raster;
use formats::segy::{Container, write_model};
use numerics::{Grid, Model};

use super::report;
use crate::error::{Result, bail, ensure};
use crate::store::Output;
use crate::synth::{self, Layer, Smooth};
use crate::{ground, limits, units};

const EXAMPLE: &str = "\
Example:
  besselwave synth salt --width 12000 --depth 4000 --dx 10 -o salt.sgy
  besselwave synth layered --layers 0:1500,400:2200,1100:3000 -o layers.sgy
  besselwave synth salt-bp -o large.sgy --rho large-density.sgy
  besselwave synth foothills -o land.sgy --surface ground.csv";

/// Write a synthetic velocity model as SEG-Y, which `ingest` reads with no options but a land model's --surface
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    kind: Kind,
    /// The SEG-Y file of speeds to write, in m/s
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Width in metres
    #[arg(long, value_name = "M")]
    width: Option<f64>,
    /// Depth in metres
    #[arg(long, value_name = "M")]
    depth: Option<f64>,
    /// Number of traces, instead of --width
    #[arg(long, value_name = "N", conflicts_with = "width")]
    nx: Option<usize>,
    /// Samples in a trace, instead of --depth
    #[arg(long, value_name = "N", conflicts_with = "depth")]
    nz: Option<usize>,
    /// Horizontal spacing in metres
    #[arg(long, value_name = "M")]
    dx: Option<f64>,
    /// Vertical spacing in metres [default: --dx, if that is given]
    #[arg(long, value_name = "M")]
    dz: Option<f64>,
    /// For `uniform`: the speed in m/s [default: 2000]
    #[arg(long, value_name = "M/S")]
    speed: Option<f32>,
    /// For `layered`: each layer's top in metres and speed in m/s [default: four layers, from 1500 to 3600 m/s]
    #[arg(long, value_name = "TOP:SPEED,...", value_delimiter = ',', value_parser = layer)]
    layers: Vec<Layer>,
    /// Smooth the speeds over this many metres, as a start for `invert` or `migrate`
    #[arg(long, value_name = "M")]
    smooth: Option<f64>,
    /// For the salt models and `foothills`: also write the density to this SEG-Y file, in kg/m3
    #[arg(long, value_name = "FILE")]
    rho: Option<PathBuf>,
    /// For `foothills`: also write the ground to this table, for `ingest --surface`
    #[arg(long, value_name = "FILE")]
    surface: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// One speed; 4 by 2 km at 10 m
    Uniform,
    /// Flat layers; 4 by 2 km at 10 m
    Layered,
    /// The paper's first smooth medium, a slow lens; a square of 1 km about the origin, at 2.5 m
    Lens,
    /// The paper's second smooth medium, a sine across x; the same square
    Sine,
    /// Water, compacting sediments, salt bodies and slow pockets; 6 by 2 km at 20 m
    Salt,
    /// The salt model at the 2004 BP benchmark's size: 67 by 12 km at 12.5 by 6.25 m
    SaltBp,
    /// Folded and thrust beds under ridges, with 0 for air; 4 by 1.5 km at 10 m
    Foothills,
}

fn layer(text: &str) -> std::result::Result<Layer, &'static str> {
    let parse =
        |(top, speed): (&str, &str)| Some(Layer { top: top.trim().parse().ok()?, speed: speed.trim().parse().ok()? });
    text.split_once(':').and_then(parse).ok_or("write each layer as TOP:SPEED, as in 0:1500,400:2200")
}

/// The number of samples along one axis, and their spacing.
fn axis(names: [&str; 3], length: f64, count: Option<usize>, step: f64) -> Result<(usize, f64)> {
    let [length_name, count_name, step_name] = names;
    ensure!(step.is_finite() && step > 0.0, "{step_name} is {step}; give a spacing in metres above 0");
    let count = count.unwrap_or(((length / step).round() as usize).saturating_add(1));
    ensure!(
        count >= 2,
        "the model needs at least 2 samples each way; give {length_name} in metres, at least {step_name} = {step}, or \
         raise {count_name}"
    );
    Ok((count, step))
}

impl Args {
    fn grid(&self) -> Result<Grid> {
        let square = |nx, nz, step| Grid { nx, nz, x0: 0.0, z0: 0.0, dx: step, dz: step };
        let usual = match self.kind {
            Kind::Uniform | Kind::Layered => square(401, 201, 10.0),
            Kind::Lens | Kind::Sine => square(401, 401, 2.5),
            Kind::Foothills => square(401, 151, 10.0),
            Kind::Salt => synth::SAMPLE_GRID,
            Kind::SaltBp => synth::BP_GRID,
        };
        let (width, depth) = (self.width.unwrap_or(usual.x_end()), self.depth.unwrap_or(usual.z_end()));
        let (nx, dx) = axis(["--width", "--nx", "--dx"], width, self.nx, self.dx.unwrap_or(usual.dx))?;
        let (nz, dz) = axis(["--depth", "--nz", "--dz"], depth, self.nz, self.dz.or(self.dx).unwrap_or(usual.dz))?;
        limits::require_memory(
            12.0 * nx as f64 * nz as f64,
            &format!("a model of {nx} by {nz}"),
            "raise --dx and --dz",
        )?;
        let grid = Grid { nx, nz, dx, dz, ..usual };
        Ok(match self.kind {
            Kind::Lens | Kind::Sine => Grid { x0: -grid.x_end() / 2.0, z0: -grid.z_end() / 2.0, ..grid },
            _ => grid,
        })
    }

    fn layers(&self, grid: Grid) -> Result<Vec<Layer>> {
        if self.layers.is_empty() {
            let usual = [(0.0, 1500.0), (0.2, 2100.0), (0.45, 2800.0), (0.75, 3600.0)];
            return Ok(usual.map(|(share, speed)| Layer { top: share * grid.z_end(), speed }).to_vec());
        }
        let tops: Vec<f64> = self.layers.iter().map(|layer| layer.top).collect();
        ensure!(
            tops[0] == 0.0 && tops.is_sorted_by(|a, b| a < b) && tops.iter().all(|&top| top <= grid.z_end()),
            "the layers' tops are {tops:?} m; they must start at 0 and rise, to at most the model's depth of {} m",
            grid.z_end()
        );
        Ok(self.layers.clone())
    }

    fn model(&self, grid: Grid) -> Result<Model> {
        for speed in self.speed.into_iter().chain(self.layers.iter().map(|layer| layer.speed)) {
            ensure!(speed.is_finite() && speed >= 10.0, "a speed is {speed}; give it in m/s, such as 1500");
        }
        match self.kind {
            kind if self.speed.is_some() && kind != Kind::Uniform => bail!("--speed is only for `synth uniform`"),
            kind if !self.layers.is_empty() && kind != Kind::Layered => bail!("--layers is only for `synth layered`"),
            Kind::Foothills => synth::foothills(grid, self.rho.is_some()),
            _ if self.surface.is_some() => bail!("--surface is only for `synth foothills`"),
            Kind::Salt | Kind::SaltBp => synth::salt(grid, self.rho.is_some()),
            _ if self.rho.is_some() => bail!("--rho is only for `synth salt`, `synth salt-bp` and `synth foothills`"),
            Kind::Uniform => synth::uniform(grid, self.speed.unwrap_or(2000.0)),
            Kind::Layered => synth::layered(grid, &self.layers(grid)?),
            Kind::Lens => synth::smooth_seismic(Smooth::Lens, grid),
            Kind::Sine => synth::smooth_seismic(Smooth::Sine, grid),
        }
    }
}

/// Writes one property of a synthetic model. Returns the file's size.
fn write(output: Output, model: &Model, [name, unit]: [&'static str; 2], values: &[f32]) -> Result<u64> {
    let Grid { nx, nz, x0, z0, dx, dz } = model.grid();
    let blanked = model.surface().map(|_| ground::with_zero_air(model, values));
    let values = blanked.as_deref().unwrap_or(values);
    let raster = Raster { nx, nz, x0, z0, dx, dz, name, unit };
    output.write_with(|out| Ok(write_model(out, Container::Segy, &raster, values, &["Synthetic model".to_owned()])?))
}

pub fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    let grid = args.grid()?;
    let absolute = |path: &PathBuf| std::path::absolute(path).ok();
    ensure!(
        args.rho.as_ref().map(absolute) != Some(absolute(&args.output)),
        "--rho and --output name the same file; give two names"
    );
    let table = args.surface.as_ref().map(absolute);
    ensure!(
        [Some(&args.output), args.rho.as_ref()].into_iter().flatten().all(|path| Some(absolute(path)) != table),
        "--surface names the same file as another output; give it its own name"
    );
    let table = args.surface.as_ref().map(|path| Output::create(path, &[])).transpose()?;
    let speeds = Output::create(&args.output, &[])?;
    let densities =
        args.rho.as_ref().map(|path| Output::create(path, std::slice::from_ref(&args.output))).transpose()?;
    let mut model = args.model(grid)?;
    if let Some(width) = args.smooth {
        let size = grid.x_end() - grid.x0 + grid.z_end() - grid.z0;
        ensure!(width > 0.0 && width <= size, "--smooth is {width}; give metres, above 0 and within the model's size");
        limits::require_memory(48.0 * model.vp().len() as f64, "smoothing", "raise --dx and --dz")?;
        model = survey::smoothed(&model, width)?;
    }
    let mut bytes = write(speeds, &model, ["P-wave speed", "m/s"], model.vp())?;
    if let Some((output, values)) = densities.zip(model.rho()) {
        bytes += write(output, &model, ["density", "kg/m3"], values)?;
    }
    if let Some(output) = table {
        bytes += output.write_with(|out| ground::write_table(out, &model))?;
    }
    let [slowest, fastest] = plot::span(model.vp().iter().map(|&speed| f64::from(speed))).unwrap_or_default();
    let Grid { nx, nz, dx, dz, .. } = grid;
    let (name, size) = (args.output.display(), units::bytes(bytes as f64));
    report::done(
        format!("{name}: {nx} by {nz} samples at {dx} by {dz} m, {slowest:.0} to {fastest:.0} m/s, {size}"),
        started,
    );
    Ok(())
}
