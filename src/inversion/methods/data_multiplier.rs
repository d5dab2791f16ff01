//! The augmented Lagrangian of the reduced problem (Gholami, Aghamiry and Operto 2023), whose multiplier is data-sized.

use super::fwi::{gradient, newton_length};
use crate::Result;
use crate::inversion::stage::{Progress, Stage};
use crate::solver::Panel;

/// A step of FWI towards `d + y`, then `y += δd`.
pub(in crate::inversion) fn data_multiplier(stage: &mut Stage) -> Result<Progress> {
    let prediction = stage.predict(&stage.state.model.clone())?;
    let multipliers = &mut stage.state.data_multipliers;
    // δd of the new model is known only once that is factorised, so y is updated here.
    if stage.state.iteration == 0 {
        *multipliers =
            prediction.residual.iter().map(|residual| Panel::zeros(residual.rows(), residual.width())).collect();
    } else {
        multipliers.iter_mut().zip(&prediction.residual).for_each(|(y, residual)| y.add(1.0, residual));
    }
    let mut target = prediction.residual.clone();
    target.iter_mut().zip(&*multipliers).for_each(|(residual, y)| residual.add(1.0, y));

    let sums = gradient(stage, &prediction.sources, &target)?;
    let mut step = sums.step();
    let mut direction = stage.model_step.smooth(&step);
    (0..direction.len()).filter(|&cell| !stage.model_step.is_free(cell)).for_each(|cell| direction[cell] = 0.0);
    let length = newton_length(stage, &prediction.sources, &sums.pull, &direction)?;
    step.iter_mut().for_each(|step| *step *= length);
    stage.model_step.take_along(&stage.problem, &mut stage.state, &step, &sums.weight)?;
    Ok(Progress { misfit: prediction.misfit, violation: 0.0 })
}
