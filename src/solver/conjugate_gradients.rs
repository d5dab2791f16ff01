//! Preconditioned conjugate gradients, for several systems in step.

use super::values::panel::Panel;

/// A vector for each of some independent systems, such as one for each shot.
pub(crate) trait Vectors: Sized {
    /// What the matrix makes of them. It is mostly their own type.
    type Image: Vectors;

    fn zeros_like(&self) -> Self;
    /// `self + factor · other`, with a factor for each system.
    fn plus(&self, factors: &[f64], other: &Self) -> Self;
    /// `Re selfᴴ image` of each system.
    fn dots(&self, image: &Self::Image) -> Vec<f64>;
}

pub(crate) struct ConjugateGradients {
    pub steps: usize,
    /// A system is solved once its residual has fallen by this factor, in the norm of the preconditioner.
    pub tolerance: f64,
}

pub(crate) struct Solved<X> {
    pub solution: X,
    /// The systems that stopped short of the tolerance.
    pub unfinished: usize,
}

impl ConjugateGradients {
    /// Solves `A x = target` from zero, where `multiply` applies a Hermitian positive definite A.
    pub fn solve<X: Vectors, E>(
        &self,
        target: X::Image,
        mut multiply: impl FnMut(&X) -> Result<X::Image, E>,
        precondition: impl Fn(&X::Image) -> X,
    ) -> Result<Solved<X>, E> {
        let (mut direction, mut residual) = (precondition(&target), target);
        let (mut solution, mut energy) = (direction.zeros_like(), direction.dots(&residual));
        let goal: Vec<f64> = energy.iter().map(|energy| self.tolerance.powi(2) * energy).collect();
        // What is not a number goes on, so that it shows in the solution.
        let unfinished = |energy: &[f64]| -> Vec<bool> {
            energy.iter().zip(&goal).map(|(energy, goal)| energy > goal || energy.is_nan()).collect()
        };
        for _ in 0..self.steps {
            let active = unfinished(&energy);
            if !active.contains(&true) {
                break;
            }
            // A system that has converged stands still, so its answer does not depend on the others.
            let ratios = |above: &[f64], below: &[f64], sign: f64| -> Vec<f64> {
                (0..active.len()).map(|k| if active[k] { sign * above[k] / below[k] } else { 0.0 }).collect()
            };
            let image = multiply(&direction)?;
            let curvature = direction.dots(&image);
            solution = solution.plus(&ratios(&energy, &curvature, 1.0), &direction);
            residual = residual.plus(&ratios(&energy, &curvature, -1.0), &image);
            let preconditioned = precondition(&residual);
            let previous = std::mem::replace(&mut energy, preconditioned.dots(&residual));
            direction = preconditioned.plus(&ratios(&energy, &previous, 1.0), &direction);
        }
        Ok(Solved { solution, unfinished: unfinished(&energy).into_iter().filter(|&active| active).count() })
    }
}

/// One real system.
impl Vectors for Vec<f64> {
    type Image = Self;

    fn zeros_like(&self) -> Self {
        vec![0.0; self.len()]
    }

    fn plus(&self, factors: &[f64], other: &Self) -> Self {
        let factor = factors[0];
        self.iter().zip(other).map(|(a, b)| a + factor * b).collect()
    }

    fn dots(&self, image: &Self) -> Vec<f64> {
        vec![self.iter().zip(image).map(|(a, b)| a * b).sum()]
    }
}

/// A complex system for each column.
impl Vectors for Panel {
    type Image = Self;

    fn zeros_like(&self) -> Self {
        Self::zeros(self.rows(), self.width())
    }

    fn plus(&self, factors: &[f64], other: &Self) -> Self {
        Self::from_fn(self.rows(), self.width(), |row, j| self[(row, j)] + other[(row, j)] * factors[j])
    }

    fn dots(&self, image: &Self) -> Vec<f64> {
        let mut sums = vec![0.0; self.width()];
        for row in 0..self.rows() {
            let pairs = self.row(row).iter().zip(image.row(row));
            sums.iter_mut().zip(pairs).for_each(|(sum, (a, b))| *sum += (a.conj() * b).re);
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::C64;

    #[test]
    fn each_system_takes_a_step_for_each_eigenvalue_that_it_excites() {
        // The matrix is diag(1, …, 6). Column j has 3j entries, so the first is solved from the start.
        let target = Panel::from_fn(6, 3, |i, j| C64::new(1.0, i as f64) * f64::from(i < 3 * j));
        let multiply = |x: &Panel| Ok::<_, ()>(Panel::from_fn(6, 3, |i, j| x[(i, j)] * (i + 1) as f64));
        for (steps, unfinished) in [(2, 2), (3, 1), (6, 0)] {
            let method = ConjugateGradients { steps, tolerance: 1e-10 };
            let solved = method.solve(target.clone(), multiply, Panel::clone).unwrap();
            assert_eq!(solved.unfinished, unfinished);
            for (i, j) in (0..6).flat_map(|i| (0..3 - unfinished).map(move |j| (i, j))) {
                assert!((solved.solution[(i, j)] * (i + 1) as f64 - target[(i, j)]).norm() < 1e-9);
            }
        }
    }
}
