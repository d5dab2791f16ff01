//! How one parameter of the model is regularised: its smoothing and its total variation.

use std::ops::Range;

use super::settings::{Settings, Varying};
use super::setup::Setup;
use super::total_variation::TotalVariation;
use super::vectors::mean;
use crate::grid::{Grid, smooth};
use crate::model::Parameter;

/// With this factor, one `total_variation` regularises `fwi` about as much as it does the other methods.
const LIKE_PROXIMAL: f64 = 8.0;
/// Total variation is rounded off below this fraction of the mean m, and below this 1/Q.
const ROUNDING: [f64; 2] = [0.01, 0.001];

pub(super) struct FieldStep {
    /// Its place in the model.
    pub part: Range<usize>,
    /// Whether its changes count relative to itself. A change of 1/Q alters the mass as much as the same relative
    /// change of m does, so it counts as it is.
    is_relative: bool,
    grid: Grid,
    /// The smoothing, in cells.
    pub sigma: [f64; 3],
    total_variation: f64,
    /// The factor on rounded total variation, beside a misfit relative to the data.
    beside_misfit: f64,
    /// Where total variation must be smooth, it is rounded off below this.
    rounding: f64,
    /// Total variation is of the field less this.
    flat: Vec<f64>,
}

impl FieldStep {
    /// One for each unknown of the stage.
    pub fn of_unknowns(setup: &Setup, settings: &Settings) -> Vec<Self> {
        let (grid, cells) = (setup.medium.grid, setup.medium.grid.cells());
        // The cells in the shortest wavelength.
        let sampling = setup.wavelength() / grid.spacing;
        let of_field = |(field, parameter): (usize, Parameter)| {
            let (part, is_relative) = (field * cells..(field + 1) * cells, parameter != Parameter::Q);
            let [smoothing, total_variation] = settings.regularization(parameter);
            let sigma = smoothing * sampling;
            let size = if is_relative { mean(&setup.start[part.clone()]) } else { 1.0 };
            let across = sigma * settings.smoothing_aspect;
            Self {
                is_relative,
                grid,
                sigma: [across, across, sigma],
                total_variation,
                // It weighs the mean relative variation over a wavelength against the relative misfit, and so does not
                // hang on the grid or on how well the data are conditioned.
                beside_misfit: LIKE_PROXIMAL * total_variation * sampling / (size * cells as f64),
                rounding: ROUNDING[usize::from(!is_relative)] * size,
                flat: match settings.total_variation_of {
                    Varying::Model => vec![0.0; cells],
                    Varying::Change => setup.origin[part.clone()].to_vec(),
                },
                part,
            }
        };
        let parameters = setup.space.parameters().enumerate();
        parameters.filter(|&(_, parameter)| settings.unknowns.contains(parameter)).map(of_field).collect()
    }

    /// What a change of this `value` is measured against.
    pub fn size(&self, value: f64) -> f64 {
        if self.is_relative { value } else { 1.0 }
    }

    pub fn smooth(&self, values: &[f64]) -> Vec<f64> {
        smooth(&self.grid, values, self.sigma)
    }

    /// Total variation beside `½ ‖w δd‖²`, where `energy` is `‖w d‖²`. It is rounded off for a smooth optimiser, and its
    /// slope is written to `gradient`.
    pub fn variation(&self, values: &[f64], energy: f64, gradient: &mut [f64]) -> f64 {
        if self.total_variation == 0.0 {
            return 0.0;
        }
        let (value, slopes) = TotalVariation(self.grid).rounded(&self.varying(values), self.rounding);
        let strength = self.beside_misfit * energy;
        gradient.iter_mut().zip(slopes).for_each(|(gradient, slope)| *gradient = strength * slope);
        strength * value
    }

    /// The length of the dual variables of [`flatten`](Self::flatten).
    pub fn duals(&self) -> usize {
        if self.total_variation == 0.0 { 0 } else { self.grid.dimension * self.part.len() }
    }

    /// Moves `target`, a step from `before`, to the least `½ Σ weight (x − target)² + strength TV(x)` within `bounds`.
    /// The strength is relative to the `usual` weight.
    pub fn flatten(
        &self,
        before: &[f64],
        target: &mut [f64],
        (weight, usual): (&[f64], f64),
        bounds: [&[f64]; 2],
        dual: &mut [f64],
    ) {
        let strength = self.total_variation * usual * self.size(mean(before));
        if strength == 0.0 {
            return;
        }
        let [varying, low, high] = [target, bounds[0], bounds[1]].map(|values| self.varying(values));
        let scales = [strength, self.size(mean(target))];
        let found = TotalVariation(self.grid).proximal(&varying, weight, [&low, &high], scales, dual);
        target.iter_mut().zip(&self.flat).zip(found).for_each(|((target, flat), found)| *target = flat + found);
    }

    /// The part of `values` that total variation is taken of.
    fn varying(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.flat).map(|(value, flat)| value - flat).collect()
    }
}
