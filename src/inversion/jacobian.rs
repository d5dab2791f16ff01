//! The Born operator `J δm = S (κ′u δm)` and its adjoint, for one block.

use super::correlation::Correlation;
use super::problem::{Block, Problem};
use crate::Result;
use crate::solver::{Panel, Rhs};

/// `J δm`, linearised about the wavefield u. Both scratch panels are overwritten.
pub(super) fn apply(
    problem: &Problem,
    block: &Block,
    u: &Panel,
    change: &[f64],
    [source, work]: [&mut Panel; 2],
) -> Result<Panel> {
    let slope = &problem.operator(block.wave).slope;
    source.reshape(u.rows(), u.width());
    source.update_rows(|node, row| {
        let contrast = slope[node] * change[problem.mesh.cell_of(node)];
        row.iter_mut().zip(u.row(node)).for_each(|(source, u)| *source = contrast * u);
    });
    problem.sample(block, &Rhs::field(source), work)
}

/// Adds `Re Jᴴ w² r` to the pull of `sums`, and leaves `Sᴴ w² r` in `adjoint`.
pub(super) fn add_adjoint(
    problem: &Problem,
    block: &Block,
    u: &Panel,
    traces: &Panel,
    adjoint: &mut Panel,
    sums: &mut Correlation,
) -> Result<()> {
    problem.adjoint(block, &block.weigh(traces), adjoint)?;
    sums.add(problem, block, u, adjoint);
    Ok(())
}
