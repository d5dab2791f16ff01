//! A stage in the frequency domain.

use super::Frequency;
use super::methods::algorithm;
use super::problem::Problem;
use crate::Result;
use crate::inversion::backend::Backend;
use crate::inversion::estimate::Estimate;
use crate::inversion::metric::metric;
use crate::inversion::{Settings, Setup, Stage};

impl<'a> Stage<'a> {
    /// `settings` name no alias and leave no choice open. The method may keep the fields of `kept_blocks`.
    pub fn new(setup: &'a Setup<'a>, settings: &'a Settings, kept_blocks: usize) -> Result<Self> {
        let mut problem = Problem::new(setup, settings);
        let estimate = Estimate::new(setup, settings, metric(&mut problem, settings)?);
        let backend = Frequency::new(problem, settings, kept_blocks);
        Ok(Self { backend, estimate, algorithm: algorithm(settings), setup, settings })
    }

    /// Half the squared misfit of `model`, and its gradient in the free cells. Gains and the misfit's scales are those of
    /// the start, so that it is one function of the model.
    pub fn objective(&mut self, model: &[f64]) -> Result<(f64, Vec<f64>)> {
        let (setup, Frequency { problem, work, .. }) = (self.setup, &mut self.backend);
        if self.settings.renews_weights() || !setup.gain_groups.is_empty() {
            problem.fixed_calibration = Some(problem.predict(setup.start, &mut work.wavefield)?.fit.calibration);
        }
        let (sums, here) = self.backend.linearize(model)?;
        let (descent, residual) = (self.estimate.finish(sums)?.negative_gradient, here.residual());
        let slope =
            |cell: usize| if self.estimate.rules.is_free(cell) { -descent[cell] / residual.energy } else { 0.0 };
        Ok((residual.objective / residual.energy, (0..descent.len()).map(slope).collect()))
    }
}
