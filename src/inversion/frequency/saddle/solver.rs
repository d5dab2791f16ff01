//! The factorisations behind the saddle-point system, which stay the same while the model and μ do.

use faer::Mat;

use super::data_space::DataSpace;
use super::multiplier::MultiplierOriented;
use super::penalty_rules::choose_penalties;
use super::system::{SaddlePoint, Shift};
use super::wavefield::{self, NormalSystem, WavefieldOriented};
use crate::inversion::estimate::Estimate;
use crate::inversion::frequency::hessian;
use crate::inversion::frequency::problem::{Prediction, Problem};
use crate::inversion::frequency::workspace::Workspace;
use crate::inversion::settings::{Orientation, Settings};
use crate::timers::Phase;
use crate::{C64, Result};

pub(in crate::inversion) struct SaddleSolver<'a> {
    /// μ for each frequency, once it is chosen.
    pub penalties: Vec<f64>,
    settings: &'a Settings,
    hessians: Vec<Mat<C64>>,
    data_space: Option<DataSpace>,
    /// For each spread of this process.
    normal: Vec<Option<NormalSystem>>,
    /// The μ that they were made for.
    factorized_penalties: Vec<f64>,
}

impl<'a> SaddleSolver<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        let (penalties, factorized_penalties) = (Vec::new(), Vec::new());
        Self { penalties, settings, hessians: Vec::new(), data_space: None, normal: Vec::new(), factorized_penalties }
    }

    /// Factorises what has changed, and chooses μ at a stage's first iteration. Returns how the model fits.
    pub fn prepare(&mut self, problem: &mut Problem, estimate: &Estimate, work: &mut Workspace) -> Result<Prediction> {
        let (settings, scratch) = (self.settings, &mut work.wavefield);
        let is_wavefield = settings.orientation == Some(Orientation::Wavefield);
        // The wavefield orientation needs A⁻¹ only to score the model and to scale μ.
        let scoring = is_wavefield.then(|| problem.setup.timers.enter(Phase::Scoring));
        let changed = problem.physics.factorize(&estimate.background)? || self.factorized_penalties.is_empty();
        let prediction = problem.predict_with_factors_of(&estimate.background, &estimate.model, scratch)?;
        if changed && settings.forms_q() {
            self.hessians = hessian::form(problem)?;
        }
        if self.penalties.is_empty() {
            let hessians = settings.forms_q().then_some(&self.hessians[..]);
            self.penalties = choose_penalties(problem, settings, &prediction, hessians)?;
        }
        drop(scoring);
        if changed || self.factorized_penalties != self.penalties {
            self.factorized_penalties.clone_from(&self.penalties);
            if is_wavefield {
                wavefield::factorize(problem, settings, &self.penalties, &mut self.normal)?;
            } else {
                hessian::mend(problem, &mut self.hessians, &self.penalties)?;
                let hessians = settings.forms_q().then_some(&self.hessians[..]);
                self.data_space = Some(DataSpace::new(problem, settings, hessians, &self.penalties));
            }
        }
        Ok(prediction)
    }

    /// The system whose source is b with `shift`, in the stage's orientation.
    pub fn system(
        &self,
        problem: &Problem,
        prediction: &Prediction,
        shift: Shift,
        work: &mut Workspace,
    ) -> Result<Box<dyn SaddlePoint + '_>> {
        Ok(match self.settings.orientation {
            Some(Orientation::Wavefield) => {
                Box::new(WavefieldOriented::new(problem, &self.normal, prediction, shift, work)?)
            }
            _ => Box::new(self.multiplier_oriented(problem, prediction, shift, work)?),
        })
    }

    /// The same, for the methods that are multiplier-oriented by nature.
    pub fn multiplier_oriented(
        &self,
        problem: &Problem,
        prediction: &Prediction,
        shift: Shift,
        work: &mut Workspace,
    ) -> Result<MultiplierOriented> {
        let data_space = self.data_space.as_ref().expect("only penalty and al are ever wavefield-oriented");
        MultiplierOriented::new(problem, data_space, prediction, shift, &mut work.wavefield)
    }
}
