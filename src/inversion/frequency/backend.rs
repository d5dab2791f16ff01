//! The verbs of a back end, by factorising the matrix of each frequency.

use std::mem::take;

use super::jacobian;
use super::problem::{Prediction, Problem};
use super::saddle::{SaddleSolver, Shift, Solutions, SpareFields, Violation};
use super::saving::{self, Carried};
use super::snapshot::snapshots;
use super::workspace::Workspace;
use crate::Result;
use crate::inversion::backend::{Backend, Linearization, Progress, Put, ShotFields, Solution, Take};
use crate::inversion::correlation::Correlation;
use crate::inversion::estimate::Estimate;
use crate::inversion::saving::mismatch;
use crate::inversion::score::{Residual, Score};
use crate::inversion::settings::{Method, Settings};
use crate::solver::Field;
use crate::timers::Phase;

pub(crate) struct Frequency<'a> {
    pub(in crate::inversion) problem: Problem<'a>,
    pub(in crate::inversion) work: Workspace,
    pub(super) saddle: SaddleSolver<'a>,
    pub(super) carried: Carried,
    pub(super) settings: &'a Settings,
    spare: SpareFields,
}

impl<'a> Frequency<'a> {
    /// `al` may keep the fields of `kept_blocks`, to save solves.
    pub(super) fn new(problem: Problem<'a>, settings: &'a Settings, kept_blocks: usize) -> Self {
        let (saddle, spare) = (SaddleSolver::new(settings), SpareFields::new(kept_blocks));
        Self { problem, work: Workspace::default(), saddle, carried: Carried::default(), settings, spare }
    }
}

impl Backend for Frequency<'_> {
    fn linearize(&mut self, model: &[f64]) -> Result<(Correlation, Box<dyn Linearization + '_>)> {
        let Self { problem, work, .. } = self;
        let prediction = problem.predict(model, &mut work.wavefield)?;
        let sums = jacobian::gradient(problem, &prediction.sources, &prediction.residual, work)?;
        Ok((sums, Box::new(Linearized { problem, work, prediction })))
    }

    fn solve_penalty(&mut self, estimate: &Estimate) -> Result<(Correlation, Progress)> {
        let Self { problem, work, saddle, .. } = self;
        let prediction = saddle.prepare(problem, estimate, work)?;
        let system = saddle.system(problem, &prediction, Shift::NONE, work)?;
        let (mut sums, mut violation) = (problem.physics.no_correlation(), Violation::default());
        for block in &problem.blocks {
            system.solve(problem, block, Shift::NONE, work)?;
            violation.add(block, system.sources(), problem.physics.correlate(block, work.pair(), None, &mut sums));
            work.watch(problem, block, system.sources(), None);
        }
        Ok((sums, Progress { misfit: prediction.fit.misfit(), violation: violation.finish(problem)? }))
    }

    fn solve_augmented(&mut self, estimate: &Estimate) -> Result<(Correlation, Progress, Box<dyn Solution + '_>)> {
        let Self { problem, work, saddle, carried: Carried { shifts: epsilon, .. }, settings, spare } = self;
        let prediction = saddle.prepare(problem, estimate, work)?;
        let system = saddle.system(problem, &prediction, Shift::minus(epsilon), work)?;
        let (solutions, sums) = Solutions::solve_and_correlate(system, take(epsilon), problem, work, spare)?;
        let progress = Progress { misfit: prediction.fit.misfit(), violation: solutions.violation };
        let keeps_factors = !settings.factorizes_at(estimate.iteration + 1);
        Ok((sums, progress, Box::new(Solved { solutions, problem, work, epsilon, keeps_factors })))
    }

    fn penalties(&mut self) -> &mut Vec<f64> {
        &mut self.saddle.penalties
    }

    fn chosen_penalty(&self) -> Option<f64> {
        self.problem.chosen_penalty.get().copied()
    }

    fn score(&mut self, model: &[f64]) -> Result<Score> {
        (self.saddle, self.carried, self.spare) =
            (SaddleSolver::new(self.settings), Carried::default(), SpareFields::new(0));
        Ok(Score::new(self.problem.setup, self.problem.predict(model, &mut self.work.wavefield)?.fit))
    }

    fn watch(&mut self, shots: Vec<usize>) {
        self.work.watched = shots;
    }

    fn snapshots(&mut self, background: &[f64], truth: Option<&[f64]>) -> Result<Vec<(usize, ShotFields)>> {
        snapshots(&mut self.problem, &self.work, background, truth)
    }

    fn carried(&self) -> Result<[bool; 3]> {
        let Carried { shifts, multipliers, data_multipliers } = &self.carried;
        let counts = [shifts.len(), multipliers.len(), data_multipliers.len()].map(|count| count as f64);
        Ok(self.problem.setup.total(counts)?.map(|count| count > 0.0))
    }

    fn save(&mut self, carried: [bool; 3], put: Put) -> Result<()> {
        saving::save(&self.problem, self.settings, &self.carried, carried, put)
    }

    fn restore(&mut self, carried: [bool; 3], estimate: &Estimate, take: Take) -> Result<()> {
        if ![0, self.problem.frequencies()].contains(&self.saddle.penalties.len()) {
            return Err(mismatch());
        }
        saving::restore(&self.problem, self.settings, &mut self.carried, carried, take)?;
        // An unbroken run would still hold these factors, so they are not counted.
        let timers = self.problem.setup.timers;
        let (tally, _timer) = (timers.tally(), timers.enter(Phase::SetUp));
        if self.settings.method == Method::Fwi {
            self.problem.physics.factorize(&estimate.model)?;
        } else if !self.settings.factorizes_at(estimate.iteration) {
            self.saddle.prepare(&mut self.problem, estimate, &mut self.work)?;
        }
        timers.restore(tally);
        Ok(())
    }

    fn weight_length(&self) -> usize {
        self.problem.physics.no_correlation().weight.len()
    }
}

/// The problem right after a gradient about `prediction`.
pub(super) struct Linearized<'s, 'a> {
    pub problem: &'s mut Problem<'a>,
    pub work: &'s mut Workspace,
    pub prediction: Prediction,
}

impl Linearization for Linearized<'_, '_> {
    fn residual(&self) -> Residual {
        self.prediction.fit.residual()
    }

    fn curvature(&mut self, change: &[f64]) -> Result<f64> {
        jacobian::curvature(self.problem, &self.prediction.sources, change, self.work)
    }

    fn objective(&mut self, model: &[f64]) -> Result<f64> {
        let Prediction { fit, offset, .. } = &self.prediction;
        Ok(offset + self.problem.objective(model, &fit.calibration, &mut self.work.wavefield)?)
    }
}

struct Solved<'s, 'a> {
    solutions: Solutions<'s>,
    problem: &'s Problem<'a>,
    work: &'s mut Workspace,
    epsilon: &'s mut Vec<Field>,
    /// Whether the next iteration uses the same factors.
    keeps_factors: bool,
}

impl Solution for Solved<'_, '_> {
    fn update_multiplier(self: Box<Self>, retention: f64, before: &[f64], estimate: &Estimate) -> Result<()> {
        let Self { solutions, problem, work, epsilon, keeps_factors } = *self;
        *epsilon = solutions.map(problem, work, |block, u, multiplier| {
            let scatter = |from: &[f64]| problem.physics.scatter(block, from, &estimate.model);
            let epsilon = scatter(before).scaled_difference(retention, multiplier, u);
            // Old factors know nothing of the update since they were made, so its φ is taken from ε as well.
            if keeps_factors { scatter(&estimate.background).scaled_difference(1.0, epsilon, u) } else { epsilon }
        })?;
        Ok(())
    }
}
