//! Judging a result without its truth: how it fits the data, the other evidence, the verdict, and advice.

mod advice;
mod evidence;
mod residuals;
mod scoring;
mod verdict;

pub(super) use advice::{advice, wrong_wavelet};
pub(super) use evidence::{Checks, Evidence, correlation_of_changes};
pub(super) use residuals::wavelet_factor;
pub(super) use scoring::Scorer;
pub(super) use verdict::verdict;
