//! The iterations of the paper, on one grid. Nothing here knows of files, configs or terminals.
//!
//! A [`Stage`] runs one of the `methods` on a `backend`. The method has the back end correlate u with λ, and `estimate`
//! turns that into the next model. The `misfit` says what the residuals are.

mod backend;
mod correlation;
mod coupling;
mod estimate;
mod field_step;
mod frequency;
mod hooks;
mod illumination;
mod methods;
mod misfit;
mod model_step;
mod saving;
mod score;
mod settings;
mod setup;
mod source_fit;
mod stage;
#[cfg(test)]
mod tests;
mod time;
mod total_variation;
mod vectors;

pub(crate) use backend::{Progress, ShotFields};
pub(crate) use frequency::{
    Born, Sizes, illumination, largest_eigenvalue, lay_out, multiply, objective, penalties, step,
};
pub(crate) use score::Score;
pub(crate) use settings::*;
pub use setup::Regularizer;
pub(crate) use setup::{Observation, Setup, Sourcing, Spectra, StageMisfit};
pub(crate) use source_fit::SourceFit;
pub(crate) use stage::{Observer, Runnable, Stage, Stop};
pub(crate) use time::{Records, Storage, TimeSizes, illumination_in_time, time_stage};
