//! The random sums behind the illumination, at one frequency.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::block::{Block, Sources};
use super::problem::Problem;
use crate::inversion::illumination::{GROUPS, of_bodies};
use crate::inversion::settings::Settings;
use crate::inversion::setup::Setup;
use crate::solver::{Field, Panel};
use crate::timers::Phase;
use crate::{C64, Result};

/// For each cell, the root of `Σ |δd / d|²` over the traces in use for a smooth body there, up to a common factor.
///
/// With λ the adjoint field of residuals of random phase, the power of `Σ m conj(κ′u) λ` estimates that sum. It takes
/// one factorisation of the setup's start, at its first frequency, and two solves a shot.
pub(crate) fn illumination(setup: &Setup, settings: &Settings) -> Result<Vec<f64>> {
    let _timer = setup.timers.enter(Phase::Scoring);
    let (grid, shots) = (&setup.medium.grid, setup.survey.sources.len());
    let mut problem = Problem::new(setup, settings);
    problem.physics.factorize(setup.start)?;
    let (physics, mut u, mut multiplier) = (&problem.physics, Field::default(), Field::default());
    let unit = physics.unit_data(&problem.blocks, &mut u)?;
    let sources = Sources::new(problem.blocks.iter().map(|block| vec![C64::ONE; block.shots.len()]));

    let mut in_rows = Panel::zeros(physics.mesh.rows(), GROUPS);
    for block in problem.blocks.iter().filter(|block| block.frequency == 0) {
        physics.forward(block, &sources.of(block), &mut u)?;
        // A few shots take several turns, to fill every group.
        for turn in 0..(GROUPS / shots).max(1) {
            physics.adjoint(block, &random_residuals(setup, block, &unit[block.index], turn), &mut multiplier)?;
            physics.add_kernels([&u, &multiplier], turn * shots + block.shots.start, &mut in_rows);
        }
    }
    drop((u, multiplier));
    let of_group = |group: usize| match problem.blocks.iter().any(|block| block.frequency == 0) {
        true => physics.operator(0).sensitivity(&in_rows.column(group), setup.start),
        false => vec![C64::ZERO; grid.cells()],
    };
    let mut sums: Vec<Vec<C64>> = (0..GROUPS).map(of_group).collect();
    sums.iter_mut().try_for_each(|sum| setup.communicator.sum(bytemuck::cast_slice_mut(sum)))?;
    let parts = |sum: Vec<C64>| [C64::ONE, C64::I].map(|part| sum.iter().map(|value| (value * part).re).collect());
    Ok(of_bodies(setup, &sums.into_iter().flat_map(parts).collect::<Vec<_>>()))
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
