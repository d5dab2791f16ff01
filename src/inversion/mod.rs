//! The iterations of the paper, on one grid. Nothing here knows of files, configs or terminals.
//!
//! A [`Stage`] runs one of the `methods` on a `problem`. The method gets u and λ in its own way, from the verbs of
//! `physics` or from the `saddle`-point system, and `estimate` turns their correlation into the next model. The `misfit`
//! says what the residuals are.

mod block;
mod coupling;
mod estimate;
mod field_step;
mod hessian;
mod illumination;
mod jacobian;
mod layout;
mod methods;
mod metric;
mod misfit;
mod model_step;
mod physics;
mod problem;
mod saddle;
mod saving;
mod score;
mod settings;
mod setup;
mod sizing;
mod snapshot;
mod stage;
#[cfg(test)]
mod tests;
mod total_variation;
mod vectors;
mod workspace;

pub(crate) use hessian::{largest_eigenvalue, multiply};
pub(crate) use illumination::illumination;
pub(crate) use layout::lay_out;
pub(crate) use methods::Progress;
pub(crate) use physics::step;
pub(crate) use score::Score;
pub(crate) use settings::*;
pub(crate) use setup::{Observation, Setup, Sourcing};
pub(crate) use sizing::Sizes;
pub(crate) use snapshot::ShotFields;
pub(crate) use stage::{Observer, Stage, Stop};
