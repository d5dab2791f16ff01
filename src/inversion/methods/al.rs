//! The augmented Lagrangian: IR-WRI, and its multiplier-oriented twin.
//!
//! ```text
//! λ = S⁺(δd + Sε)
//! u = A⁻¹(b + λ − ε)
//! m⁺ = m + step(u, λ)
//! ε⁺ = β (λ − φ),  with φ = (κ(m⁺) − κ(m)) u
//! ```
//!
//! The first two lines are the saddle-point system. A back end may solve it as it stands, or find the same u and λ in the
//! other order.

use super::Algorithm;
use crate::Result;
use crate::inversion::backend::{Backend, Progress};
use crate::inversion::estimate::Estimate;

pub(super) struct AugmentedLagrangian {
    /// β
    pub retention: f64,
}

impl<B: Backend> Algorithm<B> for AugmentedLagrangian {
    fn iterate(&mut self, backend: &mut B, estimate: &mut Estimate) -> Result<Option<Progress>> {
        // λ = S⁺(δd + Sε),  u = A⁻¹(b + λ − ε)
        let (sums, progress, solution) = backend.solve_augmented(estimate)?;
        // m⁺ = m + step(u, λ)
        let before = estimate.step(sums)?;
        // ε⁺ = β (λ − φ)
        solution.update_multiplier(self.retention, &before, estimate)?;
        Ok(Some(progress))
    }
}
