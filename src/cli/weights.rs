//! The `weights` command.

use std::path::PathBuf;
use std::time::Instant;

use numerics::{SolveSettings, WeightSettings, Weights};

use super::report::{self, Bar};
use crate::pipeline::budget::{FEWER_NODES, Size};
use crate::store::{self, Output};
use crate::{Result, limits};

/// Compute each node's stencil and weights, which serve any sources and receivers
#[derive(clap::Args)]
#[command(after_help = "Example:\n  besselwave weights nodes.h5 -o weights.h5")]
pub struct Args {
    /// A nodes file, from `nodes`
    nodes: PathBuf,
    #[command(flatten)]
    settings: WeightSettings,
    /// The weights file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    args.settings.validate()?;
    let file = store::nodes::read_exactly(&args.nodes)?;
    file.require_current()?;
    let (nodes, model) = (&file.nodes, file.model()?);
    let output = Output::create(&args.output, &[args.nodes.clone(), model.origin.path])?;
    let size = Size::of(&model.model, nodes, &args.settings);
    size.require_memory("computing the weights of", size.memory(&SolveSettings::default()).weights, FEWER_NODES)?;
    limits::require_disk(&args.output, size.weights_file_bytes(), FEWER_NODES)?;

    let bar = Bar::new("computing weights");
    let weights = Weights::compute(&model.model, nodes, &args.settings, &|done| bar.set(done))?;
    store::weights::write(output, &weights, nodes.frequency, &file.origin, &report::command_line())?;
    drop(bar);
    numerics::warnings(&model.model, nodes, &args.settings).into_iter().for_each(report::warn);
    report::wrote(&args.output, super::info::describe_weights(&weights), started);
    Ok(())
}
