//! Refined Gauss–Seidel: the equations of `al`, with the increment of λ damped where `al` damps λ.

use std::mem::swap;

use super::gauss_newton::carry_scattering;
use crate::Result;
use crate::inversion::correlation::{Correlation, Violation};
use crate::inversion::saddle::{MultiplierOriented, SaddlePoint};
use crate::inversion::stage::{Progress, Stage, slot};

/// `Δ = S⁺(δd − Sφ)`, `u = A⁻¹(b + φ + Δ)`, `λ += Δ`, `m += step`, with φ from the previous iteration.
pub(in crate::inversion) fn refined_gauss_seidel(stage: &mut Stage) -> Result<Progress> {
    let prediction = stage.prepare()?;
    let Stage { problem, systems, fields, watch, state, model_step, .. } = stage;
    // With ε = −φ, the saddle-point system gives Δ and u.
    let system =
        MultiplierOriented::new(problem, systems.data_space(), &prediction, &state.errors, &mut fields.wavefield)?;
    let (mut correlation, mut violation) = (Correlation::new(problem), Violation::default());
    for block in &problem.blocks {
        let error = state.errors.get(block.index);
        system.solve(problem, block, error, fields)?;
        let squared =
            error.map_or_else(|| fields.multiplier.norm_squared(), |error| fields.multiplier.distance_squared(error));
        violation.add(block, system.sources(), squared);
        if let Some(previous) = state.multipliers.get(block.index) {
            fields.multiplier.add(1.0, previous);
        }
        correlation.add(problem, block, &fields.wavefield, &fields.multiplier);
        watch.note(problem, block, system.sources(), fields, None);
        swap(slot(&mut state.multipliers, block), &mut fields.multiplier);
        swap(slot(&mut state.errors, block), &mut fields.wavefield);
    }
    model_step.take(problem, state, correlation)?;
    carry_scattering(problem, state);
    Ok(Progress { misfit: prediction.misfit, violation: violation.finish(problem)? })
}
