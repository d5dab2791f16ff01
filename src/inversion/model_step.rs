//! From a raw step to the next model: smoothing, the cap, total variation and the bounds. All methods share it.
//!
//! Acoustic steps are in the model itself, as in the paper. Elastic ones are in its logarithm, since soil and bedrock
//! differ so much in vs that a step which suits the one would overshoot in the other.

use super::coupling::divide_by_root;
use super::field_step::FieldStep;
use super::settings::Settings;
use super::setup::Setup;
use crate::grid::{Grid, quantile};
use crate::model::ModelSpace;
use crate::{Error, Result};

/// No cell's logarithm changes by more in one step.
const MOST_LOGARITHMIC_STEP: f64 = 0.2;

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
    is_logarithmic: bool,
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
        let (length, cap, is_logarithmic) = (settings.step_length, settings.step_cap, space.vs.is_some());
        Self { grid, space, start, low, high, length, cap, is_logarithmic, fields }
    }

    pub fn is_free(&self, cell: usize) -> bool {
        self.low[cell] < self.high[cell]
    }

    /// `values` times the derivative of `model` by a step: it turns a step into a change of the model to first order,
    /// and a gradient by the model into one by the step.
    pub fn chain(&self, model: &[f64], mut values: Vec<f64>) -> Vec<f64> {
        if self.is_logarithmic {
            values.iter_mut().zip(model).for_each(|(value, m)| *value *= m);
        }
        values
    }

    /// The step from one model to another.
    pub fn between(&self, before: &[f64], after: &[f64]) -> Vec<f64> {
        let step =
            |(before, after): (&f64, &f64)| if self.is_logarithmic { (after / before).ln() } else { after - before };
        before.iter().zip(after).map(step).collect()
    }

    fn moved(&self, model: &[f64], factor: f64, change: &[f64]) -> Vec<f64> {
        let moved = |(m, change): (&f64, &f64)| {
            if self.is_logarithmic { m * (factor * change).exp() } else { m + factor * change }
        };
        model.iter().zip(change).map(moved).collect()
    }

    /// The widest smoothing of any field along each axis, in cells.
    pub fn smoothing(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.fields.iter().map(|field| field.sigma[axis]).fold(0.0, f64::max))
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
        let mut factor = 1.0;
        if self.is_logarithmic {
            let largest =
                (0..change.len()).filter(|&at| self.is_free(at)).map(|at| change[at].abs()).fold(0.0, f64::max);
            factor = (MOST_LOGARITHMIC_STEP / largest).min(1.0);
        }
        let size = |field: &FieldStep, at: usize| if self.is_logarithmic { 1.0 } else { field.size(model[at]) };
        let large = |field: &FieldStep| self.quantile(field, 0.9, |at| (change[at] / size(field, at)).abs());
        self.fields.iter().filter(|_| self.cap > 0.0).map(|field| self.cap / large(field)).fold(factor, f64::min)
    }

    /// Total variation as it stands beside `½ ‖w δd‖²`, where `energy` is `‖w d‖²`, and its gradient.
    pub fn variation(&self, model: &[f64], energy: f64) -> (f64, Vec<f64>) {
        let mut gradient = vec![0.0; model.len()];
        let of_field =
            |field: &FieldStep| field.variation(&model[field.part.clone()], energy, &mut gradient[field.part.clone()]);
        (self.fields.iter().map(of_field).sum(), self.chain(model, gradient))
    }

    /// `model` after the step `factor · change`, within the bounds and the constraints between the parameters.
    pub fn advance(&self, model: &[f64], factor: f64, change: &[f64]) -> Vec<f64> {
        self.confine(self.moved(model, factor, change))
    }

    pub fn confine(&self, mut next: Vec<f64>) -> Vec<f64> {
        next.iter_mut().enumerate().for_each(|(at, value)| *value = value.clamp(self.low[at], self.high[at]));
        self.space.constrain(&mut next, &self.start, |at| self.is_free(at));
        next
    }

    /// `m + smoothed`, regularised in the norm of `weight`. `dual` carries total variation's work from step to step.
    pub fn take(&self, model: &[f64], smoothed: &[f64], weight: &[f64], dual: &mut Vec<f64>) -> Result<Vec<f64>> {
        let change: Vec<f64> = smoothed.iter().map(|step| self.length * step).collect();
        let factor = self.cap(model, &change);
        let mut next = self.moved(model, factor, &change);
        self.check_finite(&next)?;
        dual.resize(self.fields.iter().map(FieldStep::duals).sum(), 0.0);
        let mut duals = &mut dual[..];
        let by_model = |(weight, m): (&f64, &f64)| if self.is_logarithmic { weight / (m * m) } else { *weight };
        let weight: &[f64] = &weight.iter().zip(model).map(by_model).collect::<Vec<_>>();
        for field in self.fields.iter().filter(|field| field.duals() > 0) {
            let dual;
            (dual, duals) = duals.split_at_mut(field.duals());
            let usual = self.quantile(field, 0.5, |at| weight[at]);
            let [before, weight, low, high] =
                [model, weight, &self.low, &self.high].map(|values| &values[field.part.clone()]);
            field.flatten(before, &mut next[field.part.clone()], (weight, usual), [low, high], dual);
        }
        Ok(self.confine(next))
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
