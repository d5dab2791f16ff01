//! The model under way, and the one way in which a method moves it.

use super::correlation::Correlation;
use super::coupling;
use super::hooks::regularized;
use super::model_step::ModelStep;
use super::settings::{Settings, Unknowns};
use super::setup::Setup;
use crate::Result;
use crate::timers::Phase;

pub(super) struct Estimate<'a> {
    /// m
    pub model: Vec<f64>,
    /// The model that is factorised. It lags behind m only if a factorisation serves several iterations.
    pub background: Vec<f64>,
    /// The iterations done in this stage.
    pub iteration: usize,
    /// The dual variables of total variation.
    pub variation_dual: Vec<f64>,
    pub rules: ModelStep,
    /// The factor on each cell's weight.
    metric: Vec<f64>,
    unknowns: Unknowns,
    setup: &'a Setup<'a>,
}

impl<'a> Estimate<'a> {
    pub fn new(setup: &'a Setup<'a>, settings: &Settings, metric: Vec<f64>) -> Self {
        let (model, rules) = (setup.start.to_vec(), ModelStep::new(setup, settings));
        Self {
            background: model.clone(),
            model,
            iteration: 0,
            variation_dual: Vec::new(),
            rules,
            metric,
            unknowns: settings.unknowns,
            setup,
        }
    }

    /// The sums of all processes, weighted for the stage's step.
    pub fn finish(&self, sums: Correlation) -> Result<Correlation> {
        let (setup, mut sums) = (self.setup, sums.sum(self.setup.communicator)?);
        match sums.is_coupled() {
            true => coupling::stabilize(
                &mut sums.weight,
                &self.model,
                &setup.space,
                &setup.medium.grid,
                setup.wavelength(),
                self.rules.smoothing(),
            ),
            false => sums.add_floor(),
        }
        sums.negative_gradient = self.rules.chain(&self.model, sums.negative_gradient);
        sums.weigh(&self.metric);
        Ok(sums)
    }

    /// `m += step(u, λ)`. Returns the model before.
    pub fn step(&mut self, sums: Correlation) -> Result<Vec<f64>> {
        let sums = self.finish(sums)?;
        if !sums.is_coupled() {
            return self.step_along(&sums.step(), &sums.weight);
        }
        self.rules.check_finite(&sums.negative_gradient)?;
        self.take(|rules| rules.precondition(&sums.weight, &sums.negative_gradient), &sums.weight)
    }

    /// `m += step`, regularised in the norm of `weight`. Returns the model before. After an error m is as it was.
    pub fn step_along(&mut self, step: &[f64], weight: &[f64]) -> Result<Vec<f64>> {
        self.rules.check_finite(step)?;
        self.take(|rules| rules.smooth(step), weight)
    }

    fn take(&mut self, smoothed: impl FnOnce(&ModelStep) -> Vec<f64>, weight: &[f64]) -> Result<Vec<f64>> {
        let _timer = self.setup.timers.enter(Phase::ModelStep);
        let next = self.rules.take(&self.model, &smoothed(&self.rules), weight, &mut self.variation_dual)?;
        self.move_to(next)
    }

    /// Goes on from `next`, or from what the caller's regulariser makes of it. Returns the model before.
    pub fn move_to(&mut self, next: Vec<f64>) -> Result<Vec<f64>> {
        let next = regularized(self.setup, self.unknowns, &self.rules, next)?;
        Ok(std::mem::replace(&mut self.model, next))
    }
}
