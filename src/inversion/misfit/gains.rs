//! A gain for each group of traces, from `|d| ≈ gain · shot · trend(offset) · |g|`.
//!
//! Amplitudes alone are compared, so that a cycle-skipped model does not pass for weak receivers. The trend is fitted and
//! then dropped: how amplitude falls with offset is for the model to explain, and a streamer's gains could take it all.

use crate::C64;
use crate::grid::quantile;
use crate::inversion::setup::{Observation, Setup};

/// The trend is linear in the logarithm between this many offsets.
const KNOTS: usize = 8;
/// The three factors are fitted by turns this many times.
const ROUNDS: usize = 3;
/// A gain is drawn to one as if by this fraction of the median group's data.
const PRIOR: f64 = 0.02;

pub(super) struct GainFit<'a> {
    observations: &'a [Observation],
    groups: &'a [usize],
    /// Each trace's real shot, also where sources and receivers have swapped roles.
    shots: Vec<usize>,
    /// Each trace's place among the knots, by the rank of its offset.
    places: Vec<f64>,
}

impl<'a> GainFit<'a> {
    pub fn new(setup: &Setup<'a>) -> Self {
        let Setup { survey, observations, gain_groups: groups, reciprocal, .. } = *setup;
        let offsets: Vec<f64> = survey.offsets().collect();
        let is_used = |trace: &usize| observations.iter().any(|observation| observation.weights[*trace] > 0.0);
        let mut sorted: Vec<f64> = (0..offsets.len()).filter(is_used).map(|trace| offsets[trace]).collect();
        sorted.sort_by(f64::total_cmp);
        let place = |&offset: &f64| {
            (KNOTS - 1) as f64 * sorted.partition_point(|&other| other < offset) as f64 / (sorted.len() + 1) as f64
        };
        let (shots, places) = (
            survey.pairs().map(|(shot, receiver)| if reciprocal { receiver } else { shot }).collect(),
            offsets.iter().map(place).collect(),
        );
        Self { observations, groups, shots, places }
    }

    /// `unit` holds, for each frequency, the trace of a unit source. The median gain is one.
    pub fn gains(&self, unit: &[Vec<C64>]) -> Vec<f64> {
        // Squares of the gains, until the end.
        let mut gains = vec![1.0; self.groups.iter().max().map_or(0, |last| last + 1)];
        let powers = |(observation, unit): (&Observation, &Vec<C64>)| -> Vec<[f64; 2]> {
            let traces = observation.weights.iter().zip(observation.values.iter().zip(unit));
            traces.map(|(weight, (observed, unit))| [observed, unit].map(|value| (weight * value).norm_sqr())).collect()
        };
        let mut powers: Vec<Vec<[f64; 2]>> = self.observations.iter().zip(unit).map(powers).collect();
        for _ in 0..ROUNDS {
            let mut sums = vec![[0.0; 2]; gains.len()];
            for powers in &mut powers {
                self.fit_shots_and_trend(powers, &gains);
                powers.iter().zip(self.groups).for_each(|(power, &group)| add(&mut sums[group], 1.0, *power));
            }
            let live = || sums.iter().filter(|sum| sum[1] > 0.0);
            let prior = PRIOR * quantile(0.5, live().map(|sum| sum[1])).unwrap_or(1.0);
            let usual = quantile(0.5, live().map(|&sum| ratio(sum))).unwrap_or(1.0);
            gains = sums.iter().map(|[observed, modelled]| (observed / usual + prior) / (modelled + prior)).collect();
        }
        gains.into_iter().map(f64::sqrt).collect()
    }

    /// Scales the modelled power of each trace, the second of its pair, to match the observed.
    fn fit_shots_and_trend(&self, powers: &mut [[f64; 2]], gains: &[f64]) {
        let without_gain =
            |trace: usize, [observed, modelled]: [f64; 2]| [observed / gains[self.groups[trace]], modelled];
        let mut of_shots = vec![[0.0; 2]; self.shots.iter().max().map_or(0, |last| last + 1)];
        powers
            .iter()
            .enumerate()
            .for_each(|(trace, &power)| add(&mut of_shots[self.shots[trace]], 1.0, without_gain(trace, power)));
        let mut of_knots = [[0.0; 2]; KNOTS];
        for (trace, power) in powers.iter_mut().enumerate() {
            power[1] *= ratio(of_shots[self.shots[trace]]);
            let (below, share) = (self.places[trace] as usize, self.places[trace].fract());
            add(&mut of_knots[below], 1.0 - share, without_gain(trace, *power));
            add(&mut of_knots[below + 1], share, without_gain(trace, *power));
        }
        let levels = of_knots.map(|sums| ratio(sums).ln());
        for (power, place) in powers.iter_mut().zip(&self.places) {
            let below = *place as usize;
            power[1] *= (levels[below] + place.fract() * (levels[below + 1] - levels[below])).exp();
        }
    }
}

fn add(sums: &mut [f64; 2], factor: f64, values: [f64; 2]) {
    *sums = [0, 1].map(|part| sums[part] + factor * values[part]);
}

fn ratio([observed, modelled]: [f64; 2]) -> f64 {
    if observed > 0.0 && modelled > 0.0 { observed / modelled } else { 1.0 }
}
