//! Standard FWI: descent on `½ ‖w δd‖²`, with a line search along the projected path.

use super::lbfgs;
use crate::Result;
use crate::inversion::correlation::Correlation;
use crate::inversion::model_step::{dot, mean};
use crate::inversion::problem::Traces;
use crate::inversion::sources::Sources;
use crate::inversion::stage::{Progress, Stage};
use crate::inversion::total_variation::TotalVariation;
use crate::inversion::{Optimizer, jacobian};

/// The fraction of the predicted decrease that a step must achieve (Armijo).
const SUFFICIENT: f64 = 1e-4;
const TRIALS: usize = 8;
/// Total variation is rounded off below this fraction of the mean model.
const ROUNDING: f64 = 0.01;

/// `u = A⁻¹b`, `λ = Sᴴ δd`, then a line search along `step`, bent by L-BFGS unless plain descent is asked for.
pub(in crate::inversion) fn fwi(stage: &mut Stage) -> Result<Option<Progress>> {
    let model = stage.state.model.clone();
    let prediction = stage.predict(&model)?;
    let sums = gradient(stage, &prediction.sources, &prediction.residual)?;
    stage.model_step.check_finite(&sums.pull)?;
    let descent = stage.settings.optimizer == Optimizer::Descent;
    if stage.state.iteration == 0 || descent {
        stage.state.search.weight.clone_from(&sums.weight);
        let direction = lbfgs::precondition(&stage.model_step, &sums.weight, &sums.pull);
        stage.state.search.scale = newton_length(stage, &prediction.sources, &sums.pull, &direction)?;
    }

    let strength = stage.model_step.variation_beside_misfit(stage.problem.setup.start, prediction.energy);
    let (rounding, grid) = (ROUNDING * mean(stage.problem.setup.start), stage.model_step.grid);
    let variation = |varying: Vec<f64>| {
        if strength > 0.0 { TotalVariation(grid).rounded(&varying, rounding) } else { (0.0, vec![0.0; varying.len()]) }
    };
    let (roughness, roughness_gradient) = variation(stage.model_step.varying(&model));
    let objective = prediction.objective + strength * roughness;
    let gradient: Vec<f64> =
        sums.pull.iter().zip(roughness_gradient).map(|(pull, rough)| strength * rough - pull).collect();
    if !descent {
        stage.state.search.learn(&stage.model_step, &gradient);
    }
    let mut direction = stage.state.search.direction(&stage.model_step, &model, &gradient);
    direction.iter_mut().for_each(|value| *value *= stage.settings.step_length);

    let mut length = stage.model_step.cap(&model, &direction);
    for _ in 0..TRIALS {
        let trial = stage.model_step.advance(&model, length, &direction);
        let change: Vec<f64> = trial.iter().zip(&model).map(|(after, before)| after - before).collect();
        let expected = dot(&gradient, &change);
        if expected >= 0.0 {
            length /= 4.0;
            continue;
        }
        let achieved =
            stage.predict(&trial)?.objective + strength * variation(stage.model_step.varying(&trial)).0 - objective;
        if achieved <= SUFFICIENT * expected {
            (stage.state.model, stage.state.search.last) = (trial, [change, gradient]);
            return Ok(Some(Progress { misfit: prediction.misfit, violation: 0.0 }));
        }
        // The minimum of the parabola through what is known.
        length *= (0.5 * expected / (expected - achieved)).clamp(0.1, 0.5);
    }
    Ok(None)
}

/// Correlates `u = A⁻¹b` with `λ = Sᴴ w² r`.
pub(in crate::inversion) fn gradient(stage: &mut Stage, sources: &Sources, residual: &Traces) -> Result<Correlation> {
    let Stage { problem, fields, watch, .. } = stage;
    let mut sums = Correlation::new(problem);
    for block in &problem.blocks {
        problem.forward(block, &sources.of(block), &mut fields.wavefield)?;
        jacobian::add_adjoint(
            problem,
            block,
            &fields.wavefield,
            &residual[block.index],
            &mut fields.multiplier,
            &mut sums,
        )?;
        watch.note(problem, block, sources, fields, None);
    }
    sums.finish(problem)
}

/// The length along `direction` that would be best if the data were linear in the model. Call it right after `gradient`.
pub(super) fn newton_length(stage: &mut Stage, sources: &Sources, pull: &[f64], direction: &[f64]) -> Result<f64> {
    let Stage { problem, fields, .. } = stage;
    let mut curvature = 0.0;
    for block in problem.blocks.iter().rev() {
        // The last block's u is still at hand.
        if block.index + 1 < problem.blocks.len() {
            problem.forward(block, &sources.of(block), &mut fields.wavefield)?;
        }
        curvature += block.energy(&jacobian::apply(
            problem,
            block,
            &fields.wavefield,
            direction,
            [&mut fields.multiplier, &mut fields.work],
        )?);
    }
    let [curvature] = problem.total([curvature])?;
    Ok(if curvature > 0.0 { dot(pull, direction) / curvature } else { 0.0 })
}
