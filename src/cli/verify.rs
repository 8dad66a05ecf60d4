//! The `verify` command.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::ValueEnum;

use super::report;
use crate::error::{InFile, Result, ensure};
use crate::store::{self, Kind, Output};
use crate::units;
use crate::verify::{Experiment, Request, Row, Table};

const EXAMPLE: &str = "\
Example:
  besselwave verify --quick
  besselwave verify pollution --plots pictures
  besselwave ingest vel_z6.25m_x12.5m_exact.segy -o bp.h5 && besselwave verify bp --model bp.h5";

/// Check the default settings against exact fields, run the paper's experiments, and fail if a figure is out of tolerance
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    /// The experiments to run [default: all, which takes some minutes and 7 GB of free memory]
    #[arg(value_name = "NAME")]
    names: Vec<Experiment>,
    /// Run only the small sizes, which takes seconds
    #[arg(long)]
    quick: bool,
    /// Print a list of rows, one for each error, instead of tables
    #[arg(long)]
    json: bool,
    /// Also write pictures into this folder
    #[arg(long, value_name = "FOLDER")]
    plots: Option<PathBuf>,
    /// For `bp`: the 2004 BP model, as `ingest` writes it [default: a synthetic salt model]
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    let chosen = |experiment: &Experiment| args.names.is_empty() || args.names.contains(experiment);
    ensure!(args.model.is_none() || chosen(&Experiment::Bp), "--model is for the experiment `bp`; name it too");
    let model = args.model.as_deref().map(read_model).transpose()?;
    if let Some(folder) = &args.plots {
        ensure!(!folder.is_file(), "--plots {} is a file; give a folder", folder.display());
        std::fs::create_dir_all(folder).in_file(folder)?;
    }
    let request = Request {
        quick: args.quick,
        pictures: args.plots.is_some(),
        bp_model: model.as_ref().zip(args.model.as_ref().map(|path| path.display().to_string())),
    };

    if !args.json {
        report::print("The paper's figures are in brackets.\n")?;
    }
    let (mut rows, mut failures) = (Vec::<Row>::new(), Vec::new());
    for experiment in Experiment::value_variants().iter().copied().filter(chosen) {
        experiment.run(&request, &mut |table| {
            rows.extend(table.rows());
            failures.extend(table.failures());
            show(&table, &args)
        })?;
    }
    if args.json {
        report::print_json(&rows)?;
    }
    ensure!(failures.is_empty(), "these figures are out of tolerance:\n  {}", failures.join("\n  "));
    let published = rows.iter().filter(|row| row.published.is_some()).count();
    let checked = rows.iter().filter(|row| row.checked).count();
    let mut summary = format!("{} within tolerance, {published} of them published", units::counted(checked, "error"));
    if checked < rows.len() {
        summary += &format!("; {} with no limit, for information", units::counted(rows.len() - checked, "figure"));
    }
    report::done(summary, started);
    Ok(())
}

fn read_model(path: &Path) -> Result<numerics::Model> {
    ensure!(
        store::kind_of(path)? == Some(Kind::Model),
        "{}: --model takes a model file; make one with `besselwave ingest FILE -o model.h5`",
        path.display()
    );
    Ok(store::model::read(path)?.model)
}

fn show(table: &Table, args: &Args) -> Result<()> {
    if args.json {
        report::note(format_args!("finished {}", table.name));
    } else {
        report::print(table)?;
    }
    let Some(folder) = &args.plots else { return Ok(()) };
    for (name, png) in &table.pictures {
        Output::create(&folder.join(name), args.model.as_slice())?.write_with(|out| Ok(out.write_all(png)?))?;
    }
    Ok(())
}
