//! The multiplier orientation: λ from a system the size of the data, then u from the wave equation.

use super::{DataSpace, Fields, SaddlePoint};
use crate::Result;
use crate::inversion::problem::{Block, Problem, Sourcing, Traces};
use crate::inversion::sources::{Prediction, Sources};
use crate::solver::{Panel, Rhs};

pub(in crate::inversion) struct MultiplierOriented {
    sources: Sources,
    /// `y = (Q + μI)⁻¹ (δd + Sε)`
    pub damped_residual: Traces,
}

impl MultiplierOriented {
    pub fn new(
        problem: &Problem,
        data_space: &DataSpace,
        prediction: &Prediction,
        errors: &[Panel],
        work: &mut Panel,
    ) -> Result<Self> {
        let known = problem.setup.sourcing == Sourcing::Unit;
        let mut damped = Vec::new();
        for block in &problem.blocks {
            let mut target = if known { &prediction.residual[block.index] } else { &block.data }.clone();
            if let Some(error) = errors.get(block.index) {
                target.add(1.0, &problem.sample(block, &Rhs::field(error), work)?);
            }
            let targets = if known { vec![target] } else { vec![target, prediction.unit[block.index].clone()] };
            damped.push(data_space.solve(problem, block, targets, work)?);
        }
        let sources =
            Sources::estimate(problem, &prediction.unit, |block| [&damped[block.index][0], &damped[block.index][1]])?;
        let combine = |(block, mut damped): (&Block, Vec<Panel>)| {
            if known { damped.remove(0) } else { sources.subtract(block, &damped[0], &damped[1]) }
        };
        Ok(Self { damped_residual: problem.blocks.iter().zip(damped).map(combine).collect(), sources })
    }
}

impl SaddlePoint for MultiplierOriented {
    fn sources(&self) -> &Sources {
        &self.sources
    }

    /// `λ = S⁺(δd + Sε)`, then `u = A⁻¹(b + λ − ε)`
    fn solve(&self, problem: &Problem, block: &Block, error: Option<&Panel>, fields: &mut Fields) -> Result<()> {
        let Fields { wavefield, multiplier, .. } = fields;
        problem.multiplier(block, &self.damped_residual[block.index], multiplier)?;
        problem.forward(block, &self.sources.of(block).plus(&*multiplier).minus(error), wavefield)
    }
}
