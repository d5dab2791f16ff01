//! Split Gauss–Newton: the least-squares multiplier, with the wavefield of the model as it is.

use crate::Result;
use crate::inversion::backend::Progress;
use crate::inversion::estimate::Estimate;
use crate::inversion::frequency::Frequency;
use crate::inversion::frequency::saddle::{SaddlePoint, Shift};

pub(super) fn iterate(backend: &mut Frequency, estimate: &mut Estimate) -> Result<Progress> {
    let Frequency { problem, work, saddle, .. } = backend;
    let prediction = saddle.prepare(problem, estimate, work)?;
    let system = saddle.multiplier_oriented(problem, &prediction, Shift::NONE, work)?;
    let mut sums = problem.physics.no_correlation();
    for block in &problem.blocks {
        // u = A⁻¹b
        problem.physics.forward(block, &system.sources().of(block), &mut work.wavefield)?;
        // λ = S⁺δd
        problem.multiplier(block, &system.damped_residual[block.index], &mut work.multiplier)?;
        problem.physics.correlate(block, work.pair(), None, &mut sums);
        work.watch(problem, block, system.sources(), None);
    }
    // m⁺ = m + step(u, λ)
    estimate.step(sums)?;
    Ok(Progress { misfit: prediction.fit.misfit(), violation: 0.0 })
}
