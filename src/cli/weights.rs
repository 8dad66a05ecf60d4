//! The `weights` command.

use std::path::PathBuf;
use std::time::Instant;

use numerics::{Problem, SolveSettings, stored};

use super::options::WeightOptions;
use super::report::{self, Bar};
use crate::error::Result;
use crate::limits;
use crate::pipeline::Watch;
use crate::pipeline::budget::{FEWER_NODES, Size};
use crate::store::{self, Output};

/// Compute each node's stencil and weights, which serve any sources and receivers
#[derive(clap::Args)]
#[command(after_help = "Example:\n  besselwave weights nodes.h5 -o weights.h5")]
pub struct Args {
    /// A nodes file, from `nodes`
    nodes: PathBuf,
    #[command(flatten)]
    options: WeightOptions,
    /// The weights file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    let settings = args.options.settings()?;
    let file = store::nodes::read_exactly(&args.nodes)?;
    let (nodes, model) = (&file.nodes, file.model()?);
    let output = Output::create(&args.output, &[args.nodes.clone(), model.origin.path])?;
    let size = Size::of(&model.model, nodes, &settings);
    size.require_memory("computing the weights of", size.memory(&SolveSettings::default()).weights, FEWER_NODES)?;
    limits::require_disk(&args.output, size.weights_file_bytes(), FEWER_NODES)?;

    let bar = Bar::new("computing weights");
    let problem = bar.follow(|control| Problem::new(&model.model, file.nodes, &settings, control))?;
    let (written, warnings) = rayon::join(
        || store::weights::write(output, &problem, &file.origin, &report::command_line()),
        || numerics::warnings(&model.model, problem.nodes(), &settings),
    );
    written?;
    bar.doubt(warnings);
    drop(bar);
    report::wrote(&args.output, super::info::describe_weights(stored::matrix(&problem)), started);
    Ok(())
}
