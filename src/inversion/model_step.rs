//! From a raw step to the next model: smoothing, the cap, total variation and the bounds. All methods share it.

use super::coupling::divide_by_root;
use super::field_step::FieldStep;
use super::settings::Settings;
use super::setup::Setup;
use crate::grid::{Grid, quantile};
use crate::model::ModelSpace;
use crate::{Error, Result};

pub(super) struct ModelStep {
    grid: Grid,
    space: ModelSpace,
    /// The model at the start of the stage.
    start: Vec<f64>,
    /// The bounds on the model; equal where it is fixed.
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    length: f64,
    cap: f64,
    /// Those that the stage changes.
    fields: Vec<FieldStep>,
}

impl ModelStep {
    pub fn new(setup: &Setup, settings: &Settings) -> Self {
        let (grid, fields) = (setup.medium.grid, FieldStep::of_unknowns(setup, settings));
        let bounds = Vec::from_iter(setup.space.parameters().filter_map(|parameter| setup.space.bounds(parameter)));
        let (mut low, mut high) = (setup.start.to_vec(), setup.start.to_vec());
        for (at, _) in fields.iter().flat_map(|field| field.part.clone().zip(setup.free)).filter(|(_, free)| **free) {
            [low[at], high[at]] = bounds[at / grid.cells()];
        }
        let (space, start) = (setup.space, setup.start.to_vec());
        Self { grid, space, start, low, high, length: settings.step_length, cap: settings.step_cap, fields }
    }

    pub fn is_free(&self, cell: usize) -> bool {
        self.low[cell] < self.high[cell]
    }

    /// A field that the stage does not change comes out as zero.
    pub fn smooth(&self, values: &[f64]) -> Vec<f64> {
        let mut smoothed = vec![0.0; values.len()];
        for field in &self.fields {
            smoothed[field.part.clone()].copy_from_slice(&field.smooth(&values[field.part.clone()]));
        }
        smoothed
    }

    /// `W^(−½) G W^(−½) v` in the free cells: the division by the weight and the smoothing G, made symmetric.
    pub fn precondition(&self, weight: &[f64], vector: &[f64]) -> Vec<f64> {
        let halve = |values: &[f64], transposed: bool| -> Vec<f64> {
            if weight.len() > values.len() {
                return divide_by_root(weight, values, self.grid.cells(), |at| self.is_free(at), transposed);
            }
            (0..values.len()).map(|at| if self.is_free(at) { values[at] / weight[at].sqrt() } else { 0.0 }).collect()
        };
        halve(&self.smooth(&halve(vector, false)), true)
    }

    /// The factor, at most one, that brings `change` under the cap in nine tenths of the free cells of each field.
    pub fn cap(&self, model: &[f64], change: &[f64]) -> f64 {
        if self.cap == 0.0 {
            return 1.0;
        }
        let large = |field: &FieldStep| self.quantile(field, 0.9, |at| (change[at] / field.size(model[at])).abs());
        self.fields.iter().map(|field| self.cap / large(field)).fold(1.0, f64::min)
    }

    /// Total variation as it stands beside `½ ‖w δd‖²`, where `energy` is `‖w d‖²`, and its gradient.
    pub fn variation(&self, model: &[f64], energy: f64) -> (f64, Vec<f64>) {
        let mut gradient = vec![0.0; model.len()];
        let of_field =
            |field: &FieldStep| field.variation(&model[field.part.clone()], energy, &mut gradient[field.part.clone()]);
        (self.fields.iter().map(of_field).sum(), gradient)
    }

    /// `m + factor · change`, within the bounds and the constraints between the parameters.
    pub fn advance(&self, model: &[f64], factor: f64, change: &[f64]) -> Vec<f64> {
        let mut next: Vec<f64> =
            (0..model.len()).map(|at| (model[at] + factor * change[at]).clamp(self.low[at], self.high[at])).collect();
        self.space.constrain(&mut next, &self.start, |at| self.is_free(at));
        next
    }

    /// `m + smoothed`, regularised in the norm of `weight`. `dual` carries total variation's work from step to step.
    pub fn take(&self, model: &[f64], smoothed: &[f64], weight: &[f64], dual: &mut Vec<f64>) -> Result<Vec<f64>> {
        let change: Vec<f64> = smoothed.iter().map(|step| self.length * step).collect();
        let factor = self.cap(model, &change);
        let mut next: Vec<f64> = model.iter().zip(&change).map(|(m, change)| m + factor * change).collect();
        self.check_finite(&next)?;
        dual.resize(self.fields.iter().map(FieldStep::duals).sum(), 0.0);
        let mut duals = &mut dual[..];
        for field in self.fields.iter().filter(|field| field.duals() > 0) {
            let dual;
            (dual, duals) = duals.split_at_mut(field.duals());
            let usual = self.quantile(field, 0.5, |at| weight[at]);
            let [before, weight, low, high] =
                [model, weight, &self.low, &self.high].map(|values| &values[field.part.clone()]);
            field.flatten(before, &mut next[field.part.clone()], (weight, usual), [low, high], dual);
        }
        Ok(self.advance(&next, 0.0, &change))
    }

    pub fn check_finite(&self, values: &[f64]) -> Result<()> {
        let Some(at) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
        let place = self.grid.show(self.grid.position(at % self.grid.cells()));
        Err(Error::Numerical(format!("the model step is not finite at {place} m")))
    }

    fn quantile(&self, field: &FieldStep, fraction: f64, value: impl Fn(usize) -> f64) -> f64 {
        quantile(fraction, field.part.clone().filter(|&at| self.is_free(at)).map(value)).unwrap_or(0.0)
    }
}
