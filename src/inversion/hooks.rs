//! A caller's own regulariser and misfit, as a stage calls them.

use super::model_step::ModelStep;
use super::score::Fit;
use super::settings::Unknowns;
use super::setup::{Setup, StageMisfit};
use super::source_fit::SourceFit;
use crate::model::{Parameter, Property, check_model};
use crate::{C64, Result};

/// A misfit is scaled to pull as hard as least squares does on data that are off by this factor.
const PROBE: C64 = C64::new(0.9, 0.1);

/// `model` as the caller's regulariser leaves it, within the bounds. Values that it does not change keep their bits.
pub(super) fn regularized(
    setup: &Setup,
    unknowns: Unknowns,
    rules: &ModelStep,
    mut model: Vec<f64>,
) -> Result<Vec<f64>> {
    let (Some(regularizer), grid) = (setup.regularizer, setup.medium.grid) else { return Ok(model) };
    let mut is_changed = false;
    for (values, parameter) in model.chunks_mut(grid.cells()).zip(setup.space.parameters()) {
        if parameter == Parameter::Q || !unknowns.contains(parameter) {
            continue;
        }
        let is_speed = parameter != Parameter::Density;
        let shown = |value: f64| if is_speed { value.sqrt().recip() } else { value };
        let found = regularizer(values.iter().copied().map(shown).collect(), grid, Property::from(parameter).name())?;
        check_model(&grid, &found).map_err(|error| error.at("the regulariser"))?;
        for (value, found) in values.iter_mut().zip(found).filter(|(value, found)| shown(**value) != *found) {
            (*value, is_changed) = (if is_speed { found.powi(-2) } else { found }, true);
        }
    }
    Ok(if is_changed { rules.confine(model) } else { model })
}

/// The caller's misfit of the modelled data, with the sources and the gains of least squares.
pub(super) struct OwnMisfit<'a> {
    setup: &'a Setup<'a>,
    misfit: &'a StageMisfit<'a>,
    /// The factor on it, once that is known.
    scale: Option<f64>,
}

impl<'a> OwnMisfit<'a> {
    pub fn of(setup: &'a Setup<'a>) -> Option<Self> {
        setup.misfit.map(|misfit| Self { setup, misfit, scale: None })
    }

    /// Its value. The data of `fit`, which is one of least squares, become those with which that has its gradient.
    pub fn replace(&mut self, fit: &mut Fit) -> Result<f64> {
        let (setup, scale) = (self.setup, self.scale()?);
        let (modelled, observed) = (fit.modelled(setup.survey), fit.observed());
        let (value, derivative) = (self.misfit)(&modelled, &observed)?;
        for ((comparison, modelled), mut slopes) in fit.comparisons.iter_mut().zip(&modelled).zip(derivative) {
            let weights = &comparison.weights;
            SourceFit::new(setup.survey, setup.sourcing, weights, [modelled, &comparison.data]).adjoint(&mut slopes);
            for at in (0..weights.len()).filter(|&at| weights[at] > 0.0) {
                comparison.data[at] = modelled[at] - scale * slopes[at] / weights[at].powi(2);
            }
        }
        Ok(scale * value)
    }

    /// It follows from the data alone, so a resumed stage finds the same.
    fn scale(&mut self) -> Result<f64> {
        if let Some(scale) = self.scale {
            return Ok(scale);
        }
        let observations = self.setup.observations;
        let times =
            |factor: C64| observations.iter().map(|each| each.values.iter().map(|d| factor * d).collect()).collect();
        let (slopes, mut sums) = ((self.misfit)(&times(PROBE), &times(C64::ONE))?.1, [0.0; 2]);
        for (observation, slopes) in observations.iter().zip(slopes) {
            for (at, &weight) in observation.weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
                sums[0] += (weight * (PROBE - 1.0) * observation.values[at]).norm_sqr();
                sums[1] += (slopes[at] / weight).norm_sqr();
            }
        }
        Ok(*self.scale.insert(Some((sums[0] / sums[1]).sqrt()).filter(|ratio| ratio.is_normal()).unwrap_or(1.0)))
    }
}
