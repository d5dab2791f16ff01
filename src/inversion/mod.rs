//! The iterations of the paper, on one grid. Nothing here knows of files, configs or terminals.
//!
//! A [`Stage`] holds the problem and a [`State`]. Each function of `methods` advances that state by one iteration:
//! it gets u and λ in its own way, and `correlation` and `model_step` turn them into the next model.

mod correlation;
mod hessian;
mod jacobian;
mod layout;
mod methods;
mod model_step;
mod problem;
mod saddle;
mod settings;
mod sizing;
mod snapshot;
mod sources;
mod stage;
mod state;
#[cfg(test)]
mod tests;
mod total_variation;
mod transfer;

pub(crate) use correlation::step;
pub(crate) use hessian::{largest_eigenvalue, multiply};
pub(crate) use layout::lay_out;
pub(crate) use problem::{Observation, Setup, Sourcing};
pub(crate) use settings::*;
pub(crate) use sizing::Sizes;
pub(crate) use snapshot::ShotFields;
pub(crate) use stage::{Progress, Stage};
use state::State;

use crate::solver::SolverKind;
