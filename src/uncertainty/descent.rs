//! BFGS to the most probable ξ, from the inverse Hessian that the covariance is.

use super::hessian::Covariance;
use crate::{C64, Result};

const MOST_STEPS: usize = 10;
const LENGTHS: [f64; 4] = [1.0, 0.4, 0.15, 0.05];

/// A model, and `½ ‖ξ‖² + ½ χ²` there.
pub(super) struct Iterate {
    pub coefficients: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
    /// Those of each data set.
    pub residuals: Vec<Vec<C64>>,
}

/// Goes on from `now` until the square of the step, in standard deviations, is under `tolerance`. Returns the last
/// iterate, and the square of the step that is left.
pub(super) fn descend(
    mut now: Iterate,
    covariance: &Covariance,
    tolerance: f64,
    evaluate: &dyn Fn(Vec<f64>) -> Result<Iterate>,
) -> Result<(Iterate, f64)> {
    let mut pairs: Vec<[Vec<f64>; 2]> = Vec::new();
    for taken in 0.. {
        let step = newton_step(&now.gradient, &pairs, covariance);
        let left = dot(&step, &now.gradient);
        let mut trials = LENGTHS.iter().map(|&length| evaluate(plus(&now.coefficients, -length, &step)));
        let is_better = |trial: &Result<Iterate>| trial.as_ref().map_or(true, |trial| trial.value < now.value);
        let next = if left > tolerance && taken < MOST_STEPS { trials.find(is_better).transpose()? } else { None };
        let Some(next) = next else { return Ok((now, left)) };
        let pair = [plus(&next.coefficients, -1.0, &now.coefficients), plus(&next.gradient, -1.0, &now.gradient)];
        pairs.extend(Some(pair).filter(|[step, change]| dot(step, change) > 0.0));
        now = next;
    }
    unreachable!("the steps are counted")
}

/// The inverse Hessian times `gradient`, after the updates of these `pairs` of a step and the gradient's change.
fn newton_step(gradient: &[f64], pairs: &[[Vec<f64>; 2]], covariance: &Covariance) -> Vec<f64> {
    let Some(([step, change], earlier)) = pairs.split_last() else { return covariance.apply(gradient.to_vec()) };
    let overlap = dot(step, gradient) / dot(step, change);
    let inner = newton_step(&plus(gradient, -overlap, change), earlier, covariance);
    plus(&inner, overlap - dot(change, &inner) / dot(step, change), step)
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `a + factor b`
pub(super) fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}
