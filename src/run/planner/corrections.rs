//! A second plan, with the piece that the first found missing. It is kept only if it predicts held-out data better.

use super::search::Plan;
use super::{choose_start, prepare, run};
use crate::display::percent;
use crate::outcome::Verdict;
use crate::run::drive::Session;
use crate::run::job::Job;
use crate::run::judge::{Scorer, halves_energy, verdict};
use crate::{Error, Result};

/// The job of `session` with what `plan` found missing, if it found anything and the config can take it.
pub(in crate::run) fn corrected_job(session: &Session, plan: &Plan) -> Result<Option<Job>> {
    let Some(missing) = plan.missing else { return Ok(None) };
    let (mut config, options) = (session.state.job.config.clone(), session.state.options);
    let prepared =
        config.set(&missing.assignment()).and_then(|()| prepare(&config, options.case_of(&config)?, options));
    match options.communicator().attempt(prepared) {
        // It may not fit in memory. The advice then names the piece.
        Err(Error::Input(_)) => Ok(None),
        prepared => choose_start(&config, prepared?, options, session.state.timers).map(Some),
    }
}

/// The better of `plan` and that of `job`. The session is left with the job of that plan.
pub(in crate::run) fn run_corrected<'a>(session: &mut Session<'a>, mut plan: Plan, job: &'a Job) -> Result<Plan> {
    let Some(missing) = plan.missing else { return Ok(plan) };
    let before = plan.checks.unexplained(Scorer(&session.state), &plan.branch.model)?;
    let first_job = std::mem::replace(&mut session.state.job, job);
    let mut corrected = run(session)?;
    let after = corrected.checks.unexplained(Scorer(&session.state), &corrected.branch.model)?;
    let is_better = corrected.evidence.as_ref().is_some_and(|evidence| match verdict(evidence).0 {
        Verdict::ExplainsData => true,
        Verdict::Improved => halves_energy(before, after),
        _ => false,
    });
    let [before, after] = [before, after].map(percent);
    let decision = format!(
        "No strategy explained the data, and {}. Planned again with {}, the residual went from {before} to {after}, so that \
         was {}.",
        missing.sign(),
        missing.assignment(),
        if is_better { "kept" } else { "not kept" },
    );
    if !is_better {
        session.state.job = first_job;
        plan.decisions.push(decision);
        return Ok(plan);
    }
    corrected.decisions.insert(0, decision);
    corrected.findings.push(format!("{}, so the run took {}", missing.sign(), missing.assignment()));
    Ok(corrected)
}
