//! One stage: a group of frequencies on one grid, iterated by one method until there is a reason to stop.

use super::estimate::Estimate;
use super::methods::{Algorithm, Progress, algorithm};
use super::metric::metric;
use super::problem::Problem;
use super::score::Score;
use super::settings::Settings;
use super::setup::Setup;
use super::snapshot::{ShotFields, snapshots};
use super::workspace::Workspace;
use super::{jacobian, saving};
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
    fn before_iteration(&mut self, stage: &mut Stage) -> Result<()>;

    fn after_iteration(&mut self, progress: Progress, model: &[f64]) -> Result<()>;
}

pub(crate) struct Stage<'a> {
    pub(super) problem: Problem<'a>,
    pub(super) estimate: Estimate<'a>,
    pub(super) algorithm: Box<dyn Algorithm + 'a>,
    pub(super) work: Workspace,
    settings: &'a Settings,
}

impl<'a> Stage<'a> {
    /// `settings` name no alias and leave no choice open. The method may keep the fields of `kept_blocks`.
    pub fn new(setup: &'a Setup<'a>, settings: &'a Settings, kept_blocks: usize) -> Result<Self> {
        let mut problem = Problem::new(setup, settings);
        let estimate = Estimate::new(setup, settings, metric(&mut problem, settings)?);
        Ok(Self {
            problem,
            estimate,
            algorithm: algorithm(settings, kept_blocks),
            work: Workspace::default(),
            settings,
        })
    }

    pub fn model(&self) -> &[f64] {
        &self.estimate.model
    }

    /// The iterations done.
    pub fn iteration(&self) -> usize {
        self.estimate.iteration
    }

    /// Keeps the fields of these shots for [`snapshots`](Self::snapshots).
    pub fn watch(&mut self, shots: Vec<usize>) {
        self.work.watched = shots;
    }

    pub fn run(&mut self, observer: &mut dyn Observer) -> Result<Stop> {
        while self.estimate.iteration < self.settings.iterations {
            observer.before_iteration(self)?;
            // A misfit is known only in the iteration after its model's, so that iteration is still taken.
            let has_stalled = has_stalled(&observer.misfits(), self.settings.min_progress);
            match self.problem.setup.communicator.attempt(self.iterate()) {
                Ok(Some(progress)) => observer.after_iteration(progress, &self.estimate.model)?,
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

    pub(super) fn iterate(&mut self) -> Result<Option<Progress>> {
        if self.settings.factorizes_at(self.estimate.iteration) {
            self.estimate.background.clone_from(&self.estimate.model);
        }
        let progress = self.algorithm.iterate(&mut self.problem, &mut self.estimate, &mut self.work)?;
        self.algorithm
            .state()
            .penalties
            .into_iter()
            .flatten()
            .for_each(|penalty| *penalty *= self.settings.penalty_growth);
        self.estimate.iteration += usize::from(progress.is_some());
        Ok(progress)
    }

    /// How `model` explains the data. The method forgets its state, so this is for the end of a stage.
    pub fn score(&mut self, model: &[f64]) -> Result<Score> {
        let _timer = self.problem.setup.timers.enter(Phase::Scoring);
        self.algorithm = algorithm(self.settings, 0);
        Ok(Score::new(self.problem.setup, self.problem.predict(model, &mut self.work.wavefield)?.fit))
    }

    /// Half the squared misfit of `model`, and its gradient in the free cells. Gains and the misfit's scales are those of
    /// the start, so that it is one function of the model.
    pub fn objective(&mut self, model: &[f64]) -> Result<(f64, Vec<f64>)> {
        let setup = self.problem.setup;
        if self.settings.renews_weights() || !setup.gain_groups.is_empty() {
            self.problem.fixed_calibration =
                Some(self.problem.predict(setup.start, &mut self.work.wavefield)?.fit.calibration);
        }
        let prediction = self.problem.predict(model, &mut self.work.wavefield)?;
        let sums = jacobian::gradient(&self.problem, &prediction.sources, &prediction.residual, &mut self.work)?;
        let (descent, energy) = (self.estimate.finish(sums)?.negative_gradient, prediction.fit.energy());
        let slope = |cell: usize| if self.estimate.rules.is_free(cell) { -descent[cell] / energy } else { 0.0 };
        Ok((prediction.fit.objective() / energy, (0..descent.len()).map(slope).collect()))
    }

    /// The fields of each watched shot in the last iteration. `truth` is a model; this ends the stage.
    pub fn snapshots(mut self, truth: Option<&[f64]>) -> Result<Vec<(usize, ShotFields)>> {
        snapshots(&mut self.problem, &self.work, &self.estimate.background, truth)
    }

    /// The state as a stream of vectors. Every process must call it, and each gets the whole stream.
    pub fn save(&mut self, put: &mut dyn FnMut(&[f64]) -> Result<()>) -> Result<()> {
        saving::save(&self.problem, &self.estimate, self.algorithm.state(), put)
    }

    /// Goes on from what `save` gave, to the same bits.
    pub fn restore(&mut self, take: &mut dyn FnMut() -> Result<Vec<f64>>) -> Result<()> {
        saving::restore(&self.problem, &mut self.estimate, self.algorithm.state(), take)?;
        // An unbroken run would not have made these factors again, so they are not counted.
        let timers = self.problem.setup.timers;
        let (tally, _timer) = (timers.tally(), timers.enter(Phase::SetUp));
        self.algorithm.refactorize(&mut self.problem, &self.estimate, &mut self.work)?;
        timers.restore(tally);
        Ok(())
    }
}

fn has_stalled(misfits: &[f64], min_progress: f64) -> bool {
    let too_little = |[first, .., last]: &[f64; STALL_WINDOW + 1]| *last > (1.0 - min_progress) * first;
    min_progress > 0.0 && misfits.last_chunk().is_some_and(too_little)
}
