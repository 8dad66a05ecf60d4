//! The `export` command.

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> crate::Result<()> {
    crate::error::bail!("export is not built yet")
}
