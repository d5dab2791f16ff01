//! `model.prior`: what is known of the model before the data.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::config::values::plain::{Length, OneOrMany};
use crate::display::brief;
use crate::grid::Grid;
use crate::{Error, Result};

#[derive(Debug, Deserialize, JsonSchema)]
#[schemars(inline)]
pub(in crate::config) struct PriorKey {
    /// The standard deviation of ln v about the initial model, so 0.05 is 5 %. By default it is the run's own change.
    #[schemars(range(min = 1e-6, max = 3))]
    deviation: Option<f64>,
    /// The correlation length, or one for each axis. By default those of the run's own change.
    length: Option<OneOrMany<Length>>,
}

/// What the config says of the prior.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GivenPrior {
    pub deviation: Option<f64>,
    /// Along x, y and z.
    pub lengths: Option<[f64; 3]>,
}

impl PriorKey {
    pub fn on(&self, grid: &Grid) -> Result<GivenPrior> {
        let lengths = match (self.length.as_ref().map(OneOrMany::as_slice), grid.dimension) {
            (None, _) => None,
            (Some(&[all]), _) => Some([all.0; 3]),
            (Some(&[x, z]), 2) => Some([x.0, x.0, z.0]),
            (Some(&[x, y, z]), 3) => Some([x.0, y.0, z.0]),
            (Some(_), axes) => {
                return Err(Error::input(format!("give one length, or one for each of the {axes} axes")));
            }
        };
        match lengths.iter().flatten().find(|&&length| length < 0.5 * grid.spacing) {
            Some(&short) => Err(Error::input(format!(
                "{} m is under half the grid's spacing of {} m; lengths are in metres",
                brief(short),
                brief(grid.spacing)
            ))),
            None => Ok(GivenPrior { deviation: self.deviation, lengths }),
        }
    }
}
