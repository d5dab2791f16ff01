//! What the data hold and the config does not: attenuation, a gain in time, or receiver statics.
//!
//! Each is read from the residuals of the initial model, since a result has already bent itself to make up for it.

use std::f64::consts::PI;

use super::significance::{MODELLING_ERROR, halves_energy};
use crate::C64;
use crate::data::Survey;
use crate::display::{brief, to_figures};
use crate::grid::quantile;
use crate::inversion::Settings;
use crate::outcome::Fit;
use crate::run::job::Job;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::run) enum Missing {
    /// A uniform quality factor.
    Attenuation(f64),
    /// The power of time.
    TimeGain(f64),
    Statics,
}

impl Missing {
    /// The piece that the `fits` of a run with these `settings` point to.
    pub fn find(job: &Job, settings: &Settings, fits: &[Fit]) -> Option<Self> {
        let (case, survey) = (&job.case, &job.observed.data.survey);
        // Surface waves are delayed and focused so much by the ground itself that their residuals say nothing of this.
        if job.observed.synthetic || !job.lacks_waves() || fits.is_empty() {
            return None;
        }
        let times = arrival_times(job, (fits[0].frequency * fits[fits.len() - 1].frequency).sqrt());
        let gain = || {
            let may_be_gained = job.observed.is_in_time() && case.data.time_gain == 0.0;
            let power = may_be_gained.then(|| amplitude_slope(survey, fits, |trace, _| times[trace].ln()))??;
            (power >= 0.5).then_some(Self::TimeGain(power))
        };
        let attenuation = || {
            let is_open = case.medium.attenuation.is_none() && case.space.inverse_q.is_none();
            let inverse_q = is_open.then(|| amplitude_slope(survey, fits, |trace, f| -PI * f * times[trace]))??;
            (inverse_q > 0.0).then(|| Self::Attenuation(to_figures(inverse_q.recip(), 2)))
        };
        gain()
            .or_else(|| (!settings.statics && has_statics(survey, fits)).then_some(Self::Statics))
            .or_else(attenuation)
    }

    /// What to try, the likeliest first. The power of any usual gain is whole, but structure biases its estimate.
    pub fn candidates(self) -> Vec<Self> {
        let Self::TimeGain(power) = self else { return vec![self] };
        let nearest = power.round();
        [nearest, nearest + (power - nearest).signum()]
            .into_iter()
            .filter(|&power| power > 0.0)
            .map(Self::TimeGain)
            .collect()
    }

    /// The line of a config that allows for it.
    pub fn assignment(self) -> String {
        match self {
            Self::Attenuation(q) => format!("model.q = {}", brief(q)),
            Self::TimeGain(power) => format!("data.time_gain = {}", brief(power.round())),
            Self::Statics => "inversion.statics = true".into(),
        }
    }

    /// What the data show.
    pub fn sign(self) -> &'static str {
        match self {
            Self::Attenuation(_) => "the late arrivals are weaker than modelled, as if by attenuation",
            Self::TimeGain(_) => "the late arrivals are stronger than modelled, as if a gain had been applied",
            Self::Statics => "each receiver has a delay that all shots share",
        }
    }
}

/// Whether the initial model errs over twice as much in amplitude as in phase. Wrong velocities show in the phase too.
pub(super) fn errs_in_amplitude(fits: &[Fit]) -> bool {
    let ratios = fits.iter().flat_map(|fit| {
        (0..fit.used.len()).filter(|&trace| fit.used[trace]).map(|trace| (fit.observed[trace] / fit.start[trace]).ln())
    });
    let [amplitude, phase] = ratios
        .filter(|ratio| ratio.is_finite())
        .fold([0.0; 2], |[amplitude, phase], ratio| [amplitude + ratio.re.powi(2), phase + ratio.im.powi(2)]);
    amplitude > 4.0 * phase
}

/// About when the main arrival of each trace peaks.
fn arrival_times(job: &Job, frequency: f64) -> Vec<f64> {
    let (case, survey) = (&job.case, &job.observed.data.survey);
    // The slower rock, through which the strong arrivals travel.
    let slowness = quantile(0.25, case.medium.velocity.iter().copied()).unwrap_or(1.0).recip();
    let travel: Vec<f64> = survey.offsets().map(|offset| offset * slowness).collect();
    let Some(first_breaks) = &job.observed.inspection.first_breaks else { return travel };
    let near = quantile(0.25, travel.iter().copied()).unwrap_or(0.0);
    let lags = travel.iter().zip(first_breaks).filter(|(time, _)| **time <= near).map(|(time, first)| first - time);
    let delay = quantile(0.5, lags).unwrap_or(0.0).max(0.0) + 1.0 / frequency;
    travel.iter().map(|time| time + delay).collect()
}

/// The slope of `ln |observed / modelled|` against `variable(trace, frequency)` within each shot, if that trend is over
/// the modelling error in the initial model, and the result has not got rid of it.
fn amplitude_slope(survey: &Survey, fits: &[Fit], variable: impl Fn(usize, f64) -> f64) -> Option<f64> {
    let (mut products, mut squares, mut count) = ([0.0; 2], 0.0, 0.0);
    for (fit, shot) in fits.iter().flat_map(|fit| (0..survey.sources.len()).map(move |shot| (fit, shot))) {
        let is_live = |&trace: &usize| {
            fit.used[trace] && [&fit.observed, &fit.start, &fit.modelled].iter().all(|all| all[trace] != C64::ZERO)
        };
        let traces: Vec<usize> = survey.traces_of(shot).filter(is_live).collect();
        let mean = traces.iter().map(|&trace| variable(trace, fit.frequency)).sum::<f64>() / traces.len() as f64;
        for trace in traces {
            let x = variable(trace, fit.frequency) - mean;
            for (product, modelled) in products.iter_mut().zip([&fit.start, &fit.modelled]) {
                *product += x * (fit.observed[trace].norm() / modelled[trace].norm()).ln();
            }
            (squares, count) = (squares + x * x, count + 1.0);
        }
    }
    let [initial, result] = products.map(|product| product / squares);
    (initial.abs() * (squares / count).sqrt() > MODELLING_ERROR && initial * result > 0.0).then_some(initial)
}

/// Whether a phase for each receiver, taken from every second shot, explains most of the phase residual of the others.
fn has_statics(survey: &Survey, fits: &[Fit]) -> bool {
    let (mut energies, mut count) = ([0.0; 2], 0.0);
    for fit in fits {
        let turn = |trace: usize| (fit.observed[trace] * fit.start[trace].conj()).arg();
        let traces = || survey.pairs().enumerate().filter(|(trace, _)| fit.used[*trace]);
        let mut sums = vec![[C64::ZERO; 2]; survey.receivers.len()];
        traces().for_each(|(trace, (shot, receiver))| sums[receiver][shot % 2] += C64::cis(turn(trace)));
        for (trace, (shot, receiver)) in traces() {
            for (energy, phase) in energies.iter_mut().zip([0.0, sums[receiver][1 - shot % 2].arg()]) {
                *energy += (C64::cis(turn(trace) - phase) - 1.0).norm_sqr();
            }
            count += 1.0;
        }
    }
    let [before, after] = energies.map(|energy| (energy / count).sqrt());
    before > MODELLING_ERROR && halves_energy(before, after)
}
