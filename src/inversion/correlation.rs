//! `step(u, λ) = Re Σ conj(κ′u) λ / Σ |κ′u|²`, summed over shots and frequencies: the update that all methods share.
//!
//! In time, `κ′u` is `−∂²u/∂t²`, and the sums are over shots and samples.

use super::coupling::pairs;
use crate::Result;
use crate::communicator::Communicator;

/// Cells that the waves hardly reach get this fraction of the mean weight.
const WEIGHT_FLOOR: f64 = 1e-6;

/// The two sums, for each unknown of the model.
pub(super) struct Correlation {
    /// `Re Σ conj(κ′u) λ`
    pub negative_gradient: Vec<f64>,
    /// The pseudo-Hessian `Σ |κ′u|²`, and after it the terms between the parameters if they are coupled.
    pub weight: Vec<f64>,
    cells: usize,
}

impl Correlation {
    pub fn zeros(parameters: usize, cells: usize, is_coupled: bool) -> Self {
        let grids = if is_coupled { pairs(parameters).count() } else { parameters };
        Self { negative_gradient: vec![0.0; parameters * cells], weight: vec![0.0; grids * cells], cells }
    }

    pub fn is_coupled(&self) -> bool {
        self.weight.len() > self.negative_gradient.len()
    }

    /// Sums over all processes.
    pub fn sum(mut self, communicator: &dyn Communicator) -> Result<Self> {
        communicator.sum(&mut self.negative_gradient)?;
        communicator.sum(&mut self.weight)?;
        Ok(self)
    }

    /// Makes the weights of parameters that are not coupled fit to divide by.
    pub fn add_floor(&mut self) {
        for weight in self.weight.chunks_mut(self.cells) {
            let floor = WEIGHT_FLOOR * weight.iter().sum::<f64>() / weight.len() as f64;
            weight.iter_mut().for_each(|weight| *weight += floor);
        }
    }

    /// Multiplies each parameter's weight by its `metric`, and the terms between two by the root of both.
    pub fn weigh(&mut self, metric: &[f64]) {
        let metric: Vec<&[f64]> = metric.chunks(self.cells).collect();
        for ((a, b), weights) in pairs(metric.len()).zip(self.weight.chunks_mut(self.cells)) {
            let factor =
                |cell: usize| if a == b { metric[a][cell] } else { (metric[a][cell] * metric[b][cell]).sqrt() };
            weights.iter_mut().enumerate().for_each(|(cell, weight)| *weight *= factor(cell));
        }
    }

    /// The step of parameters that are not coupled.
    pub fn step(&self) -> Vec<f64> {
        self.negative_gradient.iter().zip(&self.weight).map(|(descent, weight)| descent / weight).collect()
    }
}
