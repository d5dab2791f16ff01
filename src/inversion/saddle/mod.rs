//! The saddle-point system of the penalty and augmented Lagrangian methods, and the two ways to solve it.
//!
//! ```text
//! A u − λ = b − ε
//! PᴴP u + μ Aᴴ λ = Pᴴ d
//! ```

mod data_space;
mod missing;
mod multiplier;
mod penalty;
mod wavefield;

use faer::Mat;

pub(super) use self::data_space::DataSpace;
pub(super) use self::multiplier::MultiplierOriented;
pub(super) use self::penalty::choose as choose_penalty;
use self::wavefield::WavefieldOriented;
use super::problem::{Block, Problem};
use super::sources::{Prediction, Sources};
use super::{Orientation, Settings, State, hessian};
use crate::meter::Phase;
use crate::solver::Panel;
use crate::wave::NormalEquations;
use crate::{C64, Result};

/// The unknowns of one block.
#[derive(Default)]
pub(super) struct Fields {
    /// u
    pub wavefield: Panel,
    /// λ
    pub multiplier: Panel,
    /// Scratch.
    pub work: Panel,
}

/// The system, with all that depends on the data worked out, so that each block's fields are one step away.
pub(super) trait SaddlePoint {
    fn sources(&self) -> &Sources;

    /// `error` is the block's ε, which must be the one that the system was made with.
    fn solve(&self, problem: &Problem, block: &Block, error: Option<&Panel>, fields: &mut Fields) -> Result<()>;
}

/// What stays the same while the model and μ do.
#[derive(Default)]
pub(super) struct Systems {
    hessians: Vec<Mat<C64>>,
    data_space: Option<DataSpace>,
    /// For each spread of this member: the normal equations and, if it is needed, their capacitance matrix.
    normal: Vec<Option<(NormalEquations, Mat<C64>)>>,
    /// The μ that they were made for.
    penalties: Vec<f64>,
}

impl Systems {
    /// Factorises for `state.background`, and chooses μ at a stage's first iteration. Returns how that model fits.
    pub fn prepare(
        &mut self,
        problem: &mut Problem,
        settings: &Settings,
        state: &mut State,
        work: &mut Panel,
    ) -> Result<Prediction> {
        let wavefield = settings.orientation == Some(Orientation::Wavefield);
        let direct = settings.forms_q();
        let meter = problem.setup.meter;
        // The wavefield orientation needs A⁻¹ only to score the model and to scale μ.
        let scoring = wavefield.then(|| meter.enter(Phase::Scoring));
        let changed = problem.factorize(&state.background)? || self.penalties.is_empty();
        let prediction = Prediction::new(problem, work)?;
        if changed && direct {
            self.hessians = hessian::form(problem)?;
        }
        if state.penalties.is_empty() {
            state.penalties = penalty::choose(problem, settings, &prediction, direct.then_some(&self.hessians))?;
        }
        drop(scoring);
        if changed || self.penalties != state.penalties {
            self.penalties.clone_from(&state.penalties);
            if wavefield {
                wavefield::factorize(problem, settings, &self.penalties, &mut self.normal, work)?;
            } else {
                self.data_space =
                    Some(DataSpace::new(problem, settings, direct.then_some(&self.hessians), &self.penalties)?);
            }
        }
        Ok(prediction)
    }

    /// The system for the errors ε of all blocks, of which there are none in the penalty method.
    pub fn saddle_point(
        &self,
        problem: &Problem,
        prediction: &Prediction,
        errors: &[Panel],
        fields: &mut Fields,
    ) -> Result<Box<dyn SaddlePoint + '_>> {
        Ok(match &self.data_space {
            Some(data_space) => {
                Box::new(MultiplierOriented::new(problem, data_space, prediction, errors, &mut fields.wavefield)?)
            }
            None => Box::new(WavefieldOriented::new(problem, &self.normal, prediction, errors, fields)?),
        })
    }

    /// `(Q + μI)⁻¹`, for the methods that are multiplier-oriented by nature.
    pub fn data_space(&self) -> &DataSpace {
        self.data_space.as_ref().expect("only penalty and al are ever wavefield-oriented")
    }
}
