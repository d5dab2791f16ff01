//! How the start and the result of a run fit its data.

use super::Options;
use super::job::{Job, Request};
use super::journal::Entry;
use super::staging::{Staging, stage_grid};
use crate::Result;
use crate::grid::range;
use crate::inversion::Stage;
use crate::meter::{Meter, Phase};
use crate::outcome::Fit;

/// An earlier stage is scored on a grid up to this much finer than its own, which cannot carry the detail found since.
const REFINEMENT: f64 = 2.5;

/// The fits in the last stage, and in the last ones at the lowest and the highest frequency; and the misfits of the
/// start and of `model` in the last.
pub(super) fn score(
    job: &Job,
    entries: &[&Entry],
    model: &[f64],
    options: &Options,
    meter: &Meter,
) -> Result<(Vec<Fit>, [f64; 2])> {
    let _timer = meter.enter(Phase::Scoring);
    let requests = || entries.iter().map(|entry| &entry.request);
    let by_frequency = |a: &&Request, b: &&Request| range(&a.frequencies)[1].total_cmp(&range(&b.frequencies)[1]);
    let chosen = [requests().next_back(), requests().rev().min_by(by_frequency), requests().max_by(by_frequency)];
    let finest =
        requests().map(|request| stage_grid(&job.case, &request.frequencies).spacing).fold(f64::INFINITY, f64::min);
    let is_new = |fits: &[Fit], frequency: f64| fits.iter().all(|fit| fit.frequency != frequency);
    let (mut fits, mut misfits) = (Vec::new(), None);
    for request in chosen.into_iter().flatten() {
        if !request.frequencies.iter().any(|&frequency| is_new(&fits, frequency)) {
            continue;
        }
        let (fitted, observations) = job.prepare(request)?;
        // In 3D the thicker layers of a finer grid would not fit in the memory that was planned.
        let own = fits.is_empty() || fitted.grid.dimension == 3;
        let finer = || job.case.medium.grid.with_spacing(finest.max(fitted.grid.spacing / REFINEMENT));
        let staging = Staging::new(&job.case, if own { fitted.grid } else { finer() });
        let (model, observed) = (staging.coarsen(model), &job.observed);
        let setup = staging.setup(observed, &model, &observations, fitted.budget.block_width, options.team(), meter);
        let mut stage = Stage::new(&setup, &fitted.settings, 0);
        let [start, result] = [stage.score(&staging.origin)?, stage.score(&model)?];
        misfits.get_or_insert([start.misfit, result.misfit]);
        for ((observation, start), modelled) in observations.iter().zip(start.modelled).zip(result.modelled) {
            if is_new(&fits, observation.frequency) {
                fits.push(Fit {
                    frequency: observation.frequency,
                    used: observed.restore_order(observation.weights.iter().map(|&weight| weight > 0.0).collect()),
                    observed: observed
                        .restore_order(observation.values.iter().map(|d| d * observation.scale).collect()),
                    start: observed.restore_order(start),
                    modelled: observed.restore_order(modelled),
                });
            }
        }
    }
    fits.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    Ok((fits, misfits.unwrap_or([f64::NAN; 2])))
}
