//! The options by which processes share a pipeline's frequencies.

use crate::error::Result;
use crate::pipeline::shard::{self, Shard};
use crate::units;

#[derive(clap::Args)]
pub struct Sharing {
    /// The memory that frequencies may fill side by side, such as 8GB [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = units::parse_bytes)]
    pub memory: Option<f64>,
    /// Solve only share I of N, counted from 1 and balanced by cost; `auto` reads it from a Slurm job array
    #[arg(long, value_name = "I/N", value_parser = parse_shard, conflicts_with = "merge")]
    shard: Option<Share>,
    /// Solve nothing: join the shards' results, or name what is missing
    #[arg(long)]
    pub merge: bool,
}

#[derive(Clone, Copy)]
enum Share {
    Given(Shard),
    Auto,
}

fn parse_shard(text: &str) -> std::result::Result<Share, String> {
    if text == "auto" { Ok(Share::Auto) } else { text.parse().map(Share::Given) }
}

impl Sharing {
    /// This process's shard, and whether mpirun or srun started one process for each.
    pub fn shard(&self) -> Result<(Shard, bool)> {
        let launcher = Shard::of_launcher(&shard::variable);
        let shard = match self.shard {
            Some(Share::Given(shard)) => shard,
            Some(Share::Auto) => Shard::of_environment(&shard::variable)?,
            None => launcher.filter(|_| !self.merge).unwrap_or(Shard::WHOLE),
        };
        Ok((shard, launcher == Some(shard)))
    }

    /// Says so, once, where the environment alone has divided the work.
    pub fn announce(&self, Shard { index, count }: Shard) {
        if self.shard.is_none() && index == 0 && count > 1 {
            super::report::note(format_args!(
                "{count} processes of mpirun or srun share this run; if not, give --shard 1/1"
            ));
        }
    }
}
