//! What a model must be, and what its grid can carry.

use super::Medium;
use crate::grid::{Grid, range};
use crate::{Error, Result};

/// The points per wavelength under which a frequency is refused.
pub(crate) const LEAST_SAMPLING: f64 = 2.5;

/// Refuses values that are not one positive number for each cell.
pub(crate) fn check_model(grid: &Grid, values: &[f64]) -> Result<()> {
    if values.len() != grid.cells() || values.is_empty() {
        return Err(Error::input(format!(
            "the model has {} values, but the grid has {} cells",
            values.len(),
            grid.cells()
        )));
    }
    match values.iter().position(|value| !(value.is_finite() && *value > 0.0)) {
        Some(cell) => {
            Err(Error::input(format!("value {cell} of the model is {}, but it must be positive", values[cell])))
        }
        None => Ok(()),
    }
}

/// Refuses a frequency that the grid cannot carry.
pub(crate) fn check_frequency(medium: &Medium, frequency: f64) -> Result<()> {
    let sampling = range(&medium.velocity)[0] / (frequency * medium.grid.spacing);
    match frequency > 0.0 && (LEAST_SAMPLING..f64::INFINITY).contains(&sampling) {
        true => Ok(()),
        false => Err(Error::input(format!(
            "{frequency} Hz gives {sampling:.2} points per wavelength, but at least {LEAST_SAMPLING} are needed"
        ))),
    }
}

/// Refuses an elastic `medium` for something that has only acoustic waves.
pub(crate) fn check_acoustic(medium: &Medium, what: &str) -> Result<()> {
    match medium.shear {
        Some(_) => Err(Error::input(format!("model.vs: {what} has acoustic waves only; leave out model.vs"))),
        None => Ok(()),
    }
}
