//! Split Gauss–Newton.

use crate::Result;
use crate::inversion::correlation::Correlation;
use crate::inversion::saddle::{MultiplierOriented, SaddlePoint};
use crate::inversion::stage::{Progress, Stage};

/// `u = A⁻¹b`, `λ = S⁺ δd`, `m += step`
pub(in crate::inversion) fn split_gauss_newton(stage: &mut Stage) -> Result<Progress> {
    let prediction = stage.prepare()?;
    let Stage { problem, systems, fields, watch, state, model_step, .. } = stage;
    let system = MultiplierOriented::new(problem, systems.data_space(), &prediction, &[], &mut fields.wavefield)?;
    let mut correlation = Correlation::new(problem);
    for block in &problem.blocks {
        problem.forward(block, &system.sources().of(block), &mut fields.wavefield)?;
        problem.multiplier(block, &system.damped_residual[block.index], &mut fields.multiplier)?;
        correlation.add(problem, block, &fields.wavefield, &fields.multiplier);
        watch.note(problem, block, system.sources(), fields, None);
    }
    model_step.take(problem, state, correlation)?;
    Ok(Progress { misfit: prediction.misfit, violation: 0.0 })
}
