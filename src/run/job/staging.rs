//! Each stage's own grid, and the way of a model to it and back.

use rayon::prelude::*;

use super::request::Request;
use crate::communicator::Communicator;
use crate::config::Case;
use crate::data::Survey;
use crate::grid::{Grid, flatten, range, resample, resample_sharply};
use crate::inversion::{Observation, Settings, Setup, Sourcing};
use crate::model::{Anisotropy, Attenuation, Medium};
use crate::run::data::Observed;
use crate::run::memory::Budget;
use crate::timers::Timers;
use crate::wave::{self, MeshPlan, Purpose};

const CELLS_PER_TASK: usize = 1 << 13;

/// The grid of a stage's models.
pub(in crate::run) fn stage_grid(case: &Case, request: &Request) -> Grid {
    let [_, highest] = MeshPlan::band(&request.frequencies, request.settings.damping);
    wave::stage_grid(&case.medium, &case.space, case.discretization, highest)
}

/// The mesh of a stage, but for its grid.
pub(in crate::run) fn stage_mesh<'a>(case: &'a Case, survey: &'a Survey, request: &Request) -> MeshPlan<'a> {
    let Request { frequencies, settings, .. } = request;
    let (band, purpose) =
        (MeshPlan::band(frequencies, settings.damping), Purpose::Inversion { max_offset: settings.max_offset });
    MeshPlan { medium: &case.medium, space: case.space, discretization: case.discretization, survey, band, purpose }
}

/// The inversion's fixed parts on a stage's grid.
pub(in crate::run) struct Staging<'a> {
    case: &'a Case,
    pub medium: Medium,
    pub free: Vec<bool>,
    /// The run's start, as a model.
    pub origin: Vec<f64>,
    observed: &'a Observed,
    observations: Vec<Observation>,
    sourcing: Sourcing,
    gain_groups: Vec<usize>,
}

impl<'a> Staging<'a> {
    pub fn new(
        case: &'a Case,
        observed: &'a Observed,
        settings: &Settings,
        grid: Grid,
        observations: Vec<Observation>,
    ) -> Self {
        let fine = &case.medium;
        // The spline overshoots at a step, which must not make a density or a loss negative.
        let carry = |values: &Vec<f64>| within(resample(&fine.grid, values, &grid), range(values));
        let attenuation =
            fine.attenuation.as_ref().map(|loss| Attenuation { inverse_q: carry(&loss.inverse_q), ..*loss });
        let anisotropy = fine.anisotropy.as_ref().map(|rock| {
            let epsilon = carry(&rock.epsilon);
            let delta = carry(&rock.delta).iter().zip(&epsilon).map(|(delta, &epsilon)| delta.min(epsilon)).collect();
            Anisotropy { epsilon, delta }
        });
        let medium = Medium {
            grid,
            velocity: carry(&fine.velocity),
            density: fine.density.as_ref().map(carry),
            attenuation,
            anisotropy,
            shear: fine.shear.clone(),
            topography: fine.topography.clone(),
        };
        let (free, sourcing, gain_groups) =
            (free_cells(case, &grid), observed.sourcing(settings), observed.gain_groups(settings.gains));
        let mut staging =
            Self { case, medium, free, origin: Vec::new(), observed, observations, sourcing, gain_groups };
        staging.origin = staging.coarsen(&case.space.model_of(fine));
        staging
    }

    /// A model on this grid.
    pub fn coarsen(&self, model: &[f64]) -> Vec<f64> {
        let (fine, free_surface) = (&self.case.medium, self.case.discretization.free_surface);
        // Waves that a free surface traps meet a reflector again and again, so its strength matters most there.
        let restrict = if free_surface { resample_sharply } else { resample };
        let coarsen = |(field, bounds): (&[f64], _)| {
            let mut field = field.to_vec();
            if let (Some(ground), true) = (&fine.topography, free_surface) {
                ground.fill_air(&fine.grid, &mut field);
            }
            within(restrict(&fine.grid, &field, &self.medium.grid), bounds)
        };
        model.chunks(fine.grid.cells()).zip(model_bounds(self.case)).flat_map(coarsen).collect()
    }

    /// The stage's problem, from `start`.
    pub fn setup<'s>(
        &'s self,
        start: &'s [f64],
        budget: Budget,
        communicator: &'s dyn Communicator,
        timers: &'s Timers,
    ) -> Setup<'s> {
        Setup {
            medium: &self.medium,
            space: self.case.space,
            free: &self.free,
            discretization: self.case.discretization,
            survey: self.observed.survey(),
            reciprocal: self.observed.reciprocal.is_some(),
            sourcing: self.sourcing,
            gain_groups: &self.gain_groups,
            start,
            origin: &self.origin,
            observations: &self.observations,
            block_width: budget.block_width,
            factoring: budget.factoring,
            spare_memory: budget.spare,
            communicator,
            timers,
            regularizer: None,
            misfit: None,
        }
    }

    pub fn truth(&self) -> Option<Vec<f64>> {
        let (truth, fine) = (self.case.space.model_of(self.case.truth.as_ref()?), &self.case.medium.grid);
        let carry = |field: &[f64]| within(resample(fine, field, &self.medium.grid), range(field));
        Some(truth.chunks(fine.cells()).flat_map(carry).collect())
    }
}

/// `model` plus a change on `grid`. Only the change is interpolated, so detail survives a return to low frequencies.
pub(in crate::run) fn apply_change(case: &Case, model: &[f64], grid: &Grid, change: &[f64]) -> Vec<f64> {
    let (fine, mut updated) = (&case.medium.grid, model.to_vec());
    let fields = updated.chunks_mut(fine.cells()).zip(change.chunks(grid.cells()));
    for ((field, change), [low, high]) in fields.zip(model_bounds(case)) {
        let cells = field.par_iter_mut().zip(resample(grid, change, fine)).zip(&case.free);
        cells.with_min_len(CELLS_PER_TASK).for_each(|((value, change), &free)| {
            if free && change != 0.0 {
                *value = (*value + change).clamp(low, high);
            }
        });
    }
    case.space.constrain(&mut updated, model, |at| case.free[at % fine.cells()] && change[at] != 0.0);
    updated
}

/// The velocity of a model. Cells that have not changed keep the very bits of the start.
pub(in crate::run) fn velocity_of(case: &Case, model: &[f64]) -> Vec<f64> {
    case.space.velocity_of(&case.medium, model)
}

/// The bounds of each field of a model.
fn model_bounds(case: &Case) -> impl Iterator<Item = [f64; 2]> {
    let space = case.space;
    space.parameters().filter_map(move |parameter| space.bounds(parameter))
}

fn within(mut values: Vec<f64>, [low, high]: [f64; 2]) -> Vec<f64> {
    values.iter_mut().for_each(|value| *value = value.clamp(low, high));
    values
}

fn free_cells(case: &Case, grid: &Grid) -> Vec<bool> {
    let fine = &case.medium.grid;
    let nearest = |on: &Grid, point: crate::Point| {
        flatten(
            on.counts,
            [0, 1, 2].map(|a| (((point[a] - on.origin[a]) / on.spacing).round() as usize).min(on.counts[a] - 1)),
        )
    };
    let (end, slack) = (fine.end(), 1e-6 * fine.spacing);
    let is_free = |point: crate::Point| match case.free_box {
        Some([low, high]) => (0..3).all(|a| (low[a] - slack..=high[a] + slack).contains(&point[a].min(end[a]))),
        None => case.free[nearest(fine, point)],
    };
    let mut free: Vec<bool> = (0..grid.cells()).map(|cell| is_free(grid.position(cell))).collect();
    if !free.contains(&true) {
        // The region slips between the nodes of this grid.
        (0..fine.cells())
            .filter(|&cell| case.free[cell])
            .for_each(|cell| free[nearest(grid, fine.position(cell))] = true);
    }
    free
}
