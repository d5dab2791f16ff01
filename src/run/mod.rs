//! From a config to results. The files here are the commands; each folder has one job, and uses only those after it:
//!
//! - `output` concludes a run and writes its files.
//! - `planner` chooses the stages of a band.
//! - `judge` scores models and gives the verdict.
//! - `drive` runs stages and remembers each, so that a broken run can be replayed.
//! - `job` checks all that can be checked before costly work, and sizes each stage.
//! - `site` derives a grid, a model and a band from the data.
//! - `data` prepares the observed data.

mod check;
mod checkerboard;
mod compare;
mod data;
mod dispersion;
mod drive;
mod faults;
mod forecast;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod invert;
mod job;
mod judge;
mod memory;
mod objective;
mod options;
mod output;
mod pick;
mod planner;
mod simulate;
mod site;
mod tomography;
mod uncertainty;

pub(crate) use check::check;
pub use checkerboard::Checkerboard;
pub(crate) use compare::compare_with_notes;
pub use compare::{Sweep, compare};
pub use dispersion::dispersion_curve;
pub use invert::{checkerboard, invert};
pub use objective::{Jacobian, Objective};
pub use options::{Event, MisfitFunction, Options};
pub(crate) use pick::pick_to_file;
pub use pick::{FirstBreaks, pick};
pub use simulate::simulate;
pub(crate) use simulate::simulate_to_file;
pub(crate) use site::{Choice, choose_keys};
pub use tomography::{TomographyOutcome, tomography};
pub use uncertainty::uncertainty;
