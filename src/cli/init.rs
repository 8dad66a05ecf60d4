//! The `init` command.

use std::fs;
use std::path::PathBuf;

use super::report;
use crate::error::{InFile, Result, bail, ensure};
use crate::store::Output;

/// The pipeline comes last, so that a folder that holds it is complete.
const FILES: [(&str, &[u8]); 4] = [
    ("salt.sgy", include_bytes!("../../sample-data/salt.sgy")),
    ("sources.csv", include_bytes!("../../sample-data/sources.csv")),
    ("receivers.csv", include_bytes!("../../sample-data/receivers.csv")),
    ("pipeline.toml", include_bytes!("../../sample-data/pipeline.toml")),
];

const EXAMPLE: &str = "\
Example:
  besselwave init survey
  besselwave run survey/pipeline.toml
  besselwave plot survey/out/gathers.sgy -o gather.png";

/// Write a working example: a small salt model, its sources and receivers, and a pipeline file
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    /// The folder to write into, which is made if need be. No file in it is overwritten
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
}

pub fn run(Args { folder }: Args) -> Result<()> {
    ensure!(folder.is_dir() || !folder.exists(), "{} is a file; give a folder", folder.display());
    for (name, bytes) in FILES {
        let path = folder.join(name);
        // Files that an earlier `init` wrote, and nobody has changed, are no obstacle.
        if path.symlink_metadata().is_ok() && !fs::read(&path).is_ok_and(|old| old == bytes) {
            bail!("{} already exists and would be overwritten; give a new folder", path.display());
        }
    }
    fs::create_dir_all(&folder).in_file(&folder)?;
    for (name, bytes) in FILES {
        Output::create(&folder.join(name), &[])?.write_with(|out| Ok(out.write_all(bytes)?))?;
    }
    let word = |name: &str| shlex::try_quote(&folder.join(name).to_string_lossy()).unwrap_or_default().into_owned();
    report::note(format_args!(
        "wrote {} in {}. Next:\n  besselwave run {}\n  besselwave plot {} --source 2 --gain 1 -o gather.png",
        FILES.map(|(name, _)| name).join(", "),
        folder.display(),
        word("pipeline.toml"),
        word("out/gathers.sgy")
    ));
    Ok(())
}
