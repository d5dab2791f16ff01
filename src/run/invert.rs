//! One inversion, from the config to its outcome.

use std::time::Instant;

use super::drive::{Claim, Session};
use super::job::Job;
use super::options::{Event, Options};
use super::{output, planner};
use crate::timers::{Phase, Timers};
use crate::{Config, Outcome, Result};

/// Inverts the data of `config`, and writes the results if `options` name a folder.
///
/// A run that does not fit its data is no error: see [`converged`](crate::Summary::converged). Nor is one whose numerics break down; it
/// ends with the last good model and says why in [`failure`](crate::Summary::failure).
///
/// ```
/// let config = dualwave::Config::parse(
///     "grid = { nx = 31, nz = 21, spacing = 50 }
///      model.velocity = 2000
///      truth.velocity = 2050
///      survey.sources = { from = [100, 100], to = [1400, 100], count = 8 }
///      survey.receivers = { from = [100, 900], to = [1400, 900], count = 20 }
///      inversion.pass = [{ frequencies = [3], iterations = 5 }]",
///     ".",
/// )?;
/// let summary = dualwave::invert(&config, &Default::default())?.summary;
/// assert!(summary.model_error < summary.model_error_start);
/// # Ok::<(), dualwave::Error>(())
/// ```
///
/// # Errors
/// If the config or its files are wrong, the run does not fit in memory, a file cannot be written, or it is stopped.
pub fn invert(config: &Config, options: &Options) -> Result<Outcome> {
    options.install(|| run(config, options, "Inversion"))
}

pub(super) fn run(config: &Config, options: &Options, title: &str) -> Result<Outcome> {
    let (started, timers) = (Instant::now(), Timers::default());
    let reading = timers.enter(Phase::Data);
    let mut case = config.case()?;
    if case.data.picks.is_none() && Session::resumes_from(&case.medium, options) {
        // That run did without tomography, as all of version 0.1 did.
        case.tomography.get_or_insert(false);
    }
    let job = planner::prepare(config, case, options)?;
    drop(reading);
    run_job(job, options, title, None, (&timers, started))
}

/// With a `square_size` it is a checkerboard test, whose data are those of the truth whatever was recorded.
pub(super) fn run_job(
    mut job: Job,
    options: &Options,
    title: &str,
    square_size: Option<f64>,
    (timers, started): (&Timers, Instant),
) -> Result<Outcome> {
    let reading = timers.enter(Phase::Data);
    let _claim = Claim::new(options)?;
    let saved = Session::saved(&job, options)?;
    job.warnings.iter().for_each(|warning| options.tell(Event::Note(&format!("warning: {warning}"))));
    job.observed.synthesize(&job.case, options)?;
    if square_size.is_some() {
        job.observed.substitute(&job.case, options)?;
    }
    drop(reading);

    let mut session = Session::new(&job, options, timers, saved, started)?;
    let plan = planner::run(&mut session)?;
    options.tell(Event::Started { label: "scoring the result", done: 0.99 });
    let outcome = output::conclude(&session, plan, square_size)?;
    if let Some(folder) = options.folder.as_deref().filter(|_| options.communicator().rank() == 0) {
        output::write_run(folder, title, &outcome)?;
    }
    Ok(outcome)
}
