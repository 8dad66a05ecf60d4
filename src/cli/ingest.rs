//! The `ingest` command.

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> crate::Result<()> {
    crate::error::bail!("ingest is not built yet")
}
