//! A matrix of few rows, whose Gram matrix is H on average.
//!
//! A row is the sum of some of one shot's rows of `W^½ J L` with random phases, and costs one solve. With as many as the
//! shot has data it is exact. Fewer make the error bars a little too wide.

use std::f64::consts::TAU;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::data::{Linearized, Measurements};
use super::hessian::Hessian;
use super::prior::Modes;
use crate::{C64, Result};

/// The data of one model.
pub(super) struct Sketch<'a> {
    pub data: &'a Measurements,
    pub linearized: &'a dyn Linearized,
    pub weights: &'a [f64],
    pub modes: &'a Modes,
}

impl Sketch<'_> {
    /// Adds about so many real `rows` to `hessian`. `watch` may stop it with an error.
    pub fn add_to(
        &self,
        hessian: &mut Hessian,
        rows: f64,
        random: &mut ChaCha8Rng,
        watch: &dyn Fn() -> Result<()>,
    ) -> Result<()> {
        let Self { data, weights, .. } = *self;
        let used: Vec<Vec<usize>> =
            data.shots.iter().map(|shot| shot.clone().filter(|&at| weights[at] > 0.0).collect()).collect();
        let live = used.iter().filter(|shot| !shot.is_empty()).count();
        let sums = ((0.5 * rows / live as f64).ceil() as usize).min(used.iter().map(Vec::len).max().unwrap_or(0));
        let direction = self.linearized.nuisance_direction();
        let taken = self.taken_by_nuisances(&direction)?;
        for sum in 0..sums {
            watch()?;
            let mut y = vec![C64::ZERO; weights.len()];
            for &at in used.iter().flat_map(|shot| shot.iter().skip(sum).step_by(sums)) {
                y[at] = C64::from_polar(weights[at], random.random_range(0.0..TAU));
            }
            for (shot, [mut re, mut im]) in
                self.kernels(&y)?.into_iter().enumerate().filter(|row| sum < used[row.0].len())
            {
                if let Some(nuisance) = data.nuisances[shot] {
                    let along: C64 = data.shots[shot].clone().map(|at| direction[at].conj() * y[at]).sum();
                    for ((re, im), part) in re.iter_mut().zip(&mut im).zip(&taken[nuisance]) {
                        (*re, *im) = (*re - (along * part).re, *im - (along * part).im);
                    }
                }
                [re, im].iter().for_each(|row| hessian.add_row(row));
            }
        }
        Ok(())
    }

    fn kernels(&self, y: &[C64]) -> Result<Vec<[Vec<f64>; 2]>> {
        self.linearized.kernels(y, &|kernel| self.modes.reduce(kernel))
    }

    /// `Lᵀ Jᴴ W g / gᴴ W g` for the direction g of each nuisance. What that can explain says nothing of the model.
    fn taken_by_nuisances(&self, direction: &[C64]) -> Result<Vec<Vec<C64>>> {
        let weighted: Vec<C64> = direction.iter().zip(self.weights).map(|(g, weight)| g * weight * weight).collect();
        let sizes = self.data.sum_by_nuisance(|at| direction[at].conj() * weighted[at]);
        let mut taken = vec![vec![C64::ZERO; self.modes.count()]; sizes.len()];
        let kernels = if sizes.is_empty() { Vec::new() } else { self.kernels(&weighted)? };
        for ([re, im], nuisance) in kernels.iter().zip(&self.data.nuisances) {
            if let Some(nuisance) = nuisance.filter(|&nuisance| sizes[nuisance].re > 0.0) {
                let parts = taken[nuisance].iter_mut().zip(re).zip(im);
                parts.for_each(|((sum, &re), &im)| *sum += C64::new(re, im) / sizes[nuisance].re);
            }
        }
        Ok(taken)
    }
}
