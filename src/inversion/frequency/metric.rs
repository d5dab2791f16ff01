//! The factor on each cell's weight, which decides how far that cell steps beside the others.

use super::physics::Correlation;
use super::problem::Problem;
use crate::grid::{quantile, smooth};
use crate::inversion::settings::{Parameterization, Settings};
use crate::inversion::setup::Setup;
use crate::model::Parameter;
use crate::solver::{Field, Panel};
use crate::timers::Phase;
use crate::{C64, Result};

/// The share of the free cells that are taken as slow rock.
const SLOW_SHARE: f64 = 0.1;
/// Where the waves are dimmer than this fraction of the median, a balanced step is not enlarged any further.
const DIMMEST: f64 = 0.1;
/// The random sums behind a balanced step are smoothed over this many cells.
const BLUR: f64 = 2.0;

pub(super) fn metric(problem: &mut Problem, settings: &Settings) -> Result<Vec<f64>> {
    let setup = problem.setup;
    // A pointwise step has no line search, so it may only be shortened.
    let least = if settings.method.searches_along_step() { 0.0 } else { 1.0 };
    let mut metric = of_parameterization(setup, settings.parameter);
    if settings.balance {
        metric.iter_mut().zip(receiver_side(problem)?).for_each(|(metric, factor)| *metric *= factor.max(least));
    }
    // Every parameter is illuminated as the slowest wave's is.
    let step = |parameter| if parameter == Parameter::Q { settings.q_step } else { 1.0 };
    Ok(setup
        .space
        .parameters()
        .flat_map(|parameter| metric.iter().map(move |factor| factor / step(parameter)))
        .collect())
}

/// `(m_slow / m)ᵖ` at the stage's start. Slow cells step as they would in m, and no further; faster ones step less.
fn of_parameterization(setup: &Setup, parameterization: Parameterization) -> Vec<f64> {
    let start = setup.space.of_slowest_wave(setup.start);
    let free = start.iter().zip(setup.free).filter(|(_, free)| **free).map(|(&m, _)| m);
    let slow = quantile(1.0 - SLOW_SHARE, free).unwrap_or(start[0]);
    start.iter().map(|m| (slow / m).max(1.0).powi(parameterization.power())).collect()
}

/// The diagonal of the Gauss–Newton Hessian over its source side `Σ |κ′u|²`, at the stage's start; one in a median cell.
///
/// With λ the adjoint field of residuals of random phase, `Σ |κ′u|² |λ|²` estimates that diagonal at two solves a shot.
fn receiver_side(problem: &mut Problem) -> Result<Vec<f64>> {
    let (setup, mut u, mut multiplier) = (problem.setup, Field::default(), Field::default());
    let _timer = setup.timers.enter(Phase::Scoring);
    let sources = problem.predict(setup.start, &mut u)?.sources;
    let [mut both, mut source_side] = [(); 2].map(|()| problem.physics.no_correlation());
    for block in &problem.blocks {
        let mut random = Panel::zeros(block.data.rows(), block.data.width());
        for &(trace, (row, column)) in &block.places {
            let turn = (trace * problem.frequencies() + block.frequency) as f64;
            random[(row, column)] = C64::from_polar(block.weights[column][row], turn * turn * 0.7);
        }
        problem.physics.forward(block, &sources.of(block), &mut u)?;
        problem.physics.adjoint(block, &random, &mut multiplier)?;
        problem.physics.correlate_powers(block, [&u, &multiplier], [&mut both, &mut source_side]);
    }
    let smoothed = |sums: Correlation| {
        smooth(&setup.medium.grid, setup.space.of_slowest_wave(&sums.weight[..setup.start.len()]), [BLUR; 3])
    };
    let [both, source_side] = [both.sum(setup.communicator)?, source_side.sum(setup.communicator)?].map(smoothed);
    let median = |values: &[f64]| {
        quantile(0.5, values.iter().zip(setup.free).filter_map(|(&value, free)| free.then_some(value))).unwrap_or(1.0)
    };
    let floor = DIMMEST * median(&both);
    let ratios: Vec<f64> =
        both.iter().zip(&source_side).map(|(both, side)| (both + floor) / side.max(f64::MIN_POSITIVE)).collect();
    let usual = median(&ratios);
    Ok(ratios.iter().map(|ratio| (ratio / usual).clamp(1e-9, 1e9)).collect())
}
