//! The dispersion image, by the phase-shift method (Park, Miller and Xia 1998), and its strongest ridge.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::gathers::{Gathers, Trace};
use crate::C64;
use crate::grid::quantile;

/// The samples of the image within the width of a peak.
const OVERSAMPLING: f64 = 6.0;
const MOST_SAMPLES: usize = 2000;
/// A peak is a wave if its power is this many deviations over that of noise, and over the second number.
const SIGNIFICANT: [f64; 2] = [6.0, 0.15];

/// `|Σ exp(−ikx) D/|D||² / N` of one gather of N traces, for `count` wavenumbers `k = first + n · step`.
pub(super) fn power(gather: &[Trace], frequency: usize, [first, step]: [f64; 2], count: usize) -> Vec<f64> {
    let phase = |trace: &Trace| Some(trace.values[frequency]).filter(|value| value.norm_sqr().is_normal());
    let start = |trace: &Trace| phase(trace).map_or(C64::ZERO, |d| d / d.norm() * C64::cis(-first * trace.offset));
    let mut terms: Vec<[C64; 2]> = gather.iter().map(|trace| [start(trace), C64::cis(-step * trace.offset)]).collect();
    let next = |_| {
        let mut sum = C64::ZERO;
        for [term, turn] in &mut terms {
            sum += *term;
            *term *= *turn;
        }
        sum.norm_sqr() / gather.len() as f64
    };
    (0..count).map(next).collect()
}

/// The place of the top of the parabola through a sample and its neighbours.
pub(super) fn vertex(values: &[f64], index: usize) -> f64 {
    let (before, peak, after) = (values[index - 1], values[index], values[index + 1]);
    index as f64 + 0.5 * (before - after) / (before - 2.0 * peak + after)
}

/// The samples that are over both their neighbours.
pub(super) fn peaks(values: &[f64]) -> impl Iterator<Item = usize> + '_ {
    (1..values.len() - 1).filter(|&index| values[index] > values[index - 1] && values[index] >= values[index + 1])
}

impl Gathers {
    /// The power of all gathers. It is 1 for one plane wave.
    pub(super) fn stacked_power(&self, frequency: usize, wavenumbers: [f64; 2], count: usize) -> Vec<f64> {
        let (mut sums, traces) = (vec![0.0; count], self.trace_count());
        for gather in &self.gathers {
            let own = power(gather, frequency, wavenumbers, count);
            sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += own / traces);
        }
        sums
    }

    fn trace_count(&self) -> f64 {
        self.gathers.iter().map(Vec::len).sum::<usize>() as f64
    }

    /// The stacked power that noise hardly reaches.
    pub(super) fn noise_ceiling(&self) -> f64 {
        let gathers = self.count() as f64;
        (gathers + SIGNIFICANT[0] * gathers.sqrt()) / self.trace_count()
    }

    /// The step in wavenumber that samples every peak well.
    pub(super) fn wavenumber_step(&self) -> f64 {
        TAU / (OVERSAMPLING * self.aperture)
    }

    /// For each frequency, the stacked power at each of the rising `velocities`.
    pub fn image(&self, velocities: &[f64]) -> Vec<Vec<f64>> {
        let of_frequency = |(index, frequency): (usize, &f64)| {
            let [first, last] = [velocities[velocities.len() - 1], velocities[0]].map(|v| TAU * frequency / v);
            let step = (0.5 * self.wavenumber_step()).max((last - first) / MOST_SAMPLES as f64);
            let power = self.stacked_power(index, [first, step], ((last - first) / step) as usize + 2);
            let at = |velocity: &f64| {
                let place = ((TAU * frequency / velocity - first) / step).max(0.0);
                let below = (place as usize).min(power.len() - 2);
                power[below] + (place - below as f64) * (power[below + 1] - power[below])
            };
            velocities.iter().map(at).collect()
        };
        self.frequencies.par_iter().enumerate().map(of_frequency).collect()
    }

    /// The strongest wave at each frequency, among those that are no longer than the aperture and no shorter than the
    /// spacing. `None` if none stands out of the noise.
    pub fn ridge(&self) -> Option<Ridge> {
        let (first, last) = (TAU / self.aperture, TAU / self.spacing - TAU / self.aperture);
        let step = self.wavenumber_step().max((last - first) / MOST_SAMPLES as f64);
        let strongest = |(index, &frequency): (usize, &f64)| {
            let power = self.stacked_power(index, [first - step, step], ((last - first) / step) as usize + 3);
            let peak = peaks(&power).max_by(|&a, &b| power[a].total_cmp(&power[b]))?;
            let velocity = TAU * frequency / (first + step * (vertex(&power, peak) - 1.0));
            (power[peak] > self.noise_ceiling().clamp(SIGNIFICANT[1], 0.8)).then_some([frequency, velocity])
        };
        let points: Vec<[f64; 2]> = self.frequencies.par_iter().enumerate().filter_map(strongest).collect();
        (points.len() >= self.frequencies.len().div_ceil(10)).then_some(Ridge { points })
    }
}

/// The strongest waves, of whichever mode. They give the scales of a search.
#[derive(Clone, Debug)]
pub(crate) struct Ridge {
    /// `[frequency, phase velocity]`, by rising frequency; one at least.
    pub points: Vec<[f64; 2]>,
}

impl Ridge {
    /// The least and the greatest of some measure of the points, but for a few strays.
    fn span(&self, measure: impl Fn(&[f64; 2]) -> f64) -> [f64; 2] {
        [0.08, 0.95].map(|share| quantile(share, self.points.iter().map(&measure)).expect("a ridge has a point"))
    }

    pub fn velocities(&self) -> [f64; 2] {
        self.span(|point| point[1])
    }

    pub fn usual_velocity(&self) -> f64 {
        quantile(0.5, self.points.iter().map(|point| point[1])).expect("a ridge has a point")
    }

    pub fn wavelengths(&self) -> [f64; 2] {
        self.span(|[frequency, velocity]| velocity / frequency)
    }

    /// The widest band in which it has no gap of over a quarter of the frequency.
    pub fn band(&self) -> [f64; 2] {
        let runs = self.points.chunk_by(|a, b| b[0] < 1.25 * a[0]).map(|run| [run[0][0], run[run.len() - 1][0]]);
        runs.max_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0]))).expect("a ridge has a point")
    }
}
