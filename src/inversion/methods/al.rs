//! The augmented Lagrangian: IR-WRI, and its multiplier-oriented twin.

use std::mem::swap;

use crate::Result;
use crate::inversion::correlation::{Correlation, Violation};
use crate::inversion::stage::{Progress, Stage, slot};
use crate::meter::Phase;

/// `(u, λ)` from the saddle-point system with the source `b − ε`, in either orientation; `m += step`; `ε = β (λ − φ)`.
pub(in crate::inversion) fn augmented_lagrangian(stage: &mut Stage) -> Result<Progress> {
    iterate(stage, stage.settings.retention)
}

pub(super) fn iterate(stage: &mut Stage, retention: f64) -> Result<Progress> {
    let prediction = stage.prepare()?;
    let Stage { problem, systems, fields, watch, state, wavefields, kept_blocks, settings, model_step } = stage;
    let system = systems.saddle_point(problem, &prediction, &state.errors, fields)?;
    let (mut correlation, mut violation) = (Correlation::new(problem), Violation::default());
    let first = state.errors.is_empty();
    for block in &problem.blocks {
        let error = state.errors.get(block.index).filter(|_| !first);
        system.solve(problem, block, error, fields)?;
        let squared = correlation.add_measuring(problem, block, &fields.wavefield, &fields.multiplier, error);
        violation.add(block, system.sources(), squared);
        watch.note(problem, block, system.sources(), fields, error);
        if block.index < *kept_blocks {
            // ε has served, so λ waits in its place.
            swap(slot(&mut state.errors, block), &mut fields.multiplier);
            swap(slot(wavefields, block), &mut fields.wavefield);
        }
    }

    let previous = state.model.clone();
    model_step.take(problem, state, correlation)?;

    let refactor_next = (state.iteration + 1).is_multiple_of(settings.refactor_every);
    for block in &problem.blocks {
        if block.index >= *kept_blocks {
            system.solve(problem, block, state.errors.get(block.index).filter(|_| !first), fields)?;
            swap(slot(&mut state.errors, block), &mut fields.multiplier);
        }
        let _timer = problem.setup.meter.enter(Phase::Correlation);
        let u = wavefields.get(block.index).unwrap_or(&fields.wavefield);
        let mut contrast = problem.contrast(block.wave, &state.model);
        if settings.shares_factors() {
            // While the factors stay, the whole update since they were made is carried too: ε = β (λ − φ) − φ_whole.
            let carried = if refactor_next { 0.0 } else { 1.0 };
            let before = problem.contrast(block.wave, &previous);
            contrast
                .iter_mut()
                .zip(before)
                .for_each(|(whole, before)| *whole = retention * (*whole - before) + carried * *whole);
        } else {
            contrast.iter_mut().for_each(|contrast| *contrast *= retention);
        }
        state.errors[block.index].update_rows(|node, row| {
            row.iter_mut()
                .zip(u.row(node))
                .for_each(|(multiplier, u)| *multiplier = retention * *multiplier - contrast[node] * u);
        });
    }
    Ok(Progress { misfit: prediction.misfit, violation: violation.finish(problem)? })
}
