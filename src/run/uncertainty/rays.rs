//! First breaks, as a data set for error bars.

use std::ops::Range;

use rayon::prelude::*;

use super::finished::RunSummary;
use crate::config::Case;
use crate::grid::resample;
use crate::traveltime::{Forward, Picks, Ray};
use crate::uncertainty::{DataSet, Linearized, Measurements, Reduce};
use crate::{C64, Result};

/// However well picks are fitted, they keep this fraction of their stated errors.
const LEAST_ERROR: f64 = 0.3;

pub(super) struct Rays<'a> {
    picks: &'a Picks,
    forward: Forward,
    /// The logarithm of the initial slowness on the grid of the rays, and its bounds.
    initial: Vec<f64>,
    limits: [f64; 2],
    free: Vec<bool>,
    measurements: Measurements,
}

impl<'a> Rays<'a> {
    /// The delays that the run found stay unknown.
    pub fn new(case: &Case, picks: &'a Picks, run: &RunSummary) -> Self {
        let (medium, forward) = (&case.medium, Forward::new(&case.medium, &picks.ends(), 0.0));
        let mut free: Vec<f64> = case.free.iter().map(|&free| f64::from(free)).collect();
        medium.topography.iter().for_each(|ground| ground.fill_air(&medium.grid, &mut free));
        let nuisance =
            |(index, shot): (usize, &Range<usize>)| match run.shot_delays.contains_key(&picks[shot.start].shot) {
                true => Some(index + 1),
                false => (run.time_zero != 0.0).then_some(0),
            };
        let measurements = Measurements {
            grid: forward.grid,
            shots: picks.shots().to_vec(),
            nuisances: picks.shots().iter().enumerate().map(nuisance).collect(),
            scales: picks.errors(),
            floor: LEAST_ERROR,
            parts: 1.0,
            detail: 1.0,
        };
        let [slowest, fastest] = case.space.velocity;
        Self {
            picks,
            initial: forward.log_slowness(medium, &medium.velocity),
            limits: [-fastest.ln(), -slowest.ln()],
            free: resample(&medium.grid, &free, &forward.grid).into_iter().map(|free| free > 0.5).collect(),
            forward,
            measurements,
        }
    }
}

impl DataSet for Rays<'_> {
    fn measurements(&self) -> &Measurements {
        &self.measurements
    }

    fn linearize(&self, change: &[f64], _: &[f64]) -> Result<Box<dyn Linearized + '_>> {
        let [low, high] = self.limits;
        let moved = |cell: usize| self.initial[cell] - f64::from(self.free[cell]) * change[cell];
        let slowness: Vec<f64> = (0..change.len()).map(|cell| moved(cell).clamp(low, high).exp()).collect();
        let (times, mut rays) = self.forward.solve(&slowness, true);
        let answers = |cell: usize| self.free[cell] && (low..=high).contains(&moved(cell));
        rays.iter_mut().for_each(|ray| ray.retain(|&(cell, _)| answers(cell as usize)));
        Ok(Box::new(Arrivals { set: self, times, rays }))
    }
}

struct Arrivals<'a> {
    set: &'a Rays<'a>,
    times: Vec<f64>,
    rays: Vec<Ray>,
}

impl Arrivals<'_> {
    /// `Jᵀ y` over some `picks`. A faster cell makes them earlier.
    fn back_project(&self, picks: Range<usize>, y: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.set.free.len()];
        for pick in picks.filter(|&pick| y(pick) != 0.0) {
            self.rays[pick].iter().for_each(|&(cell, spent)| sums[cell as usize] -= f64::from(spent) * y(pick));
        }
        sums
    }
}

impl Linearized for Arrivals<'_> {
    fn residuals(&self) -> Vec<C64> {
        self.set.picks.iter().zip(&self.times).map(|(pick, time)| C64::from(pick.time - time)).collect()
    }

    fn nuisance_direction(&self) -> Vec<C64> {
        vec![C64::ONE; self.times.len()]
    }

    fn adjoint(&self, y: &[C64]) -> Result<Vec<f64>> {
        Ok(self.back_project(0..y.len(), |pick| y[pick].re))
    }

    fn kernels(&self, y: &[C64], reduce: Reduce) -> Result<Vec<[Vec<f64>; 2]>> {
        let of_shot = |shot: &Range<usize>| {
            [C64::ONE, -C64::I].map(|turn| reduce(&self.back_project(shot.clone(), |pick| (turn * y[pick]).re)))
        };
        Ok(self.set.picks.shots().par_iter().map(of_shot).collect())
    }
}
