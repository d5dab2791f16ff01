//! Whether a tomogram that nobody asked for may replace the user's start.
//!
//! A tomogram fits its picks whether or not they are right. The waveforms at the lowest frequencies, which it has not
//! seen, tell.

use std::time::Instant;

use super::prepare;
use super::recipes::BETTER_START;
use super::strategies::Strategies;
use crate::config::{Case, Schedule};
use crate::display::{hertz, percent};
use crate::run::drive::RunState;
use crate::run::job::Job;
use crate::run::judge::Scorer;
use crate::run::options::Options;
use crate::timers::Timers;
use crate::{Config, Result};

/// `job`, or else that of `config` without tomography if the waveforms do not prefer its tomogram.
pub(in crate::run) fn choose_start(config: &Config, mut job: Job, options: &Options, timers: &Timers) -> Result<Job> {
    let (Schedule::Band { given, .. }, Some(users), true) =
        (&job.schedule, job.replaced_start(), job.is_tomogram_on_trial())
    else {
        return Ok(job);
    };
    let ([lowest, next, _], tomogram) =
        (Strategies::new(&job, given).judges(), job.case.space.model_of(&job.case.medium));
    let (state, mut misfits) =
        (RunState::new(&job, options, timers, None, Default::default(), Instant::now()), [0.0; 2]);
    for request in [&lowest, &next] {
        let scored = Scorer(&state).compare(request, [&users, &tomogram], None)?.0;
        misfits.iter_mut().zip(scored).for_each(|(misfit, scored)| *misfit += 0.5 * scored.score.misfit);
    }
    let mut frequencies = [lowest.frequencies, next.frequencies].concat();
    frequencies.dedup();
    let (at, [before, after]) = (hertz(&frequencies), misfits.map(percent));
    let finding = format!(
        "At {at} the tomogram of the automatic picks misfits the waveforms by {after}, and model.velocity by {before}"
    );
    if misfits[1] < BETTER_START * misfits[0] {
        job.decisions.push(format!("{finding}, so the tomogram was kept."));
        return Ok(job);
    }
    let warnings = std::mem::take(&mut job.case.warnings);
    drop(job);
    let mut job = prepare(config, Case { tomography: Some(false), warnings, ..options.case_of(config)? }, options)?;
    job.decisions.push(format!("{finding}, so the tomogram and its picks were set aside."));
    Ok(job)
}
