//! A delay for each receiver, from `d ≈ source · exp(iω delay) · g`.

use std::f64::consts::TAU;

use crate::C64;
use crate::inversion::setup::{Observation, Setup};

/// The sources and the delays are fitted by turns this many times.
const ROUNDS: usize = 6;

pub(super) struct StaticsFit<'a> {
    observations: &'a [Observation],
    /// Each trace's shot in the stage's survey.
    shots: Vec<usize>,
    /// Each trace's real receiver, also where sources and receivers have swapped roles.
    receivers: Vec<usize>,
}

impl<'a> StaticsFit<'a> {
    pub fn new(setup: &Setup<'a>) -> Self {
        let pairs = setup.survey.pairs().map(|(shot, receiver)| (shot, if setup.reciprocal { shot } else { receiver }));
        let (shots, receivers) = pairs.unzip();
        Self { observations: setup.observations, shots, receivers }
    }

    /// The delay of each trace. `unit` holds, for each frequency, the trace of a unit source, and `sources` gives the
    /// sources that suit such traces at one frequency.
    pub fn delays(&self, unit: &[Vec<C64>], sources: impl Fn(usize, &[C64]) -> Vec<C64>) -> Vec<f64> {
        let (mut delays, count) = (vec![0.0; self.shots.len()], self.receivers.iter().max().map_or(0, |last| last + 1));
        for _ in 0..ROUNDS {
            let mut normal = vec![[0.0; 2]; count];
            for (index, (seen, unit)) in self.observations.iter().zip(unit).enumerate() {
                let (modelled, omega) = (delayed(unit, &delays, seen.frequency), TAU * seen.frequency);
                let (sources, mut sums) = (sources(index, &modelled), vec![C64::ZERO; count]);
                for (trace, &weight) in seen.weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
                    let modelled = sources[self.shots[trace]] * modelled[trace];
                    sums[self.receivers[trace]] += weight * weight * seen.values[trace] * modelled.conj();
                }
                for ([phase, weight], sum) in normal.iter_mut().zip(sums) {
                    (*phase, *weight) = (*phase + sum.norm() * omega * sum.arg(), *weight + sum.norm() * omega * omega);
                }
            }
            for (delay, &receiver) in delays.iter_mut().zip(&self.receivers) {
                let [phase, weight] = normal[receiver];
                *delay += if weight > 0.0 { phase / weight } else { 0.0 };
            }
        }
        delays
    }
}

/// `traces` after their `delays`, of which there may be none.
pub(in crate::inversion) fn delayed(traces: &[C64], delays: &[f64], frequency: f64) -> Vec<C64> {
    let mut traces = traces.to_vec();
    traces.iter_mut().zip(delays).for_each(|(value, delay)| *value *= C64::cis(TAU * frequency * delay));
    traces
}
