//! How a model explains the data of a stage, in the units of the data.

use super::misfit::delayed;
use super::misfit::{Calibration, Comparison};
use super::setup::{Observation, Setup, Spectra};
use crate::data::Survey;
use crate::{C64, Error, Result};

/// How far modelled data lie from the observed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Residual {
    /// For least squares, `½ ‖w δd‖²`.
    pub objective: f64,
    /// `‖w d‖²`
    pub energy: f64,
}

impl Residual {
    /// For least squares, `‖w δd‖ / ‖w d‖`.
    pub fn misfit(self) -> f64 {
        (2.0 * self.objective / self.energy).sqrt()
    }

    /// Fails unless that is a number.
    pub fn finite(self) -> Result<Self> {
        let cause = "the data misfit is not finite: the data are zero, or overflow";
        if self.misfit().is_finite() { Ok(self) } else { Err(Error::Numerical(cause.into())) }
    }
}

/// How a model explains every trace of the survey.
pub(super) struct Fit {
    /// For each frequency, each trace of a unit source.
    pub unit: Vec<Vec<C64>>,
    pub calibration: Calibration,
    pub comparisons: Vec<Comparison>,
}

impl Fit {
    pub fn residual(&self) -> Residual {
        Residual { objective: self.objective(), energy: self.energy() }
    }

    /// The data of the sources that fit best, in the traces that are used, and zero in the others.
    pub fn modelled(&self, survey: &Survey) -> Spectra {
        let of_frequency = |(found, unit): (&Comparison, &Vec<C64>)| {
            let traces = survey.pairs().zip(unit).zip(&found.weights);
            traces.map(|(((shot, _), unit), &weight)| f64::from(weight > 0.0) * found.sources[shot] * unit).collect()
        };
        self.comparisons.iter().zip(&self.unit).map(of_frequency).collect()
    }

    /// What those are compared with: in least squares, the observed data without their gains.
    pub fn observed(&self) -> Spectra {
        self.comparisons.iter().map(|comparison| comparison.data.clone()).collect()
    }

    /// `Σ w² ρ`, which for least squares is `½ ‖w δd‖²`.
    pub fn objective(&self) -> f64 {
        self.comparisons.iter().map(|comparison| comparison.objective).sum()
    }

    /// `‖w d‖²`
    pub fn energy(&self) -> f64 {
        self.comparisons.iter().map(|comparison| comparison.energy).sum()
    }

    /// The stage's own misfit, which for least squares is `‖w δd‖ / ‖w d‖`.
    pub fn misfit(&self) -> f64 {
        self.residual().misfit()
    }
}

pub(crate) struct Score {
    /// The stage's own misfit.
    pub misfit: f64,
    /// `‖w δd‖ / ‖w d‖`, whatever the stage's misfit is.
    pub least_squares_misfit: f64,
    /// For each frequency, each trace, with its source and gain.
    pub modelled: Vec<Vec<C64>>,
    /// For each frequency, each source.
    pub sources: Vec<Vec<C64>>,
    /// The gain of each group of traces; empty if none were estimated.
    pub gains: Vec<f64>,
    /// The receiver static of each trace, in seconds; empty likewise.
    pub delays: Vec<f64>,
}

impl Score {
    pub(super) fn new(setup: &Setup, fit: Fit) -> Self {
        let scaled = fit.comparisons.iter().zip(setup.observations);
        let sources: Vec<Vec<C64>> =
            scaled.map(|(found, observation)| found.sources.iter().map(|s| s * observation.scale).collect()).collect();
        let gain = |trace: usize| setup.gain_groups.get(trace).map_or(1.0, |&group| fit.calibration.gains[group]);
        let traces = |((unit, sources), seen): ((&Vec<C64>, &Vec<C64>), &Observation)| {
            let unit = delayed(unit, &fit.calibration.delays, seen.frequency);
            setup
                .survey
                .pairs()
                .enumerate()
                .map(|(trace, (shot, _))| sources[shot] * unit[trace] * gain(trace))
                .collect()
        };
        let residual: f64 = fit.comparisons.iter().map(|comparison| comparison.residual_energy).sum();
        Self {
            misfit: fit.misfit(),
            least_squares_misfit: (residual / fit.energy()).sqrt(),
            modelled: fit.unit.iter().zip(&sources).zip(setup.observations).map(traces).collect(),
            sources,
            gains: fit.calibration.gains,
            delays: fit.calibration.delays,
        }
    }
}
