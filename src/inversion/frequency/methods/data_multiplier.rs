//! The augmented Lagrangian of the reduced problem (Gholami, Aghamiry and Operto 2023), whose multiplier is data-sized.

use crate::Result;
use crate::inversion::backend::Progress;
use crate::inversion::estimate::Estimate;
use crate::inversion::frequency::backend::{Frequency, Linearized};
use crate::inversion::frequency::jacobian;
use crate::inversion::frequency::saving::Carried;
use crate::inversion::methods::newton_length;
use crate::solver::Panel;

pub(super) fn iterate(backend: &mut Frequency, estimate: &mut Estimate) -> Result<Progress> {
    let Frequency { problem, work, carried: Carried { data_multipliers: multipliers, .. }, .. } = backend;
    let mut prediction = problem.predict(&estimate.model, &mut work.wavefield)?;
    // y += δd, of the last step's model: that residual is known only now that the model is factorised.
    if estimate.iteration == 0 {
        *multipliers = prediction.residual.iter().map(|r| Panel::zeros(r.rows(), r.width())).collect();
    } else {
        multipliers.iter_mut().zip(&prediction.residual).for_each(|(y, residual)| y.add(1.0, residual));
    }
    // u = A⁻¹b,  λ = Sᴴ(δd + y)
    let (misfit, mut target) = (prediction.fit.misfit(), std::mem::take(&mut prediction.residual));
    target.iter_mut().zip(&*multipliers).for_each(|(residual, y)| residual.add(1.0, y));
    let sums = estimate.finish(jacobian::gradient(problem, &prediction.sources, &target, work)?)?;
    // m⁺ = m + α step(u, λ)
    let mut step = sums.step();
    let mut direction = estimate.rules.smooth(&step);
    (0..direction.len()).filter(|&cell| !estimate.rules.is_free(cell)).for_each(|cell| direction[cell] = 0.0);
    let length = newton_length(&mut Linearized { problem, work, prediction }, estimate, &sums, &direction)?;
    step.iter_mut().for_each(|step| *step *= length);
    estimate.step_along(&step, &sums.weight)?;
    Ok(Progress { misfit, violation: 0.0 })
}
