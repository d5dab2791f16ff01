//! Gauss–Newton and Gauss–Seidel: damped least squares for δm in `S(κ′u δm) = δd`, over all sources at once.

use std::mem::{swap, take};

use crate::Result;
use crate::inversion::correlation::{Correlation, Violation};
use crate::inversion::model_step::{dot, mean};
use crate::inversion::problem::Problem;
use crate::inversion::saddle::{Fields, choose_penalty};
use crate::inversion::stage::{Progress, Stage, slot};
use crate::inversion::{State, jacobian};
use crate::solver::Panel;

/// `u = A⁻¹b`
pub(in crate::inversion) fn gauss_newton(stage: &mut Stage) -> Result<Progress> {
    let mut wavefields = take(&mut stage.wavefields);
    let progress = linearized_step(stage, &mut wavefields, false);
    stage.wavefields = wavefields;
    progress
}

/// `u = A⁻¹(b + φ)`, with φ from the previous iteration.
pub(in crate::inversion) fn gauss_seidel(stage: &mut Stage) -> Result<Progress> {
    let mut carried = take(&mut stage.state.errors);
    let progress = linearized_step(stage, &mut carried, true)?;
    stage.state.errors = carried;
    carry_scattering(&stage.problem, &mut stage.state);
    Ok(progress)
}

/// Turns the u that waits in `state.errors` into `−φ(u, m⁺, m)`.
pub(super) fn carry_scattering(problem: &Problem, state: &mut State) {
    for (block, u) in problem.blocks.iter().zip(&mut state.errors) {
        let contrast = problem.contrast(block.wave, &state.model);
        u.update_rows(|node, row| row.iter_mut().for_each(|u| *u *= -contrast[node]));
    }
}

/// Leaves each block's u in `panels`, which hold −φ beforehand if they are `carried`.
fn linearized_step(stage: &mut Stage, panels: &mut Vec<Panel>, carried: bool) -> Result<Progress> {
    let prediction = stage.predict(&stage.state.model.clone())?;
    let Stage { problem, fields, watch, state, settings, model_step, .. } = stage;
    if state.penalties.is_empty() {
        state.penalties = choose_penalty(problem, settings, &prediction, None)?;
    }
    let (mut sums, mut violation) = (Correlation::new(problem), Violation::default());
    for block in &problem.blocks {
        let error = panels.get(block.index).filter(|_| carried);
        problem.forward(block, &prediction.sources.of(block).minus(error), &mut fields.wavefield)?;
        violation.add(block, &prediction.sources, error.map_or(0.0, Panel::norm_squared));
        jacobian::add_adjoint(
            problem,
            block,
            &fields.wavefield,
            &prediction.residual[block.index],
            &mut fields.multiplier,
            &mut sums,
        )?;
        watch.note(problem, block, &prediction.sources, fields, None);
        swap(slot(panels, block), &mut fields.wavefield);
    }
    let Correlation { pull, weight } = sums.finish(problem)?;

    // Preconditioned conjugate gradients on (JᴴJ + μ weight) δm = Jᴴ δd, in the free cells.
    let damping = mean(&state.penalties);
    let precondition = |r: &[f64]| -> Vec<f64> {
        (0..r.len()).map(|cell| if model_step.is_free(cell) { r[cell] / weight[cell] } else { 0.0 }).collect()
    };
    let (mut change, mut direction, mut residual) = (vec![0.0; pull.len()], precondition(&pull), pull);
    let mut energy = dot(&residual, &direction);
    let goal = settings.cg_tolerance.unwrap_or(1e-2).powi(2) * energy;
    for _ in 0..settings.cg_iterations.unwrap_or(10) {
        if energy <= goal {
            break;
        }
        let mut image = normal_product(problem, panels, &direction, fields)?;
        (0..image.len()).for_each(|cell| image[cell] += damping * weight[cell] * direction[cell]);
        let length = energy / dot(&direction, &image);
        change.iter_mut().zip(&direction).for_each(|(change, direction)| *change += length * direction);
        residual.iter_mut().zip(&image).for_each(|(residual, image)| *residual -= length * image);
        let preconditioned = precondition(&residual);
        let previous = std::mem::replace(&mut energy, dot(&residual, &preconditioned));
        direction
            .iter_mut()
            .zip(preconditioned)
            .for_each(|(direction, new)| *direction = new + energy / previous * *direction);
    }
    model_step.take_along(problem, state, &change, &weight)?;
    Ok(Progress { misfit: prediction.misfit, violation: violation.finish(problem)? })
}

/// `Re Jᴴ w² J δm`
pub(in crate::inversion) fn normal_product(
    problem: &Problem,
    wavefields: &[Panel],
    change: &[f64],
    fields: &mut Fields,
) -> Result<Vec<f64>> {
    let mut sums = Correlation::new(problem);
    for (block, u) in problem.blocks.iter().zip(wavefields) {
        let traces = jacobian::apply(problem, block, u, change, [&mut fields.multiplier, &mut fields.work])?;
        jacobian::add_adjoint(problem, block, u, &traces, &mut fields.multiplier, &mut sums)?;
    }
    Ok(sums.finish(problem)?.pull)
}
