//! From a raw step to the next model: smoothing, the cap, total variation and the bounds. All methods share it.

use super::settings::{Settings, Varying};
use super::setup::Setup;
use super::total_variation::TotalVariation;
use crate::grid::{Grid, quantile, smooth};
use crate::{Error, Result};

/// With this factor, one `total_variation` regularises `fwi` about as much as it does the other methods.
const LIKE_PROXIMAL: f64 = 8.0;
/// Total variation is rounded off below this fraction of the mean model.
const ROUNDING: f64 = 0.01;

pub(super) struct ModelStep {
    grid: Grid,
    /// The bounds on m; equal where the model is fixed.
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// The cells in the shortest wavelength.
    sampling: f64,
    /// The smoothing, in cells.
    sigma: [f64; 3],
    length: f64,
    cap: f64,
    total_variation: f64,
    /// Where total variation must be smooth, it is rounded off below this.
    rounding: f64,
    /// Total variation is of m less this.
    flat: Vec<f64>,
}

impl ModelStep {
    pub fn new(setup: &Setup, settings: &Settings) -> Self {
        let grid = setup.medium.grid;
        let highest = setup.observations.iter().map(|observation| observation.frequency).fold(0.0, f64::max);
        let sampling = setup.bounds[0] / highest / grid.spacing;
        let sigma = settings.smoothing * sampling;
        let bound = |velocity: f64| {
            setup.start.iter().zip(setup.free).map(|(&m, &free)| if free { velocity.powi(-2) } else { m }).collect()
        };
        let across = sigma * settings.smoothing_aspect;
        let (low, high) = (bound(setup.bounds[1]), bound(setup.bounds[0]));
        Self {
            grid,
            low,
            high,
            sampling,
            sigma: [across, across, sigma],
            length: settings.step_length,
            cap: settings.step_cap,
            total_variation: settings.total_variation,
            rounding: ROUNDING * mean(setup.start),
            flat: match settings.total_variation_of {
                Varying::Model => vec![0.0; grid.cells()],
                Varying::Change => setup.origin.to_vec(),
            },
        }
    }

    pub fn is_free(&self, cell: usize) -> bool {
        self.low[cell] < self.high[cell]
    }

    pub fn smooth(&self, values: &[f64]) -> Vec<f64> {
        smooth(&self.grid, values, self.sigma)
    }

    /// The factor, at most one, that brings `change` under the cap in nine tenths of the free cells.
    pub fn cap(&self, model: &[f64], change: &[f64]) -> f64 {
        if self.cap == 0.0 {
            1.0
        } else {
            (self.cap / self.quantile(0.9, |cell| (change[cell] / model[cell]).abs())).min(1.0)
        }
    }

    /// The factor on TV(m) beside `½ Σ weight (m − target)²`.
    fn variation_strength(&self, model: &[f64], weight: &[f64]) -> f64 {
        if self.total_variation == 0.0 {
            0.0
        } else {
            self.total_variation * self.quantile(0.5, |cell| weight[cell]) * mean(model)
        }
    }

    /// The factor on TV(m) beside `½ ‖w δd‖²`, where `energy` is `‖w d‖²`. It weighs the mean relative variation over a
    /// wavelength against the relative misfit, and so does not hang on the grid or on how well the data are conditioned.
    pub fn variation_beside_misfit(&self, model: &[f64], energy: f64) -> f64 {
        LIKE_PROXIMAL * self.total_variation * energy * self.sampling / model.iter().sum::<f64>()
    }

    /// `strength · TV(m)`, rounded off for a smooth optimiser, and its gradient.
    pub fn variation(&self, model: &[f64], strength: f64) -> (f64, Vec<f64>) {
        if strength == 0.0 {
            return (0.0, vec![0.0; model.len()]);
        }
        let (value, gradient) = TotalVariation(self.grid).rounded(&self.varying(model), self.rounding);
        (strength * value, gradient.iter().map(|slope| strength * slope).collect())
    }

    /// The part of `model` that total variation is taken of.
    fn varying(&self, model: &[f64]) -> Vec<f64> {
        model.iter().zip(&self.flat).map(|(m, flat)| m - flat).collect()
    }

    /// `m + factor · change`, within the bounds.
    pub fn advance(&self, model: &[f64], factor: f64, change: &[f64]) -> Vec<f64> {
        (0..model.len())
            .map(|cell| (model[cell] + factor * change[cell]).clamp(self.low[cell], self.high[cell]))
            .collect()
    }

    /// `m + step`, regularised in the norm of `weight`. `dual` carries total variation's work from step to step.
    pub fn take(&self, model: &[f64], step: &[f64], weight: &[f64], dual: &mut Vec<f64>) -> Result<Vec<f64>> {
        self.check_finite(step)?;
        let change: Vec<f64> = self.smooth(step).iter().map(|step| self.length * step).collect();
        let (factor, strength) = (self.cap(model, &change), self.variation_strength(model, weight));
        let target: Vec<f64> = model.iter().zip(&change).map(|(m, change)| m + factor * change).collect();
        self.check_finite(&target)?;
        if strength == 0.0 {
            return Ok(self.advance(model, factor, &change));
        }
        let [varying, low, high] = [&target, &self.low, &self.high].map(|values| self.varying(values));
        let found =
            TotalVariation(self.grid).proximal(&varying, weight, [&low, &high], [strength, mean(&target)], dual);
        Ok(self.advance(&self.flat, 1.0, &found))
    }

    pub fn check_finite(&self, values: &[f64]) -> Result<()> {
        let Some(cell) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
        Err(Error::Numerical(format!("the model step is not finite at {} m", self.grid.show(self.grid.position(cell)))))
    }

    fn quantile(&self, fraction: f64, value: impl Fn(usize) -> f64) -> f64 {
        quantile(fraction, (0..self.low.len()).filter(|&cell| self.is_free(cell)).map(value)).unwrap_or(0.0)
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
