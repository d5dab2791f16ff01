//! `y = (Q + μ w⁻²)⁻¹ r` for each shot, on its own live receivers; y is zero on the others.

use faer::Mat;

use super::missing::{fill_missing, solve_on_rows, too_small};
use crate::inversion::Settings;
use crate::inversion::hessian::multiply;
use crate::inversion::problem::{Block, Problem};
use crate::meter::Phase;
use crate::solver::dense::Cholesky;
use crate::solver::{Panel, Rhs};
use crate::{C64, Result};

pub(in crate::inversion) struct DataSpace {
    penalties: Vec<f64>,
    route: Route,
}

enum Route {
    /// For each spread: Q, and `(Q + μI)⁻¹` if some shot has nearly all the receivers.
    Direct(Vec<(Mat<C64>, Option<Mat<C64>>)>),
    Iterative {
        steps: usize,
        tolerance: f64,
    },
}

/// Whether a shot is better served by correcting the spread's inverse than by a factorisation of its own.
fn is_nearly_full(weights: &[f64]) -> bool {
    weights.iter().filter(|&&weight| weight < 1.0).count() * 2 < weights.iter().filter(|&&weight| weight > 0.0).count()
}

impl DataSpace {
    /// Without `hessians`, solves are by conjugate gradients.
    pub fn new(
        problem: &Problem,
        settings: &Settings,
        hessians: Option<&Vec<Mat<C64>>>,
        penalties: &[f64],
    ) -> Result<Self> {
        let _timer = problem.setup.meter.enter(Phase::DataSpace);
        let direct = |(spread, q): (usize, &Mat<C64>)| {
            let mut shots =
                problem.blocks.iter().filter(|block| block.spread == spread).flat_map(|block| &block.weights);
            let inverse = shots.any(|weights| is_nearly_full(weights)).then(|| {
                let mut damped = q.clone();
                damped
                    .diagonal_mut()
                    .column_vector_mut()
                    .iter_mut()
                    .for_each(|value| *value += penalties[problem.spreads[spread].layout.wave]);
                Cholesky::new(damped).map(|factors| factors.inverse()).ok_or_else(too_small)
            });
            Ok((q.clone(), inverse.transpose()?))
        };
        let route = match hessians {
            Some(hessians) => Route::Direct(hessians.iter().enumerate().map(direct).collect::<Result<_>>()?),
            None => Route::Iterative {
                steps: settings.cg_iterations.unwrap_or(200),
                tolerance: settings.cg_tolerance.unwrap_or(1e-6),
            },
        };
        Ok(Self { penalties: penalties.to_vec(), route })
    }

    /// y for each of `targets`.
    pub fn solve(
        &self,
        problem: &Problem,
        block: &Block,
        mut targets: Vec<Panel>,
        work: &mut Panel,
    ) -> Result<Vec<Panel>> {
        let _timer = problem.setup.meter.enter(Phase::DataSpace);
        let (penalty, weights) = (self.penalties[block.wave], &block.weights);
        targets.iter_mut().for_each(|target| zero_missing(target, weights));
        let (q, inverse) = match &self.route {
            Route::Direct(spreads) => &spreads[block.spread],
            &Route::Iterative { steps, tolerance } => {
                return targets
                    .into_iter()
                    .map(|target| conjugate_gradients(problem, block, penalty, target, (steps, tolerance), work))
                    .collect();
            }
        };
        let mut solutions: Vec<Panel> = targets
            .iter()
            .map(|target| inverse.as_ref().map_or_else(|| target.clone(), |w| multiply(w, target)))
            .collect();
        if let Some(inverse) = inverse {
            fill_missing(inverse, 1.0 / penalty, weights, &mut solutions, |shot| is_nearly_full(&weights[shot]))?;
        }
        let live_rows = |shot: usize| {
            let alone = !is_nearly_full(&weights[shot]);
            (0..q.nrows()).filter(|&row| alone && weights[shot][row] > 0.0).collect()
        };
        solve_on_rows(q, weights, live_rows, |weight| penalty / (weight * weight), &targets, &mut solutions)?;
        solutions.iter_mut().for_each(|solution| zero_missing(solution, weights));
        Ok(solutions)
    }
}

fn zero_missing(traces: &mut Panel, weights: &[Vec<f64>]) {
    traces.update_rows(|row, values| {
        values
            .iter_mut()
            .zip(weights)
            .filter(|(_, weights)| weights[row] == 0.0)
            .for_each(|(value, _)| *value = C64::ZERO)
    });
}

/// Solves `(w Q w + μI) z = w r` for all shots of a block in step, and returns `y = w z`.
fn conjugate_gradients(
    problem: &Problem,
    block: &Block,
    penalty: f64,
    target: Panel,
    (steps, tolerance): (usize, f64),
    work: &mut Panel,
) -> Result<Panel> {
    let (rows, width) = (target.rows(), target.width());
    let weigh = |panel: &Panel| Panel::from_fn(rows, width, |row, shot| panel[(row, shot)] * block.weights[shot][row]);
    let dots = |a: &Panel, b: &Panel| -> Vec<f64> {
        (0..width).map(|shot| (0..rows).map(|row| (a[(row, shot)].conj() * b[(row, shot)]).re).sum()).collect()
    };
    let combine = |a: &Panel, factors: &[f64], b: &Panel| {
        Panel::from_fn(rows, width, |row, shot| a[(row, shot)] + b[(row, shot)] * factors[shot])
    };
    let (mut solution, mut residual, mut field) = (Panel::zeros(rows, width), weigh(&target), Panel::default());
    let (mut direction, mut energy) = (residual.clone(), dots(&residual, &residual));
    let goal: Vec<f64> = energy.iter().map(|energy| tolerance * tolerance * energy).collect();
    for _ in 0..steps {
        // A shot that has converged stands still, so its answer does not depend on the others in its block.
        let active: Vec<bool> = energy.iter().zip(&goal).map(|(energy, goal)| energy > goal).collect();
        let ratios = |above: &[f64], below: &[f64], sign: f64| -> Vec<f64> {
            (0..width).map(|shot| if active[shot] { sign * above[shot] / below[shot] } else { 0.0 }).collect()
        };
        if !active.contains(&true) {
            break;
        }
        problem.multiplier(block, &weigh(&direction), &mut field)?;
        let mut image = weigh(&problem.sample(block, &Rhs::field(&field), work)?);
        image.add(penalty, &direction);
        let curvature = dots(&direction, &image);
        solution = combine(&solution, &ratios(&energy, &curvature, 1.0), &direction);
        residual = combine(&residual, &ratios(&energy, &curvature, -1.0), &image);
        let previous = std::mem::replace(&mut energy, dots(&residual, &residual));
        direction = combine(&residual, &ratios(&energy, &previous, 1.0), &direction);
    }
    Ok(weigh(&solution))
}
