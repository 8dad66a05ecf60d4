//! The `solve` command.

use std::path::{Path, PathBuf};
use std::time::Instant;

use numerics::{Model, Nodes, Problem, stored};
use survey::shots::Keep;

use super::options::SolveOptions;
use super::report::{self, Bar};
use crate::error::{InFile, Result};
use crate::geometry::GeometrySettings;
use crate::pipeline::budget::Size;
use crate::pipeline::solve::{self, Request};
use crate::store::Output;
use crate::store::field::{self, FieldWriter, Provenance};
use crate::store::weights::WeightsFile;
use crate::{component, limits, units};

/// Factor the system once and solve it for every source
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    besselwave solve weights.h5 --sources sources.csv --receivers receivers.csv --grid 25 -o field.h5")]
pub struct Args {
    /// A weights file, from `weights`
    weights: PathBuf,
    #[command(flatten)]
    geometry: GeometrySettings,
    /// Also resample the wavefields to a regular grid with this spacing, in metres
    #[arg(long, value_name = "STEP", allow_negative_numbers = true)]
    grid: Option<f64>,
    /// Keep no wavefields on the nodes, which is faster and far smaller
    #[arg(long)]
    no_wavefields: bool,
    /// Solve a few of the sources again on finer nodes, and print the estimated error at the receivers
    #[arg(long)]
    check: bool,
    /// Print an estimate of the matrix's condition number, in the 1-norm
    #[arg(long)]
    condition: bool,
    #[command(flatten)]
    options: SolveOptions,
    /// The field file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    let settings = args.options.settings()?;
    let file = WeightsFile::open(&args.weights)?;
    let nodes_file = file.nodes()?;
    let (nodes, model) = (&nodes_file.nodes, nodes_file.model()?);
    let tables = args.geometry.files(Path::new(""));
    let stages = [args.weights.clone(), nodes_file.origin.path.clone(), model.origin.path.clone()];
    let output = Output::create(&args.output, &[&stages[..], &tables].concat())?;

    let (geometry, notes) = args.geometry.resolve(Path::new(""), &model.model, model.datum)?;
    notes.iter().chain(&component::note(settings.component, &model.model)).for_each(report::note);
    let grid = args.grid.map(|step| solve::output_grid(&model.model, step)).transpose()?;
    let keep = Keep { nodes: !args.no_wavefields, grid };
    let request = Request { settings: &settings, keep, check: args.check, condition: args.condition };
    request.validate(&geometry)?;
    let size = Size::of(&model.model, nodes, file.settings());
    if keep.values(size.nodes) == 0.0 && geometry.channels() == 0 && !args.condition {
        report::warn("with --no-wavefields and neither --receivers nor --grid, no pressure is stored");
    }
    request.require_memory("solving on", size, &geometry)?;
    let smaller = "use --no-wavefields, a coarser --grid or fewer sources";
    limits::require_disk(&args.output, field::file_bytes(keep, size.nodes, &geometry), smaller)?;

    let (matrix, origin) = file.load()?;
    let (writer, problem) = rayon::join(
        || FieldWriter::create(output, nodes, &geometry, settings.component, keep),
        || restore(&args.weights, &file, matrix, &model.model, nodes.clone()),
    );
    let (writer, problem) = (writer?, problem?);
    let solved = solve::solve(&problem, None, &geometry, &request, &writer, &Bar::new("factoring"))?;
    let provenance = Provenance {
        history: origin.history_then(&report::command_line()),
        model: &model.origin,
        model_grid: model.model.grid(),
        weights: Some(&origin),
        tables: &tables,
        key: None,
    };
    writer.finish(provenance, solved.diagnostics)?;

    let summary = format!(
        "{} and {} on {}; {} in {}, solves in {}",
        units::counted(geometry.sources().len(), "source"),
        units::counted(geometry.channels(), "receiver"),
        units::counted(problem.nodes().points().len(), "node"),
        solved.summary,
        units::seconds(solved.factor_seconds),
        units::seconds(solved.solve_seconds),
    );
    report::wrote(&args.output, summary, started);
    super::info::describe_diagnostics(solved.diagnostics).into_iter().try_for_each(report::print)
}

/// Weights from another version of the numerics are made again in memory, and their file is left as it is.
fn restore(path: &Path, file: &WeightsFile, matrix: stored::Matrix, model: &Model, nodes: Nodes) -> Result<Problem> {
    if file.numerics_version() == numerics::VERSION {
        return stored::problem(model, nodes.into(), file.settings(), matrix).in_file(path);
    }
    drop(matrix);
    report::note(format_args!(
        "{} is from version {} of the numerics, and this is version {}, so its weights are made again in memory; \
         `besselwave weights` would store them",
        path.display(),
        file.numerics_version(),
        numerics::VERSION
    ));
    Ok(Bar::new("computing weights").follow(|control| Problem::new(model, nodes, file.settings(), control))?)
}
