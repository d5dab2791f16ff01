//! One stage: a group of frequencies, or a passband, on one grid, iterated by one method until there is a reason to stop.

use super::backend::{Backend, Progress, Put, ShotFields, Take};
use super::estimate::Estimate;
use super::methods::Algorithm;
use super::saving;
use super::score::Score;
use super::settings::{Method, Penalty, Settings};
use super::setup::Setup;
use crate::timers::Phase;
use crate::{Error, Result};

/// `min_progress` is the gain over this many iterations.
const STALL_WINDOW: usize = 5;

/// Why a stage ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// All its iterations are done.
    Finished,
    /// The misfit fell by less than `min_progress`.
    Stalled,
    /// The line search found no better model.
    NoDescent,
    /// The numerics broke down. The model is the last good one.
    Breakdown(String),
}

/// Who follows a stage as it runs. An error of theirs ends it.
pub(crate) trait Observer {
    /// The misfit that each iteration so far has started from.
    fn misfits(&self) -> Vec<f64>;

    /// The moment for a checkpoint.
    fn before_iteration(&mut self, stage: &mut dyn Runnable) -> Result<()>;

    fn after_iteration(&mut self, progress: Progress, stage: &mut dyn Runnable) -> Result<()>;
}

/// A stage of either domain, as a driver sees it.
pub(crate) trait Runnable {
    fn model(&self) -> &[f64];

    /// The iterations done.
    fn iteration(&self) -> usize;

    /// The first μ in the terms of `inversion.penalty`, if the method has one. A rule's is lost in a checkpoint.
    fn first_penalty(&self) -> Option<f64>;

    /// Keeps the fields of these shots for [`snapshots`](Self::snapshots).
    fn watch(&mut self, shots: Vec<usize>);

    fn run(&mut self, observer: &mut dyn Observer) -> Result<Stop>;

    /// How `model` explains the data. The method forgets its state, so this is for the end of a stage.
    fn score(&mut self, model: &[f64]) -> Result<Score>;

    /// The fields of each watched shot in the last iteration. With a `truth`, which is a model, this ends the stage.
    fn snapshots(&mut self, truth: Option<&[f64]>) -> Result<Vec<(usize, ShotFields)>>;

    /// The state as a stream of vectors. Every process must call it, and each gets the whole stream.
    fn save(&mut self, put: Put) -> Result<()>;

    /// Goes on from what `save` gave, to the same bits.
    fn restore(&mut self, take: Take) -> Result<()>;
}

pub(crate) struct Stage<'a, B> {
    pub(super) backend: B,
    pub(super) estimate: Estimate<'a>,
    pub(super) algorithm: Box<dyn Algorithm<B> + 'a>,
    pub(super) setup: &'a Setup<'a>,
    pub(super) settings: &'a Settings,
}

#[expect(private_bounds, reason = "back ends are private to this module")]
impl<B: Backend> Stage<'_, B> {
    pub(super) fn iterate(&mut self) -> Result<Option<Progress>> {
        if self.settings.factorizes_at(self.estimate.iteration) {
            self.estimate.background.clone_from(&self.estimate.model);
        }
        let progress = self.algorithm.iterate(&mut self.backend, &mut self.estimate)?;
        self.backend.penalties().iter_mut().for_each(|penalty| *penalty *= self.settings.penalty_growth);
        self.estimate.iteration += usize::from(progress.is_some());
        Ok(progress)
    }
}

impl<B: Backend> Runnable for Stage<'_, B> {
    fn model(&self) -> &[f64] {
        &self.estimate.model
    }

    fn iteration(&self) -> usize {
        self.estimate.iteration
    }

    fn first_penalty(&self) -> Option<f64> {
        match self.settings.penalty {
            _ if matches!(self.settings.method, Method::Fwi | Method::DataMultiplier) => None,
            Penalty::Relative(fraction) => Some(fraction),
            Penalty::Rule(_) => self.backend.chosen_penalty(),
        }
    }

    fn watch(&mut self, shots: Vec<usize>) {
        self.backend.watch(shots);
    }

    fn run(&mut self, observer: &mut dyn Observer) -> Result<Stop> {
        while self.estimate.iteration < self.settings.iterations {
            observer.before_iteration(self)?;
            // A misfit is known only in the iteration after its model's, so that iteration is still taken.
            let has_stalled = has_stalled(&observer.misfits(), self.settings.min_progress);
            match self.setup.communicator.attempt(self.iterate()) {
                Ok(Some(progress)) => observer.after_iteration(progress, self)?,
                Ok(None) => return Ok(Stop::NoDescent),
                Err(Error::Numerical(cause)) => return Ok(Stop::Breakdown(cause)),
                Err(other) => return Err(other),
            }
            if has_stalled {
                return Ok(Stop::Stalled);
            }
        }
        Ok(Stop::Finished)
    }

    fn score(&mut self, model: &[f64]) -> Result<Score> {
        let _timer = self.setup.timers.enter(Phase::Scoring);
        self.algorithm.lbfgs().map(std::mem::take);
        self.backend.score(model)
    }

    fn snapshots(&mut self, truth: Option<&[f64]>) -> Result<Vec<(usize, ShotFields)>> {
        self.backend.snapshots(&self.estimate.background, truth)
    }

    fn save(&mut self, put: Put) -> Result<()> {
        saving::save(&mut self.backend, &self.estimate, self.algorithm.lbfgs(), put)
    }

    fn restore(&mut self, take: Take) -> Result<()> {
        saving::restore(&mut self.backend, &mut self.estimate, self.algorithm.lbfgs(), take)
    }
}

fn has_stalled(misfits: &[f64], min_progress: f64) -> bool {
    let too_little = |[first, .., last]: &[f64; STALL_WINDOW + 1]| *last > (1.0 - min_progress) * first;
    min_progress > 0.0 && misfits.last_chunk().is_some_and(too_little)
}
