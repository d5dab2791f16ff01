//! The Born operator `J δm = S (κ′u δm)` and its adjoint, and the gradient that they give.

use super::block::{Block, Sources, Traces};
use super::physics::Correlation;
use super::problem::Problem;
use super::workspace::Workspace;
use crate::Result;
use crate::solver::{Field, Panel, Rhs};

/// `J δm` of one block, linearised about the wavefield u. Both scratch panels are overwritten.
pub(in crate::inversion) fn apply(
    problem: &Problem,
    block: &Block,
    u: &Field,
    change: &[f64],
    [source, scratch]: [&mut Field; 2],
) -> Result<Panel> {
    problem.physics.scatter_linearly(block, change).write_source(u, source);
    problem.physics.sample(block, &Rhs::field(&*source), scratch)
}

/// Adds `Re Jᴴ w² r` of one block to `sums`, and leaves `Sᴴ w² r` in `adjoint`.
pub(in crate::inversion) fn add_adjoint(
    problem: &Problem,
    block: &Block,
    u: &Field,
    traces: &Panel,
    adjoint: &mut Field,
    sums: &mut Correlation,
) -> Result<()> {
    problem.physics.adjoint(block, &block.weigh(traces), adjoint)?;
    problem.physics.correlate(block, [u, adjoint], None, sums);
    Ok(())
}

/// Correlates `u = A⁻¹b` with `λ = Sᴴ w² r`, over the blocks of this process.
pub(in crate::inversion) fn gradient(
    problem: &Problem,
    sources: &Sources,
    residual: &Traces,
    work: &mut Workspace,
) -> Result<Correlation> {
    let mut sums = problem.physics.no_correlation();
    for block in &problem.blocks {
        problem.physics.forward(block, &sources.of(block), &mut work.wavefield)?;
        add_adjoint(problem, block, &work.wavefield, &residual[block.index], &mut work.multiplier, &mut sums)?;
        work.watch(problem, block, sources, None);
    }
    Ok(sums)
}

/// `‖w J δm‖²`. Call it right after `gradient`, which leaves the last block's u at hand.
pub(in crate::inversion) fn curvature(
    problem: &Problem,
    sources: &Sources,
    change: &[f64],
    work: &mut Workspace,
) -> Result<f64> {
    let mut curvature = 0.0;
    for block in problem.blocks.iter().rev() {
        if block.index + 1 < problem.blocks.len() {
            problem.physics.forward(block, &sources.of(block), &mut work.wavefield)?;
        }
        let scratch = [&mut work.multiplier, &mut work.scratch];
        curvature += block.energy(&apply(problem, block, &work.wavefield, change, scratch)?);
    }
    Ok(problem.setup.total([curvature])?[0])
}

/// `Re Jᴴ w² J δm` about the `wavefields` of all blocks.
pub(in crate::inversion) fn normal_product(
    problem: &Problem,
    wavefields: &[Field],
    change: &[f64],
    work: &mut Workspace,
) -> Result<Vec<f64>> {
    let mut sums = problem.physics.no_correlation();
    for (block, u) in problem.blocks.iter().zip(wavefields) {
        let traces = apply(problem, block, u, change, [&mut work.multiplier, &mut work.scratch])?;
        add_adjoint(problem, block, u, &traces, &mut work.multiplier, &mut sums)?;
    }
    problem.setup.communicator.sum(&mut sums.negative_gradient)?;
    Ok(sums.negative_gradient)
}
