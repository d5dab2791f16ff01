//! What the outcome says of Q, where it is an unknown.

use crate::config::Case;
use crate::model::Medium;

/// The Q of `medium`, which is infinite where it has no loss.
pub(super) fn quality_in(medium: &Medium) -> Vec<f64> {
    let of_loss = |inverse_q: &[f64]| inverse_q.iter().map(|loss| loss.recip()).collect();
    medium
        .attenuation
        .as_ref()
        .map_or_else(|| vec![f64::INFINITY; medium.grid.cells()], |loss| of_loss(&loss.inverse_q))
}

/// `‖1/Q − 1/Q_true‖ / ‖1/Q_true‖` where the model error is measured, if the truth has loss there.
pub(super) fn quality_error(case: &Case, q: Option<&[f64]>) -> Option<f64> {
    let (q, truth) = (q?, &case.truth.as_ref()?.attenuation.as_ref()?.inverse_q);
    let scored = || (0..q.len()).filter(|&cell| case.region.as_ref().is_none_or(|region| region[cell]));
    let error: f64 = scored().map(|cell| (q[cell].recip() - truth[cell]).powi(2)).sum();
    Some((error / scored().map(|cell| truth[cell].powi(2)).sum::<f64>()).sqrt()).filter(|error| error.is_finite())
}
