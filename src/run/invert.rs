//! One inversion, from the config to its outcome.

use std::path::Path;
use std::time::Instant;

use super::checkerboard::{Checkerboard, lay_squares};
use super::data::unused_settings;
use super::dispersion::Settled;
use super::drive::{Claim, Session, admit_hooks};
use super::options::{Event, Options};
use super::{output, planner};
use crate::config::Task;
use crate::display::Unit;
use crate::solver::Recycling;
use crate::timers::{Phase, Timers};
use crate::{Config, Error, Outcome, Result};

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
    options.install(|| run(config, options, Purpose::Inversion))
}

/// Lays `squares` over the model in `result`, makes their data, and inverts those from that model.
///
/// `plan` and `result` are the `plan.toml` and the `result.h5` of a finished run. The data keep its survey, its bad
/// traces and its noise. In the outcome, the start is that run's result, and the truth has the squares.
///
/// # Errors
/// As for [`invert`], or if the squares do not suit the grid.
pub fn checkerboard(
    plan: &Config,
    result: impl AsRef<Path>,
    squares: Checkerboard,
    options: &Options,
) -> Result<Outcome> {
    let result = result.as_ref();
    if result.parent().is_some_and(|folder| options.writes_in(folder)) {
        return Err(Error::input("a checkerboard test needs a folder of its own, not that of the run"));
    }
    options.install(|| run(plan, options, Purpose::Checkerboard { result, squares }))
}

#[derive(Clone, Copy)]
pub(super) enum Purpose<'a> {
    Inversion,
    /// One run of a comparison, whose settings may be meant for other methods.
    Entry {
        label: &'a str,
        is_among_methods: bool,
    },
    Checkerboard {
        result: &'a Path,
        squares: Checkerboard,
    },
}

pub(super) fn run(config: &Config, options: &Options, purpose: Purpose) -> Result<Outcome> {
    let (started, timers) = (Instant::now(), Timers::default());
    let reading = timers.enter(Phase::Data);
    let Settled { ref config, case, dispersion, decisions } = Settled::new(config, options)?;
    let mut case = config.naming_ignored_keys(case, Task::Invert);
    let (title, square_size) = match purpose {
        Purpose::Inversion => ("Inversion".into(), None),
        Purpose::Entry { label, .. } => (label.into(), None),
        Purpose::Checkerboard { result, squares } => {
            let size = lay_squares(&mut case, result, squares)?;
            (format!("Checkerboard test: squares of {}", Unit::length(size).show(size)), Some(size))
        }
    };
    if case.data.picks.is_none() && Session::resumes_from(&case.medium, options) {
        // That run did without tomography, as all of version 0.1 did.
        case.tomography.get_or_insert(false);
    }
    let mut job = planner::choose_start(config, planner::prepare(config, case, options)?, options, &timers)?;
    job.decisions.splice(..0, decisions);
    admit_hooks(&mut job, options)?;
    let _claim = Claim::new(options)?;
    let saved = Session::saved(&job, options)?;
    if let Purpose::Entry { is_among_methods: true, .. } = purpose {
        let settings: Vec<_> = job.stages.iter().map(|stage| &stage.request.settings).collect();
        let unused = unused_settings(&job.case, &settings);
        job.warnings.retain(|warning| !unused.contains(warning));
    }
    job.warnings.iter().for_each(|warning| options.tell(Event::Note(&format!("warning: {warning}"))));
    job.observed.synthesize(&job.case, options)?;
    if square_size.is_some() {
        // The picks are those of the recorded data.
        job.traveltimes = None;
        job.observed.substitute(&job.case, options)?;
    }
    drop(reading);

    let recycling = Recycling::begin();
    let corrected = planner::CorrectedJobs::default();
    let mut session = Session::new(&job, options, &timers, saved, started)?;
    let mut plan = planner::run(&mut session)?;
    if square_size.is_none() {
        plan = planner::correct(&mut session, plan, &corrected)?;
    }
    options.tell(Event::Started { label: "scoring the result", done: 0.99 });
    let outcome = Outcome { dispersion, ..output::conclude(&session, plan, square_size)? };
    drop(recycling);
    if let Some(folder) = options.folder.as_deref().filter(|_| options.communicator().rank() == 0) {
        output::write_run(folder, &title, &outcome)?;
    }
    Ok(outcome)
}
