//! One type for each iteration of the paper. They differ only in how they get the wavefield u and the multiplier λ.

mod al;
mod algorithm;
mod data_multiplier;
mod fwi;
mod gauss_newton;
mod lbfgs;
mod penalty;
mod refined_gauss_seidel;
mod split_gauss_newton;

pub(crate) use algorithm::Progress;
pub(super) use algorithm::{Algorithm, Needs, State};
pub(super) use lbfgs::Lbfgs;

use super::settings::{Method, Settings};

/// The method of `settings`, before its first iteration. It may keep the fields of `kept_blocks` to save solves.
pub(super) fn algorithm<'a>(settings: &'a Settings, kept_blocks: usize) -> Box<dyn Algorithm + 'a> {
    match settings.method.unalias().0 {
        Method::Fwi => Box::new(fwi::Fwi::new(settings)),
        Method::Al => Box::new(al::AugmentedLagrangian::new(settings, settings.retention, kept_blocks)),
        // The update since the last factorisation has to be carried in the source, as ε is.
        Method::Penalty if settings.shares_factors() => {
            Box::new(al::AugmentedLagrangian::new(settings, 0.0, kept_blocks))
        }
        Method::Penalty => Box::new(penalty::Penalty::new(settings)),
        Method::GaussNewton => Box::new(gauss_newton::GaussNewton::new(settings)),
        Method::GaussSeidel => Box::new(gauss_newton::GaussSeidel::new(settings)),
        Method::SplitGaussNewton => Box::new(split_gauss_newton::SplitGaussNewton::new(settings)),
        Method::RefinedGaussSeidel => Box::new(refined_gauss_seidel::RefinedGaussSeidel::new(settings)),
        Method::DataMultiplier => Box::new(data_multiplier::DataMultiplier::default()),
        Method::Wri | Method::IrWri | Method::SplitGaussSeidel => unreachable!("an alias stands for another method"),
    }
}
