//! What `fwi` and `penalty` minimise, as one function of the model, for other people's optimisers.
//!
//! ```text
//! fwi       ½ ‖w δd‖², or another misfit
//! penalty   the least ½ ‖w (P u − d)‖² + ½ μ ‖A u − b‖² over u, which is ½ μ δdᴴ (Q + μ w⁻²)⁻¹ δd
//! ```
//!
//! Either is over `‖w d‖²`, and has total variation added.

use super::jacobian;
use super::physics::Correlation;
use super::problem::Problem;
use super::saddle::{SaddlePoint, SaddleSolver, Shift};
use super::workspace::Workspace;
use crate::Result;
use crate::inversion::estimate::Estimate;
use crate::inversion::field_step::FieldStep;
use crate::inversion::settings::{Method, Settings};
use crate::inversion::setup::Setup;
use crate::solver::Panel;

/// μ for each frequency, as `penalty` chooses it at the start.
pub(crate) fn penalties(setup: &Setup, settings: &Settings) -> Result<Vec<f64>> {
    let (mut saddle, estimate) = (SaddleSolver::new(settings), Estimate::new(setup, settings, Vec::new()));
    saddle.prepare(&mut Problem::new(setup, settings), &estimate, &mut Workspace::default())?;
    Ok(saddle.penalties)
}

/// The value at `model`, and the gradient by the model itself in the free cells of the unknowns. Gains and the misfit's
/// scales are those of the start. Only `penalty` needs `penalties`.
pub(crate) fn objective(
    setup: &Setup,
    settings: &Settings,
    penalties: &[f64],
    model: &[f64],
) -> Result<(f64, Vec<f64>)> {
    let (mut problem, mut work) = (Problem::new(setup, settings), Workspace::default());
    if settings.renews_weights() || !setup.gain_groups.is_empty() {
        problem.fixed_calibration = Some(problem.predict(setup.start, &mut work.wavefield)?.fit.calibration);
    }
    let ([mut value, energy], sums) = if settings.method == Method::Penalty {
        relaxed(&mut problem, settings, penalties, model, &mut work)?
    } else {
        let prediction = problem.predict(model, &mut work.wavefield)?;
        let sums = jacobian::gradient(&problem, &prediction.sources, &prediction.residual, &mut work)?;
        ([prediction.fit.objective(), prediction.fit.energy()], sums)
    };
    let (descent, mut gradient) = (sums.sum(setup.communicator)?.negative_gradient, vec![0.0; model.len()]);
    for field in FieldStep::of_unknowns(setup, settings) {
        let slopes = &mut gradient[field.part.clone()];
        value += field.variation(&model[field.part.clone()], energy, slopes);
        for ((slope, descent), &free) in slopes.iter_mut().zip(&descent[field.part]).zip(setup.free) {
            *slope = if free { (*slope - descent) / energy } else { 0.0 };
        }
    }
    Ok((value / energy, gradient))
}

/// The objective of `penalty` and `‖w d‖²`, and the correlation of `u = A⁻¹(b + λ)` with `μ Sᴴ y`.
fn relaxed(
    problem: &mut Problem,
    settings: &Settings,
    penalties: &[f64],
    model: &[f64],
    work: &mut Workspace,
) -> Result<([f64; 2], Correlation)> {
    let (mut saddle, mut estimate) = (SaddleSolver::new(settings), Estimate::new(problem.setup, settings, Vec::new()));
    (saddle.penalties, estimate.model, estimate.background) = (penalties.to_vec(), model.to_vec(), model.to_vec());
    let prediction = saddle.prepare(problem, &estimate, work)?;
    let system = saddle.multiplier_oriented(problem, &prediction, Shift::NONE, work)?;
    let (mut value, mut sums) = (0.0, problem.physics.no_correlation());
    for block in &problem.blocks {
        let mut scaled = Panel::zeros(block.data.rows(), block.shots.len());
        scaled.add(penalties[block.frequency], &system.damped_residual[block.index]);
        let residual = system.sources().subtract(block, &block.data, &prediction.unit[block.index]);
        value += 0.5 * residual.values().iter().zip(scaled.values()).map(|(r, y)| (r.conj() * y).re).sum::<f64>();
        system.solve(problem, block, Shift::NONE, work)?;
        // The model also acts where λ is held at zero.
        problem.physics.adjoint(block, &scaled, &mut work.multiplier)?;
        problem.physics.correlate(block, work.pair(), None, &mut sums);
    }
    Ok(([problem.setup.total([value])?[0], prediction.fit.energy()], sums))
}
