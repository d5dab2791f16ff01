//! From a config to results: stages and their grids, the planner, checkpoints and the files of a run.
//!
//! A config becomes a checked [`job::Job`] before any costly work. A [`session::Session`] runs its stages one by one,
//! as the passes or the planner ask for them, and remembers each, so that a broken run can be replayed.

mod cautions;
mod check;
mod checkpoint;
mod compare;
mod conclusion;
mod fingerprint;
mod first_breaks;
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
mod scoring;
mod session;
mod simulate;
mod staging;
mod tomography;
mod verdict;

pub(crate) use check::check;
pub use compare::{Sweep, compare};
pub(crate) use first_breaks::pick;
pub use invert::invert;
pub use objective::Objective;
pub use options::{Event, Options};
pub use simulate::simulate;
pub(crate) use simulate::simulate_to_file;
pub(crate) use tomography::tomography;
