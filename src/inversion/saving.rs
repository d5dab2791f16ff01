//! A stage's state as a stream of vectors, for checkpoints.
//!
//! The stream has the same slots for every method: a head, the vectors of the model and of L-BFGS, and three lists of
//! fields. The first list is what the method takes from its source: ε, or −φ. Fields go shot by shot with x fastest, so
//! the stream does not depend on the blocks, the processes, the precision or the order of elimination.

use super::block::Traces;
use super::estimate::Estimate;
use super::methods::{Lbfgs, State};
use super::problem::Problem;
use crate::solver::{Field, Panel};
use crate::{C64, Error, Result};

/// μ, L-BFGS, the two lists of fields, each with the factor between the method's values and the stored ones, and y.
type Slots<'a> =
    (Option<&'a mut Vec<f64>>, Option<&'a mut Lbfgs>, [(Option<&'a mut Vec<Field>>, f64); 2], Option<&'a mut Traces>);

fn slots(state: State<'_>) -> Slots<'_> {
    let sign = if state.scattering_sources.is_some() { -1.0 } else { 1.0 };
    let lists = [(state.scaled_multipliers.or(state.scattering_sources), sign), (state.multipliers, 1.0)];
    (state.penalties, state.lbfgs, lists, state.data_multipliers)
}

pub(super) fn save(
    problem: &Problem,
    estimate: &Estimate,
    state: State,
    put: &mut dyn FnMut(&[f64]) -> Result<()>,
) -> Result<()> {
    let ((penalties, lbfgs, lists, traces), mut none) = (slots(state), (Vec::new(), Lbfgs::default()));
    let (penalties, lbfgs) = (&*penalties.unwrap_or(&mut none.0), &*lbfgs.unwrap_or(&mut none.1));
    let [first, second] = lists.each_ref().map(|(fields, _)| fields.as_ref().map_or(0, |fields| fields.len()));
    let filled = [first, second, traces.as_ref().map_or(0, |traces| traces.len())].map(|count| count as f64);
    let present = problem.setup.total(filled)?.map(|count| count.min(1.0));
    put(&[estimate.iteration as f64, lbfgs.pairs.len() as f64, lbfgs.scale, present[0], present[1], present[2]])?;
    let vectors = [&estimate.model, &estimate.background, penalties, &estimate.variation_dual, &lbfgs.weight];
    vectors.into_iter().chain(&lbfgs.last).chain(lbfgs.pairs.iter().flatten()).try_for_each(|vector| put(vector))?;
    let nodes = problem.physics.mesh.stored_order();
    for ((fields, sign), _) in lists.into_iter().zip(present).filter(|(_, present)| *present > 0.0) {
        for (_, place) in columns(problem) {
            let own = fields.as_ref().zip(place);
            let value = |&node: &usize| own.map_or(C64::ZERO, |(fields, (block, shot))| fields[block].get(node, shot));
            let mut values: Vec<C64> = nodes.iter().map(|node| sign * value(node)).collect();
            problem.setup.communicator.sum(bytemuck::cast_slice_mut(&mut values))?;
            put(bytemuck::cast_slice(&values))?;
        }
    }
    for (receivers, place) in columns(problem).filter(|_| present[2] > 0.0) {
        let own = traces.as_ref().zip(place);
        let mut values = own.map_or(vec![C64::ZERO; receivers], |(traces, (block, shot))| traces[block].column(shot));
        problem.setup.shot_sharing().sum(bytemuck::cast_slice_mut(&mut values))?;
        put(bytemuck::cast_slice(&values))?;
    }
    Ok(())
}

pub(super) fn restore(
    problem: &Problem,
    estimate: &mut Estimate,
    state: State,
    take: &mut dyn FnMut() -> Result<Vec<f64>>,
) -> Result<()> {
    let mismatch = || Error::input("the saved iteration does not fit this stage");
    let ((penalties, lbfgs, lists, traces), mut none) = (slots(state), (Vec::new(), Lbfgs::default()));
    let (cells, has_lbfgs) = (estimate.model.len(), lbfgs.is_some());
    let (penalties, lbfgs) = (penalties.unwrap_or(&mut none.0), lbfgs.unwrap_or(&mut none.1));
    let [iteration, pairs, scale, present @ ..] = <[f64; 6]>::try_from(take()?).map_err(|_| mismatch())?;
    (estimate.iteration, lbfgs.scale) = (iteration as usize, scale);
    let Estimate { model, background, variation_dual, .. } = estimate;
    for vector in
        [&mut *model, background, penalties, variation_dual, &mut lbfgs.weight].into_iter().chain(&mut lbfgs.last)
    {
        *vector = take()?;
    }
    lbfgs.pairs = (0..pairs as usize).map(|_| Ok([take()?, take()?])).collect::<Result<_>>()?;
    let [step, gradient] = &lbfgs.last;
    let fits =
        [&*model, background].into_iter().chain(lbfgs.pairs.iter().flatten()).all(|vector| vector.len() == cells)
            && [0, problem.frequencies()].contains(&penalties.len())
            && lbfgs.weight.len() == if has_lbfgs { problem.physics.no_correlation().weight.len() } else { 0 }
            && [0, cells].contains(&step.len())
            && gradient.len() == step.len();
    if !fits {
        return Err(mismatch());
    }
    let mut column = |length: usize| Some(take()?).filter(|values| values.len() == 2 * length).ok_or_else(mismatch);
    let nodes = problem.physics.mesh.stored_order();
    for ((fields, sign), _) in lists.into_iter().zip(present).filter(|(_, present)| *present > 0.0) {
        let fields = fields.ok_or_else(mismatch)?;
        *fields = problem.blocks.iter().map(|block| problem.physics.zeros(block)).collect();
        for (_, place) in columns(problem) {
            let (values, Some((block, shot))) = (column(nodes.len())?, place) else { continue };
            let values = nodes.iter().zip(bytemuck::cast_slice::<f64, C64>(&values));
            values.for_each(|(&node, value)| fields[block].set(node, shot, sign * value));
        }
    }
    if present[2] > 0.0 {
        let traces = traces.ok_or_else(mismatch)?;
        *traces = problem.blocks.iter().map(|block| Panel::zeros(block.data.rows(), block.shots.len())).collect();
        for (receivers, place) in columns(problem) {
            let (values, Some((block, shot))) = (column(receivers)?, place) else { continue };
            let values = bytemuck::cast_slice::<f64, C64>(&values).iter().enumerate();
            values.for_each(|(receiver, &value)| traces[block][(receiver, shot)] = value);
        }
    }
    Ok(())
}

/// For each shot at each frequency: how many receivers its spread has, and its block and column if this process has it.
fn columns<'a>(problem: &'a Problem) -> impl Iterator<Item = (usize, Option<(usize, usize)>)> + 'a {
    problem.spreads.iter().enumerate().flat_map(move |(index, spread)| {
        spread.layout.shots.clone().map(move |shot| {
            let block = problem.blocks.iter().find(|block| block.spread == index && block.shots.contains(&shot));
            (spread.layout.receivers.len(), block.map(|block| (block.index, shot - block.shots.start)))
        })
    })
}
