//! One stage: a group of frequencies on one grid, iterated by one method.

use super::model_step::ModelStep;
use super::problem::{Block, Problem, Setup};
use super::saddle::{Fields, Systems};
use super::snapshot::Watch;
use super::sources::Prediction;
use super::{Method, Settings, State, methods};
use crate::meter::Phase;
use crate::solver::Panel;
use crate::{C64, Result};

/// What an iteration saw.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    /// `‖P A⁻¹ b − d‖ / ‖d‖` before the step.
    pub misfit: f64,
    /// `‖A u − b‖ / ‖b‖`
    pub violation: f64,
}

/// How a model explains the data. For each frequency, in the units of the data: each trace, and each source.
pub(crate) struct Score {
    pub misfit: f64,
    pub modelled: Vec<Vec<C64>>,
    pub sources: Vec<Vec<C64>>,
}

pub(crate) struct Stage<'a> {
    pub state: State,
    pub watch: Watch,
    pub(super) problem: Problem<'a>,
    pub(super) settings: &'a Settings,
    pub(super) model_step: ModelStep,
    pub(super) systems: Systems,
    pub(super) fields: Fields,
    /// u of the first blocks, kept between two passes over the shots.
    pub(super) wavefields: Vec<Panel>,
    /// How many blocks `al` may keep there. The others are solved for again, to the same bits.
    pub(super) kept_blocks: usize,
}

impl<'a> Stage<'a> {
    /// `settings` name no alias and leave no choice open.
    pub fn new(setup: &'a Setup<'a>, settings: &'a Settings, kept_blocks: usize) -> Self {
        Self {
            state: State { model: setup.start.to_vec(), ..Default::default() },
            watch: Watch::default(),
            problem: Problem::new(setup, settings),
            settings,
            model_step: ModelStep::new(setup, settings),
            systems: Systems::default(),
            fields: Fields::default(),
            wavefields: Vec::new(),
            kept_blocks,
        }
    }

    /// One iteration. `None` if the method can improve the model no further. After an error the model is the last good one.
    pub fn iterate(&mut self) -> Result<Option<Progress>> {
        if !self.settings.shares_factors() || self.state.iteration.is_multiple_of(self.settings.refactor_every) {
            self.state.background.clone_from(&self.state.model);
        }
        let progress = match self.settings.method {
            Method::Fwi => methods::fwi(self)?,
            Method::Penalty | Method::Wri | Method::SplitGaussSeidel => Some(methods::penalty(self)?),
            Method::Al | Method::IrWri => Some(methods::augmented_lagrangian(self)?),
            Method::GaussNewton => Some(methods::gauss_newton(self)?),
            Method::GaussSeidel => Some(methods::gauss_seidel(self)?),
            Method::SplitGaussNewton => Some(methods::split_gauss_newton(self)?),
            Method::RefinedGaussSeidel => Some(methods::refined_gauss_seidel(self)?),
            Method::DataMultiplier => Some(methods::data_multiplier(self)?),
        };
        self.state.penalties.iter_mut().for_each(|penalty| *penalty *= self.settings.penalty_growth);
        self.state.iteration += usize::from(progress.is_some());
        Ok(progress)
    }

    /// How `model` explains the data.
    pub fn score(&mut self, model: &[f64]) -> Result<Score> {
        let _timer = self.problem.setup.meter.enter(Phase::Scoring);
        self.systems = Systems::default();
        let prediction = self.predict(model)?;
        let (problem, survey) = (&self.problem, self.problem.setup.survey);
        let mut modelled = vec![vec![C64::ZERO; survey.trace_count()]; problem.waves()];
        let mut sources = vec![vec![C64::ZERO; survey.sources.len()]; problem.waves()];
        for block in &problem.blocks {
            let receivers = &problem.spreads[block.spread].layout.receivers;
            for (column, (shot, strength)) in block.shots.clone().zip(prediction.sources.strengths(block)).enumerate() {
                let strength = strength * problem.setup.observations[block.wave].scale;
                sources[block.wave][shot] = strength;
                for trace in survey.traces_of(shot) {
                    if let Ok(row) = receivers.binary_search(&survey.receiver_of(trace)) {
                        modelled[block.wave][trace] = strength * prediction.unit[block.index][(row, column)];
                    }
                }
            }
        }
        modelled
            .iter_mut()
            .chain(&mut sources)
            .try_for_each(|values| problem.setup.team.sum(bytemuck::cast_slice_mut(values)))?;
        Ok(Score { misfit: prediction.misfit, modelled, sources })
    }

    /// Half the squared data misfit of `model`, and its gradient in the free cells.
    pub fn objective(&mut self, model: &[f64]) -> Result<(f64, Vec<f64>)> {
        let prediction = self.predict(model)?;
        let pull = methods::gradient(self, &prediction.sources, &prediction.residual)?.pull;
        let slope = |cell: usize| if self.model_step.is_free(cell) { -pull[cell] / prediction.energy } else { 0.0 };
        Ok((prediction.objective / prediction.energy, (0..pull.len()).map(slope).collect()))
    }

    /// Factorises `model` and compares its data with the observed.
    pub(super) fn predict(&mut self, model: &[f64]) -> Result<Prediction> {
        self.problem.factorize(model)?;
        Prediction::new(&self.problem, &mut self.fields.wavefield)
    }

    /// Factorises, and makes `(Q + μI)⁻¹` or the normal equations ready.
    pub(super) fn prepare(&mut self) -> Result<Prediction> {
        self.systems.prepare(&mut self.problem, self.settings, &mut self.state, &mut self.fields.wavefield)
    }
}

/// The panel of `block` in a list that is filled in the order of the blocks.
pub(super) fn slot<'a>(panels: &'a mut Vec<Panel>, block: &Block) -> &'a mut Panel {
    if panels.len() == block.index {
        panels.push(Panel::default());
    }
    &mut panels[block.index]
}
