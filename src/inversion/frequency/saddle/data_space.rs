//! `y = (Q + μ w⁻²)⁻¹ r` for each shot, on its own live receivers; y is zero on the others.

use faer::Mat;

use super::iterative::Iterative;
use super::weighted::WeightedSystem;
use crate::inversion::frequency::block::Block;
use crate::inversion::frequency::problem::Problem;
use crate::inversion::settings::Settings;
use crate::solver::{Field, Panel, Rhs};
use crate::timers::{Incident, Phase};
use crate::{C64, Result};

pub(super) enum DataSpace {
    /// With Q, for each spread.
    Direct(Vec<WeightedSystem>),
    /// At two solves a step.
    Iterative { penalties: Vec<f64>, steps: usize, tolerance: f64 },
}

impl DataSpace {
    /// Without `hessians`, solves are by conjugate gradients.
    pub fn new(problem: &Problem, settings: &Settings, hessians: Option<&[Mat<C64>]>, penalties: &[f64]) -> Self {
        let of_spread = |(spread, q): (usize, &Mat<C64>)| {
            WeightedSystem::from_q(q.clone(), penalties[problem.spreads[spread].layout.frequency])
        };
        match hessians {
            Some(hessians) => Self::Direct(hessians.iter().enumerate().map(of_spread).collect()),
            None => Self::Iterative {
                penalties: penalties.to_vec(),
                steps: settings.cg_iterations.unwrap_or(200),
                tolerance: settings.cg_tolerance.unwrap_or(1e-6),
            },
        }
    }

    /// y for each of `targets`.
    pub fn solve(
        &self,
        problem: &Problem,
        block: &Block,
        mut targets: Vec<Panel>,
        scratch: &mut Field,
    ) -> Result<Vec<Panel>> {
        let (timers, weights) = (problem.setup.timers, &block.weights);
        let _timer = timers.enter(Phase::DataSpace);
        targets.iter_mut().for_each(|target| zero_missing(target, weights));
        let mut solutions = match *self {
            Self::Direct(ref spreads) => spreads[block.spread].solve(weights, &targets)?,
            Self::Iterative { ref penalties, steps, tolerance } => {
                let method = Iterative { weights, penalty: penalties[block.frequency], steps, tolerance };
                let mut field = Field::default();
                let mut times_q = |traces: &Panel| {
                    problem.multiplier(block, traces, &mut field)?;
                    problem.physics.sample(block, &Rhs::field(&field), scratch)
                };
                let solve = |target| {
                    let (solution, unfinished) = method.solve(target, &mut times_q, Panel::clone)?;
                    timers.count(Incident::UnfinishedCg, unfinished);
                    Ok(solution)
                };
                targets.iter().map(solve).collect::<Result<_>>()?
            }
        };
        solutions.iter_mut().for_each(|solution| zero_missing(solution, weights));
        Ok(solutions)
    }
}

fn zero_missing(traces: &mut Panel, weights: &[Vec<f64>]) {
    traces.update_rows(|row, values| {
        let missing = values.iter_mut().zip(weights).filter(|(_, weights)| weights[row] == 0.0);
        missing.for_each(|(value, _)| *value = C64::ZERO)
    });
}
