//! Where the data can see a smooth change of the velocity.

use super::setup::Setup;
use crate::grid::{quantile, smooth};

/// The independent random sums. Their mean power is right to about a quarter.
pub(super) const GROUPS: usize = 16;
/// The standard deviation of the body that the data are asked to see, in wavelengths. A sharp interface reflects from
/// any depth, and would count as lit.
const BODY: f64 = 0.25;

/// For each cell, how strongly the data sense a smooth body there. Each of `sums` is the gradient of random residuals, by
/// the logarithm of the setup's start.
pub(super) fn of_bodies(setup: &Setup, sums: &[Vec<f64>]) -> Vec<f64> {
    let (grid, model) = (&setup.medium.grid, setup.space.of_slowest_wave(setup.start));
    // A body is as wide as suits the slow, the usual or the fast rock, and each cell takes what suits its own.
    let widths: Vec<f64> =
        model.iter().map(|m| BODY / m.sqrt() / setup.observations[0].frequency / grid.spacing).collect();
    let mut levels = [0.05, 0.5, 0.95].map(|share| quantile(share, widths.iter().copied()).unwrap_or(1.0)).to_vec();
    levels.dedup_by(|wider, narrower| *wider < 1.1 * *narrower);
    let mut found = response(grid, sums, levels[0]);
    for pair in levels.windows(2) {
        let wider = response(grid, sums, pair[1]);
        for ((found, wider), width) in found.iter_mut().zip(wider).zip(smooth(grid, &widths, [pair[0]; 3])) {
            *found += (wider - *found) * ((width - pair[0]) / (pair[1] - pair[0])).clamp(0.0, 1.0);
        }
    }
    found
}

/// The root of the summed squares of `sums`, each averaged over a Gaussian body `width` cells wide.
fn response(grid: &crate::Grid, sums: &[Vec<f64>], width: f64) -> Vec<f64> {
    // A body that ended at the edge of the grid would reflect, so it fades out before. What is left of it there is
    // scaled up only by the root of what it lost, since it is also sharper than elsewhere.
    let taper = |cell: usize| -> f64 {
        let index = crate::grid::unflatten(grid.counts, cell);
        let inside = |axis: usize| index[axis].min(grid.counts[axis] - 1 - index[axis]) as f64 + 0.1;
        grid.axes().iter().map(|&axis| 1.0 - (-0.5 * (inside(axis) / width).powi(2)).exp()).product()
    };
    let (tapers, mut power): (Vec<f64>, Vec<f64>) = (0..grid.cells()).map(|cell| (taper(cell), 0.0)).unzip();
    for sum in sums {
        let relative: Vec<f64> = (0..power.len()).map(|cell| tapers[cell] * sum[cell]).collect();
        power.iter_mut().zip(smooth(grid, &relative, [width; 3])).for_each(|(power, value)| *power += value * value);
    }
    power.into_iter().zip(smooth(grid, &tapers, [width; 3])).map(|(power, left)| (power / left).sqrt()).collect()
}
