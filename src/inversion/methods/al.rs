//! The augmented Lagrangian: IR-WRI, and its multiplier-oriented twin.
//!
//! ```text
//! λ = S⁺(δd + Sε)
//! u = A⁻¹(b + λ − ε)
//! m⁺ = m + step(u, λ)
//! ε⁺ = β (λ − φ),  with φ = (κ(m⁺) − κ(m)) u
//! ```
//!
//! The first two lines are the saddle-point system. `saddle/multiplier.rs` solves it as they stand, and
//! `saddle/wavefield.rs` finds the same u and λ in the other order.

use std::mem::take;

use super::algorithm::{Algorithm, Needs, Progress, State};
use crate::Result;
use crate::inversion::estimate::Estimate;
use crate::inversion::problem::Problem;
use crate::inversion::saddle::{SaddleSolver, Shift, Solutions, SpareFields};
use crate::inversion::settings::Settings;
use crate::inversion::workspace::Workspace;
use crate::solver::Field;

pub(super) struct AugmentedLagrangian<'a> {
    /// ε, the scaled multiplier of each block.
    epsilon: Vec<Field>,
    /// β
    retention: f64,
    saddle: SaddleSolver<'a>,
    spare: SpareFields,
    settings: &'a Settings,
}

impl<'a> AugmentedLagrangian<'a> {
    pub fn new(settings: &'a Settings, retention: f64, kept_blocks: usize) -> Self {
        let (saddle, spare) = (SaddleSolver::new(settings), SpareFields::new(kept_blocks));
        Self { epsilon: Vec::new(), retention, saddle, spare, settings }
    }
}

impl Algorithm for AugmentedLagrangian<'_> {
    fn iterate(
        &mut self,
        problem: &mut Problem,
        estimate: &mut Estimate,
        work: &mut Workspace,
    ) -> Result<Option<Progress>> {
        // δd = d − S b
        let prediction = self.saddle.prepare(problem, estimate, work)?;
        // λ = S⁺(δd + Sε),  u = A⁻¹(b + λ − ε)
        let system = self.saddle.system(problem, &prediction, Shift::minus(&self.epsilon), work)?;
        let (solutions, sums) =
            Solutions::solve_and_correlate(system, take(&mut self.epsilon), problem, work, &mut self.spare)?;
        let progress = Progress { misfit: prediction.fit.misfit(), violation: solutions.violation };
        // m⁺ = m + step(u, λ), from the sums over all blocks
        let before = estimate.step(sums)?;
        // ε⁺ = β (λ − φ)
        let keeps_factors = !self.settings.factorizes_at(estimate.iteration + 1);
        self.epsilon = solutions.map(problem, work, |block, u, multiplier| {
            let scatter = |from: &[f64]| problem.physics.scatter(block, from, &estimate.model);
            let epsilon = scatter(&before).scaled_difference(self.retention, multiplier, u);
            // Old factors know nothing of the update since they were made, so its φ is taken from ε as well.
            if keeps_factors { scatter(&estimate.background).scaled_difference(1.0, epsilon, u) } else { epsilon }
        })?;
        Ok(Some(progress))
    }

    fn state(&mut self) -> State<'_> {
        let penalties = Some(&mut self.saddle.penalties);
        State { penalties, scaled_multipliers: Some(&mut self.epsilon), ..State::default() }
    }

    fn refactorize(&mut self, problem: &mut Problem, estimate: &Estimate, work: &mut Workspace) -> Result<()> {
        if !self.settings.factorizes_at(estimate.iteration) {
            self.saddle.prepare(problem, estimate, work)?;
        }
        Ok(())
    }

    fn needs(&self) -> Needs {
        Needs { fields_of_shots: 1.0, keeps_wavefields: true, ..Needs::LEAN }
    }
}
