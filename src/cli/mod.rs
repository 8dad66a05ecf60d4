//! The command line. Only this module prints.

mod cache;
mod derivative;
mod dry_run;
mod export;
mod info;
mod ingest;
mod init;
mod invert;
mod manual;
mod nodes;
mod options;
mod plot;
mod report;
mod run;
mod sharing;
mod signals;
mod slurm;
mod solve;
mod synth;
mod verify;
mod weights;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Error, Result};
use crate::limits::launcher::slurm_threads;

const EXAMPLE: &str = "\
Example:
  besselwave ingest  salt.sgy -o model.h5
  besselwave nodes   model.h5 --freq 8 -o nodes.h5
  besselwave weights nodes.h5 -o weights.h5
  besselwave solve   weights.h5 --sources sources.csv --receivers receivers.csv -o field.h5
  besselwave plot    field.h5 -o field.png";

/// 2D frequency-domain seismic modelling with Bessel RBF-FD
#[derive(Parser)]
#[command(name = "besselwave", version, after_help = EXAMPLE, max_term_width = 110)]
struct Cli {
    /// Threads to compute with [default: all the cores that this process may use]
    #[arg(long, global = true, value_name = "N", display_order = 900, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(subcommand)]
    command: Command,
}

// Each command's help is the comment on its `Args`.
#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is one value per process")]
enum Command {
    Ingest(ingest::Args),
    Nodes(nodes::Args),
    Weights(weights::Args),
    Solve(solve::Args),
    Run(run::Args),
    Born(derivative::Born),
    Gradient(derivative::Gradient),
    Migrate(derivative::Migrate),
    Invert(invert::Args),
    Info(info::Args),
    Plot(plot::Args),
    Export(export::Args),
    Synth(synth::Args),
    Init(init::Args),
    Cache(cache::Args),
    Slurm(slurm::Args),
    Verify(verify::Args),
    Manual(manual::Args),
}

/// Runs the program on this process's arguments. Call it before starting any thread.
pub fn main() -> ExitCode {
    // This variable would override the choice to leave locking to `Output`, whose lock HDF5 would then trip over.
    // SAFETY: no other thread exists yet.
    unsafe { std::env::remove_var("HDF5_USE_FILE_LOCKING") };
    crate::limits::conserve_address_space();
    let cli = Cli::parse_from(crate::invocation::words());
    signals::install();
    match dispatch(cli) {
        Ok(()) | Err(Error::ClosedPipe) => ExitCode::SUCCESS,
        Err(error) => {
            report::note(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

fn dispatch(cli: Cli) -> Result<()> {
    crate::limits::heap::prepare();
    rayon::ThreadPoolBuilder::new()
        .num_threads(cli.threads.map(usize::from).or_else(slurm_threads).unwrap_or(0))
        .start_handler(|_| crate::limits::heap::prepare())
        .build_global()
        .map_err(|error| Error::new(format!("cannot start threads ({error}); lower --threads")))?;
    #[cfg(target_os = "linux")]
    if matches!(cli.command, Command::Weights(_) | Command::Solve(_)) {
        crate::limits::cores::hold_apart();
    }
    match cli.command {
        Command::Ingest(args) => ingest::run(args),
        Command::Nodes(args) => nodes::run(args),
        Command::Weights(args) => weights::run(args),
        Command::Solve(args) => solve::run(args),
        Command::Run(args) => run::run(args),
        Command::Born(args) => derivative::born(args),
        Command::Gradient(args) => derivative::gradient(args),
        Command::Migrate(args) => derivative::migrate(args),
        Command::Invert(args) => invert::run(args),
        Command::Info(args) => info::run(args),
        Command::Plot(args) => plot::run(args),
        Command::Export(args) => export::run(args),
        Command::Synth(args) => synth::run(args),
        Command::Init(args) => init::run(args),
        Command::Cache(args) => cache::run(args),
        Command::Slurm(args) => slurm::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Manual(args) => manual::run(args, Cli::command()),
    }
}
