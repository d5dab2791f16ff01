//! The quadratic penalty method: WRI, or split Gauss–Seidel.

use super::al;
use crate::Result;
use crate::inversion::correlation::{Correlation, Violation};
use crate::inversion::stage::{Progress, Stage};

/// `(u, λ)` from the saddle-point system with ε = 0, in either orientation; `m += step`.
pub(in crate::inversion) fn penalty(stage: &mut Stage) -> Result<Progress> {
    if stage.settings.shares_factors() {
        // The update since the last factorisation has to be carried in the source, as ε is.
        return al::iterate(stage, 0.0);
    }
    let prediction = stage.prepare()?;
    let Stage { problem, systems, fields, watch, state, model_step, .. } = stage;
    let system = systems.saddle_point(problem, &prediction, &[], fields)?;
    let (mut correlation, mut violation) = (Correlation::new(problem), Violation::default());
    for block in &problem.blocks {
        system.solve(problem, block, None, fields)?;
        let squared = correlation.add_measuring(problem, block, &fields.wavefield, &fields.multiplier, None);
        violation.add(block, system.sources(), squared);
        watch.note(problem, block, system.sources(), fields, None);
    }
    model_step.take(problem, state, correlation)?;
    Ok(Progress { misfit: prediction.misfit, violation: violation.finish(problem)? })
}
