//! The iteration of tomography.
//!
//! It minimises `Σ ρ(r/σ) + λ δᵀ C⁻¹ δ` by Gauss–Newton. r are the residuals, σ their errors and ρ Cauchy's loss. δ is
//! the change of the logarithm of the slowness, followed by the delays, and C its prior covariance. λ falls from one
//! iteration to the next until the picks are fitted, or their fit no longer gains.

use std::convert::Infallible;

use rayon::prelude::*;

use super::delays::Timing;
use super::forward::{Forward, Ray};
use super::picks::{Picks, spread};
use super::prior::Prior;
use crate::Result;
use crate::solver::{ConjugateGradients, Vectors};

const MOST_ITERATIONS: usize = 30;
const MOST_CG_ITERATIONS: usize = 40;
/// CG stops when its squared residual has fallen by this factor.
const CG_TOLERANCE: f64 = 1e-5;
/// λ falls by this factor.
const COOLING: f64 = 3.0;
/// At this λ the velocity is expected to be off by a factor of two. Less would only fit the noise.
const LEAST_LAMBDA: f64 = 3.0;
/// λ falls no further once that gains less than this share of the misfit: the errors are then understated.
const LEAST_GAIN: f64 = 0.03;
/// A residual of this many deviations has half the weight.
const OUTLIER: f64 = 4.0;

/// A model and how it fits.
pub(super) struct Iterate {
    /// δ, and `C⁻¹ δ`.
    pub change: Vec<f64>,
    pub dual: Vec<f64>,
    pub residuals: Vec<f64>,
    pub rays: Vec<Ray>,
}

/// Δ, and `C⁻¹ Δ`, which is carried along because only C can be applied.
struct Step {
    change: Vec<f64>,
    dual: Vec<f64>,
}

impl Vectors for Step {
    type Image = Vec<f64>;

    fn zeros_like(&self) -> Self {
        Self { change: self.change.zeros_like(), dual: self.dual.zeros_like() }
    }

    fn plus(&self, factors: &[f64], other: &Self) -> Self {
        Self { change: self.change.plus(factors, &other.change), dual: self.dual.plus(factors, &other.dual) }
    }

    fn dots(&self, image: &Vec<f64>) -> Vec<f64> {
        self.change.dots(image)
    }
}

/// The problem on its own grid.
pub(super) struct Problem<'a> {
    pub picks: &'a Picks,
    pub errors: Vec<f64>,
    pub forward: Forward,
    pub prior: Prior,
    pub timing: Timing<'a>,
    /// The logarithm of the start's slowness, and its bounds.
    pub start: Vec<f64>,
    pub limits: [f64; 2],
}

impl Problem<'_> {
    /// The last iterate, and the RMS residual after each iteration.
    pub fn solve(&mut self, watch: &mut dyn FnMut() -> Result<()>) -> Result<(Iterate, Vec<f64>)> {
        let unknowns = self.start.len() + self.timing.variances.len();
        let mut now = self.evaluate(vec![0.0; unknowns], vec![0.0; unknowns]);
        let (mut lambda, mut history, mut stalls) = (self.first_lambda(&now), Vec::new(), 0);
        while history.len() < MOST_ITERATIONS {
            self.retime(&mut now, |timing, residuals, delays| timing.suspect(residuals, delays));
            let before = self.misfit(&now);
            let length = self.iterate(&mut now, lambda);
            history.push((dot(&now.residuals, &now.residuals) / self.picks.len() as f64).sqrt());
            watch()?;
            let misfit = self.misfit(&now);
            stalls = if misfit > (1.0 - LEAST_GAIN) * before && history.len() > 3 { stalls + 1 } else { 0 };
            if misfit <= 1.0 || stalls >= 2 {
                if !self.retime(&mut now, |timing, _, delays| timing.settle(delays)) {
                    break;
                }
                stalls = 0;
            } else if length >= 0.5 {
                lambda = (lambda / COOLING.min(misfit.powi(4))).max(LEAST_LAMBDA);
            }
        }
        self.retime(&mut now, |timing, _, delays| timing.settle(delays));
        Ok((now, history))
    }

    /// One step of Gauss–Newton, shortened until it gains. Returns its length, which is zero if none did.
    fn iterate(&self, now: &mut Iterate, lambda: f64) -> f64 {
        let scale = OUTLIER * spread(self.normalized(now)).max(1.0);
        let objective = |at: &Iterate| {
            let loss: f64 = self.normalized(at).map(|r| scale * scale * (r / scale).powi(2).ln_1p()).sum();
            loss + lambda * dot(&at.change, &at.dual)
        };
        let weight = |(r, error): (f64, &f64)| 1.0 / (error * error * (1.0 + (r / scale).powi(2)));
        let step = self.step(now, &self.normalized(now).zip(&self.errors).map(weight).collect::<Vec<_>>(), lambda);
        for length in [1.0, 0.5, 0.2] {
            let trial =
                self.evaluate(combine(&now.change, length, &step.change), combine(&now.dual, length, &step.dual));
            if objective(&trial) < objective(now) {
                *now = trial;
                return length;
            }
        }
        0.0
    }

    /// Δ and `C⁻¹ Δ` in `(JᵀWJ + λ C⁻¹) Δ = JᵀW r − λ C⁻¹ δ`, by conjugate gradients with C as the preconditioner.
    fn step(&self, now: &Iterate, weights: &[f64], lambda: f64) -> Step {
        let weighed = |times: &[f64]| {
            self.back_project(
                &now.rays,
                &times.iter().zip(weights).map(|(time, weight)| time * weight).collect::<Vec<_>>(),
            )
        };
        let multiply = |step: &Step| {
            Ok::<_, Infallible>(combine(&weighed(&self.project(&now.rays, &step.change)), lambda, &step.dual))
        };
        let precondition = |left: &Vec<f64>| Step { change: self.covariance(left), dual: left.clone() };
        let method = ConjugateGradients { steps: MOST_CG_ITERATIONS, tolerance: CG_TOLERANCE.sqrt() };
        let Ok(solved) = method.solve(combine(&weighed(&now.residuals), -lambda, &now.dual), multiply, precondition);
        solved.solution
    }

    /// One at which only the broadest features can change.
    fn first_lambda(&self, now: &Iterate) -> f64 {
        let weights: Vec<f64> = self.errors.iter().map(|error| 1.0 / error).collect();
        let broadest = self.back_project(&now.rays, &weights);
        (5e-3 * dot(&broadest, &self.covariance(&broadest)) / weights.len() as f64).max(LEAST_LAMBDA)
    }

    /// The RMS of the residuals over their errors, without the outliers.
    fn misfit(&self, now: &Iterate) -> f64 {
        let most = OUTLIER * spread(self.normalized(now)).max(1.0);
        let inliers: Vec<f64> = self.normalized(now).filter(|r| r.abs() <= most).collect();
        (dot(&inliers, &inliers) / inliers.len() as f64).sqrt()
    }

    fn normalized<'s>(&'s self, now: &'s Iterate) -> impl Iterator<Item = f64> + 's {
        now.residuals.iter().zip(&self.errors).map(|(residual, error)| residual / error)
    }

    /// Lets `change` alter the delays and their variances, and brings the rest of `now` into line.
    fn retime<T>(&mut self, now: &mut Iterate, change: impl FnOnce(&mut Timing, &[f64], &mut [f64]) -> T) -> T {
        let cells = self.start.len();
        let before = now.change[cells..].to_vec();
        let result = change(&mut self.timing, &now.residuals, &mut now.change[cells..]);
        self.timing.add(&combine(&before, -1.0, &now.change[cells..]), &mut now.residuals);
        for (unknown, &variance) in (cells..).zip(&self.timing.variances) {
            now.dual[unknown] = if variance > 0.0 { now.change[unknown] / variance } else { 0.0 };
        }
        result
    }

    pub fn slowness(&self, change: &[f64]) -> Vec<f64> {
        let [low, high] = self.limits;
        self.start.iter().zip(change).map(|(start, change)| (start + change).clamp(low, high).exp()).collect()
    }

    fn evaluate(&self, change: Vec<f64>, dual: Vec<f64>) -> Iterate {
        let (mut times, mut rays) = self.forward.solve(&self.slowness(&change), true);
        self.timing.add(&change[self.start.len()..], &mut times);
        // Past a bound, a cell no longer answers to its change.
        let answers =
            |cell: usize| (self.limits[0] - 0.02..self.limits[1] + 0.02).contains(&(self.start[cell] + change[cell]));
        rays.iter_mut().for_each(|ray| ray.retain(|&(cell, _)| answers(cell as usize)));
        let residuals = self.picks.iter().zip(times).map(|(pick, time)| pick.time - time).collect();
        Iterate { change, dual, residuals, rays }
    }

    /// `J change`
    fn project(&self, rays: &[Ray], change: &[f64]) -> Vec<f64> {
        let along = |ray: &Ray| ray.iter().map(|&(cell, spent)| f64::from(spent) * change[cell as usize]).sum();
        let mut times: Vec<f64> = rays.par_iter().with_min_len(256).map(along).collect();
        self.timing.add(&change[self.start.len()..], &mut times);
        times
    }

    /// `Jᵀ values`
    fn back_project(&self, rays: &[Ray], values: &[f64]) -> Vec<f64> {
        let of_part = |(rays, values): (&[Ray], &[f64])| {
            let mut sums = vec![0.0; self.start.len()];
            for (ray, value) in rays.iter().zip(values) {
                ray.iter().for_each(|&(cell, spent)| sums[cell as usize] += f64::from(spent) * value);
            }
            sums
        };
        // The parts do not depend on the threads, so neither do the bits.
        let part = rays.len().div_ceil(16).max(1000);
        let parts: Vec<Vec<f64>> = rays.par_chunks(part).zip(values.par_chunks(part)).map(of_part).collect();
        let mut sums = parts.into_iter().reduce(|sum, part| combine(&sum, 1.0, &part)).unwrap_or_default();
        sums.extend(self.timing.sums(values));
        sums
    }

    /// `C dual`
    fn covariance(&self, dual: &[f64]) -> Vec<f64> {
        let (model, delays) = dual.split_at(self.start.len());
        let mut change = self.prior.apply(model);
        change.extend(delays.iter().zip(&self.timing.variances).map(|(dual, variance)| dual * variance));
        change
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `a + factor × b`
fn combine(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}
