//! The multiplier orientation: λ from a system the size of the data, then u from the wave equation.

use super::data_space::DataSpace;
use super::system::{SaddlePoint, Shift};
use crate::Result;
use crate::inversion::frequency::block::{Block, Sources, Traces};
use crate::inversion::frequency::problem::{Prediction, Problem};
use crate::inversion::frequency::workspace::Workspace;
use crate::inversion::setup::Sourcing;
use crate::solver::{Field, Panel, Rhs};

pub(in crate::inversion) struct MultiplierOriented {
    sources: Sources,
    /// `y = (Q + μI)⁻¹ (δd + Sε)`, so that `λ = Sᴴ y`.
    pub damped_residual: Traces,
}

impl MultiplierOriented {
    pub(super) fn new(
        problem: &Problem,
        data_space: &DataSpace,
        prediction: &Prediction,
        shift: Shift,
        scratch: &mut Field,
    ) -> Result<Self> {
        // y is linear in the sources. Where they are unknown it has two parts: one with none, and one for each unit.
        let known = problem.setup.sourcing == Sourcing::Unit;
        let mut parts = Vec::new();
        for block in &problem.blocks {
            let mut target = if known { &prediction.residual[block.index] } else { &block.data }.clone();
            if let Some(field) = shift.field(block) {
                // What the shifted source leaves of the data: d − S(b − ε) = δd + Sε.
                target.add(-shift.sign, &problem.physics.sample(block, &Rhs::field(field), scratch)?);
            }
            let targets = if known { vec![target] } else { vec![target, prediction.unit[block.index].clone()] };
            parts.push(data_space.solve(problem, block, targets, scratch)?);
        }
        let sources = problem.estimate_sources(&prediction.unit, |block| [0, 1].map(|k| &parts[block.index][k]))?;
        let combine = |(block, mut parts): (&Block, Vec<Panel>)| {
            if known { parts.remove(0) } else { sources.subtract(block, &parts[0], &parts[1]) }
        };
        Ok(Self { damped_residual: problem.blocks.iter().zip(parts).map(combine).collect(), sources })
    }
}

impl SaddlePoint for MultiplierOriented {
    fn sources(&self) -> &Sources {
        &self.sources
    }

    fn solve(&self, problem: &Problem, block: &Block, shift: Shift, work: &mut Workspace) -> Result<()> {
        // λ = S⁺(δd + Sε)
        problem.multiplier(block, &self.damped_residual[block.index], &mut work.multiplier)?;
        // u = A⁻¹(b + λ − ε)
        let source = shift.applied(block, self.sources.of(block).plus(&work.multiplier));
        problem.physics.forward(block, &source, &mut work.wavefield)
    }
}
