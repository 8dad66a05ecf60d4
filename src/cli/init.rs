//! The `init` command.

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> crate::Result<()> {
    crate::error::bail!("init is not built yet")
}
