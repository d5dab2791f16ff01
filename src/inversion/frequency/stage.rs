//! A stage in the frequency domain.

use super::Frequency;
use super::methods::algorithm;
use super::metric::metric;
use super::problem::Problem;
use crate::Result;
use crate::inversion::estimate::Estimate;
use crate::inversion::{Settings, Setup, Stage};

impl<'a> Stage<'a, Frequency<'a>> {
    /// `settings` name no alias and leave no choice open. The method may keep the fields of `kept_blocks`.
    pub fn new(setup: &'a Setup<'a>, settings: &'a Settings, kept_blocks: usize) -> Result<Self> {
        let mut problem = Problem::new(setup, settings);
        let estimate = Estimate::new(setup, settings, metric(&mut problem, settings)?);
        let backend = Frequency::new(problem, settings, kept_blocks);
        Ok(Self { backend, estimate, algorithm: algorithm(settings), setup, settings })
    }
}
