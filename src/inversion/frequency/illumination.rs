//! Where the data can see a smooth change of the velocity.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::block::{Block, Sources};
use super::problem::Problem;
use crate::grid::{quantile, smooth};
use crate::inversion::settings::Settings;
use crate::inversion::setup::Setup;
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
    let (model, mut problem) = (setup.space.of_slowest_wave(setup.start), Problem::new(setup, settings));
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
    // A body is as wide as suits the slow, the usual or the fast rock, and each cell takes what suits its own.
    let widths: Vec<f64> =
        model.iter().map(|m| BODY / m.sqrt() / setup.observations[0].frequency / grid.spacing).collect();
    let mut levels = [0.05, 0.5, 0.95].map(|share| quantile(share, widths.iter().copied()).unwrap_or(1.0)).to_vec();
    levels.dedup_by(|wider, narrower| *wider < 1.1 * *narrower);
    let mut found = response(grid, &sums, levels[0]);
    for pair in levels.windows(2) {
        let wider = response(grid, &sums, pair[1]);
        for ((found, wider), width) in found.iter_mut().zip(wider).zip(smooth(grid, &widths, [pair[0]; 3])) {
            *found += (wider - *found) * ((width - pair[0]) / (pair[1] - pair[0])).clamp(0.0, 1.0);
        }
    }
    Ok(found)
}

/// The root of the summed squares of `sums`, each averaged over a Gaussian body `width` cells wide.
fn response(grid: &crate::Grid, sums: &[Vec<C64>], width: f64) -> Vec<f64> {
    // A body that ended at the edge of the grid would reflect, so it fades out before. What is left of it there is
    // scaled up only by the root of what it lost, since it is also sharper than elsewhere.
    let taper = |cell: usize| -> f64 {
        let index = crate::grid::unflatten(grid.counts, cell);
        let inside = |axis: usize| index[axis].min(grid.counts[axis] - 1 - index[axis]) as f64 + 0.1;
        grid.axes().iter().map(|&axis| 1.0 - (-0.5 * (inside(axis) / width).powi(2)).exp()).product()
    };
    let (tapers, mut power): (Vec<f64>, Vec<f64>) = (0..grid.cells()).map(|cell| (taper(cell), 0.0)).unzip();
    for (sum, part) in sums.iter().flat_map(|sum| [(sum, C64::ONE), (sum, C64::I)]) {
        let relative: Vec<f64> = (0..power.len()).map(|cell| tapers[cell] * (sum[cell] * part).re).collect();
        power.iter_mut().zip(smooth(grid, &relative, [width; 3])).for_each(|(power, value)| *power += value * value);
    }
    power.into_iter().zip(smooth(grid, &tapers, [width; 3])).map(|(power, left)| (power / left).sqrt()).collect()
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
