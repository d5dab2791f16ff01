//! The data-space Hessian `Q = S Sᴴ` of each spread.

use faer::{Accum, Mat};
use rayon::prelude::*;

use super::block::Block;
use super::problem::Problem;
use crate::communicator::share;
use crate::solver::dense::{Cholesky, product};
use crate::solver::{Field, Panel, Precision, Taps};
use crate::timers::Phase;
use crate::wave::Harmonic;
use crate::{C64, Error, Result};

/// Rounding may make Q negative by this share of μ.
const TOLERATED: f64 = 0.3;

/// A way to form Q.
type Route = fn(&dyn Harmonic, &Taps, &[bool]) -> Result<Mat<C64>>;

/// Q of each spread; empty for those of other processes.
pub(in crate::inversion) fn form(problem: &Problem) -> Result<Vec<Mat<C64>>> {
    form_by(problem, |operator, receivers, support| operator.data_hessian(receivers, support))
}

/// Forms `hessians` again by solves if rounding has left an error in them that matters beside the `penalties`.
///
/// Where a box of the dissection nearly resonates, the sum up the tree cancels large terms. In single precision that
/// can leave Q with a negative eigenvalue, which would magnify the residual, or cancel μ altogether.
pub(in crate::inversion) fn mend(problem: &Problem, hessians: &mut Vec<Mat<C64>>, penalties: &[f64]) -> Result<()> {
    if problem.setup.factoring.precision == Precision::Double {
        return Ok(());
    }
    let _timer = problem.setup.timers.enter(Phase::FormingQ);
    // A shot of a moving spread sees only its own small part of Q, which is quicker to try than the whole.
    let part = |block: &Block, weights: &[f64]| {
        let live: Vec<usize> = (0..weights.len()).filter(|&row| weights[row] > 0.0).collect();
        let rows = if 4 * live.len() < weights.len() { live } else { (0..weights.len()).collect() };
        (block.spread, TOLERATED * penalties[block.frequency], rows)
    };
    let blocks = problem.blocks.iter().filter(|_| !hessians.is_empty());
    let mut parts: Vec<_> = blocks.flat_map(|block| block.weights.iter().map(move |own| part(block, own))).collect();
    parts.dedup();
    let is_spoilt = parts.par_iter().any(|(spread, shift, rows)| {
        let q = Mat::from_fn(rows.len(), rows.len(), |i, j| hessians[*spread][(rows[i], rows[j])]);
        Cholesky::new(shifted(q, *shift)).is_none()
    });
    if problem.setup.communicator.any(is_spoilt)? {
        *hessians =
            form_by(problem, |operator, receivers, support| operator.data_hessian_by_solves(receivers, support))?;
    }
    Ok(())
}

fn form_by(problem: &Problem, route: Route) -> Result<Vec<Mat<C64>>> {
    let (communicator, timers) = (problem.setup.shot_sharing(), problem.setup.timers);
    let _timer = timers.enter(Phase::FormingQ);
    let mut hessians = Vec::new();
    for spread in &problem.spreads {
        let ranks = &spread.layout.ranks;
        let (Some(receivers), Some(place)) =
            (&spread.receivers, ranks.iter().position(|&rank| rank == communicator.rank()))
        else {
            hessians.push(Mat::new());
            continue;
        };
        // Q is a sum over nodes, so the processes that share a spread each take a part of the tree.
        let part = share(problem.support.len(), ranks.len(), place);
        let support: Vec<bool> =
            problem.support.iter().enumerate().map(|(node, &inside)| inside && part.contains(&node)).collect();
        problem.setup.count_solves(share(receivers.points(), ranks.len(), place).len());
        hessians.push(route(problem.physics.operator(spread.layout.frequency), receivers, &support)?);
    }
    for (spread, q) in problem.spreads.iter().zip(&mut hessians).filter(|(spread, _)| spread.layout.ranks.len() > 1) {
        let size = spread.layout.receivers.len();
        let mut sum =
            if q.nrows() == size { Panel::from_fn(size, size, |i, j| q[(i, j)]) } else { Panel::zeros(size, size) };
        communicator.sum(bytemuck::cast_slice_mut(sum.values_mut()))?;
        if spread.receivers.is_some() {
            q.copy_from(sum.matrix());
        }
    }
    Ok(hessians)
}

/// The largest eigenvalue of Q at each frequency: from `hessians` if they are formed, otherwise by solves.
pub(in crate::inversion) fn largest_eigenvalues(problem: &Problem, hessians: Option<&[Mat<C64>]>) -> Result<Vec<f64>> {
    let mut of_spreads = vec![0.0; problem.spreads.len()];
    let mut work = [(); 2].map(|()| Field::default());
    for (index, spread) in problem.spreads.iter().enumerate() {
        let Some(receivers) =
            spread.receivers.as_ref().filter(|_| spread.layout.ranks[0] == problem.setup.shot_sharing().rank())
        else {
            continue;
        };
        of_spreads[index] = largest_eigenvalue(receivers.points(), |vector| match hessians {
            Some(hessians) => Ok(multiply(&hessians[index], vector)),
            None => {
                let operator = problem.physics.operator(spread.layout.frequency);
                operator.apply_data_hessian(receivers, &problem.support, vector, &mut work)
            }
        })?;
    }
    problem.setup.shot_sharing().sum(&mut of_spreads)?;
    let mut largest = vec![0.0f64; problem.frequencies()];
    problem
        .spreads
        .iter()
        .zip(of_spreads)
        .for_each(|(spread, value)| largest[spread.layout.frequency] = largest[spread.layout.frequency].max(value));
    match largest.iter().all(|&value| value > 0.0 && value.is_finite()) {
        true => Ok(largest),
        false => Err(Error::Numerical("the receivers sense nothing (do they lie on a free surface?)".into())),
    }
}

/// `matrix + shift · I`
pub(in crate::inversion) fn shifted(mut matrix: Mat<C64>, shift: f64) -> Mat<C64> {
    matrix.diagonal_mut().column_vector_mut().iter_mut().for_each(|value| *value += shift);
    matrix
}

pub(crate) fn multiply(matrix: &Mat<C64>, panel: &Panel) -> Panel {
    let mut result = Panel::zeros(matrix.nrows(), panel.width());
    product(result.matrix_mut(), Accum::Replace, 1.0, matrix.as_ref(), panel.matrix());
    result
}

/// The largest Ritz value of a Hermitian map after a fixed number of steps, so that every route to Q gives the same μ.
pub(crate) fn largest_eigenvalue(size: usize, mut apply: impl FnMut(&Panel) -> Result<Panel>) -> Result<f64> {
    const STEPS: usize = 24;
    let mut next = Panel::from_fn(size, 1, |i, _| C64::cis((i * i) as f64 * 0.7));
    let (mut basis, mut projection) = (Vec::<Panel>::new(), Mat::<C64>::zeros(STEPS, STEPS));
    while basis.len() < STEPS.min(size) {
        let (step, length) = (basis.len(), next.norm_squared().sqrt());
        if step > 0 && length <= 1e-10 * projection[(0, 0)].re {
            break;
        }
        basis.push(Panel::from_fn(size, 1, |i, _| next[(i, 0)] / length));
        next = apply(&basis[step])?;
        for (earlier, vector) in basis.iter().enumerate().chain(basis.iter().enumerate()) {
            let overlap: C64 = vector.values().iter().zip(next.values()).map(|(v, n)| v.conj() * n).sum();
            next.values_mut().iter_mut().zip(vector.values()).for_each(|(n, v)| *n -= overlap * v);
            projection[(step, earlier)] += overlap.conj();
        }
    }
    let negated = Mat::from_fn(basis.len(), basis.len(), |i, j| -projection[(i, j)]);
    // It is the least shift that makes this positive. Bisection spares compiling an eigensolver for one small matrix.
    let (mut low, mut high) =
        (0.0, 2.0 * negated.col_iter().flat_map(|column| column.iter()).map(C64::l1_norm).sum::<f64>());
    if !high.is_finite() {
        return Err(Error::Numerical("the eigenvalues of Q are not finite".into()));
    }
    for _ in 0..64 {
        let middle = 0.5 * (low + high);
        *(if Cholesky::new(shifted(negated.clone(), middle)).is_some() { &mut high } else { &mut low }) = middle;
    }
    Ok(low)
}
