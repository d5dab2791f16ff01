//! `y = (Q + μ w⁻²)⁻¹ r` for shots that each have their own weights w, with Q at hand. y is zero where w is.
//!
//! There are three routes, and each shot takes the cheapest:
//!
//! - If few weights are under one, the inverse of `Q + μI` gets a correction of low rank.
//! - If the shot has few receivers, its own matrix is factorised.
//! - Otherwise conjugate gradients run to rounding, with a [`LowRank`] preconditioner.

use std::sync::OnceLock;

use faer::Mat;
use rayon::prelude::*;

use super::iterative::Iterative;
use super::low_rank::LowRank;
use crate::inversion::frequency::hessian::{multiply, shifted};
use crate::solver::Panel;
use crate::solver::dense::Cholesky;
use crate::{C64, Error, Result};

/// A shot's own factorisation costs less than its solves up to about this many receivers.
const FEW_RECEIVERS: usize = 256;
/// The preconditioner pays while its rank is under this fraction of a shot's receivers.
const LOW_RANK: f64 = 0.4;
const TOLERANCE: f64 = 1e-13;
const MOST_STEPS: usize = 60;
/// About how many steps it takes.
const USUAL_STEPS: f64 = 12.0;

/// The operations that a shot with uneven weights on `receivers` adds, where Q has about the rank `rank`.
pub(in crate::inversion) fn flops_of_uneven_shot(receivers: usize, rank: f64) -> f64 {
    let m = receivers as f64;
    if receivers <= FEW_RECEIVERS || rank > LOW_RANK * m {
        4.0 / 3.0 * m * m * m
    } else {
        4.0 * m * rank * rank + USUAL_STEPS * 8.0 * m * m
    }
}

/// Whichever of Q and the inverse it starts from, the other is made when it is first needed.
pub(super) struct WeightedSystem {
    penalty: f64,
    q: OnceLock<Option<Mat<C64>>>,
    /// `(Q + μI)⁻¹`
    inverse: OnceLock<Option<Mat<C64>>>,
    low_rank: OnceLock<Option<LowRank>>,
}

impl WeightedSystem {
    pub fn from_q(q: Mat<C64>, penalty: f64) -> Self {
        Self { penalty, q: Some(q).into(), inverse: OnceLock::new(), low_rank: OnceLock::new() }
    }

    /// The capacitance matrix of the normal equations is `μ (Q + μI)⁻¹`.
    pub fn from_capacitance(capacitance: Mat<C64>, penalty: f64) -> Self {
        Self { penalty, q: OnceLock::new(), inverse: Some(capacitance / penalty).into(), low_rank: OnceLock::new() }
    }

    fn q(&self) -> Result<&Mat<C64>> {
        let from_inverse = || Some(shifted(Cholesky::new(self.inverse.get()?.clone()?)?.inverse(), -self.penalty));
        self.q.get_or_init(from_inverse).as_ref().ok_or_else(not_positive)
    }

    fn inverse(&self) -> Result<&Mat<C64>> {
        let from_q = || Some(Cholesky::new(shifted(self.q.get()?.clone()?, self.penalty))?.inverse());
        self.inverse.get_or_init(from_q).as_ref().ok_or_else(not_positive)
    }

    /// y for each of `targets`, which are zero where the weight is.
    pub fn solve(&self, weights: &[Vec<f64>], targets: &[Panel]) -> Result<Vec<Panel>> {
        let mut solutions = zeros_like(targets);
        if weights.iter().any(|weights| is_nearly_full(weights)) {
            let inverse = self.inverse()?;
            solutions = targets.iter().map(|target| multiply(inverse, target)).collect();
            self.correct(weights, &mut solutions, |shot| is_nearly_full(&weights[shot]))?;
        }
        self.solve_uneven(weights, targets, &mut solutions)?;
        Ok(solutions)
    }

    /// The change e of the data with which full weights act as `weights` do. `residuals` are `d − P u` under full
    /// weights, and become those of `d + e`.
    pub fn move_data(&self, weights: &[Vec<f64>], residuals: &mut [Panel]) -> Result<Vec<Panel>> {
        // A residual is μ y.
        residuals.iter_mut().flat_map(Panel::values_mut).for_each(|value| *value /= self.penalty);
        let mut moves = self.correct(weights, residuals, |shot| is_nearly_full(&weights[shot]))?;
        if !weights.iter().all(|weights| is_nearly_full(weights)) {
            let q = self.q()?;
            let data_of = |y: &Panel| {
                let mut data = multiply(q, y);
                data.add(self.penalty, y);
                data
            };
            let before: Vec<Panel> = residuals.iter().map(data_of).collect();
            self.solve_uneven(weights, &before, residuals)?;
            for ((moved, y), before) in moves.iter_mut().zip(&*residuals).zip(&before) {
                moved.add(1.0, &data_of(y));
                moved.add(-1.0, before);
            }
        }
        residuals.iter_mut().flat_map(Panel::values_mut).for_each(|value| *value *= self.penalty);
        Ok(moves)
    }

    /// Turns `y = W r`, with `W = (Q + μI)⁻¹`, into the weighted solution for each `chosen` shot, by moving the data of
    /// its traces D with a weight under one: `(W_DD + w² / (1 − w²) / μ) e = −y_D`. Returns e.
    fn correct(
        &self,
        weights: &[Vec<f64>],
        solutions: &mut [Panel],
        chosen: impl Fn(usize) -> bool,
    ) -> Result<Vec<Panel>> {
        let (inverse, mut moves) = (self.inverse()?, zeros_like(solutions));
        let rows = rows_of_shots(weights, |shot, weight| weight < 1.0 && chosen(shot));
        if rows.iter().all(Vec::is_empty) {
            return Ok(moves);
        }
        let diagonal = |weight: f64| weight * weight / (1.0 - weight * weight) / self.penalty;
        solve_on_rows(inverse, weights, &rows, diagonal, solutions, &mut moves)?;
        for (solution, moved) in solutions.iter_mut().zip(&mut moves) {
            moved.values_mut().iter_mut().for_each(|value| *value = -*value);
            solution.add(1.0, &multiply(inverse, moved));
        }
        Ok(moves)
    }

    /// Replaces the `solutions` of the shots that are not nearly full.
    fn solve_uneven(&self, weights: &[Vec<f64>], targets: &[Panel], solutions: &mut [Panel]) -> Result<()> {
        let uneven: Vec<bool> = weights.iter().map(|weights| !is_nearly_full(weights)).collect();
        let rows = rows_of_shots(weights, |shot, weight| weight > 0.0 && uneven[shot]);
        let most = rows.iter().map(Vec::len).max().unwrap_or(0);
        let iterated = if most > FEW_RECEIVERS { self.iterate(weights, targets, most)? } else { None };
        for (part, solution) in solutions.iter_mut().enumerate() {
            solution.update_rows(|row, values| {
                for (shot, value) in values.iter_mut().enumerate().filter(|(shot, _)| uneven[*shot]) {
                    *value = iterated.as_ref().map_or(C64::ZERO, |found| found[part][(row, shot)]);
                }
            });
        }
        if iterated.is_none() && most > 0 {
            solve_on_rows(self.q()?, weights, &rows, |weight| self.penalty / (weight * weight), targets, solutions)?;
        }
        Ok(())
    }

    /// `None` if the rank of Q is too high for this to pay on shots of `receivers`, or it does not converge.
    fn iterate(&self, weights: &[Vec<f64>], targets: &[Panel], receivers: usize) -> Result<Option<Vec<Panel>>> {
        let q = self.q()?;
        let low_rank =
            self.low_rank.get_or_init(|| LowRank::new(q, self.penalty, (LOW_RANK * q.nrows() as f64) as usize));
        let Some(low_rank) = low_rank.as_ref().filter(|found| found.rank() as f64 <= LOW_RANK * receivers as f64)
        else {
            return Ok(None);
        };
        let cores: Option<Vec<Cholesky>> = weights.par_iter().map(|weights| low_rank.core(weights)).collect();
        let cores = cores.ok_or_else(not_positive)?;
        let method = Iterative { weights, penalty: self.penalty, steps: MOST_STEPS, tolerance: TOLERANCE };
        // μ (w F Fᴴ w + μI)⁻¹ r, by Woodbury's identity.
        let precondition = |residual: &Panel| {
            let (mut projected, mut result) = (residual.clone(), residual.clone());
            low_rank.project(method.weigh(residual).matrix(), |shot| &cores[shot], projected.matrix_mut());
            result.add(-1.0, &method.weigh(&projected));
            result
        };
        let solve = |target| {
            let (solution, unfinished) = method.solve(target, |traces| Ok(multiply(q, traces)), precondition)?;
            Ok((unfinished == 0).then_some(solution))
        };
        targets.iter().map(solve).collect()
    }
}

/// Whether a shot is better served by correcting the spread's inverse than by a solution of its own.
fn is_nearly_full(weights: &[f64]) -> bool {
    weights.iter().filter(|&&weight| weight < 1.0).count() * 2 < weights.iter().filter(|&&weight| weight > 0.0).count()
}

/// For each shot, the rows for which `chosen(shot, weight)` holds.
fn rows_of_shots(weights: &[Vec<f64>], chosen: impl Fn(usize, f64) -> bool) -> Vec<Vec<usize>> {
    let of_shot =
        |(shot, weights): (usize, &Vec<f64>)| (0..weights.len()).filter(|&row| chosen(shot, weights[row])).collect();
    weights.iter().enumerate().map(of_shot).collect()
}

/// For each shot, solves `(matrix + diag(diagonal(w))) x = r` on its `rows`, for every panel r of `targets`.
/// Neighbouring shots with the same weights share a factorisation.
fn solve_on_rows(
    matrix: &Mat<C64>,
    weights: &[Vec<f64>],
    rows: &[Vec<usize>],
    diagonal: impl Fn(f64) -> f64 + Sync,
    targets: &[Panel],
    solutions: &mut [Panel],
) -> Result<()> {
    let shots: Vec<usize> = (0..weights.len()).collect();
    let alike: Vec<&[usize]> = shots.chunk_by(|&a, &b| weights[a] == weights[b]).collect();
    let solve = |shots: &&[usize]| {
        let (rows, weights) = (&rows[shots[0]], &weights[shots[0]]);
        let entry =
            |i: usize, j: usize| matrix[(rows[i], rows[j])] + if i == j { diagonal(weights[rows[i]]) } else { 0.0 };
        let factors = Cholesky::new(Mat::from_fn(rows.len(), rows.len(), entry)).ok_or_else(not_positive)?;
        let mut entries = Vec::new();
        for &shot in *shots {
            for (part, target) in targets.iter().enumerate() {
                let mut values: Vec<C64> = rows.iter().map(|&row| target[(row, shot)]).collect();
                factors.solve(&mut values);
                entries.extend(rows.iter().zip(values).map(|(&row, value)| (part, (row, shot), value)));
            }
        }
        Ok(entries)
    };
    let entries: Vec<Vec<_>> = alike.par_iter().map(solve).collect::<Result<_>>()?;
    entries.iter().flatten().for_each(|&(part, at, value)| solutions[part][at] = value);
    Ok(())
}

fn zeros_like(panels: &[Panel]) -> Vec<Panel> {
    panels.iter().map(|panel| Panel::zeros(panel.rows(), panel.width())).collect()
}

fn not_positive() -> Error {
    Error::Numerical("the data-space system is not positive definite; raise inversion.penalty".into())
}

#[cfg(test)]
mod tests {
    use faer::linalg::solvers::{DenseSolveCore, Solve};

    use super::*;

    const SIZE: usize = 400;
    const PENALTY: f64 = 1e-3;

    /// The Q of a line of receivers, ten to a wavelength: a few large eigenvalues and a slow tail.
    fn q() -> Mat<C64> {
        let strength = |mode: usize| 1.0 / (1.0 + (mode as f64 / 20.0).powi(4));
        let s = Mat::from_fn(SIZE, SIZE, |i, mode| C64::cis(0.0157 * (i * mode) as f64) * strength(mode) / 20.0);
        &s * s.adjoint()
    }

    #[test]
    fn every_route_matches_a_dense_solve() {
        let uneven = |row: usize| if row % 37 == 5 { 0.0 } else { 0.05 + 0.95 * ((row * row) as f64).sin().abs() };
        let weights: Vec<Vec<f64>> = vec![
            (0..SIZE).map(|row| if row < 30 { uneven(row) } else { 1.0 }).collect(),
            (0..SIZE).map(|row| if row < 100 { uneven(row) } else { 0.0 }).collect(),
            (0..SIZE).map(uneven).collect(),
        ];
        let (q, identity) = (q(), Mat::<C64>::identity(SIZE, SIZE));
        for weights in weights.chunks(1).chain([&weights[..]]) {
            let datum = |row: usize, shot: usize| C64::cis((row * row) as f64) * f64::from(weights[shot][row] > 0.0);
            let targets = [Panel::from_fn(SIZE, weights.len(), datum)];
            let system = WeightedSystem::from_q(q.clone(), PENALTY);
            let found = system.solve(weights, &targets).unwrap().remove(0);
            let has_many = weights.iter().any(|weights| weights[SIZE - 1] > 0.0 && weights[SIZE - 1] < 1.0);
            assert_eq!(
                has_many && system.iterate(weights, &targets, SIZE).unwrap().is_some(),
                system.low_rank.get().is_some()
            );

            let capacitance = (&q + &identity * PENALTY).partial_piv_lu().inverse() * PENALTY;
            let mut residuals = [multiply(&capacitance, &targets[0])];
            let mut moved = WeightedSystem::from_capacitance(capacitance.clone(), PENALTY)
                .move_data(weights, &mut residuals)
                .unwrap();
            moved[0].add(1.0, &targets[0]);
            let of_moved = multiply(&capacitance, &moved[0]);
            for (shot, w) in weights.iter().enumerate() {
                let matrix = Mat::from_fn(SIZE, SIZE, |i, j| q[(i, j)] * w[i] * w[j]) + &identity * PENALTY;
                let z = matrix.partial_piv_lu().solve(Mat::from_fn(SIZE, 1, |row, _| datum(row, shot) * w[row]));
                let exact = Mat::from_fn(SIZE, 1, |row, _| z[(row, 0)] * w[row]);
                for (panel, scale) in [(&found, 1.0), (&residuals[0], PENALTY), (&of_moved, PENALTY)] {
                    let error = panel.matrix().get(.., shot..shot + 1) / scale - &exact;
                    assert!(error.norm_l2() < 1e-10 * exact.norm_l2());
                }
            }
        }
    }
}
