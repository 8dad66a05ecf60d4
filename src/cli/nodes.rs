//! The `nodes` command.

use std::path::PathBuf;
use std::time::Instant;

use numerics::{Frequency, Nodes, SolveSettings, WeightSettings};

use super::options::NodeOptions;
use super::report::{self, Bar};
use crate::error::{InFile, Result};
use crate::limits;
use crate::pipeline::budget::{FEWER_NODES, Size};
use crate::store::{self, Output};

/// Place nodes in a model for one frequency, closer together where the waves are shorter
#[derive(clap::Args)]
#[command(after_help = "Example:\n  besselwave nodes model.h5 --freq 8 --top free -o nodes.h5")]
pub struct Args {
    /// A model file, from `ingest`
    model: PathBuf,
    /// The frequency
    #[arg(long, value_name = "HZ", alias = "frequency", allow_negative_numbers = true)]
    freq: f64,
    /// Makes the frequency complex, omega = 2 pi HZ + i RATE: the field is the spectrum of p(t) exp(-RATE t), t in s
    #[arg(long, value_name = "RATE", default_value_t = 0.0, allow_negative_numbers = true)]
    damping: f64,
    #[command(flatten)]
    options: NodeOptions,
    /// The nodes file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    let frequency = Frequency::new(args.freq, args.damping)?;
    let settings = args.options.settings()?;
    let output = Output::create(&args.output, std::slice::from_ref(&args.model))?;
    let file = store::model::read(&args.model)?;
    let default_weights = WeightSettings::default();
    let size = Size::estimate(&file.model, frequency, &settings, &default_weights).in_file(&args.model)?;
    let memory = size.memory(&SolveSettings::default());
    size.require_memory("placing about", memory.nodes, FEWER_NODES)?;
    limits::require_disk(&args.output, size.nodes_file_bytes(), FEWER_NODES)?;
    // The later stages may run on a larger machine.
    if let Err(later) = size.require_memory("solving on about", memory.solve, FEWER_NODES) {
        report::warn(later);
    }

    let bar = Bar::new("placing nodes");
    let nodes = bar.follow(|control| Nodes::place(&file.model, frequency, &settings, control))?;
    store::nodes::write(output, &nodes, &file.origin, &report::command_line())?;
    drop(bar);
    report::wrote(&args.output, super::info::describe_nodes(&nodes), started);
    Ok(())
}
