//! What error bars ask of the data and of their physics.

use std::ops::Range;

use crate::grid::Grid;
use crate::{C64, Result};

/// Data with one law of noise, such as those of one frequency.
pub(crate) struct Measurements {
    /// The grid on which they are modelled.
    pub grid: Grid,
    /// The data of each shot, with neighbouring receivers side by side.
    pub shots: Vec<Range<usize>>,
    /// For each shot, the index of the unknown source or delay that is fitted to it, if there is one.
    pub nuisances: Vec<Option<usize>>,
    /// What each datum's error may grow with, such as its usual amplitude. It is zero if the datum is not used.
    pub scales: Vec<f64>,
    /// The error of modelling that is always allowed for, as a fraction of the scale.
    pub floor: f64,
    /// The real numbers in a datum: two in a complex one, and one in a real one.
    pub parts: f64,
    /// How much detail they can show beside other data, as their frequency tells.
    pub detail: f64,
}

impl Measurements {
    /// The real numbers in all the data that are used.
    pub fn count(&self) -> f64 {
        self.parts * self.scales.iter().filter(|&&scale| scale > 0.0).count() as f64
    }

    /// For each nuisance, the sum of `term` over its data.
    pub fn sum_by_nuisance(&self, term: impl Fn(usize) -> C64) -> Vec<C64> {
        let mut sums = vec![C64::ZERO; self.nuisances.iter().flatten().max().map_or(0, |last| last + 1)];
        for (shot, nuisance) in self.shots.iter().zip(&self.nuisances) {
            nuisance.inspect(|&nuisance| sums[nuisance] += shot.clone().map(&term).sum::<C64>());
        }
        sums
    }

    /// The residuals that are left once the nuisances are fitted with these `weights`.
    pub fn residuals(&self, linearized: &dyn Linearized, weights: &[f64]) -> Vec<C64> {
        let (mut residuals, direction) = (linearized.residuals(), linearized.nuisance_direction());
        let [along, size] = [&residuals, &direction]
            .map(|values| self.sum_by_nuisance(|at| weights[at].powi(2) * direction[at].conj() * values[at]));
        for (shot, nuisance) in self.shots.iter().zip(&self.nuisances) {
            if let Some(nuisance) = nuisance.filter(|&nuisance| size[nuisance].re > 0.0) {
                shot.clone().for_each(|at| residuals[at] -= along[nuisance] / size[nuisance].re * direction[at]);
            }
        }
        residuals
    }
}

pub(crate) trait DataSet {
    fn measurements(&self) -> &Measurements;

    /// About the initial model times `exp(change)`, where `change` has a grid of values for each unknown parameter.
    /// The `weights` are one over the standard deviations of the data.
    fn linearize(&self, change: &[f64], weights: &[f64]) -> Result<Box<dyn Linearized + '_>>;
}

/// What makes a short vector of one that is laid out like a change. It is linear.
pub(crate) type Reduce<'a> = &'a (dyn Fn(&[f64]) -> Vec<f64> + Sync);

/// The data of one model, and their derivative J by its change.
pub(crate) trait Linearized {
    /// The observed less the modelled.
    fn residuals(&self) -> Vec<C64>;

    /// How each datum changes with the nuisance of its shot.
    fn nuisance_direction(&self) -> Vec<C64>;

    /// `Re Jᴴ y`
    fn adjoint(&self, y: &[C64]) -> Result<Vec<f64>>;

    /// For each shot alone, the real and the imaginary part of `Jᴴ y`, reduced.
    fn kernels(&self, y: &[C64], reduce: Reduce) -> Result<Vec<[Vec<f64>; 2]>>;
}
