//! The `ingest` command.

use std::path::PathBuf;
use std::time::Instant;

use super::report;
use crate::error::Result;
use crate::ingest::{IngestSettings, Ingested};
use crate::store::{self, Output};
use crate::units;
use crate::units::number;

const EXAMPLE: &str = "\
Examples:
  besselwave ingest vp.segy.gz --x-range 7500:11000 --rho density.segy --q 50 -o model.h5
  besselwave ingest vp.bin --nx 500 --nz 174 --dx 20 --dz 20 -o model.h5
  besselwave ingest land.sgy --surface elevations.csv --datum 1200 -o model.h5";

/// Read a velocity model and store it in SI units
///
/// Reads SEG-Y, SU, RSF, SEP, raw binary, npy, npz, HDF5, NetCDF, MATLAB, Surfer grids, or a matrix or an x-z-v list
/// in text, plain or in gzip, tar or zip.
/// Prints each value that it finds and where it came from; an option overrides any of them.
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    /// The model file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    settings: IngestSettings,
}

pub fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    let output = Output::create(&args.output, &args.settings.files())?;
    let Ingested { model, datum, notes } = args.settings.read()?;
    notes.iter().for_each(report::note);
    let bytes = store::model::write(output, &model, datum, &[report::command_line()], &notes)?;
    let (grid, (slowest, fastest)) = (model.grid(), formats::range(model.vp()));
    let [x0, x1, z0, z1, slowest, fastest] =
        [grid.x0, grid.x_end(), grid.z0, grid.z_end(), slowest.into(), fastest.into()].map(number);
    let summary = format!(
        "{}: {} by {} samples, x = {x0} to {x1} m, z = {z0} to {z1} m, {slowest} to {fastest} m/s, {}",
        args.output.display(),
        grid.nx,
        grid.nz,
        units::bytes(bytes as f64)
    );
    report::done(summary, started);
    Ok(())
}
