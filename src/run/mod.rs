//! From a config to results: stages and their grids, the planner, checkpoints and the files of a run.
//!
//! A config becomes a checked [`job::Job`] before any costly work. A [`session::Session`] runs its stages one by one,
//! as the passes or the planner ask for them, and remembers each, so that a broken run can be replayed.

mod check;
mod checkpoint;
mod compare;
mod conclusion;
mod fingerprint;
mod folder;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod invert;
mod job;
mod journal;
mod memory;
mod objective;
mod observed;
mod options;
mod planner;
mod results;
mod session;
mod simulate;
mod staging;
mod verdict;

pub(crate) use check::check;
pub use compare::{Sweep, compare};
pub use invert::invert;
pub use objective::Objective;
pub use options::{Event, Options};
pub use simulate::simulate;
pub(crate) use simulate::simulate_to_file;

/// A number to three figures, for people.
pub(crate) fn rounded(value: f64) -> String {
    let value: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if value != 0.0 && !(1e-3..1e6).contains(&value.abs()) { format!("{value:e}") } else { value.to_string() }
}

/// Some frequencies, for people.
pub(crate) fn hertz(frequencies: &[f64]) -> String {
    let highest = crate::grid::range(frequencies)[1];
    let (scale, unit) =
        [(1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")].into_iter().find(|unit| highest >= unit.0).unwrap_or((1.0, "Hz"));
    format!("{} {unit}", frequencies.iter().map(|frequency| rounded(frequency / scale)).collect::<Vec<_>>().join(", "))
}
