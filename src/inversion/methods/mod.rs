//! The methods that run in both domains. They differ only in how they get the wavefield u and the multiplier λ.

mod al;
mod fwi;
mod lbfgs;
mod penalty;

pub(super) use fwi::newton_length;
pub(super) use lbfgs::{Lbfgs, MEMORY as LBFGS_MEMORY};

use super::backend::Backend;
use super::backend::Progress;
use super::estimate::Estimate;
use super::settings::{Method, Settings};
use crate::Result;

pub(super) trait Algorithm<B> {
    /// One iteration. `None` if the method can improve the model no further. After an error the model is the last good one.
    fn iterate(&mut self, backend: &mut B, estimate: &mut Estimate) -> Result<Option<Progress>>;

    /// What it remembers of past models. All that it carries for each shot lies in the back end.
    fn lbfgs(&mut self) -> Option<&mut Lbfgs> {
        None
    }
}

/// The method of `settings`, before its first iteration, if it is one of these.
pub(super) fn algorithm<'a, B: Backend>(settings: &'a Settings) -> Option<Box<dyn Algorithm<B> + 'a>> {
    Some(match settings.method.unalias().0 {
        Method::Fwi => Box::new(fwi::Fwi::new(settings)),
        Method::Al => Box::new(al::AugmentedLagrangian { retention: settings.retention }),
        // The update since the last factorisation has to be carried in the source, as ε is.
        Method::Penalty if settings.shares_factors() => Box::new(al::AugmentedLagrangian { retention: 0.0 }),
        Method::Penalty => Box::new(penalty::Penalty),
        _ => return None,
    })
}
