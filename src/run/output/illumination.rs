//! The illumination of a result.

use crate::config::Case;
use crate::grid::{Point, resample};
use crate::inversion;
use crate::outcome::Illumination;
use crate::run::drive::RunState;
use crate::run::job::{Request, Staging};
use crate::timers::Phase;
use crate::{Error, Result};

/// That of `model`, by the traces of `fitted`, whose frequencies rise. `None` if the model cannot be factorised.
///
/// Body waves are judged at the highest. Surface waves of each frequency see their own depth, so all count alike.
pub(super) fn illumination(state: &RunState, fitted: &[Request], model: &[f64]) -> Result<Option<Illumination>> {
    let RunState { job, options, timers, .. } = *state;
    let _timer = timers.enter(Phase::Scoring);
    let (case, survey) = (&job.case, &job.observed.data.survey);
    let (stations, mut each) = ([survey.sources(), survey.receivers()].concat(), Vec::new());
    for request in &fitted[if case.has_surface_waves() { 0 } else { fitted.len() - 1 }..] {
        let (fitted, observations) = job.prepare(request)?;
        let staging = Staging::new(case, &job.observed, &request.settings, fitted.grid, observations);
        let model = staging.coarsen(model);
        let setup = staging.setup(&model, fitted.budget, options.communicator(), timers);
        let found = match fitted.stepping {
            Some(_) => inversion::illumination_in_time(&setup, &fitted.settings, job.records(&setup, &fitted, options)?),
            None => inversion::illumination(&setup, &fitted.settings),
        };
        let sensitivity = match options.communicator().attempt(found) {
            Err(Error::Numerical(_)) => return Ok(None),
            found => resample(&fitted.grid, &found?, &case.medium.grid),
        };
        each.push(illumination_of(case, &sensitivity, &stations));
    }
    let together = |a: Illumination, b: Illumination| {
        illumination_of(case, &a.values.iter().zip(b.values).map(|(a, b)| a + b).collect::<Vec<_>>(), &stations)
    };
    Ok(each.into_iter().reduce(together))
}

/// From a `sensitivity` on the grid of `case`, to the waves between `stations`.
pub(in crate::run) fn illumination_of(case: &Case, sensitivity: &[f64], stations: &[Point]) -> Illumination {
    Illumination::new(&case.medium.grid, sensitivity, [&case.free, &case.medium.air()], stations)
}

/// The share of the difference between `start` and `truth`, in the free cells that are scored, that is poorly lit.
pub(in crate::run) fn share_missed(
    case: &Case,
    illumination: &Illumination,
    start: &[f64],
    truth: &[f64],
) -> Option<f64> {
    let counts = |cell: usize| case.free[cell] && case.region.as_ref().is_none_or(|region| region[cell]);
    illumination.share_missed(start, truth, counts)
}
