//! Which stages run: the passes of a config as they are written, or a plan made from a band.
//!
//! `strategies` lists the ways to invert that suit the waves, from the stages of `stages` and the settings of `recipes`.
//! `search` tries them in turn, and knows nothing of the physics.

mod continuation;
mod corrections;
mod diagnosis;
mod passbands;
mod recipes;
mod search;
mod stages;
mod start;
mod strategies;
mod waves;

use self::stages::Stages;
use super::drive::Session;
use super::job::{Job, Request, requests_of};
use super::judge::Checks;
use super::options::Options;
use crate::config::{Case, Schedule};
use crate::{Config, Result};
pub(super) use corrections::{CorrectedJobs, correct};
pub(super) use search::Plan;
pub(super) use start::choose_start;

/// The job of `config`, with every stage admitted that it may run. `case` is that of `config`.
pub(super) fn prepare(config: &Config, mut case: Case, options: &Options) -> Result<Job> {
    let passbands = passbands::plan_passbands(&mut case);
    let mut job = Job::new(config, case, options)?;
    job.decisions.extend(passbands);
    let (stages, checks) = match job.schedule.clone() {
        Schedule::Passes(passes) => {
            let stages = requests_of(&passes);
            let checks = Checks::new(&job, &stages).requests();
            (stages, checks)
        }
        Schedule::Band { given, .. } => {
            strategies::exclude_ground_roll(&mut job, &given);
            job.load(&[diagnosis::probes(&job, &given), diagnosis::damping_probes(&job)].concat())?;
            let stages = Stages::new(&job, &given);
            (stages.outline(), stages.checks())
        }
    };
    job.load(&[&stages[..], &checks].concat())?;
    job.admit(&stages)?;
    Ok(job)
}

/// The stages of `job` if the first strategy that it tries succeeds.
pub(super) fn first_plan(job: &Job) -> Vec<Request> {
    match &job.schedule {
        Schedule::Passes(passes) => requests_of(passes),
        Schedule::Band { given, .. } => Stages::new(job, given).first_plan(),
    }
}

/// Runs the job of `session`.
pub(super) fn run(session: &mut Session) -> Result<Plan> {
    let job = session.state.job;
    match &job.schedule {
        Schedule::Passes(passes) => {
            let stages = requests_of(passes);
            let (branch, mut checks) = (session.follow(session.start(), &stages, "stage")?, Checks::new(job, &stages));
            // That is an earlier stage if one broke down.
            checks.last = stages[branch.stages.len() - 1].clone();
            Ok(Plan { branch, checks, evidence: None, missing: None, decisions: Vec::new(), findings: Vec::new() })
        }
        Schedule::Band { given, .. } => search::plan(session, Stages::new(job, given)),
    }
}
