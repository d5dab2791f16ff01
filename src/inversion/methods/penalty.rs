//! The quadratic penalty method: WRI, or split Gauss–Seidel.

use super::Algorithm;
use crate::Result;
use crate::inversion::backend::{Backend, Progress};
use crate::inversion::estimate::Estimate;

pub(super) struct Penalty;

impl<B: Backend> Algorithm<B> for Penalty {
    fn iterate(&mut self, backend: &mut B, estimate: &mut Estimate) -> Result<Option<Progress>> {
        // λ = S⁺δd,  u = A⁻¹(b + λ)
        let (sums, progress) = backend.solve_penalty(estimate)?;
        // m⁺ = m + step(u, λ)
        estimate.step(sums)?;
        Ok(Some(progress))
    }
}
