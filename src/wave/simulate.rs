//! The data of unit sources in a known medium.

use std::collections::BTreeSet;

use super::harmonic::{Harmonic, Transducers, Tuning};
use super::{Discretization, MeshPlan, sufficient_factoring};
use crate::data::Survey;
use crate::model::Medium;
use crate::solver::{Factoring, Field, PANEL_WIDTH, Panel, Rhs};
use crate::{C64, Result};

/// A value for each trace of `survey`, computed at least as finely as the medium's own grid.
#[cfg(test)]
pub(crate) fn simulate(
    medium: &Medium,
    discretization: Discretization,
    survey: &Survey,
    frequency: f64,
    kind: crate::solver::SolverKind,
) -> Result<Vec<C64>> {
    Ok(simulate_damped(medium, discretization, survey, [frequency, 0.0], kind.into())?.0)
}

/// The same at the complex frequency `2π frequency + i damping`, and whether other factors had to stand in.
pub(crate) fn simulate_damped(
    medium: &Medium,
    discretization: Discretization,
    survey: &Survey,
    [frequency, damping]: [f64; 2],
    factoring: Factoring,
) -> Result<(Vec<C64>, bool)> {
    let plan = MeshPlan::of_simulation(medium, discretization, survey, [frequency, damping]);
    let model = plan.space.model_of(medium);
    let tuning = Tuning { frequency, damping, space: plan.space, model: &model };
    let factoring = sufficient_factoring(medium, medium.grid.spacing, frequency, factoring);
    let mut operator = plan.build().operator(medium, tuning, factoring);
    operator.factorize(&model)?;
    let mut values = record_either_way(&*operator, &model, survey)?;
    let phases = Transducers::of(survey, false).phases(survey, &*operator, &model);
    values.iter_mut().zip(phases).for_each(|(value, phase)| *value *= phase);
    let has_stand_in = operator.solver().stand_ins().next().is_some();
    Ok((values, has_stand_in))
}

fn record_either_way(operator: &dyn Harmonic, model: &[f64], survey: &Survey) -> Result<Vec<C64>> {
    // A is symmetric, so it is enough to solve for whichever of sources and receivers are fewer.
    if survey.receivers.len() >= survey.sources.len() {
        return record(operator, model, survey, false);
    }
    let (swapped, traces) = survey.reciprocal();
    let mut values = vec![C64::ZERO; traces.len()];
    for (value, trace) in record(operator, model, &swapped, true)?.into_iter().zip(traces) {
        values[trace] = value;
    }
    Ok(values)
}

fn record(operator: &dyn Harmonic, model: &[f64], survey: &Survey, reciprocal: bool) -> Result<Vec<C64>> {
    let (mut values, mut work) = (Vec::with_capacity(survey.trace_count()), Field::default());
    let transducers = Transducers::of(survey, reciprocal);
    for (block, sources) in transducers.sources.chunks(PANEL_WIDTH).enumerate() {
        let shots = block * PANEL_WIDTH..block * PANEL_WIDTH + sources.len();
        let channels = |shot| survey.traces_of(shot).map(|trace| survey.receiver_of(trace));
        let live: Vec<usize> = shots.clone().flat_map(channels).collect::<BTreeSet<_>>().into_iter().collect();
        let receivers: Vec<_> = live.iter().map(|&receiver| transducers.receivers[receiver]).collect();
        let (sources, receivers) = (operator.taps(sources, model), operator.taps(&receivers, model));
        let units = Panel::diagonal(&vec![C64::ONE; shots.len()]);
        let data = operator.sample(&Rhs::points(&sources, &units), &receivers, &mut work)?;
        for (column, shot) in shots.enumerate() {
            values
                .extend(channels(shot).map(|receiver| data[(live.partition_point(|&other| other < receiver), column)]));
        }
    }
    Ok(values)
}
