//! Refined Gauss–Seidel: the equations of `al`, with the increment Δ of λ damped where `al` damps λ.

use std::mem::take;

use super::algorithm::{Algorithm, Needs, Progress, State};
use crate::Result;
use crate::inversion::block::slot;
use crate::inversion::estimate::Estimate;
use crate::inversion::problem::Problem;
use crate::inversion::saddle::{SaddlePoint, SaddleSolver, Shift, Violation};
use crate::inversion::settings::Settings;
use crate::inversion::workspace::Workspace;
use crate::solver::Field;

pub(super) struct RefinedGaussSeidel<'a> {
    /// λ of each block.
    multipliers: Vec<Field>,
    /// φ of each block, from the last step.
    scattering: Vec<Field>,
    saddle: SaddleSolver<'a>,
}

impl<'a> RefinedGaussSeidel<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self { multipliers: Vec::new(), scattering: Vec::new(), saddle: SaddleSolver::new(settings) }
    }
}

impl Algorithm for RefinedGaussSeidel<'_> {
    fn iterate(
        &mut self,
        problem: &mut Problem,
        estimate: &mut Estimate,
        work: &mut Workspace,
    ) -> Result<Option<Progress>> {
        let prediction = self.saddle.prepare(problem, estimate, work)?;
        let system = self.saddle.multiplier_oriented(problem, &prediction, Shift::plus(&self.scattering), work)?;
        let (mut sums, mut violation) = (problem.physics.no_correlation(), Violation::default());
        let mut wavefields = Vec::new();
        for block in &problem.blocks {
            // Δ = S⁺(δd − Sφ),  u = A⁻¹(b + φ + Δ)
            system.solve(problem, block, Shift::plus(&self.scattering), work)?;
            let (increment, used) = (&work.multiplier, self.scattering.get_mut(block.index).map(take));
            let squared = used.map_or_else(|| increment.norm_squared(), |used| increment.norm_squared_of_sum(&used));
            violation.add(block, system.sources(), squared);
            // λ += Δ
            self.multipliers.get(block.index).inspect(|previous| work.multiplier.add(1.0, previous));
            problem.physics.correlate(block, work.pair(), None, &mut sums);
            work.watch(problem, block, system.sources(), None);
            slot(&mut self.multipliers, block).clone_from(&work.multiplier);
            wavefields.push(take(&mut work.wavefield));
        }
        // m⁺ = m + step(u, λ)
        let before = estimate.step(sums)?;
        // φ = (κ(m⁺) − κ(m)) u
        self.scattering = problem.scattering_sources(wavefields, &before, &estimate.model);
        Ok(Some(Progress { misfit: prediction.fit.misfit(), violation: violation.finish(problem)? }))
    }

    fn state(&mut self) -> State<'_> {
        State {
            penalties: Some(&mut self.saddle.penalties),
            scattering_sources: Some(&mut self.scattering),
            multipliers: Some(&mut self.multipliers),
            ..State::default()
        }
    }

    fn needs(&self) -> Needs {
        Needs { fields_of_shots: 2.0, ..Needs::LEAN }
    }
}
