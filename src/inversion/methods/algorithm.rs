//! What every method does: it iterates, says what it remembers, and says what it costs.

use super::lbfgs::Lbfgs;
use crate::Result;
use crate::inversion::estimate::Estimate;
use crate::inversion::problem::Problem;
use crate::inversion::workspace::Workspace;
use crate::solver::{Field, Panel};

pub(in crate::inversion) trait Algorithm {
    /// One iteration. `None` if the method can improve the model no further. After an error the model is the last good one.
    fn iterate(
        &mut self,
        problem: &mut Problem,
        estimate: &mut Estimate,
        work: &mut Workspace,
    ) -> Result<Option<Progress>>;

    /// All that one iteration hands to the next besides the model. A checkpoint saves it, and restores it, through this.
    fn state(&mut self) -> State<'_>;

    /// After `state` is restored, makes again the factors that an unbroken run would still hold.
    fn refactorize(&mut self, _: &mut Problem, _: &Estimate, _: &mut Workspace) -> Result<()> {
        Ok(())
    }

    fn needs(&self) -> Needs;
}

/// What an iteration saw.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    /// The misfit of the model before the step.
    pub misfit: f64,
    /// `‖A u − b‖ / ‖b‖`
    pub violation: f64,
}

/// The parts of a method's state. Lists have a panel for each block, and are empty before the first iteration.
#[derive(Default)]
pub(in crate::inversion) struct State<'a> {
    /// μ for each frequency.
    pub penalties: Option<&'a mut Vec<f64>>,
    pub lbfgs: Option<&'a mut Lbfgs>,
    /// ε
    pub scaled_multipliers: Option<&'a mut Vec<Field>>,
    /// φ
    pub scattering_sources: Option<&'a mut Vec<Field>>,
    /// λ
    pub multipliers: Option<&'a mut Vec<Field>>,
    /// y
    pub data_multipliers: Option<&'a mut Vec<Panel>>,
}

/// What an iteration costs, apart from the saddle-point system of the methods that have one.
pub(in crate::inversion) struct Needs {
    /// For each frequency.
    pub factorizations: f64,
    /// Whole solves for each shot. One from sources or to receivers alone counts as less.
    pub solves: f64,
    /// The fields held for every shot.
    pub fields_of_shots: f64,
    /// The fields held for the block in hand.
    pub fields_of_block: f64,
    /// Whether it keeps the u of as many blocks as memory allows.
    pub keeps_wavefields: bool,
    /// The pairs of vectors the size of the model.
    pub model_pairs: usize,
}

impl Needs {
    /// One factorisation, and u and λ of one block at a time.
    pub const LEAN: Self = Self {
        factorizations: 1.0,
        solves: 2.4,
        fields_of_shots: 0.0,
        fields_of_block: 2.0,
        keeps_wavefields: false,
        model_pairs: 0,
    };
}
