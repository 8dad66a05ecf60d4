//! The `verify` command.

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> crate::Result<()> {
    crate::error::bail!("verify is not built yet")
}
