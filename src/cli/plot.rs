//! The `plot` command.

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> crate::Result<()> {
    crate::error::bail!("plot is not built yet")
}
