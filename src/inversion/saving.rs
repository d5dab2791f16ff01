//! A stage's state as a stream of vectors, for checkpoints.
//!
//! The stream has the same slots for every method: a head, the vectors of the model and of L-BFGS, and three lists of
//! fields. The first list is what the method takes from its source: ε, or −φ. Fields go shot by shot with x fastest, so
//! the stream does not depend on the blocks, the processes or the order of elimination.

use super::estimate::Estimate;
use super::methods::{Lbfgs, State};
use super::problem::Problem;
use crate::solver::Panel;
use crate::{C64, Error, Result};

/// One of the lists of fields.
struct List<'a> {
    /// `None` if the method has no such list.
    panels: Option<&'a mut Vec<Panel>>,
    /// The factor between the method's values and the stored ones.
    sign: f64,
    is_data_sized: bool,
}

/// μ, L-BFGS and the lists.
fn slots(state: State<'_>) -> (Option<&mut Vec<f64>>, Option<&mut Lbfgs>, [List<'_>; 3]) {
    let sign = if state.scattering_sources.is_some() { -1.0 } else { 1.0 };
    let lists = [
        List { panels: state.scaled_multipliers.or(state.scattering_sources), sign, is_data_sized: false },
        List { panels: state.multipliers, sign: 1.0, is_data_sized: false },
        List { panels: state.data_multipliers, sign: 1.0, is_data_sized: true },
    ];
    (state.penalties, state.lbfgs, lists)
}

pub(super) fn save(
    problem: &Problem,
    estimate: &Estimate,
    state: State,
    put: &mut dyn FnMut(&[f64]) -> Result<()>,
) -> Result<()> {
    let ((penalties, lbfgs, lists), mut none) = (slots(state), (Vec::new(), Lbfgs::default()));
    let (penalties, lbfgs) = (&*penalties.unwrap_or(&mut none.0), &*lbfgs.unwrap_or(&mut none.1));
    let filled = lists.each_ref().map(|list| f64::from(list.panels.as_ref().is_some_and(|panels| !panels.is_empty())));
    let present = problem.setup.total(filled)?.map(|count| count.min(1.0));
    put(&[estimate.iteration as f64, lbfgs.pairs.len() as f64, lbfgs.scale, present[0], present[1], present[2]])?;
    let vectors = [&estimate.model, &estimate.background, penalties, &estimate.variation_dual, &lbfgs.weight];
    vectors.into_iter().chain(&lbfgs.last).chain(lbfgs.pairs.iter().flatten()).try_for_each(|vector| put(vector))?;
    for (list, _) in lists.into_iter().zip(present).filter(|(_, present)| *present > 0.0) {
        for (rows, place) in columns(problem, list.is_data_sized) {
            let own = list.panels.as_ref().zip(place);
            let value =
                |row: &u32| own.map_or(C64::ZERO, |(panels, (block, column))| panels[block][(*row as usize, column)]);
            let mut values: Vec<C64> = rows.iter().map(|row| list.sign * value(row)).collect();
            problem.setup.communicator.sum(bytemuck::cast_slice_mut(&mut values))?;
            put(bytemuck::cast_slice(&values))?;
        }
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
    let ((penalties, lbfgs, lists), mut none) = (slots(state), (Vec::new(), Lbfgs::default()));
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
            && lbfgs.weight.len() == if has_lbfgs { cells } else { 0 }
            && [0, cells].contains(&step.len())
            && gradient.len() == step.len();
    if !fits {
        return Err(mismatch());
    }
    for (list, _) in lists.into_iter().zip(present).filter(|(_, present)| *present > 0.0) {
        let panels = list.panels.ok_or_else(mismatch)?;
        let rows_of = |data: &Panel| if list.is_data_sized { data.rows() } else { problem.physics.mesh.nodes() };
        *panels = problem.blocks.iter().map(|block| Panel::zeros(rows_of(&block.data), block.shots.len())).collect();
        for (rows, place) in columns(problem, list.is_data_sized) {
            let values = Some(take()?).filter(|values| values.len() == 2 * rows.len()).ok_or_else(mismatch)?;
            let Some((block, column)) = place else { continue };
            for (&row, &value) in rows.iter().zip(bytemuck::cast_slice::<f64, C64>(&values)) {
                panels[block][(row as usize, column)] = list.sign * value;
            }
        }
    }
    Ok(())
}

/// For each shot at each frequency: its rows in their stored order, and its block and column if this process has it.
fn columns<'a>(
    problem: &'a Problem,
    is_data_sized: bool,
) -> impl Iterator<Item = (Vec<u32>, Option<(usize, usize)>)> + 'a {
    problem.spreads.iter().enumerate().flat_map(move |(index, spread)| {
        spread.layout.shots.clone().map(move |shot| {
            let block = problem.blocks.iter().find(|block| block.spread == index && block.shots.contains(&shot));
            let rows = match is_data_sized {
                true => (0..spread.layout.receivers.len() as u32).collect(),
                false => problem.physics.mesh.dissection.place.clone(),
            };
            (rows, block.map(|block| (block.index, shot - block.shots.start)))
        })
    })
}
