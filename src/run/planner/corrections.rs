//! A second plan, with the piece that the first found missing. It is kept only if it predicts held-out data better.

use std::cell::OnceCell;

use super::search::Plan;
use super::{choose_start, prepare, run};
use crate::display::percent;
use crate::outcome::Verdict;
use crate::run::drive::Session;
use crate::run::job::Job;
use crate::run::judge::{Missing, Scorer, halves_energy, verdict};
use crate::{Error, Result};

/// Room for the jobs that a session borrows, one for each of [`Missing::candidates`].
pub(in crate::run) type CorrectedJobs = [OnceCell<Job>; 2];

/// The better of `plan` and one with what it found missing. The session is left with the job of that plan.
pub(in crate::run) fn correct<'a>(session: &mut Session<'a>, mut plan: Plan, jobs: &'a CorrectedJobs) -> Result<Plan> {
    let verdict_of = |plan: &Plan| plan.evidence.as_ref().map(|evidence| verdict(evidence).0);
    let unexplained =
        |session: &Session, plan: &Plan| plan.checks.unexplained(Scorer(&session.state), &plan.branch.model);
    for (missing, room) in plan.missing.into_iter().flat_map(Missing::candidates).zip(jobs) {
        let Some(job) = job_with(session, missing)? else { break };
        let before = unexplained(session, &plan)?;
        let first_job = std::mem::replace(&mut session.state.job, room.get_or_init(|| job));
        let mut corrected = run(session)?;
        let after = unexplained(session, &corrected)?;
        let is_better = match [&plan, &corrected].map(verdict_of) {
            [Some(Verdict::ExplainsData), second] => {
                second == Some(Verdict::ExplainsData) && halves_energy(before, after)
            }
            [_, Some(Verdict::ExplainsData)] => true,
            [_, second] => second == Some(Verdict::Improved) && halves_energy(before, after),
        };
        let (sign, assignment, [before, after]) = (missing.sign(), missing.assignment(), [before, after].map(percent));
        let decision = format!(
            "In the residuals, {sign}. Planned again with {assignment}, the residual went from {before} to {after}, so \
             that was {}.",
            if is_better { "kept" } else { "not kept" },
        );
        if is_better {
            corrected.decisions.insert(0, decision);
            corrected.findings.push(format!("{sign}, so the run took {assignment}"));
            return Ok(corrected);
        }
        session.state.job = first_job;
        plan.decisions.push(decision);
    }
    Ok(plan)
}

/// The job of `session` with `missing`, if the config can take it.
fn job_with(session: &Session, missing: Missing) -> Result<Option<Job>> {
    let (mut config, options) = (session.state.job.config.clone(), session.state.options);
    let prepared =
        config.set(&missing.assignment()).and_then(|()| prepare(&config, options.case_of(&config)?, options));
    match options.communicator().attempt(prepared) {
        // It may not fit in memory. The advice then names the piece.
        Err(Error::Input(_)) => Ok(None),
        prepared => choose_start(&config, prepared?, options, session.state.timers).map(Some),
    }
}
