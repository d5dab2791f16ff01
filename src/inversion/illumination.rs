//! Where the data can see a smooth change of the velocity.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::block::{Block, Sources};
use super::problem::Problem;
use super::settings::Settings;
use super::setup::Setup;
use crate::grid::{quantile, smooth};
use crate::solver::{Field, Panel};
use crate::timers::Phase;
use crate::{C64, Result};

/// The independent random sums. Their mean power is right to about a quarter.
const GROUPS: usize = 16;
/// The standard deviation of the body that the data are asked to see, in wavelengths. A sharp interface reflects from
/// any depth, and would count as lit.
const BODY: f64 = 0.25;

/// For each cell, the root of `Σ |δd / d|²` over the traces in use for a smooth body there, up to a common factor.
///
/// With λ the adjoint field of residuals of random phase, the power of `Σ m conj(κ′u) λ` estimates that sum. It takes
/// one factorisation of the setup's start, at its first frequency, and two solves a shot.
pub(crate) fn illumination(setup: &Setup, settings: &Settings) -> Result<Vec<f64>> {
    let _timer = setup.timers.enter(Phase::Scoring);
    let (grid, shots) = (&setup.medium.grid, setup.survey.sources.len());
    let (model, mut problem) = (&setup.start[..grid.cells()], Problem::new(setup, settings));
    problem.physics.factorize(setup.start)?;
    let (physics, mut u, mut multiplier) = (&problem.physics, Field::default(), Field::default());
    let unit = physics.unit_data(&problem.blocks, &mut u)?;
    let sources = Sources::new(problem.blocks.iter().map(|block| vec![C64::ONE; block.shots.len()]));

    let mut sums = vec![vec![C64::ZERO; grid.cells()]; GROUPS];
    for block in problem.blocks.iter().filter(|block| block.frequency == 0) {
        physics.forward(block, &sources.of(block), &mut u)?;
        // A few shots take several turns, to fill every group.
        for turn in 0..(GROUPS / shots).max(1) {
            physics.adjoint(block, &random_residuals(setup, block, &unit[block.index], turn), &mut multiplier)?;
            for (column, shot) in block.shots.clone().enumerate() {
                let kernel = physics.kernel(block, [&u, &multiplier], column);
                sums[(turn * shots + shot) % GROUPS].iter_mut().zip(kernel).for_each(|(sum, value)| *sum += value);
            }
        }
    }
    let velocity = quantile(0.5, model.iter().copied()).map_or(1.0, |m| m.sqrt().recip());
    let width = [BODY * velocity / setup.observations[0].frequency / grid.spacing; 3];
    let mut power = vec![0.0; grid.cells()];
    for sum in &mut sums {
        setup.communicator.sum(bytemuck::cast_slice_mut(sum))?;
        for part in [|value: &C64| value.re, |value: &C64| value.im] {
            let relative: Vec<f64> = sum.iter().zip(model).map(|(value, m)| m * part(value)).collect();
            power.iter_mut().zip(smooth(grid, &relative, width)).for_each(|(power, value)| *power += value * value);
        }
    }
    Ok(power.into_iter().map(f64::sqrt).collect())
}

/// Residuals of random phase, with which every trace in use counts alike: one over the usual size of the `unit` data.
fn random_residuals(setup: &Setup, block: &Block, unit: &Panel, turn: usize) -> Panel {
    let seen = &setup.observations[0];
    let used = || block.places.iter().filter(|(trace, _)| seen.weights[*trace] > 0.0 && seen.envelope[*trace] > 0.0);
    // The envelope is that of the observed data, whose sources have strengths of their own.
    let mut of_shots = vec![[0.0; 2]; block.shots.len()];
    for &(trace, (row, column)) in used() {
        let [power, count] = of_shots[column];
        of_shots[column] = [power + (unit[(row, column)] / seen.envelope[trace]).norm_sqr(), count + 1.0];
    }
    let (mut residuals, mut random) = (Panel::zeros(unit.rows(), unit.width()), ChaCha8Rng::seed_from_u64(turn as u64));
    for &(trace, (row, column)) in used().filter(|(_, (_, column))| of_shots[*column][0] > 0.0) {
        // A trace has the same phase however the shots are shared out.
        random.set_word_pos(2 * trace as u128);
        let [power, count] = of_shots[column];
        residuals[(row, column)] =
            C64::from_polar((count / power).sqrt() / seen.envelope[trace], TAU * random.random::<f64>());
    }
    residuals
}
