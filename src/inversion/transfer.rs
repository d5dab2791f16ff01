//! A stage's state as a stream of vectors, for checkpoints.
//!
//! Fields go shot by shot with x fastest, so the stream does not depend on the blocks, the team or the order of elimination.

use super::problem::Problem;
use super::stage::Stage;
use crate::meter::Phase;
use crate::solver::Panel;
use crate::{C64, Error, Result};

impl Stage<'_> {
    /// Every member must call it, and each gets the whole stream.
    pub fn export(&self, put: &mut dyn FnMut(&[f64]) -> Result<()>) -> Result<()> {
        let (state, search) = (&self.state, &self.state.search);
        let lists = [&state.errors, &state.multipliers, &state.data_multipliers];
        let present = self.problem.total(lists.map(|list| f64::from(!list.is_empty())))?.map(|count| count.min(1.0));
        put(&[state.iteration as f64, search.pairs.len() as f64, search.scale, present[0], present[1], present[2]])?;
        let vectors = [&state.model, &state.background, &state.penalties, &state.dual, &search.weight];
        vectors
            .into_iter()
            .chain(&search.last)
            .chain(search.pairs.iter().flatten())
            .try_for_each(|vector| put(vector))?;
        for (kind, list) in lists.into_iter().enumerate().filter(|&(kind, _)| present[kind] > 0.0) {
            for (rows, place) in columns(&self.problem, kind) {
                let value = |row: &u32| place.map_or(C64::ZERO, |(block, column)| list[block][(*row as usize, column)]);
                let mut values: Vec<C64> = rows.iter().map(value).collect();
                self.problem.setup.team.sum(bytemuck::cast_slice_mut(&mut values))?;
                put(bytemuck::cast_slice(&values))?;
            }
        }
        Ok(())
    }

    pub fn import(&mut self, take: &mut dyn FnMut() -> Result<Vec<f64>>) -> Result<()> {
        let mismatch = || Error::input("the saved iteration does not fit this stage");
        let [iteration, pairs, scale, present @ ..] = <[f64; 6]>::try_from(take()?).map_err(|_| mismatch())?;
        let (state, problem) = (&mut self.state, &self.problem);
        (state.iteration, state.search.scale) = (iteration as usize, scale);
        let vectors =
            [&mut state.model, &mut state.background, &mut state.penalties, &mut state.dual, &mut state.search.weight];
        vectors
            .into_iter()
            .chain(&mut state.search.last)
            .try_for_each(|vector| take().map(|values| *vector = values))?;
        state.search.pairs = (0..pairs as usize).map(|_| Ok([take()?, take()?])).collect::<Result<_>>()?;
        let (cells, search) = (problem.mesh.grid.cells(), &state.search);
        let (mut of_cells, [step, gradient]) = (search.pairs.iter().flatten(), &search.last);
        let fits = state.model.len() == cells
            && state.background.len() == cells
            && [0, problem.waves()].contains(&state.penalties.len())
            && search.weight.len() == if self.settings.method == super::Method::Fwi { cells } else { 0 }
            && [0, cells].contains(&step.len())
            && gradient.len() == step.len()
            && of_cells.all(|vector| vector.len() == cells);
        if !fits {
            return Err(mismatch());
        }
        let lists = [&mut state.errors, &mut state.multipliers, &mut state.data_multipliers];
        for (kind, list) in lists.into_iter().enumerate().filter(|&(kind, _)| present[kind] > 0.0) {
            let rows_of = |data: &Panel| if kind == DATA_SIZED { data.rows() } else { problem.mesh.nodes() };
            *list = problem.blocks.iter().map(|block| Panel::zeros(rows_of(&block.data), block.shots.len())).collect();
            for (rows, place) in columns(problem, kind) {
                let values = Some(take()?).filter(|values| values.len() == 2 * rows.len()).ok_or_else(mismatch)?;
                let Some((block, column)) = place else { continue };
                rows.iter()
                    .zip(bytemuck::cast_slice::<f64, C64>(&values))
                    .for_each(|(&row, &value)| list[block][(row as usize, column)] = value);
            }
        }
        self.restore_factors()
    }

    /// Makes again, uncounted, the factors that an unbroken run would still hold.
    fn restore_factors(&mut self) -> Result<()> {
        let (meter, settings) = (self.problem.setup.meter, self.settings);
        let tally = meter.tally();
        let _timer = meter.enter(Phase::SetUp);
        if settings.method == super::Method::Fwi {
            self.problem.factorize(&self.state.model)?;
        } else if settings.shares_factors() && !self.state.iteration.is_multiple_of(settings.refactor_every) {
            self.prepare()?;
        }
        meter.restore(tally);
        Ok(())
    }
}

/// The place of the data multipliers among the lists of panels.
const DATA_SIZED: usize = 2;

/// For each shot at each frequency: its rows in their stored order, and its block and column if this member has it.
fn columns<'a>(problem: &'a Problem, kind: usize) -> impl Iterator<Item = (Vec<u32>, Option<(usize, usize)>)> + 'a {
    problem.spreads.iter().enumerate().flat_map(move |(index, spread)| {
        spread.layout.shots.clone().map(move |shot| {
            let block = problem.blocks.iter().find(|block| block.spread == index && block.shots.contains(&shot));
            let rows = if kind == DATA_SIZED {
                (0..spread.layout.receivers.len() as u32).collect()
            } else {
                problem.mesh.dissection.place.clone()
            };
            (rows, block.map(|block| (block.index, shot - block.shots.start)))
        })
    })
}
