//! Gauss–Newton and Gauss–Seidel: damped least squares for δm in `S(κ′u δm) = δd`, over all sources at once.

use std::mem::take;

use crate::Result;
use crate::inversion::backend::Progress;
use crate::inversion::correlation::Correlation;
use crate::inversion::estimate::Estimate;
use crate::inversion::frequency::saddle::{Shift, Violation, choose_penalties};
use crate::inversion::frequency::{Frequency, jacobian};
use crate::inversion::settings::Settings;
use crate::inversion::vectors::mean;
use crate::solver::{ConjugateGradients, Field};

pub(in crate::inversion) const CG_STEPS: usize = 10;
const CG_TOLERANCE: f64 = 1e-2;

/// About `u = A⁻¹b`.
pub(super) fn gauss_newton(backend: &mut Frequency, estimate: &mut Estimate) -> Result<Progress> {
    Ok(step(Vec::new(), backend, estimate)?.progress)
}

/// About `u = A⁻¹(b + φ)`, with φ of the last step.
pub(super) fn gauss_seidel(backend: &mut Frequency, estimate: &mut Estimate) -> Result<Progress> {
    let step = step(take(&mut backend.carried.shifts), backend, estimate)?;
    // φ = (κ(m⁺) − κ(m)) u
    backend.carried.shifts = backend.problem.scattering_sources(step.wavefields, &step.before, &estimate.model);
    Ok(step.progress)
}

/// What an iteration leaves.
struct Step {
    progress: Progress,
    wavefields: Vec<Field>,
    /// The model before.
    before: Vec<f64>,
}

fn step(mut scattering: Vec<Field>, backend: &mut Frequency, estimate: &mut Estimate) -> Result<Step> {
    let Frequency { problem, work, saddle, settings, .. } = backend;
    let penalties = &mut saddle.penalties;
    let prediction = problem.predict(&estimate.model, &mut work.wavefield)?;
    if penalties.is_empty() {
        *penalties = choose_penalties(problem, settings, &prediction, None)?;
    }
    let (mut sums, mut violation) = (problem.physics.no_correlation(), Violation::default());
    let (sources, mut wavefields) = (&prediction.sources, Vec::new());
    for block in &problem.blocks {
        // u = A⁻¹(b + φ)
        let source = Shift::plus(&scattering).applied(block, sources.of(block));
        problem.physics.forward(block, &source, &mut work.wavefield)?;
        violation.add(block, sources, scattering.get_mut(block.index).map_or(0.0, |used| take(used).norm_squared()));
        // Jᴴ δd
        let residual = &prediction.residual[block.index];
        jacobian::add_adjoint(problem, block, &work.wavefield, residual, &mut work.multiplier, &mut sums)?;
        work.watch(problem, block, sources, None);
        wavefields.push(take(&mut work.wavefield));
    }
    let sums = estimate.finish(sums)?;
    let change = least_squares(settings, mean(penalties), &sums, estimate, |change| {
        jacobian::normal_product(problem, &wavefields, change, work)
    })?;
    // m⁺ = m + δm
    let before = estimate.step_along(&change, &sums.weight)?;
    let progress = Progress { misfit: prediction.fit.misfit(), violation: violation.finish(problem)? };
    Ok(Step { progress, wavefields, before })
}

/// δm from `(JᴴJ + μ weight) δm = Jᴴ δd` in the free cells, by preconditioned conjugate gradients.
fn least_squares(
    settings: &Settings,
    penalty: f64,
    Correlation { negative_gradient, weight, .. }: &Correlation,
    estimate: &Estimate,
    mut normal_product: impl FnMut(&[f64]) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    let precondition = |r: &Vec<f64>| -> Vec<f64> {
        (0..r.len()).map(|cell| if estimate.rules.is_free(cell) { r[cell] / weight[cell] } else { 0.0 }).collect()
    };
    let multiply = |change: &Vec<f64>| -> Result<Vec<f64>> {
        let mut image = normal_product(change)?;
        (0..image.len()).for_each(|cell| image[cell] += penalty * weight[cell] * change[cell]);
        Ok(image)
    };
    let method = ConjugateGradients {
        steps: settings.cg_iterations.unwrap_or(CG_STEPS),
        tolerance: settings.cg_tolerance.unwrap_or(CG_TOLERANCE),
    };
    Ok(method.solve(negative_gradient.clone(), multiply, precondition)?.solution)
}
