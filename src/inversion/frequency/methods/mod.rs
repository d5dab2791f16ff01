//! The iterations of the paper that are kept for study. They handle the fields of the frequency domain themselves.

mod data_multiplier;
mod gauss_newton;
mod refined_gauss_seidel;
mod split_gauss_newton;

pub(super) use gauss_newton::CG_STEPS;

use super::Frequency;
use crate::Result;
use crate::inversion::backend::Progress;
use crate::inversion::estimate::Estimate;
use crate::inversion::methods::{self, Algorithm};
use crate::inversion::settings::{Method, Settings};

/// One iteration of a method that carries nothing but what lies in the back end.
struct Iterate(fn(&mut Frequency, &mut Estimate) -> Result<Progress>);

impl Algorithm<Frequency<'_>> for Iterate {
    fn iterate(&mut self, backend: &mut Frequency, estimate: &mut Estimate) -> Result<Option<Progress>> {
        self.0(backend, estimate).map(Some)
    }
}

/// The method of `settings`, before its first iteration.
pub(super) fn algorithm<'a>(settings: &'a Settings) -> Box<dyn Algorithm<Frequency<'a>> + 'a> {
    Box::new(Iterate(match settings.method {
        Method::GaussNewton => gauss_newton::gauss_newton,
        Method::GaussSeidel => gauss_newton::gauss_seidel,
        Method::SplitGaussNewton => split_gauss_newton::iterate,
        Method::RefinedGaussSeidel => refined_gauss_seidel::iterate,
        Method::DataMultiplier => data_multiplier::iterate,
        _ => return methods::algorithm(settings).expect("the other methods run in both domains"),
    }))
}
