//! One function for each iteration of the paper. They differ only in how they get the wavefield u and the multiplier λ.

mod al;
mod data_multiplier;
mod fwi;
mod gauss_newton;
mod lbfgs;
mod penalty;
mod refined;
mod split;

pub(super) use al::augmented_lagrangian;
pub(super) use data_multiplier::data_multiplier;
pub(super) use fwi::{fwi, gradient};
pub(super) use gauss_newton::{gauss_newton, gauss_seidel};
pub(super) use lbfgs::MEMORY;
pub(super) use penalty::penalty;
pub(super) use refined::refined_gauss_seidel;
pub(super) use split::split_gauss_newton;

#[cfg(test)]
pub(super) use gauss_newton::normal_product;
