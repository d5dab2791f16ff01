//! The illumination of a result.

use crate::config::Case;
use crate::dispersion::REACH;
use crate::grid::{Point, resample};
use crate::inversion;
use crate::model::{Medium, Property};
use crate::outcome::Illumination;
use crate::run::drive::RunState;
use crate::run::job::{Request, Staging};
use crate::timers::Phase;
use crate::{Error, Result};

/// That of `model`, by the traces of `fitted`, whose frequencies rise. `None` if the model cannot be factorised.
///
/// Body waves are judged at the highest. Surface waves of each frequency see their own depth, so all count alike;
/// but only within their reach, since the weak body waves that go deeper do not decide the velocity there.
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
            Some(_) => {
                inversion::illumination_in_time(&setup, &fitted.settings, job.records(&setup, &fitted, options)?)
            }
            None => inversion::illumination(&setup, &fitted.settings),
        };
        let sensitivity = match options.communicator().attempt(found) {
            Err(Error::Numerical(_)) => return Ok(None),
            found => resample(&fitted.grid, &found?, &case.medium.grid),
        };
        each.push(illumination_of(case, &sensitivity, &stations));
    }
    if !case.has_surface_waves() {
        return Ok(each.pop());
    }
    let times = vertical_shear_times(&case.space.medium_of(&case.medium, model));
    let reached = |(cell, &time): (usize, &f64)| {
        let is_reached = time * fitted[0].frequencies[0] <= REACH;
        if is_reached { each.iter().map(|lit| lit.values[cell]).sum() } else { 0.0 }
    };
    Ok(Some(illumination_of(case, &times.iter().enumerate().map(reached).collect::<Vec<_>>(), &stations)))
}

/// The time that a shear wave takes from the ground straight down to the top of each cell of a dry, elastic `medium`.
fn vertical_shear_times(medium: &Medium) -> Vec<f64> {
    let (air, row, vs) = (medium.air(), medium.grid.counts[0], Property::Vs.of(medium).unwrap_or_default());
    let mut times = vec![0.0; vs.len()];
    for above in (0..vs.len() - row).filter(|&cell| !air[cell]) {
        times[above + row] = times[above] + medium.grid.spacing / vs[above];
    }
    times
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
