//! The plan for a land survey over a slow top layer, whose records are mostly ground roll.
//!
//! Only the first arrivals of such data are acoustic, so there is nothing for the search to choose between. The plan
//! refines the tomogram with their phase, at the offsets where the slow waves come late enough to be damped away.

use std::f64::consts::TAU;

use super::recipes::DAMPED_PHASE;
use crate::config::{Pass, Schedule};
use crate::display::{hertz, significant, to_figures};
use crate::grid::quantile;
use crate::inversion::Settings;
use crate::run::job::Job;

/// Velocities span a factor of ten or more here, so steps are short and smooth.
const LAND: Settings = Settings {
    iterations: 8,
    smoothing: 0.3,
    smoothing_aspect: 3.0,
    step_cap: 0.05,
    first_break_mute: true,
    edit_traces: true,
    noise_weights: true,
    ..DAMPED_PHASE
};
/// The upper half of the band, in octaves, is taken in so many groups of so many frequencies. Ground roll fills the rest.
const GROUPS: usize = 2;
const GROUP: usize = 3;
/// γ over the ω of the middle of those frequencies. It leaves about one cycle after the first break.
const DAMPING: f64 = 0.5;
/// Ground roll is a hundred times as strong as the first arrival, and faster than the top layer's direct wave. So a
/// trace is used only if that wave comes this many times 1/γ after the first break.
const SEPARATION: f64 = 12.0;

/// Turns the band of `job` into passes, if it has traces in time and its picks show a slow top layer.
pub(super) fn plan_for_land(job: &mut Job) {
    let (Schedule::Band { band, given }, Some(traveltimes)) = (&job.schedule, &mut job.traveltimes) else { return };
    let Some(top) = traveltimes.slow_top.filter(|_| job.observed.is_in_time()) else { return };
    let (low, high) = ((band[0] * band[1]).sqrt(), band[1]);
    let at = |index: usize| {
        to_figures(low * (high / low).powf(index as f64 / (GROUPS * GROUP - 1) as f64), 3).clamp(band[0], high)
    };
    let mut frequencies: Vec<f64> = (0..GROUPS * GROUP).map(at).collect();
    frequencies.dedup();
    let damping = to_figures(DAMPING * TAU * (low * high).sqrt(), 2);
    let settings = given.apply(Settings {
        damping,
        gains: job.observed.inspection.uneven,
        screening_band: Some([low, high]),
        ..LAND
    });

    let picks = traveltimes.picks();
    let is_apart = |offset: f64, time: f64| settings.damping * (offset / top - time) > SEPARATION;
    let apart = picks.iter().filter(|pick| is_apart(pick.offset(), pick.time)).map(|pick| pick.offset());
    let half = quantile(0.5, picks.iter().map(|pick| pick.offset())).unwrap_or(0.0);
    let nearest = to_figures(quantile(0.01, apart).map_or(half, |nearest| nearest.min(half)), 2);
    let offsets = &mut job.case.data.offsets;
    if offsets[0] == 0.0 && nearest < 0.5 * offsets[1] {
        offsets[0] = nearest;
    }
    traveltimes.decisions.push(format!(
        "The top layer has about {} m/s, so ground roll outweighs all but the first arrivals. Their phase is fitted at {}, \
         with a damping of {} /s and offsets over {} m.",
        significant(top),
        hertz(&frequencies),
        significant(settings.damping),
        significant(offsets[0]),
    ));
    // A plane's factors are small, but a volume may hold those of only one frequency.
    let group = if job.case.medium.grid.dimension == 2 { GROUP } else { 1 };
    job.schedule = Schedule::Passes(vec![Pass {
        frequencies: frequencies.chunks(group).map(<[f64]>::to_vec).collect(),
        settings,
    }]);
}
