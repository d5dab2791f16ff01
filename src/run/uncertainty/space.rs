//! Between the logarithms that error bars are of, and models.

use super::finished::Finished;
use crate::Result;
use crate::config::Case;
use crate::model::{ModelSpace, Parameter};
use crate::run::checkerboard::medium_in;
use crate::run::job::Job;

/// A *change* has a grid for each unknown, of the logarithm of its speed or density over the initial one.
pub(super) struct LogSpace {
    /// The speed of the slowest wave comes first.
    pub unknowns: Vec<Parameter>,
    space: ModelSpace,
    /// The run's result, as a model.
    pub result: Vec<f64>,
    /// The same with the unknowns of the initial model.
    pub initial: Vec<f64>,
}

impl LogSpace {
    /// Whatever any pass changed, but for Q, which stays as it was found.
    pub fn of_waves(job: &Job, finished: &Finished) -> Result<Self> {
        let is_unknown = |&parameter: &Parameter| job.schedule.inverts(parameter);
        let unknowns: Vec<_> =
            [Parameter::Vs, Parameter::Velocity, Parameter::Density].into_iter().filter(is_unknown).collect();
        if unknowns.is_empty() {
            return Err(crate::Error::in_file(
                finished.folder,
                "that run inverted for Q alone, which has no error bars",
            ));
        }
        Self::new(&job.case, job.case.space, unknowns, finished)
    }

    pub fn of_rays(case: &Case, finished: &Finished) -> Result<Self> {
        Self::new(case, ModelSpace::of_velocity(case.space.velocity), vec![Parameter::Velocity], finished)
    }

    fn new(case: &Case, space: ModelSpace, unknowns: Vec<Parameter>, finished: &Finished) -> Result<Self> {
        let result = space.model_of(&medium_in(&finished.folder.join("result.h5"), &case.medium, space)?);
        let (mut initial, cells) = (space.model_of(&case.medium), case.medium.grid.cells());
        let fields = initial.chunks_mut(cells).zip(result.chunks(cells)).zip(space.parameters());
        for ((initial, found), _) in fields.filter(|(_, parameter)| !unknowns.contains(parameter)) {
            initial.copy_from_slice(found);
        }
        Ok(Self { unknowns, space, result, initial })
    }

    /// For each value of a change on so many `cells`: its place in a model, its parameter, and the power of the speed or
    /// density that a model holds.
    fn places(&self, cells: usize) -> impl Iterator<Item = (usize, Parameter, f64)> {
        self.unknowns.iter().flat_map(move |&parameter| {
            let first = cells * self.space.index(parameter).expect("an unknown is in its space");
            (first..first + cells)
                .map(move |at| (at, parameter, if parameter == Parameter::Density { 1.0 } else { -2.0 }))
        })
    }

    pub fn change_to_result(&self) -> Vec<f64> {
        let places = self.places(self.result.len() / self.space.parameter_count());
        places.map(|(at, _, power)| (self.result[at] / self.initial[at]).ln() / power).collect()
    }

    /// `initial` with `change` in the cells that are `free`, within the bounds; and the derivative by each value of that.
    pub fn model(&self, initial: &[f64], change: &[f64], free: &[bool]) -> (Vec<f64>, Chain) {
        let (mut model, mut chain, cells) = (initial.to_vec(), Vec::new(), free.len());
        for ((at, parameter, power), change) in self.places(cells).zip(change) {
            let [low, high] = self.space.bounds(parameter).expect("an unknown is in its space");
            let (moved, is_free) = (initial[at] * (power * change).exp(), free[at % cells]);
            model[at] = if is_free { moved.clamp(low, high) } else { initial[at] };
            chain.push((at, if is_free && model[at] == moved { power * moved } else { 0.0 }));
        }
        let is_unknown = Vec::from_iter(self.space.parameters().map(|parameter| self.unknowns.contains(&parameter)));
        self.space.constrain(&mut model, initial, |at| free[at % cells] && is_unknown[at / cells]);
        (model, Chain(chain))
    }

    /// The medium of `case` after `change`.
    pub fn medium(&self, case: &Case, change: &[f64]) -> crate::model::Medium {
        self.space.medium_of(&case.medium, &self.model(&self.initial, change, &case.free).0)
    }
}

/// For each value of a change, its place in the model and the model's derivative by it.
pub(super) struct Chain(Vec<(usize, f64)>);

impl Chain {
    /// A gradient by the model as one by the change.
    pub fn apply(&self, gradient: &[f64]) -> Vec<f64> {
        self.0.iter().map(|&(at, slope)| slope * gradient[at]).collect()
    }
}
