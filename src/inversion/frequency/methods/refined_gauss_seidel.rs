//! Refined Gauss–Seidel: the equations of `al`, with the increment Δ of λ damped where `al` damps λ.

use std::mem::take;

use crate::Result;
use crate::inversion::backend::Progress;
use crate::inversion::estimate::Estimate;
use crate::inversion::frequency::backend::Frequency;
use crate::inversion::frequency::block::slot;
use crate::inversion::frequency::saddle::{SaddlePoint, Shift, Violation};
use crate::inversion::frequency::saving::Carried;

pub(super) fn iterate(backend: &mut Frequency, estimate: &mut Estimate) -> Result<Progress> {
    let Frequency { problem, work, saddle, carried: Carried { shifts: scattering, multipliers, .. }, .. } = backend;
    let prediction = saddle.prepare(problem, estimate, work)?;
    let system = saddle.multiplier_oriented(problem, &prediction, Shift::plus(scattering), work)?;
    let (mut sums, mut violation) = (problem.physics.no_correlation(), Violation::default());
    let mut wavefields = Vec::new();
    for block in &problem.blocks {
        // Δ = S⁺(δd − Sφ),  u = A⁻¹(b + φ + Δ)
        system.solve(problem, block, Shift::plus(scattering), work)?;
        let (increment, used) = (&work.multiplier, scattering.get_mut(block.index).map(take));
        let squared = used.map_or_else(|| increment.norm_squared(), |used| increment.norm_squared_of_sum(&used));
        violation.add(block, system.sources(), squared);
        // λ += Δ
        multipliers.get(block.index).inspect(|previous| work.multiplier.add(1.0, previous));
        problem.physics.correlate(block, work.pair(), None, &mut sums);
        work.watch(problem, block, system.sources(), None);
        slot(multipliers, block).clone_from(&work.multiplier);
        wavefields.push(take(&mut work.wavefield));
    }
    // m⁺ = m + step(u, λ)
    let before = estimate.step(sums)?;
    // φ = (κ(m⁺) − κ(m)) u
    *scattering = problem.scattering_sources(wavefields, &before, &estimate.model);
    Ok(Progress { misfit: prediction.fit.misfit(), violation: violation.finish(problem)? })
}
