//! Standard FWI: descent on the misfit, with a line search along the projected path.

use super::Algorithm;
use super::lbfgs::Lbfgs;
use crate::Result;
use crate::inversion::backend::{Backend, Linearization, Progress};
use crate::inversion::correlation::Correlation;
use crate::inversion::estimate::Estimate;
use crate::inversion::model_step::ModelStep;
use crate::inversion::settings::{Optimizer, Settings};
use crate::inversion::vectors::dot;

/// The fraction of the predicted decrease that a step must achieve (Armijo).
const SUFFICIENT: f64 = 1e-4;
const TRIALS: usize = 8;

pub(super) struct Fwi<'a> {
    lbfgs: Lbfgs,
    settings: &'a Settings,
}

impl<'a> Fwi<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self { lbfgs: Lbfgs::default(), settings }
    }
}

impl<B: Backend> Algorithm<B> for Fwi<'_> {
    fn iterate(&mut self, backend: &mut B, estimate: &mut Estimate) -> Result<Option<Progress>> {
        let (rules, is_descent) = (&estimate.rules, self.settings.optimizer == Optimizer::Descent);
        // u = A⁻¹b,  λ = Sᴴδd
        let (sums, mut here) = backend.linearize(&estimate.model)?;
        let (sums, residual) = (estimate.finish(sums)?, here.residual());
        rules.check_finite(&sums.negative_gradient)?;
        if estimate.iteration == 0 || is_descent {
            let step = rules.precondition(&sums.weight, &sums.negative_gradient);
            (self.lbfgs.weight, self.lbfgs.scale) =
                (sums.weight.clone(), newton_length(&mut *here, estimate, &sums, &step)?);
        }
        // The direction: step(u, λ), bent by L-BFGS unless plain descent is asked for.
        let (variation, mut gradient) = rules.variation(&estimate.model, residual.energy);
        gradient.iter_mut().zip(&sums.negative_gradient).for_each(|(gradient, descent)| *gradient -= descent);
        if !is_descent {
            self.lbfgs.learn(rules, &gradient);
        }
        let mut direction = self.lbfgs.direction(rules, &estimate.model, &gradient);
        direction.iter_mut().for_each(|value| *value *= self.settings.step_length);
        // m⁺ = m + α direction
        let rise = |trial: &[f64]| {
            let misfit = here.objective(trial)?;
            Ok(misfit + rules.variation(trial, residual.energy).0 - (residual.objective + variation))
        };
        let Some(next) = line_search(rules, &estimate.model, &direction, &gradient, rise)? else {
            return Ok(None);
        };
        let before = estimate.move_to(next)?;
        self.lbfgs.last = [estimate.rules.between(&before, &estimate.model), gradient];
        Ok(Some(Progress { misfit: residual.misfit(), violation: 0.0 }))
    }

    fn lbfgs(&mut self) -> Option<&mut Lbfgs> {
        Some(&mut self.lbfgs)
    }
}

/// The first model along `direction` whose objective falls enough. `rise` gives a trial's objective
/// less that of `model`.
fn line_search(
    rules: &ModelStep,
    model: &[f64],
    direction: &[f64],
    gradient: &[f64],
    mut rise: impl FnMut(&[f64]) -> Result<f64>,
) -> Result<Option<Vec<f64>>> {
    let mut length = rules.cap(model, direction);
    for _ in 0..TRIALS {
        let trial = rules.advance(model, length, direction);
        let change = rules.between(model, &trial);
        let expected = dot(gradient, &change);
        if expected >= 0.0 {
            length /= 4.0;
            continue;
        }
        let achieved = rise(&trial)?;
        if achieved <= SUFFICIENT * expected {
            return Ok(Some(trial));
        }
        // The minimum of the parabola through what is known.
        length *= (0.5 * expected / (expected - achieved)).clamp(0.1, 0.5);
    }
    Ok(None)
}

/// The length along `direction` that would be best if the data were linear in the model.
pub(in crate::inversion) fn newton_length(
    here: &mut dyn Linearization,
    estimate: &Estimate,
    sums: &Correlation,
    direction: &[f64],
) -> Result<f64> {
    let curvature = here.curvature(&estimate.rules.chain(&estimate.model, direction.to_vec()))?;
    Ok(if curvature > 0.0 { dot(&sums.negative_gradient, direction) / curvature } else { 0.0 })
}
