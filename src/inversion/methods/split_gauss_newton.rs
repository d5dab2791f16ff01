//! Split Gauss–Newton: the least-squares multiplier, with the wavefield of the model as it is.

use super::algorithm::{Algorithm, Needs, Progress, State};
use crate::Result;
use crate::inversion::estimate::Estimate;
use crate::inversion::problem::Problem;
use crate::inversion::saddle::{SaddlePoint, SaddleSolver, Shift};
use crate::inversion::settings::Settings;
use crate::inversion::workspace::Workspace;

pub(super) struct SplitGaussNewton<'a>(SaddleSolver<'a>);

impl<'a> SplitGaussNewton<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self(SaddleSolver::new(settings))
    }
}

impl Algorithm for SplitGaussNewton<'_> {
    fn iterate(
        &mut self,
        problem: &mut Problem,
        estimate: &mut Estimate,
        work: &mut Workspace,
    ) -> Result<Option<Progress>> {
        let prediction = self.0.prepare(problem, estimate, work)?;
        let system = self.0.multiplier_oriented(problem, &prediction, Shift::NONE, work)?;
        let mut sums = problem.physics.no_correlation();
        for block in &problem.blocks {
            // u = A⁻¹b
            problem.physics.forward(block, &system.sources().of(block), &mut work.wavefield)?;
            // λ = S⁺δd
            problem.multiplier(block, &system.damped_residual[block.index], &mut work.multiplier)?;
            problem.physics.correlate(block, work.pair(), None, &mut sums);
            work.watch(problem, block, system.sources(), None);
        }
        // m⁺ = m + step(u, λ)
        estimate.step(sums)?;
        Ok(Some(Progress { misfit: prediction.fit.misfit(), violation: 0.0 }))
    }

    fn state(&mut self) -> State<'_> {
        State { penalties: Some(&mut self.0.penalties), ..State::default() }
    }

    fn needs(&self) -> Needs {
        Needs::LEAN
    }
}
