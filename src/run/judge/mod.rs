//! Judging a result without its truth: how it fits the data, the other evidence, the verdict, and advice.

mod advice;
mod checks;
mod evidence;
mod missing;
mod residuals;
mod scoring;
mod significance;
mod support;
mod verdict;

pub(super) use advice::{advice, wrong_wavelet};
pub(super) use checks::Checks;
pub(super) use evidence::Evidence;
pub(super) use missing::Missing;
pub(super) use residuals::wavelet_factor;
pub(super) use scoring::Scorer;
pub(super) use significance::{CLOSE, Measured, halves_energy};
pub(super) use support::supported_distance;
pub(super) use verdict::verdict;
