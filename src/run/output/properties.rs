//! The properties of a result, and their errors.

use crate::config::Case;
use crate::model::{Medium, Property};
use crate::outcome::Unknown;

/// Those that the run may have changed, from `start` to `result`.
pub(super) fn unknowns(case: &Case, [start, result]: [&Medium; 2]) -> Vec<Unknown> {
    let unknown = |property: Property| {
        let (start, result) = (property.of(start)?, property.of(result)?);
        let lossless = || (property == Property::Q).then(|| vec![f64::INFINITY; start.len()]);
        let truth = case.truth.as_ref().and_then(|truth| property.of(truth).or_else(lossless));
        let errors = error(case, property, &start).zip(error(case, property, &result)).map(Into::into);
        Some(Unknown { property, start, result, truth, errors })
    };
    Property::ALL.into_iter().filter(|property| property.is_unknown_in(&case.space)).filter_map(unknown).collect()
}

/// The others. A loss that is not in proportion to the frequency has no one Q.
pub(super) fn knowns(case: &Case) -> Vec<(Property, Vec<f64>)> {
    let has_one_q = case.medium.attenuation.as_ref().is_some_and(|loss| loss.power == 1.0);
    let is_known = |property: &Property| {
        !property.is_unknown_in(&case.space) && (has_one_q || !matches!(property, Property::Q | Property::ShearQ))
    };
    Property::ALL
        .into_iter()
        .filter(is_known)
        .filter_map(|property| Some((property, property.of(&case.medium)?)))
        .collect()
}

/// The relative error of `values`, if the truth has that property. For Q it is the error of 1/Q.
pub(super) fn error(case: &Case, property: Property, values: &[f64]) -> Option<f64> {
    let compared = |values: &[f64]| -> Vec<f64> {
        values.iter().map(|&value| if property == Property::Q { value.recip() } else { value }).collect()
    };
    let truth = property.of(case.truth.as_ref()?)?;
    Some(case.relative_error(&compared(values), &compared(&truth))).filter(|error| error.is_finite())
}
