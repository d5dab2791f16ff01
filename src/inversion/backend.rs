//! The wave equation as `fwi`, `penalty` and `al` see it, in the frequency or the time domain.
//!
//! Models and sums over shots cross this seam. Wavefields, multipliers and traces stay behind it.

use super::correlation::Correlation;
use super::estimate::Estimate;
use super::score::{Residual, Score};
use super::setup::Setup;
use crate::{C64, Result};

/// On the cells: u, λ, ε if the method has it, and the true scattering source if the truth is known.
pub(crate) type ShotFields = [Option<Vec<C64>>; 4];

/// Gives every process the `fields` of a shot that only one has.
pub(super) fn share_fields(setup: &Setup, mut fields: ShotFields) -> Result<ShotFields> {
    for field in &mut fields {
        if setup.communicator.any(field.is_some())? {
            let values = field.get_or_insert_with(|| vec![C64::ZERO; setup.medium.grid.cells()]);
            setup.communicator.sum(bytemuck::cast_slice_mut(values))?;
        }
    }
    Ok(fields)
}

/// Takes the next vector of a checkpoint.
pub(crate) type Put<'a> = &'a mut dyn FnMut(&[f64]) -> Result<()>;
/// Gives it back.
pub(crate) type Take<'a> = &'a mut dyn FnMut() -> Result<Vec<f64>>;

/// What an iteration saw.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    /// The misfit of the model before the step.
    pub misfit: f64,
    /// `‖A u − b‖ / ‖b‖`
    pub violation: f64,
}

pub(super) trait Backend {
    /// Correlates `u = A⁻¹b` with `λ = Sᴴ δd` in `model`.
    fn linearize(&mut self, model: &[f64]) -> Result<(Correlation, Box<dyn Linearization + '_>)>;

    /// Correlates `λ = S⁺δd` with `u = A⁻¹(b + λ)`.
    fn solve_penalty(&mut self, estimate: &Estimate) -> Result<(Correlation, Progress)>;

    /// Correlates `λ = S⁺(δd + Sε)` with `u = A⁻¹(b + λ − ε)`, and keeps both for the next ε.
    fn solve_augmented(&mut self, estimate: &Estimate) -> Result<(Correlation, Progress, Box<dyn Solution + '_>)>;

    /// μ, once it is chosen.
    fn penalties(&mut self) -> &mut Vec<f64>;

    /// The first μ in the terms of `inversion.penalty`, if a rule has just chosen it.
    fn chosen_penalty(&self) -> Option<f64> {
        None
    }

    /// How `model` explains the data. What was carried between iterations is dropped, so this is for the end of a stage.
    fn score(&mut self, model: &[f64]) -> Result<Score>;

    /// Keeps the fields of these shots for [`snapshots`](Self::snapshots).
    fn watch(&mut self, shots: Vec<usize>);

    /// The fields of each watched shot in the last iteration, which solved in the model `background`.
    fn snapshots(&mut self, background: &[f64], truth: Option<&[f64]>) -> Result<Vec<(usize, ShotFields)>>;

    /// Which of these any process carries: fields that shift the source, multiplier fields, and data multipliers.
    fn carried(&self) -> Result<[bool; 3]>;

    /// Streams those, in an order that does not depend on how the shots are shared out.
    fn save(&mut self, carried: [bool; 3], put: Put) -> Result<()>;

    /// Goes on from what `save` gave at this `estimate`, to the same bits. The penalties are already restored.
    fn restore(&mut self, carried: [bool; 3], estimate: &Estimate, take: Take) -> Result<()>;

    /// The length of a correlation's weight.
    fn weight_length(&self) -> usize;
}

/// The reduced problem about one model. Sources and gains are treated as they were there.
pub(super) trait Linearization {
    fn residual(&self) -> Residual;

    /// `‖w J δm‖²`. It must come before any `objective`.
    fn curvature(&mut self, change: &[f64]) -> Result<f64>;

    /// The objective of another model.
    fn objective(&mut self, model: &[f64]) -> Result<f64>;
}

/// u and λ of every shot.
pub(super) trait Solution {
    /// `ε⁺ = β (λ − φ)`, where φ is the scattering source of the step from `before` to the model of `estimate`.
    fn update_multiplier(self: Box<Self>, retention: f64, before: &[f64], estimate: &Estimate) -> Result<()>;
}
