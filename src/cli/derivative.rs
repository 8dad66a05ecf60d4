//! The `born`, `gradient` and `migrate` commands.

use std::path::PathBuf;
use std::time::Instant;

use super::report::{self, Bar};
use super::sharing::Sharing;
use crate::error::Result;
use crate::observed::Purpose;
use crate::pipeline::derivative::{Derivative, Product};
use crate::pipeline::shard::Shard;
use crate::pipeline::{Experiment, Pipeline};
use crate::units;

#[derive(clap::Args)]
struct Common {
    /// The pipeline, in TOML
    pipeline: PathBuf,
    #[command(flatten)]
    sharing: Sharing,
}

/// Born modelling: the derivative of a pipeline's receiver data along a change of the speeds
///
/// Writes born.h5 in the pipeline's output folder, laid out as data.h5.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  besselwave born pipeline.toml --change reflectors.sgy")]
pub struct Born {
    /// The change in m/s, on the model's grid. It shares the layout options under [model]
    #[arg(long, value_name = "FILE")]
    change: PathBuf,
    #[command(flatten)]
    common: Common,
}

/// The misfit of a pipeline's [observed] data, and its derivative with respect to each sample of the speed
///
/// Writes gradient.h5 in the pipeline's output folder, and fit.h5 with the observed and the predicted data.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  besselwave gradient pipeline.toml\n  besselwave plot out/gradient.h5 -o gradient.png"
)]
pub struct Gradient {
    #[command(flatten)]
    common: Common,
}

/// Reverse-time migration of what the model does not explain of a pipeline's [observed] data
///
/// Writes image.h5 in the pipeline's output folder. The image is positive where the true speed is above the model's.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  besselwave migrate pipeline.toml\n  besselwave plot out/image.h5 -o image.png")]
pub struct Migrate {
    #[command(flatten)]
    common: Common,
}

pub fn born(Born { change, common }: Born) -> Result<()> {
    common.run(Purpose::Modelling, |experiment| {
        experiment.read_beside(&change, &["change", "dvp", "dv", "vp"]).map(|values| Product::Born(change, values))
    })
}

pub fn gradient(args: Gradient) -> Result<()> {
    args.common.run(Purpose::Fitting, |_| Ok(Product::Gradient))
}

pub fn migrate(args: Migrate) -> Result<()> {
    args.common.run(Purpose::Imaging, |_| Ok(Product::Image))
}

impl Common {
    fn run(self, purpose: Purpose, product: impl FnOnce(&mut Experiment) -> Result<Product>) -> Result<()> {
        let (started, Self { pipeline, sharing }) = (Instant::now(), self);
        let (shard, launched) = sharing.shard()?;
        let mut experiment = Experiment::new(Pipeline::read(&pipeline)?, purpose)?;
        let product = product(&mut experiment)?;
        if !launched || shard.index == 0 {
            experiment.plan.notes.iter().for_each(report::note);
        }
        sharing.announce(shard);
        let (bar, command) = (Bar::new("solving frequencies"), report::command_line());
        let derivative = Derivative::new(&experiment, product, &command, &bar)?;
        let whole = if sharing.merge {
            derivative.merged(derivative.finished_count()?)?
        } else if shard == Shard::WHOLE {
            derivative.compute(shard, sharing.memory)?
        } else {
            let own = derivative.select(shard).len();
            let computed = own > 0 && derivative.compute_share(shard, sharing.memory)?;
            // The last process to finish sees every result. If none had work to do, the first merges.
            if !(launched && (computed || shard.index == 0) && derivative.missing(shard.count).is_empty()) {
                bar.clear();
                let kept = if computed || own == 0 { "" } else { ", kept from before" };
                report::done(format_args!("shard {shard}: {}{kept}", units::counted(own, "frequency")), started);
                return Ok(());
            }
            derivative.merged(shard.count)?
        };
        let paths = derivative.write(&whole)?;
        bar.clear();
        let files: Vec<String> =
            paths.iter().map(|it| format!("{} ({})", it.display(), report::file_size(it))).collect();
        let sources = units::counted(experiment.plan.geometry.sources().len(), "source");
        let frequencies = units::counted(whole.fits.len(), "frequency");
        report::done(format_args!("{}: {sources} at {frequencies}", files.join(", ")), started);
        if purpose == Purpose::Modelling {
            return Ok(());
        }
        let (misfit, energy) = whole.fits.iter().fold((0.0, 0.0), |(a, b), (_, fit)| (a + fit.misfit, b + fit.energy));
        report::print(format!(
            "misfit {misfit:.6e}; the residual is {} of the data",
            units::percent((misfit / energy).sqrt())
        ))
    }
}
