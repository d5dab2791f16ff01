//! The part of some traces that is signal: what neighbouring shots and receivers share.
//!
//! Two neighbouring shots and two neighbouring receivers make four traces. For a wave of any slowness, and any sources
//! and gains, `z = r₁₁ r̄₁₂ r̄₂₁ r₂₂` is nearly real and positive, so `z / √|z|` adds up to its energy. Noise averages out.

use rayon::prelude::*;

use super::neighbours::nearest_points;
use crate::C64;
use crate::data::Survey;
use crate::grid::Point;

/// About this many traces are enough to tell.
const SAMPLE: usize = 10_000;
const FEWEST: usize = 30;

pub(crate) struct Quadruples(Vec<[usize; 4]>);

impl Quadruples {
    pub fn new(survey: &Survey, is_used: &[bool]) -> Self {
        let place = |trace: usize| survey.receivers[survey.receiver_of(trace)];
        let used = |shot: usize| survey.traces_of(shot).filter(|&trace| is_used[trace]);
        let shots: Vec<usize> = (0..survey.sources.len()).filter(|&shot| used(shot).next().is_some()).collect();
        let next_shots = nearest_points(&shots.iter().map(|&shot| survey.sources[shot]).collect::<Vec<_>>(), 1);
        let stride = survey.trace_count().div_ceil(SAMPLE) | 1;
        let of_shot = |(&shot, next): (&usize, &Vec<usize>)| {
            let Some(&next) = next.first() else { return Vec::new() };
            let [own, next]: [Vec<(Point, usize)>; 2] =
                [shot, shots[next]].map(|shot| used(shot).map(|trace| (place(trace), trace)).collect());
            let quadruple = |&(at, trace): &(Point, usize)| {
                let beside = nearest(at, own.iter().filter(|other| other.1 != trace))?;
                let (twin, twin_beside) = (nearest(at, &next)?, nearest(place(beside), &next)?);
                (twin != twin_beside).then_some([trace, beside, twin, twin_beside])
            };
            own.iter().filter(|(_, trace)| trace.is_multiple_of(stride)).filter_map(quadruple).collect()
        };
        Self(shots.par_iter().zip(&next_shots).flat_map_iter(of_shot).collect())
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

/// The first of the `traces` whose receiver is nearest `to`.
fn nearest<'a>(to: Point, traces: impl IntoIterator<Item = &'a (Point, usize)>) -> Option<usize> {
    let mut best = (f64::INFINITY, None);
    for (place, trace) in traces {
        let squared: f64 = (0..3).map(|axis| (to[axis] - place[axis]).powi(2)).sum();
        if squared < best.0 {
            best = (squared, Some(*trace));
        }
    }
    best.1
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
