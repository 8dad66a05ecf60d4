//! Whether a gather's period is long enough, judged from the field files.

use survey::{Verdict, WrapAround};

use super::plan::{Job, Plan};
use super::watch::Watch;
use crate::error::Result;

/// Shots are read in blocks, so that each field file is opened once for many of them. A block takes this many bytes, or
/// this share of what the largest frequency did.
const BLOCK_BYTES: (f64, f64) = (4e6, 0.1);

/// Needs every frequency's result. Writes nothing.
pub fn judge(plan: &Plan, watch: &dyn Watch) -> Result<Verdict> {
    let Some(gather) = &plan.gather else { return Ok(Verdict::Clean) };
    let (geometry, mut worst) = (&plan.geometry, WrapAround::default());
    let shots: Vec<usize> = (0..geometry.sources().len()).collect();
    let channels = geometry.channels();
    let shot_bytes = 16.0 * plan.jobs.len() as f64 * channels as f64;
    let largest = plan.jobs.iter().map(|job| plan.demand(job).memory).fold(0.0, f64::max);
    for block in shots.chunks(((BLOCK_BYTES.0.max(BLOCK_BYTES.1 * largest) / shot_bytes) as usize).max(1)) {
        watch.progress("measuring wrap-around", block[0] as f64 / shots.len() as f64);
        let mut spectra: Vec<_> = block.iter().map(|_| Vec::with_capacity(plan.jobs.len() * channels)).collect();
        let mut read = |job: &Job| {
            let rows = plan.finished_result(job)?.receiver_rows(block[0]..block[0] + block.len())?;
            spectra.iter_mut().zip(rows.chunks(channels)).for_each(|(green, row)| green.extend(row));
            Result::Ok(())
        };
        plan.jobs.iter().try_for_each(&mut read)?;
        for (&shot, green) in block.iter().zip(&spectra) {
            worst = worst.or_worse(gather.plan.wrap_around(geometry, shot, green));
        }
    }
    Ok(gather.plan.judge(worst))
}

/// The plan with as long a period as the results on disk call for.
pub fn settled(mut plan: Plan, watch: &dyn Watch) -> Result<Plan> {
    // Results that are missing or damaged say nothing; a run will make them again.
    while plan.jobs.iter().all(|job| plan.result(job).is_some())
        && matches!(judge(&plan, watch), Ok(Verdict::Double(_)))
    {
        plan = plan.doubled()?;
    }
    Ok(plan)
}
