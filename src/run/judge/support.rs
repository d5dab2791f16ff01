//! How much of a change of the model the data ask for.

use super::scoring::Scorer;
use super::significance::Measured;
use crate::Result;
use crate::run::job::{Request, Reset};

/// They place the distance to a sixty-fourth of the grid.
const BISECTIONS: usize = 6;

/// The least distance from the survey beyond which `model` can go back to the initial one, with a misfit in `checks`
/// that stays within a standard error. `None` if there is none.
pub(in crate::run) fn supported_distance(scorer: Scorer, checks: &[Request], model: &[f64]) -> Result<Option<f64>> {
    let reset = Reset::new(scorer.0.job);
    let nearest = nearest(scorer, checks);
    if reset.beyond(nearest, model) == model {
        return Ok(None);
    }
    let whole = misfit(scorer, checks, model)?;
    let distance = bisect([nearest, reset.farthest()], |distance| {
        Ok(!whole.beats(misfit(scorer, checks, &reset.beyond(distance, model))?))
    })?;
    Ok(Some(distance).filter(|&distance| distance < reset.farthest()))
}

/// Whether the farther half of the change from `initial` to `model` can be undone within a standard error. The error of
/// the model has then more likely risen than fallen.
pub(super) fn is_mostly_unsupported(scorer: Scorer, checks: &[Request], [initial, model]: [&[f64]; 2]) -> Result<bool> {
    let (reset, space) = (Reset::new(scorer.0.job), scorer.0.job.case.space);
    let gap = |a: &[f64], b: &[f64]| -> f64 {
        space.of_slowest_wave(a).iter().zip(space.of_slowest_wave(b)).map(|(a, b)| (a / b).ln().powi(2)).sum()
    };
    let keeps_most = |distance: f64| {
        let kept = reset.beyond(distance, model);
        gap(&kept, initial) >= gap(&kept, model)
    };
    let nearest = nearest(scorer, checks);
    if keeps_most(nearest) {
        return Ok(false);
    }
    let halved = reset.beyond(bisect([nearest, reset.farthest()], |distance| Ok(keeps_most(distance)))?, model);
    Ok(!misfit(scorer, checks, model)?.beats(misfit(scorer, checks, &halved)?))
}

/// Every wave passes within half a wavelength of the survey.
fn nearest(scorer: Scorer, checks: &[Request]) -> f64 {
    scorer.0.job.case.singular_radius(checks[0].frequencies[0])
}

fn misfit(scorer: Scorer, checks: &[Request], model: &[f64]) -> Result<Measured> {
    let each: Result<Vec<Measured>> = checks.iter().map(|request| Ok(scorer.score(request, model)?.misfit)).collect();
    Ok(Measured::mean(&each?))
}

/// About the least value between `low` and `high` that `is_enough`.
fn bisect([mut low, mut high]: [f64; 2], mut is_enough: impl FnMut(f64) -> Result<bool>) -> Result<f64> {
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        *(if is_enough(middle)? { &mut high } else { &mut low }) = middle;
    }
    Ok(high)
}
