//! Conjugate gradients on `(w Q w + μI) z = w r`, for all the shots of a block in step.

use crate::Result;
use crate::solver::Panel;

pub(super) struct ConjugateGradients<'a> {
    /// Shot by shot.
    pub weights: &'a [Vec<f64>],
    pub penalty: f64,
    pub steps: usize,
    pub tolerance: f64,
}

impl ConjugateGradients<'_> {
    /// `w r`
    pub fn weigh(&self, traces: &Panel) -> Panel {
        Panel::from_fn(traces.rows(), traces.width(), |row, shot| traces[(row, shot)] * self.weights[shot][row])
    }

    /// `y = w z`, and the number of shots that stopped short of the tolerance. `times_q` multiplies by Q.
    pub fn solve(
        &self,
        target: &Panel,
        mut times_q: impl FnMut(&Panel) -> Result<Panel>,
        precondition: impl Fn(&Panel) -> Panel,
    ) -> Result<(Panel, usize)> {
        let (mut solution, mut residual) = (Panel::zeros(target.rows(), target.width()), self.weigh(target));
        let mut direction = precondition(&residual);
        let mut energy = dots(&residual, &direction);
        let goal: Vec<f64> = energy.iter().map(|energy| self.tolerance.powi(2) * energy).collect();
        for _ in 0..self.steps {
            // A shot that has converged stands still, so its answer does not depend on the others in its block.
            let active: Vec<bool> = energy.iter().zip(&goal).map(|(energy, goal)| energy > goal).collect();
            let ratios = |above: &[f64], below: &[f64], sign: f64| -> Vec<f64> {
                (0..active.len())
                    .map(|shot| if active[shot] { sign * above[shot] / below[shot] } else { 0.0 })
                    .collect()
            };
            if !active.contains(&true) {
                break;
            }
            let mut image = self.weigh(&times_q(&self.weigh(&direction))?);
            image.add(self.penalty, &direction);
            let curvature = dots(&direction, &image);
            solution = combine(&solution, &ratios(&energy, &curvature, 1.0), &direction);
            residual = combine(&residual, &ratios(&energy, &curvature, -1.0), &image);
            let preconditioned = precondition(&residual);
            let previous = std::mem::replace(&mut energy, dots(&residual, &preconditioned));
            direction = combine(&preconditioned, &ratios(&energy, &previous, 1.0), &direction);
        }
        Ok((self.weigh(&solution), energy.iter().zip(&goal).filter(|(energy, goal)| energy > goal).count()))
    }
}

/// `Re aᴴ b` of each column.
fn dots(a: &Panel, b: &Panel) -> Vec<f64> {
    let mut sums = vec![0.0; a.width()];
    for row in 0..a.rows() {
        sums.iter_mut().zip(a.row(row).iter().zip(b.row(row))).for_each(|(sum, (a, b))| *sum += (a.conj() * b).re);
    }
    sums
}

/// `a + b diag(factors)`
fn combine(a: &Panel, factors: &[f64], b: &Panel) -> Panel {
    Panel::from_fn(a.rows(), a.width(), |row, shot| a[(row, shot)] + b[(row, shot)] * factors[shot])
}
