//! The augmented Lagrangian of the reduced problem (Gholami, Aghamiry and Operto 2023), whose multiplier is data-sized.

use super::algorithm::{Algorithm, Needs, Progress, State};
use super::fwi::newton_length;
use crate::Result;
use crate::inversion::block::Traces;
use crate::inversion::estimate::Estimate;
use crate::inversion::jacobian;
use crate::inversion::problem::Problem;
use crate::inversion::workspace::Workspace;
use crate::solver::Panel;

#[derive(Default)]
pub(super) struct DataMultiplier {
    /// y
    multipliers: Traces,
}

impl Algorithm for DataMultiplier {
    fn iterate(
        &mut self,
        problem: &mut Problem,
        estimate: &mut Estimate,
        work: &mut Workspace,
    ) -> Result<Option<Progress>> {
        let prediction = problem.predict(&estimate.model, &mut work.wavefield)?;
        // y += δd, of the last step's model: that residual is known only now that the model is factorised.
        if estimate.iteration == 0 {
            self.multipliers = prediction.residual.iter().map(|r| Panel::zeros(r.rows(), r.width())).collect();
        } else {
            self.multipliers.iter_mut().zip(&prediction.residual).for_each(|(y, residual)| y.add(1.0, residual));
        }
        // u = A⁻¹b,  λ = Sᴴ(δd + y)
        let mut target = prediction.residual;
        target.iter_mut().zip(&self.multipliers).for_each(|(residual, y)| residual.add(1.0, y));
        let sums = estimate.finish(jacobian::gradient(problem, &prediction.sources, &target, work)?)?;
        // m⁺ = m + α step(u, λ)
        let mut step = sums.step();
        let mut direction = estimate.rules.smooth(&step);
        (0..direction.len()).filter(|&cell| !estimate.rules.is_free(cell)).for_each(|cell| direction[cell] = 0.0);
        let length = newton_length(problem, estimate, &prediction.sources, &sums, &direction, work)?;
        step.iter_mut().for_each(|step| *step *= length);
        estimate.step_along(&step, &sums.weight)?;
        Ok(Some(Progress { misfit: prediction.fit.misfit(), violation: 0.0 }))
    }

    fn state(&mut self) -> State<'_> {
        State { data_multipliers: Some(&mut self.multipliers), ..State::default() }
    }

    fn needs(&self) -> Needs {
        Needs { solves: 3.0, fields_of_block: 2.3, ..Needs::LEAN }
    }
}
