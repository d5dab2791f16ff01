//! From the end of one stage to the model that the next begins with.

use super::checked::Job;
use super::request::Request;
use super::reset::Reset;
use super::staging::{apply_change, stage_grid, velocity_of};
use crate::Result;

impl Job {
    /// `model` after the `change` that a stage made on its grid, reset if the stage asks for that, and brought back to the
    /// picks if it has strayed from them.
    pub fn advance(&self, model: &[f64], request: &Request, change: &[f64]) -> Result<Vec<f64>> {
        let mut model = apply_change(&self.case, model, &stage_grid(&self.case, request), change);
        if let Some(distance) = request.settings.reset_distance {
            model = Reset::new(self).beyond(distance, &model);
        }
        let Some(traveltimes) = &self.traveltimes else { return Ok(model) };
        if let Some(restored) = traveltimes.restored(&self.case, velocity_of(&self.case, &model))? {
            model[..restored.len()].copy_from_slice(&restored);
        }
        Ok(model)
    }
}
