//! The plan of a band in the time domain: `al` in the lowest passband, which brings the model into phase with the data,
//! and then `fwi` in passbands that widen up to the top of the band.

use crate::config::{Case, Pass, Schedule};
use crate::display::{hertz, to_figures};
use crate::inversion::{Method, Parameterization, Settings};

/// The top of a passband is at most this many times that of the one before, or the bottom of the band.
const WIDENING: f64 = 1.7;
/// A multiplier that is kept longer drifts, and one that is kept less stays cycle-skipped. Without the lesser steps of the
/// slowness, the deep and fast part of a model swings.
const INITIAL: Settings = Settings {
    method: Method::Al,
    iterations: 40,
    retention: 0.95,
    parameter: Parameterization::Slowness,
    smoothing: 0.5,
    edit_traces: true,
    ..Settings::DEFAULT
};
const REFINING: Settings =
    Settings { method: Method::Fwi, iterations: 20, min_progress: 0.01, smoothing: 0.25, ..INITIAL };

/// Turns the band of a `case` in the time domain into passes. Returns that decision in words.
pub(super) fn plan_passbands(case: &mut Case) -> Option<String> {
    let Some(Schedule::Band { band: [low, high], given }) = case.schedule.clone().filter(|_| case.steps_in_time())
    else {
        return None;
    };
    let count = ((high / low).ln() / WIDENING.ln()).ceil().max(1.0);
    let top = |index: usize| to_figures(low * (high / low).powf(index as f64 / count), 3).clamp(low, high);
    let tops: Vec<f64> = (1..count as usize).map(top).chain([high]).collect();
    let pass = |top: f64, settings| Pass::in_time([low, top], given.apply(settings).in_use());
    let passes = [pass(tops[0], INITIAL)].into_iter().chain(tops.iter().map(|&top| pass(top, REFINING)));
    case.schedule = Some(Schedule::Passes(passes.collect()));
    Some(format!("In the time domain, the passband widens from {} up to {}.", hertz(&[low]), hertz(&tops)))
}
