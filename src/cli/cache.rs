//! The `cache` command.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::report::{self, Bar};
use crate::error::{Result, ensure};
use crate::pipeline::{Pipeline, period};
use crate::store::cache::{Cache, Entry};
use crate::units;

/// List or prune the nodes and weights that `run` has cached
#[derive(clap::Args)]
#[command(after_help = "Example:\n  besselwave cache list survey.toml\n  besselwave cache prune survey.toml --unused")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the entries, the longest unused first
    #[command(after_help = "Example:\n  besselwave cache list out/cache")]
    List {
        /// A pipeline file, its output folder, or a cache folder
        path: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    Prune(Prune),
}

/// Remove entries that are cut or from other numerics, and any that the options choose
#[derive(clap::Args)]
#[command(after_help = "Example:\n  besselwave cache prune out/cache --older-than 30 --max-size 50GB")]
struct Prune {
    /// A pipeline file, its output folder, or a cache folder
    path: PathBuf,
    /// Remove what this pipeline file does not use
    #[arg(long)]
    unused: bool,
    /// Remove what has not been used for this many days
    #[arg(long, value_name = "DAYS")]
    older_than: Option<u32>,
    /// Remove the longest unused entries until the rest fit, such as 50GB
    #[arg(long, value_name = "SIZE", value_parser = units::parse_bytes)]
    max_size: Option<f64>,
    /// Remove every entry
    #[arg(long)]
    all: bool,
}

pub fn run(args: Args) -> Result<()> {
    match args.action {
        Action::List { path, json } => list(&open(&path)?, json),
        Action::Prune(options) => prune(&open(&options.path)?, &options),
    }
}

fn open(path: &Path) -> Result<Cache> {
    let inside = path.join("cache");
    Ok(match path.is_dir() {
        true => Cache::new(if inside.is_dir() { &inside } else { path }),
        false => Cache::new(&Pipeline::read(path)?.cache),
    })
}

fn list(cache: &Cache, json: bool) -> Result<()> {
    let entries = cache.entries()?;
    if json {
        return report::print_json(&entries);
    }
    for entry in &entries {
        let name = entry.path.file_name().unwrap_or_default().to_string_lossy();
        let frequency = entry.frequency.map(|hz| format!("{} Hz", hz as f32)).unwrap_or_default();
        let (size, state) = (units::bytes(entry.bytes as f64), if entry.usable { "" } else { ", unusable" });
        report::print(format_args!("{name:44} {frequency:>14} {size:>8}  idle {:.1} days{state}", entry.idle_days))?;
    }
    report::note(format_args!("{}: {}", cache.folder().display(), describe(&entries)));
    Ok(())
}

fn prune(cache: &Cache, options: &Prune) -> Result<()> {
    let used = options.unused.then(|| used_by(&options.path)).transpose()?;
    let (mut removed, mut kept): (Vec<_>, Vec<_>) = cache.entries()?.into_iter().partition(|entry| {
        let is_old = options.older_than.is_some_and(|days| entry.idle_days > f64::from(days));
        options.all || !entry.usable || is_old || used.as_ref().is_some_and(|used| !used.contains(&entry.path))
    });
    let mut excess = total_bytes(&kept) - options.max_size.unwrap_or(f64::INFINITY);
    removed.extend(kept.extract_if(.., |entry| {
        let goes = excess > 0.0;
        excess -= entry.bytes as f64;
        goes
    }));
    cache.remove(&removed)?;
    report::note(format_args!(
        "{}: removed {}; kept {}",
        cache.folder().display(),
        describe(&removed),
        describe(&kept)
    ));
    Ok(())
}

fn used_by(pipeline: &Path) -> Result<HashSet<PathBuf>> {
    ensure!(!pipeline.is_dir(), "--unused needs the pipeline file, not the folder {}", pipeline.display());
    Ok(period::settled(super::run::plan(pipeline, true)?, &Bar::new("reading results"))?.cache_paths())
}

fn total_bytes(entries: &[Entry]) -> f64 {
    entries.iter().map(|entry| entry.bytes).sum::<u64>() as f64
}

fn describe(entries: &[Entry]) -> String {
    format!("{}, {}", units::counted(entries.len(), "entry"), units::bytes(total_bytes(entries)))
}
