//! `step(u, λ) = Re Σ conj(κ′u) λ / Σ |κ′u|²`, summed over shots and frequencies: the update that all methods share.

use rayon::prelude::*;

use super::problem::{Block, Problem};
use super::sources::Sources;
use crate::meter::Phase;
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
        let _timer = problem.setup.meter.enter(Phase::Correlation);
        self.add_on(problem.operator(block.wave), wavefield, multiplier);
    }

    fn add_on(&mut self, operator: &Operator, wavefield: &Panel, multiplier: &Panel) {
        let at_node = |(node, slope): (usize, &C64)| {
            let (mut cross, mut power) = (C64::ZERO, 0.0);
            for (u, multiplier) in wavefield.row(node).iter().zip(multiplier.row(node)) {
                cross += u.conj() * multiplier;
                power += u.norm_sqr();
            }
            ((slope.conj() * cross).re, slope.norm_sqr() * power)
        };
        let sums: Vec<(f64, f64)> = operator.slope.par_iter().enumerate().with_min_len(CHUNK).map(at_node).collect();
        operator.mesh.fold(sums.iter().map(|sum| sum.0), &mut self.pull);
        operator.mesh.fold(sums.iter().map(|sum| sum.1), &mut self.weight);
    }

    /// Sums over the team.
    pub fn finish(mut self, problem: &Problem) -> Result<Self> {
        problem.setup.team.sum(&mut self.pull)?;
        problem.setup.team.sum(&mut self.weight)?;
        Ok(self.floored())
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

/// `step(u, λ)` at one frequency.
pub(crate) fn step(operator: &Operator, wavefield: &Panel, multiplier: &Panel) -> Vec<f64> {
    let zeros = vec![0.0; operator.mesh.grid.cells()];
    let mut sums = Correlation { pull: zeros.clone(), weight: zeros };
    sums.add_on(operator, wavefield, multiplier);
    sums.floored().step()
}

/// `‖A u − b‖ / ‖b‖`, gathered block by block.
#[derive(Default)]
pub(super) struct Violation([f64; 2]);

impl Violation {
    /// `A u − b` is `extra − error`.
    pub fn add(&mut self, problem: &Problem, block: &Block, sources: &Sources, extra: &Panel, error: Option<&Panel>) {
        let _timer = problem.setup.meter.enter(Phase::Correlation);
        self.0[0] += error.map_or_else(|| extra.norm_squared(), |error| extra.distance_squared(error));
        self.0[1] += block.sources.norm_squared(&sources.strengths(block));
    }

    pub fn finish(self, problem: &Problem) -> Result<f64> {
        let [violation, source] = problem.total(self.0)?;
        Ok(if source > 0.0 { (violation / source).sqrt() } else { 0.0 })
    }
}
