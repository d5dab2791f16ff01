//! `step(u, λ) = Re Σ conj(κ′u) λ / Σ |κ′u|²`, summed over shots and frequencies: the update that all methods share.

use bytemuck::cast;
use rayon::prelude::*;

use super::problem::{Block, Problem};
use super::sources::Sources;
use crate::meter::Phase;
use crate::solver::dense::vectorized;
use crate::solver::{CHUNK, Panel};
use crate::wave::Operator;
use crate::{C64, Result};

/// Cells that the waves hardly reach get this fraction of the mean weight.
const WEIGHT_FLOOR: f64 = 1e-6;

/// The two sums, on the cells.
pub(super) struct Correlation {
    /// `Re Σ conj(κ′u) λ`: minus the gradient of the objective.
    pub pull: Vec<f64>,
    /// `Σ |κ′u|²`
    pub weight: Vec<f64>,
}

impl Correlation {
    pub fn new(problem: &Problem) -> Self {
        let zeros = vec![0.0; problem.mesh.grid.cells()];
        Self { pull: zeros.clone(), weight: zeros }
    }

    pub fn add(&mut self, problem: &Problem, block: &Block, wavefield: &Panel, multiplier: &Panel) {
        self.add_measuring(problem, block, wavefield, multiplier, None);
    }

    /// Also returns `‖λ − ε‖²`, which costs less in the same pass.
    pub fn add_measuring(
        &mut self,
        problem: &Problem,
        block: &Block,
        wavefield: &Panel,
        multiplier: &Panel,
        error: Option<&Panel>,
    ) -> f64 {
        let _timer = problem.setup.meter.enter(Phase::Correlation);
        self.add_on(problem.operator(block.wave), wavefield, multiplier, error)
    }

    fn add_on(&mut self, operator: &Operator, wavefield: &Panel, multiplier: &Panel, error: Option<&Panel>) -> f64 {
        let zeros = vec![C64::ZERO; wavefield.width()];
        let mut sums = vec![[0.0; 3]; wavefield.rows()];
        sums.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, sums)| {
            vectorized(
                #[inline(always)]
                || {
                    for (node, sums) in (chunk * CHUNK..).zip(sums) {
                        let (cross, power, gap) = products(
                            wavefield.row(node),
                            multiplier.row(node),
                            error.map_or(&zeros, |error| error.row(node)),
                        );
                        *sums =
                            [(operator.slope[node].conj() * cross).re, operator.slope[node].norm_sqr() * power, gap];
                    }
                },
            );
        });
        operator.mesh.fold(sums.iter().map(|sum| sum[0]), &mut self.pull);
        operator.mesh.fold(sums.iter().map(|sum| sum[1]), &mut self.weight);
        sums.iter().map(|sum| sum[2]).sum()
    }

    /// Sums over the team, and weighs for the chosen parameter.
    pub fn finish(mut self, problem: &Problem) -> Result<Self> {
        problem.setup.team.sum(&mut self.pull)?;
        problem.setup.team.sum(&mut self.weight)?;
        self = self.floored();
        self.weight.iter_mut().zip(&problem.metric).for_each(|(weight, factor)| *weight *= factor);
        Ok(self)
    }

    fn floored(mut self) -> Self {
        let floor = WEIGHT_FLOOR * self.weight.iter().sum::<f64>() / self.weight.len() as f64;
        self.weight.iter_mut().for_each(|weight| *weight += floor);
        self
    }

    pub fn step(&self) -> Vec<f64> {
        self.pull.iter().zip(&self.weight).map(|(pull, weight)| pull / weight).collect()
    }
}

/// `Σ conj(u) λ`, `Σ |u|²` and `Σ |λ − ε|²`, in partial sums that a compiler can keep in vectors.
#[inline(always)]
fn products(u: &[C64], multiplier: &[C64], error: &[C64]) -> (C64, f64, f64) {
    let mut sums = [[0.0; 8]; 4];
    let (u, multiplier, error) = (u.as_chunks::<4>(), multiplier.as_chunks::<4>(), error.as_chunks::<4>());
    for ((&u, &multiplier), &error) in u.0.iter().zip(multiplier.0).zip(error.0) {
        let (u, multiplier, error): ([f64; 8], [f64; 8], [f64; 8]) = (cast(u), cast(multiplier), cast(error));
        sums[0] = std::array::from_fn(|lane| sums[0][lane] + u[lane] * multiplier[lane]);
        sums[1] = std::array::from_fn(|lane| sums[1][lane] + u[lane] * multiplier[lane ^ 1]);
        sums[2] = std::array::from_fn(|lane| sums[2][lane] + u[lane] * u[lane]);
        sums[3] = std::array::from_fn(|lane| sums[3][lane] + (multiplier[lane] - error[lane]).powi(2));
    }
    let halves = |sum: [f64; 8]| [0, 1].map(|part| (sum[part] + sum[part + 4]) + (sum[part + 2] + sum[part + 6]));
    let [same, crossed, power, gap] = [halves(sums[0]), halves(sums[1]), halves(sums[2]), halves(sums[3])];
    let mut totals = (C64::new(same[0] + same[1], crossed[0] - crossed[1]), power[0] + power[1], gap[0] + gap[1]);
    for ((u, multiplier), error) in u.1.iter().zip(multiplier.1).zip(error.1) {
        totals =
            (totals.0 + u.conj() * multiplier, totals.1 + u.norm_sqr(), totals.2 + (multiplier - error).norm_sqr());
    }
    totals
}

/// `step(u, λ)` at one frequency.
pub(crate) fn step(operator: &Operator, wavefield: &Panel, multiplier: &Panel) -> Vec<f64> {
    let zeros = vec![0.0; operator.mesh.grid.cells()];
    let mut sums = Correlation { pull: zeros.clone(), weight: zeros };
    sums.add_on(operator, wavefield, multiplier, None);
    sums.floored().step()
}

/// `‖A u − b‖ / ‖b‖`, gathered block by block.
#[derive(Default)]
pub(super) struct Violation([f64; 2]);

impl Violation {
    /// `squared` is the block's `‖A u − b‖²`.
    pub fn add(&mut self, block: &Block, sources: &Sources, squared: f64) {
        self.0[0] += squared;
        self.0[1] += block.sources.norm_squared(&sources.strengths(block));
    }

    pub fn finish(self, problem: &Problem) -> Result<f64> {
        let [violation, source] = problem.total(self.0)?;
        Ok(if source > 0.0 { (violation / source).sqrt() } else { 0.0 })
    }
}
