//! The strength of each source, and the residual that it leaves.

use super::problem::{Block, Problem, Sourcing, Traces};
use crate::solver::{Panel, Rhs};
use crate::{C64, Error, Result};

/// The strengths of the sources of each block, on the diagonal of a panel.
pub(super) struct Sources(Vec<Panel>);

impl Sources {
    /// The sources that minimise `(r − s g)ᴴ W (r − s g)`: `s = gᴴ W r / gᴴ W g`.
    /// `unit` is g and `weighted` gives `[W r, W g]` of a block; it is not called if the sources are known.
    pub fn estimate<'a>(problem: &Problem, unit: &Traces, weighted: impl Fn(&Block) -> [&'a Panel; 2]) -> Result<Self> {
        let mut terms: Vec<Vec<[C64; 2]>> = Vec::new();
        for block in &problem.blocks {
            let (g, shots) = (&unit[block.index], 0..block.shots.len());
            let dot = |other: &Panel, shot| {
                (0..g.rows()).map(|receiver| g[(receiver, shot)].conj() * other[(receiver, shot)]).sum()
            };
            terms.push(match problem.setup.sourcing {
                Sourcing::Unit => shots.map(|_| [C64::ONE; 2]).collect(),
                _ => shots.map(|shot| weighted(block).map(|other| dot(other, shot))).collect(),
            });
        }
        if problem.setup.sourcing == Sourcing::EstimateShared {
            let mut sums = vec![[C64::ZERO; 2]; problem.waves()];
            for (block, terms) in problem.blocks.iter().zip(&terms) {
                sums[block.wave] =
                    terms.iter().fold(sums[block.wave], |sum, term| [sum[0] + term[0], sum[1] + term[1]]);
            }
            problem.setup.team.sum(bytemuck::cast_slice_mut(&mut sums))?;
            problem.blocks.iter().zip(&mut terms).for_each(|(block, terms)| terms.fill(sums[block.wave]));
        }
        let ratio = |&[above, below]: &[C64; 2]| if below.re > 0.0 { above / below.re } else { C64::ZERO };
        Ok(Self(terms.iter().map(|terms| Panel::diagonal(&terms.iter().map(ratio).collect::<Vec<_>>())).collect()))
    }

    /// b
    pub fn of<'a>(&'a self, block: &'a Block) -> Rhs<'a> {
        Rhs::points(&block.sources, &self.0[block.index])
    }

    pub fn strengths(&self, block: &Block) -> Vec<C64> {
        (0..block.shots.len()).map(|shot| self.0[block.index][(shot, shot)]).collect()
    }

    /// `r − s g`
    pub fn subtract(&self, block: &Block, traces: &Panel, unit: &Panel) -> Panel {
        let strengths = self.strengths(block);
        Panel::from_fn(traces.rows(), traces.width(), |receiver, shot| {
            traces[(receiver, shot)] - strengths[shot] * unit[(receiver, shot)]
        })
    }
}

/// How the factorised model explains the data.
pub(super) struct Prediction {
    /// g, the data of unit sources.
    pub unit: Traces,
    /// The sources that fit best.
    pub sources: Sources,
    /// `δd = d − S b`; meaningless where the weight is zero.
    pub residual: Traces,
    /// `½ ‖w δd‖²`
    pub objective: f64,
    /// `‖w d‖²`
    pub energy: f64,
    /// `‖w δd‖ / ‖w d‖`
    pub misfit: f64,
}

impl Prediction {
    pub fn new(problem: &Problem, work: &mut Panel) -> Result<Self> {
        let unit = problem.unit_data(work)?;
        let weighted: Vec<[Panel; 2]> =
            problem.blocks.iter().map(|block| [block.weigh(&block.data), block.weigh(&unit[block.index])]).collect();
        let sources = Sources::estimate(problem, &unit, |block| weighted[block.index].each_ref())?;
        let residual: Traces =
            problem.blocks.iter().map(|block| sources.subtract(block, &block.data, &unit[block.index])).collect();
        let [left, whole] = problem.total([
            problem.blocks.iter().map(|block| block.energy(&residual[block.index])).sum(),
            problem.blocks.iter().map(|block| block.energy(&block.data)).sum(),
        ])?;
        if !(left / whole).is_finite() {
            return Err(Error::Numerical("the data misfit is not finite: the data are zero, or overflow".into()));
        }
        Ok(Self { unit, sources, residual, objective: left / 2.0, energy: whole, misfit: (left / whole).sqrt() })
    }
}
