//! The data of unit sources against the observed: gains, sources, the misfit, and the least squares that stands for it.
//!
//! All here works on every trace of the survey, frequency by frequency, and every process does the same.

use rayon::prelude::*;

use super::gains::GainFit;
use super::measure::{Measure, Sample};
use super::statics::{StaticsFit, delayed};
use crate::C64;
use crate::data::Survey;
use crate::inversion::setup::{Observation, Setup, Sourcing};

/// Sources are refitted until none changes by this fraction, or this many times.
const SOURCE_TOLERANCE: f64 = 1e-9;
const SOURCE_ROUNDS: usize = 60;

/// What is estimated at the start of an iteration, and held through its line search.
#[derive(Clone)]
pub(in crate::inversion) struct Calibration {
    /// What the observed traces of each group are divided by; empty without gains.
    pub gains: Vec<f64>,
    /// What each modelled trace is delayed by; empty without statics.
    pub delays: Vec<f64>,
    /// For each frequency, the strength of each source that matches the amplitudes of its data, if the misfit cannot tell.
    amplitudes: Vec<Vec<f64>>,
    /// For each frequency, the misfit's own scale.
    scales: Vec<f64>,
}

/// The result at one frequency.
pub(in crate::inversion) struct Comparison {
    /// The strength of each source.
    pub sources: Vec<C64>,
    /// For each trace, the datum and the weight of the least squares that has the misfit's gradient.
    pub data: Vec<C64>,
    pub weights: Vec<f64>,
    /// `Σ w² ρ(d, u)`
    pub objective: f64,
    /// `‖w (d − u)‖²`
    pub residual_energy: f64,
    /// `‖w d‖²`
    pub energy: f64,
}

pub(in crate::inversion) struct Comparer<'a> {
    measure: &'static dyn Measure,
    survey: &'a Survey,
    observations: &'a [Observation],
    sourcing: Sourcing,
    gain_groups: &'a [usize],
    gain_fit: Option<GainFit<'a>>,
    statics_fit: Option<StaticsFit<'a>>,
}

impl<'a> Comparer<'a> {
    pub fn new(setup: &Setup<'a>, measure: &'static dyn Measure) -> Self {
        let Setup { survey, observations, sourcing, gain_groups, .. } = *setup;
        let gain_fit = (!gain_groups.is_empty()).then(|| GainFit::new(setup));
        Self { measure, survey, observations, sourcing, gain_groups, gain_fit, statics_fit: None }
    }

    /// The same with a delay estimated for each receiver.
    pub fn with_statics(self, setup: &Setup<'a>) -> Self {
        Self { statics_fit: Some(StaticsFit::new(setup)), ..self }
    }

    /// `unit` holds, for each frequency, the trace of a unit source.
    pub fn calibrate(&self, unit: &[Vec<C64>]) -> Calibration {
        let gains = self.gain_fit.as_ref().map_or(Vec::new(), |fit| fit.gains(unit));
        let sources = |frequency: usize, unit: &[C64]| self.least_squares_sources(frequency, unit, &gains);
        let delays = self.statics_fit.as_ref().map_or(Vec::new(), |fit| fit.delays(unit, sources));
        let amplitudes = |(frequency, unit): (usize, &Vec<C64>)| self.amplitudes(frequency, unit, &gains);
        let amplitudes = unit.iter().enumerate().filter(|_| !self.measure.sees_amplitude()).map(amplitudes).collect();
        let scale = |(frequency, unit): (usize, &Vec<C64>)| {
            let unit = delayed(unit, &delays, self.observations[frequency].frequency);
            let sources = sources(frequency, &unit);
            let sample =
                |(shot, trace): (usize, usize)| self.sample(frequency, trace, sources[shot] * unit[trace], &gains);
            self.measure.scale(&mut self.used(frequency).map(sample))
        };
        let scales = unit.iter().enumerate().map(scale).collect();
        Calibration { gains, delays, amplitudes, scales }
    }

    pub fn compare(&self, unit: &[Vec<C64>], calibration: &Calibration) -> Vec<Comparison> {
        unit.par_iter().enumerate().map(|(frequency, unit)| self.compare_at(frequency, unit, calibration)).collect()
    }

    fn compare_at(&self, frequency: usize, unit: &[C64], calibration: &Calibration) -> Comparison {
        let (delays, hertz) = (&calibration.delays, self.observations[frequency].frequency);
        let unit = &delayed(unit, delays, hertz);
        let (sources, traces) = (self.sources(frequency, unit, calibration), unit.len());
        let (mut data, mut weights, mut sums) = (vec![C64::ZERO; traces], vec![0.0; traces], [0.0; 3]);
        for (shot, trace) in self.used(frequency) {
            let sample = self.sample(frequency, trace, sources[shot] * unit[trace], &calibration.gains);
            let (term, weight) =
                (self.measure.term(sample, calibration.scales[frequency]), self.observations[frequency].weights[trace]);
            (data[trace], weights[trace]) = (term.datum, weight * term.weight);
            let parts = [term.value, (sample.observed - sample.modelled).norm_sqr(), sample.observed.norm_sqr()];
            sums = std::array::from_fn(|k| sums[k] + weight * weight * parts[k]);
        }
        let [objective, residual_energy, energy] = sums;
        // The methods model no delays, so those are taken from the data instead.
        Comparison { sources, data: delayed(&data, delays, -hertz), weights, objective, residual_energy, energy }
    }

    /// The sources at which the misfit is least, so that its gradient owes nothing to their change.
    fn sources(&self, frequency: usize, unit: &[C64], calibration: &Calibration) -> Vec<C64> {
        let (gains, scale) = (&calibration.gains, calibration.scales[frequency]);
        let mut sources = match self.measure.sees_amplitude() {
            true => self.least_squares_sources(frequency, unit, gains),
            false => calibration.amplitudes[frequency].iter().map(C64::from).collect(),
        };
        for _ in 0..SOURCE_ROUNDS {
            let factors = self.fit_sources(frequency, |shot, trace| {
                self.measure.source_sums(self.sample(frequency, trace, sources[shot] * unit[trace], gains), scale)
            });
            let mut change = 0.0f64;
            for (source, factor) in sources.iter_mut().zip(factors).filter(|(_, factor)| *factor != C64::ZERO) {
                let factor = if self.measure.sees_amplitude() { factor } else { factor / factor.norm() };
                (*source, change) = (*source * factor, change.max((factor - 1.0).norm()));
            }
            if change < SOURCE_TOLERANCE {
                break;
            }
        }
        sources
    }

    fn least_squares_sources(&self, frequency: usize, unit: &[C64], gains: &[f64]) -> Vec<C64> {
        self.fit_sources(frequency, |_, trace| {
            (unit[trace].conj() * self.observed(frequency, trace, gains), unit[trace].norm_sqr())
        })
    }

    /// Amplitudes alone are compared, so that a cycle-skipped model does not pass for weak sources.
    fn amplitudes(&self, frequency: usize, unit: &[C64], gains: &[f64]) -> Vec<f64> {
        let sums = |_, trace: usize| {
            let power = unit[trace].norm_sqr();
            ((power * self.observed(frequency, trace, gains).norm_sqr()).sqrt().into(), power)
        };
        self.fit_sources(frequency, sums).iter().map(|amplitude| amplitude.re).collect()
    }

    /// For each shot, `Σ w² a / Σ w² b` over the traces that share its source, where `sums` gives a and b of a trace.
    fn fit_sources(&self, frequency: usize, sums: impl Fn(usize, usize) -> (C64, f64)) -> Vec<C64> {
        let shots = self.survey.sources.len();
        if self.sourcing == Sourcing::Unit {
            return vec![C64::ONE; shots];
        }
        let owner = |shot: usize| if self.sourcing == Sourcing::EstimateEach { shot } else { 0 };
        let mut totals = vec![(C64::ZERO, 0.0); shots];
        for (shot, trace) in self.used(frequency) {
            let ((above, below), weight) = (sums(shot, trace), self.observations[frequency].weights[trace]);
            let total = &mut totals[owner(shot)];
            *total = (total.0 + weight * weight * above, total.1 + weight * weight * below);
        }
        let ratio = |(above, below): (C64, f64)| if below > 0.0 { above / below } else { C64::ZERO };
        (0..shots).map(|shot| ratio(totals[owner(shot)])).collect()
    }

    /// `(shot, trace)` of the traces in use.
    fn used(&self, frequency: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        let weights = &self.observations[frequency].weights;
        let of_shot = move |shot| self.survey.traces_of(shot).map(move |trace| (shot, trace));
        (0..self.survey.sources.len()).flat_map(of_shot).filter(|&(_, trace)| weights[trace] > 0.0)
    }

    fn observed(&self, frequency: usize, trace: usize, gains: &[f64]) -> C64 {
        self.observations[frequency].values[trace] / self.gain_groups.get(trace).map_or(1.0, |&group| gains[group])
    }

    fn sample(&self, frequency: usize, trace: usize, modelled: C64, gains: &[f64]) -> Sample {
        let envelope = self.observations[frequency].envelope[trace];
        Sample { observed: self.observed(frequency, trace, gains), modelled, envelope }
    }
}
