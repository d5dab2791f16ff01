//! The part of some traces that is signal: what neighbouring shots and receivers share.
//!
//! Two neighbouring shots and two neighbouring receivers make four traces. For a wave of any slowness, and any sources
//! and gains, `z = r₁₁ r̄₁₂ r̄₂₁ r₂₂` is nearly real and positive, so `z / √|z|` adds up to its energy. Noise averages out.

use rayon::prelude::*;

use crate::C64;
use crate::data::{Survey, TraceFinder};

/// About this many traces are enough to tell.
const SAMPLE: usize = 10_000;
const FEWEST: usize = 30;

pub(crate) struct Quadruples(Vec<[usize; 4]>);

impl Quadruples {
    pub fn new(survey: &Survey, is_used: &[bool]) -> Self {
        let finder = TraceFinder::new(survey, |trace| is_used[trace]);
        let next_shots = survey.nearest_shots(1, |shot| survey.traces_of(shot).any(|trace| is_used[trace]));
        let quadruple = |trace: usize| {
            let (next, beside) = (*next_shots[survey.shot_of(trace)].first()?, finder.beside(trace, 1).pop()?);
            let (twin, twin_beside) =
                (finder.nearest_to(next, trace, 1).pop()?, finder.nearest_to(next, beside, 1).pop()?);
            (twin != twin_beside).then_some([trace, beside, twin, twin_beside])
        };
        let sampled = (0..survey.trace_count()).into_par_iter().step_by(survey.trace_count().div_ceil(SAMPLE) | 1);
        Self(sampled.filter(|&trace| is_used[trace]).filter_map(quadruple).collect())
    }

    /// Whether there are enough to tell signal from noise.
    pub fn can_tell(&self) -> bool {
        self.0.len() >= FEWEST
    }

    /// `Σ |value|²` over the traces that were sampled.
    pub fn energy(&self, value: impl Fn(usize) -> C64) -> f64 {
        self.0.iter().map(|&[trace, ..]| value(trace).norm_sqr()).sum()
    }

    /// The part of that energy which is signal, and its standard deviation.
    pub fn coherent_energy(&self, value: impl Fn(usize) -> C64) -> [f64; 2] {
        let shared = |&[a, b, c, d]: &[usize; 4]| {
            let z = value(a) * value(b).conj() * (value(c) * value(d).conj()).conj();
            if z == C64::ZERO { 0.0 } else { z.re / z.norm().sqrt() }
        };
        let [sum, squares] = self.0.iter().map(shared).fold([0.0; 2], |[sum, squares], z| [sum + z, squares + z * z]);
        [sum, squares.sqrt()]
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use rand::{RngExt, SeedableRng};

    use super::*;

    /// The coherent share of two waves of different slowness, and noise.
    fn share([slow, steep, noise]: [f64; 3]) -> f64 {
        let line = |count: i32, step: f64| (0..count).map(|k| [step * (f64::from(k) + 0.3), 0.0, 0.0]).collect();
        let (survey, mut random) =
            (Survey::fixed_spread(2, line(40, 0.5), line(50, 0.4)), rand_chacha::ChaCha8Rng::seed_from_u64(1));
        let observe = |x: f64| {
            slow * C64::cis(TAU * x)
                + steep * C64::cis(0.4 * TAU * x)
                + C64::from_polar(noise, random.random_range(0.0..TAU))
        };
        let values: Vec<C64> = survey.offsets().map(observe).collect();
        let quadruples = Quadruples::new(&survey, &survey.offsets().map(|x| x > 0.5).collect::<Vec<_>>());
        quadruples.coherent_energy(|trace| values[trace])[0] / quadruples.energy(|trace| values[trace])
    }

    #[test]
    fn signal_of_any_slowness_counts_and_noise_does_not() {
        assert!(share([0.0, 0.0, 1.0]).abs() < 0.05);
        assert!(share([1.0, 0.0, 0.0]) > 0.9 && share([0.0, 0.3, 0.0]) > 0.9);
    }
}
