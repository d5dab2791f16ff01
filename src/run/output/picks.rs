//! What the picks add to the outcome of a run.

use crate::config::Pass;
use crate::run::job::Job;
use crate::{Outcome, Result};

/// Scores `outcome` against the picks, if the run has any. Its start becomes the one that the user gave.
pub(super) fn with_picks(mut outcome: Outcome, job: &Job, passes: &[Pass]) -> Result<Outcome> {
    let summary = &mut outcome.summary;
    let Some(traveltimes) = &job.traveltimes else { return Ok(outcome) };
    let fit = traveltimes.score(&job.case, &outcome.velocity);
    [summary.pick_rms_start, summary.pick_rms] = fit.rms().map(Some);
    outcome.picks = Some(fit);
    summary.decisions.splice(..0, traveltimes.decisions.clone());
    if let Some(given) = &traveltimes.given_start {
        summary.model_error_start = job.case.model_error(given);
        outcome.tomogram = Some(std::mem::replace(&mut outcome.start, given.clone()));
        let mut plan = job.config_with(passes)?;
        plan.set(&format!("model.tomography={}", outcome.velocity != *given))?;
        let [nearest, farthest] = job.case.data.offsets;
        if nearest > 0.0 {
            plan.set(&format!("data.offsets=[{nearest:?}, {farthest:?}]"))?;
        }
        outcome.plan = plan.to_toml()?;
    }
    Ok(outcome)
}
