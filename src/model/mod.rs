//! The medium that waves travel in, and the built-in models.

mod checks;
mod geology;
mod lattice;
mod preset;
mod shapes;
mod topography;

pub(crate) use checks::{LEAST_SAMPLING, check_frequency, check_model};
pub(crate) use lattice::Lattice;
pub(crate) use preset::Preset;
pub(crate) use topography::Topography;

use std::sync::Arc;

use crate::grid::Grid;

/// A medium on a grid, in SI units. All values are finite and positive.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Medium {
    pub grid: Grid,
    pub velocity: Vec<f64>,
    /// `None` is a uniform density.
    pub density: Option<Vec<f64>>,
    /// `None` is no loss.
    pub attenuation: Option<Attenuation>,
    /// `None` is ground everywhere. It is in metres, and so serves the same medium on any grid.
    pub topography: Option<Arc<Topography>>,
}

impl Medium {
    /// A medium of uniform density, with no loss and no air.
    pub fn new(grid: Grid, velocity: Vec<f64>) -> Self {
        Self { grid, velocity, density: None, attenuation: None, topography: None }
    }

    /// `values` on this grid, with none in the air.
    pub fn without_air(&self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        self.topography.iter().for_each(|ground| ground.blank_air(&self.grid, &mut values));
        values
    }

    /// Whether each cell is air.
    pub fn air(&self) -> Vec<bool> {
        self.topography.as_ref().map_or_else(|| vec![false; self.grid.cells()], |ground| ground.air(&self.grid))
    }
}

/// Kolsky–Futterman attenuation: `k = (ω/v) (1 − ln(f/f₀)/(πQ) + i/(2Q))`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Attenuation {
    /// 1/Q, which is zero where there is no loss.
    pub inverse_q: Vec<f64>,
    /// f₀, at which the velocity is stated. `None` takes f₀ = f: no dispersion.
    pub reference_frequency: Option<f64>,
}

/// `‖v − v_true‖₂ / ‖v_true‖₂`
#[cfg(test)]
pub(crate) fn model_error(velocity: &[f64], truth: &[f64]) -> f64 {
    let error: f64 = velocity.iter().zip(truth).map(|(v, t)| (v - t).powi(2)).sum();
    (error / truth.iter().map(|t| t * t).sum::<f64>()).sqrt()
}

/// m = 1/v², the parameter that is inverted for.
pub(crate) fn squared_slowness(velocity: &[f64]) -> Vec<f64> {
    velocity.iter().map(|v| 1.0 / (v * v)).collect()
}
