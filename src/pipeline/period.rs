//! Whether a gather's period is long enough, judged from the field files.

use survey::{Verdict, WrapAround};

use super::plan::{Job, Plan};
use super::watch::Watch;
use crate::error::Result;

/// Shots are read in blocks of this size, so that each field file is opened once for many of them.
const BLOCK_BYTES: f64 = 1e8;

/// Needs every frequency's result. Writes nothing.
pub fn judge(plan: &Plan, watch: &dyn Watch) -> Result<Verdict> {
    let Some(gather) = &plan.gather else { return Ok(Verdict::Clean) };
    let (geometry, mut worst) = (&plan.geometry, WrapAround::default());
    let shots: Vec<usize> = (0..geometry.sources().len()).collect();
    let shot_bytes = 16.0 * plan.jobs.len() as f64 * geometry.channels() as f64;
    for block in shots.chunks(((BLOCK_BYTES / shot_bytes) as usize).max(1)) {
        watch.progress("measuring wrap-around", block[0] as f64 / shots.len() as f64);
        let empty = |&shot: &usize| Vec::with_capacity(plan.jobs.len() * geometry.receivers(shot).len());
        let mut spectra: Vec<_> = block.iter().map(empty).collect();
        let mut read = |job: &Job| {
            let field = plan.finished_result(job)?;
            for (&shot, green) in block.iter().zip(&mut spectra) {
                green.extend(field.receiver_values(0, shot)?);
            }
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
