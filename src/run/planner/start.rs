//! Whether a tomogram that nobody asked for may replace the user's start.
//!
//! A tomogram fits its picks whether or not they are right. The waveforms at the lowest frequencies, which it has not
//! seen, tell.

use std::time::Instant;

use super::prepare;
use super::stages::Stages;
use crate::config::{Case, Schedule};
use crate::display::{hertz, percent};
use crate::run::drive::RunState;
use crate::run::job::Job;
use crate::run::judge::{CLOSE, Measured, Scorer};
use crate::run::options::Options;
use crate::timers::Timers;
use crate::{Config, Result};

/// `job`, or else that of `config` without tomography if the waveforms speak against its tomogram.
pub(in crate::run) fn choose_start(config: &Config, mut job: Job, options: &Options, timers: &Timers) -> Result<Job> {
    let (Schedule::Band { given, .. }, Some(users), true) =
        (&job.schedule, job.replaced_start(), job.is_tomogram_on_trial())
    else {
        return Ok(job);
    };
    let ([lowest, next, _], tomogram) = (Stages::new(&job, given).judges(), job.case.space.model_of(&job.case.medium));
    let state = RunState::new(&job, options, timers, None, Default::default(), Instant::now());
    let score = |request| Ok(Scorer(&state).compare(request, [&users, &tomogram], None)?.0.map(|scored| scored.misfit));
    let scores: Vec<[Measured; 2]> = [&lowest, &next].into_iter().map(score).collect::<Result<_>>()?;
    let [of_users, of_tomogram] = [0, 1].map(|model| Measured::mean(&[scores[0][model], scores[1][model]]));
    let mut frequencies = [lowest.frequencies, next.frequencies].concat();
    frequencies.dedup();
    let (at, [before, after]) = (hertz(&frequencies), [of_users.value, of_tomogram.value].map(percent));
    let finding = format!(
        "At {at} the tomogram of the automatic picks misfits the waveforms by {after}, and model.velocity by {before}"
    );
    // A tie between two misfits that explain nothing leaves the picks as the only evidence.
    if of_tomogram.beats(of_users) || (of_users.value > CLOSE && !of_users.beats(of_tomogram)) {
        job.decisions.push(format!("{finding}, so the tomogram was kept."));
        return Ok(job);
    }
    let warnings = std::mem::take(&mut job.case.warnings);
    drop(job);
    let mut job = prepare(config, Case { tomography: Some(false), warnings, ..options.case_of(config)? }, options)?;
    job.decisions.push(format!("{finding}, so the tomogram and its picks were set aside."));
    Ok(job)
}
