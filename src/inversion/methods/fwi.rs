//! Standard FWI: descent on the misfit, with a line search along the projected path.

use super::algorithm::{Algorithm, Needs, Progress, State};
use super::lbfgs::{self, Lbfgs};
use crate::Result;
use crate::inversion::block::Sources;
use crate::inversion::estimate::Estimate;
use crate::inversion::jacobian;
use crate::inversion::model_step::ModelStep;
use crate::inversion::physics::Correlation;
use crate::inversion::problem::Problem;
use crate::inversion::settings::{Optimizer, Settings};
use crate::inversion::vectors::dot;
use crate::inversion::workspace::Workspace;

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

impl Algorithm for Fwi<'_> {
    fn iterate(
        &mut self,
        problem: &mut Problem,
        estimate: &mut Estimate,
        work: &mut Workspace,
    ) -> Result<Option<Progress>> {
        let (rules, is_descent) = (&estimate.rules, self.settings.optimizer == Optimizer::Descent);
        let prediction = problem.predict(&estimate.model, &mut work.wavefield)?;
        let (fit, sources) = (&prediction.fit, &prediction.sources);
        // u = A⁻¹b,  λ = Sᴴδd
        let sums = estimate.finish(jacobian::gradient(problem, sources, &prediction.residual, work)?)?;
        rules.check_finite(&sums.negative_gradient)?;
        if estimate.iteration == 0 || is_descent {
            let step = rules.precondition(&sums.weight, &sums.negative_gradient);
            (self.lbfgs.weight, self.lbfgs.scale) =
                (sums.weight.clone(), newton_length(problem, estimate, sources, &sums, &step, work)?);
        }
        // The direction: step(u, λ), bent by L-BFGS unless plain descent is asked for.
        let (variation, mut gradient) = rules.variation(&estimate.model, fit.energy());
        gradient.iter_mut().zip(&sums.negative_gradient).for_each(|(gradient, descent)| *gradient -= descent);
        if !is_descent {
            self.lbfgs.learn(rules, &gradient);
        }
        let mut direction = self.lbfgs.direction(rules, &estimate.model, &gradient);
        direction.iter_mut().for_each(|value| *value *= self.settings.step_length);
        // m⁺ = m + α direction
        let rise = |trial: &[f64]| {
            let misfit = problem.objective(trial, &fit.calibration, &mut work.wavefield)?;
            Ok(misfit + rules.variation(trial, fit.energy()).0 - (fit.objective() + variation))
        };
        let Some([next, change]) = line_search(rules, &estimate.model, &direction, &gradient, rise)? else {
            return Ok(None);
        };
        (estimate.model, self.lbfgs.last) = (next, [change, gradient]);
        Ok(Some(Progress { misfit: fit.misfit(), violation: 0.0 }))
    }

    fn state(&mut self) -> State<'_> {
        State { lbfgs: Some(&mut self.lbfgs), ..State::default() }
    }

    fn refactorize(&mut self, problem: &mut Problem, estimate: &Estimate, _: &mut Workspace) -> Result<()> {
        problem.physics.factorize(&estimate.model).map(drop)
    }

    fn needs(&self) -> Needs {
        let model_pairs = lbfgs::MEMORY.min(self.settings.iterations);
        Needs { factorizations: 1.1, solves: 1.5, fields_of_block: 2.3, model_pairs, ..Needs::LEAN }
    }
}

/// The first model along `direction` whose objective falls enough, and its change. `rise` gives a trial's objective
/// less that of `model`.
fn line_search(
    rules: &ModelStep,
    model: &[f64],
    direction: &[f64],
    gradient: &[f64],
    mut rise: impl FnMut(&[f64]) -> Result<f64>,
) -> Result<Option<[Vec<f64>; 2]>> {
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
            return Ok(Some([trial, change]));
        }
        // The minimum of the parabola through what is known.
        length *= (0.5 * expected / (expected - achieved)).clamp(0.1, 0.5);
    }
    Ok(None)
}

/// The length along `direction` that would be best if the data were linear in the model.
pub(super) fn newton_length(
    problem: &Problem,
    estimate: &Estimate,
    sources: &Sources,
    sums: &Correlation,
    direction: &[f64],
    work: &mut Workspace,
) -> Result<f64> {
    let curvature = jacobian::curvature(problem, sources, &estimate.rules.chain(&estimate.model, direction.to_vec()), work)?;
    Ok(if curvature > 0.0 { dot(&sums.negative_gradient, direction) / curvature } else { 0.0 })
}
