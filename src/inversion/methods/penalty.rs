//! The quadratic penalty method: WRI, or split Gauss–Seidel.

use super::algorithm::{Algorithm, Needs, Progress, State};
use crate::Result;
use crate::inversion::estimate::Estimate;
use crate::inversion::problem::Problem;
use crate::inversion::saddle::{SaddleSolver, Shift, Violation};
use crate::inversion::settings::Settings;
use crate::inversion::workspace::Workspace;

pub(super) struct Penalty<'a>(SaddleSolver<'a>);

impl<'a> Penalty<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self(SaddleSolver::new(settings))
    }
}

impl Algorithm for Penalty<'_> {
    fn iterate(
        &mut self,
        problem: &mut Problem,
        estimate: &mut Estimate,
        work: &mut Workspace,
    ) -> Result<Option<Progress>> {
        let prediction = self.0.prepare(problem, estimate, work)?;
        let system = self.0.system(problem, &prediction, Shift::NONE, work)?;
        let (mut sums, mut violation) = (problem.physics.no_correlation(), Violation::default());
        for block in &problem.blocks {
            // λ = S⁺δd,  u = A⁻¹(b + λ)
            system.solve(problem, block, Shift::NONE, work)?;
            violation.add(block, system.sources(), problem.physics.correlate(block, work.pair(), None, &mut sums));
            work.watch(problem, block, system.sources(), None);
        }
        // m⁺ = m + step(u, λ)
        estimate.step(sums)?;
        Ok(Some(Progress { misfit: prediction.fit.misfit(), violation: violation.finish(problem)? }))
    }

    fn state(&mut self) -> State<'_> {
        State { penalties: Some(&mut self.0.penalties), ..State::default() }
    }

    fn needs(&self) -> Needs {
        Needs::LEAN
    }
}
