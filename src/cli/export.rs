//! The `export` command.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::time::Instant;

use super::report;
use crate::error::{Result, ensure};
use crate::export::{ExportSettings, Format};
use crate::store::Output;
use crate::units;

const EXAMPLE: &str = "\
Examples:
  besselwave export model.h5 -o vp.sgy
  besselwave export model.h5 --format su -o - | suximage
  besselwave export field.h5 --source 3 -o field.vtp";

/// Write a model, wavefields or receiver data for other programs
///
/// A model goes to SEG-Y, SU, RSF, raw or npy; gridded wavefields to RSF or npy; receiver data to CSV or npy;
/// a model's surface to CSV; and nodes, with their wavefields, to ParaView's vtp.
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    #[command(flatten)]
    settings: ExportSettings,
}

pub fn run(Args { settings }: Args) -> Result<()> {
    let started = Instant::now();
    let export = settings.prepare()?;
    export.note().into_iter().for_each(report::note);
    let mut written = String::new();
    let mut write = |out: &mut dyn Write| export.write(out).map(|words| written = words);
    if settings.output == Path::new("-") {
        let stdout = io::stdout().lock();
        let format = export.format;
        ensure!(format == Format::Csv || !stdout.is_terminal(), "{format} is binary; pipe it on, or give -o a file");
        let mut out = BufWriter::with_capacity(1 << 16, stdout);
        write(&mut out)?;
        return Ok(out.flush()?);
    }
    let bytes = Output::create(&settings.output, &[settings.file])?.write_with(write)?;
    report::done(format!("{}: {written}, {}", settings.output.display(), units::bytes(bytes as f64)), started);
    Ok(())
}
