//! The time domain: each shot is stepped through time, and the data-space Hessian is applied but never formed.

mod backend;
mod extended;
mod illumination;
mod physics;
mod products;
mod records;
mod saving;
mod shot;
mod sizing;
#[cfg(test)]
mod tests;
mod wavelet;
mod weighting;

pub(crate) use backend::time_stage;
pub(crate) use illumination::illumination as illumination_in_time;
pub(crate) use records::Records;
pub(crate) use sizing::{Storage, TimeSizes};
