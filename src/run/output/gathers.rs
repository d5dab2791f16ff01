//! A few shots in time: as they were observed, and as the start and the result predict them.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;

use crate::config::Wavelet;
use crate::data::{Data, Series, Spectrum, Survey};
use crate::grid::{Grid, quantile, range};
use crate::inversion::{Settings, Sourcing};
use crate::outcome::{Gather, Gathers};
use crate::run::Options;
use crate::run::data::{Simulation, unit_data};
use crate::run::drive::RunState;
use crate::run::job::{Job, Request, Staging, stage_grid};
use crate::timers::Phase;
use crate::wave::MeshPlan;
use crate::{C64, Error, Result};

const SHOTS: usize = 3;
const MOST_TRACES: usize = 240;
const SAMPLES: usize = 400;
/// The gathers may take this share of the operations of the run, or this many, whichever is more.
const AFFORDABLE: [f64; 2] = [0.1, 5e9];
/// What comes after the window wraps round into it, damped by `exp(−WRAP)` at least.
const WRAP: f64 = 2.0;
/// The window runs from this many periods before the earliest first break to this many after the latest.
const MARGINS: [f64; 2] = [2.0, 7.0];
/// The filter's flanks take this share of the band, each.
const FLANK: f64 = 0.3;
/// The band is at least this wide, as a ratio; a narrower one would only ring.
const NARROWEST: f64 = 1.5;

/// The traces that are shown, and how they are taken to the frequency domain and back.
struct Plan {
    /// The shots with those traces alone.
    survey: Survey,
    /// The index of each in the whole survey.
    traces: Vec<usize>,
    band: [f64; 2],
    window: [f64; 2],
    frequencies: Vec<f64>,
    /// γ of the transform, which is undone afterwards down to that of the inversion.
    damping: f64,
}

/// The gathers of the start and the result, or why there are none. `used` tells the traces that were inverted, in `band`
/// and at last with `settings`. `None` if the data are not in time, or no gathers are wanted.
pub(super) fn gathers(
    state: &RunState,
    settings: &Settings,
    band: [f64; 2],
    used: &[bool],
    models: [&[f64]; 2],
) -> Option<Result<Gathers, String>> {
    let (job, _timer) = (state.job, state.timers.enter(Phase::Scoring));
    let first_breaks =
        job.observed.inspection.first_breaks.as_ref().filter(|_| job.case.output.gathers != Some(false))?;
    let plan = Plan::new(&job.observed.data.survey, first_breaks, used, band, settings.damping)?;
    let flops: f64 = plan.frequencies.iter().map(|&frequency| 2.0 * plan.flops(job, frequency)).sum();
    if job.case.output.gathers.is_none()
        && !job.case.steps_in_time()
        && flops > (AFFORDABLE[0] * state.flops_done).max(AFFORDABLE[1])
    {
        return Some(Err(format!(
            "No gathers in time are shown: they need {} factorisations, which is over a tenth of the run. \
             output.gathers = true makes them all the same, also with --resume on a finished run.",
            2 * plan.frequencies.len()
        )));
    }
    Some(plan.make(state, settings, used, models).map_err(|error| format!("No gathers in time are shown: {error}.")))
}

impl Plan {
    fn new(whole: &Survey, first_breaks: &[f64], used: &[bool], [low, high]: [f64; 2], damping: f64) -> Option<Self> {
        let live: Vec<usize> =
            (0..whole.sources.len()).filter(|&shot| whole.traces_of(shot).any(|t| used[t])).collect();
        let count = live.len().min(SHOTS);
        let shots: Vec<usize> = (0..count).map(|k| live[(2 * k + 1) * live.len() / (2 * count)]).collect();
        let component = whole.components()[0];
        let shown = |&shot: &usize| {
            let own = whole.traces_of(shot).filter(move |&trace| whole.component_of(trace) == component);
            own.clone().step_by(own.count().div_ceil(MOST_TRACES).max(1))
        };
        let traces: Vec<usize> = shots.iter().flat_map(shown).collect();
        let survey = whole.subset(&traces);

        let (band, breaks) = ([low.min(high / NARROWEST), high], || traces.iter().filter(|&&trace| used[trace]));
        let [first, last] = [0.02, 0.98].map(|share| quantile(share, breaks().map(|&trace| first_breaks[trace])));
        // Damping leaves little to see behind the first arrival.
        let period = (band[0] * band[1]).sqrt().recip();
        let after = (MARGINS[1] * period).min(3.0 * period + WRAP / damping);
        let window = [first? - MARGINS[0] * period, last? + after];
        let duration = window[1] - window[0];
        let count = ((band[1] - band[0]) * duration).ceil();
        let frequencies = (0..count as usize).map(|k| band[0] + (band[1] - band[0]) * (k as f64 + 0.5) / count);
        Some(Self {
            survey,
            traces,
            band,
            window,
            frequencies: frequencies.collect(),
            damping: damping.max(WRAP / duration),
        })
    }

    /// No finer than that of the highest frequency, but a little finer than a stage's own at the lower ones.
    fn grid(&self, job: &Job, frequency: f64) -> Grid {
        let settings = Settings { damping: self.damping, ..Settings::DEFAULT };
        stage_grid(&job.case, &Request::new(&[(1.2 * frequency).min(self.band[1])], settings))
    }

    fn flops(&self, job: &Job, frequency: f64) -> f64 {
        let (case, at) = (&job.case, [frequency, self.damping]);
        let mesh = MeshPlan::of_simulation(&case.medium, case.discretization, &self.survey, at);
        mesh.size_on(&self.grid(job, frequency)).exact_cost().flops
    }

    fn make(&self, state: &RunState, settings: &Settings, used: &[bool], models: [&[f64]; 2]) -> Result<Gathers> {
        let (job, whole) = (state.job, &state.job.observed.data.survey);
        let observed = self.observed(job, settings)?;
        let used: Vec<bool> = self.traces.iter().map(|&trace| used[trace]).collect();
        let mut spectra = [observed, Vec::new(), Vec::new()];
        if job.case.steps_in_time() {
            let staging = Staging::new(&job.case, &job.observed, settings, self.grid(job, self.band[1]), Vec::new());
            for (model, spectra) in models.into_iter().zip(&mut spectra[1..]) {
                let medium = job.case.space.medium_of(&staging.medium, &staging.coarsen(model));
                let simulation =
                    Simulation::new(&job.case, &medium, &self.survey, &Wavelet::Unit, [self.band[1], self.window[1]])?;
                let silent = Options { observer: None, ..state.options.alone() };
                *spectra = simulation.spectra(&self.frequencies, self.damping, &silent)?;
            }
        }
        for &frequency in self.frequencies.iter().filter(|_| !job.case.steps_in_time()) {
            // Only this process draws, so it cannot ask the others.
            if state.options.stop.is_some_and(|stop| stop.load(std::sync::atomic::Ordering::Relaxed)) {
                return Err(Error::Interrupted);
            }
            let staging = Staging::new(&job.case, &job.observed, settings, self.grid(job, frequency), Vec::new());
            for (model, spectra) in models.into_iter().zip(&mut spectra[1..]) {
                spectra.push(unit_data(
                    &job.case,
                    &job.case.space.medium_of(&staging.medium, &staging.coarsen(model)),
                    &self.survey,
                    [frequency, self.damping],
                    &state.options.alone(),
                )?);
            }
        }
        let [observed, modelled @ ..] = &mut spectra;
        modelled.iter_mut().try_for_each(|unit| self.apply_sources(job, settings, observed, &used, unit))?;

        let samples = spectra.map(|spectra| self.in_time(&spectra, settings.damping));
        let gather = |shot: usize| {
            let (own, in_whole) =
                (self.survey.traces_of(shot), whole.shot_of(self.traces[self.survey.traces_of(shot).start]));
            let mean_correlation = |modelled: &Vec<Vec<f64>>| {
                let traces = || own.clone().filter(|&trace| used[trace]);
                traces().map(|trace| correlation(&samples[0][trace], &modelled[trace])).sum::<f64>()
                    / traces().count().max(1) as f64
            };
            let channel = |&trace: &usize| whole.channel_number(self.traces[trace]);
            let mut shown: Vec<usize> = own.clone().collect();
            shown.sort_by_key(channel);
            Gather {
                number: whole.shot_number(in_whole),
                channels: shown.iter().map(channel).collect(),
                used: shown.iter().map(|&trace| used[trace]).collect(),
                samples: samples.each_ref().map(|samples| shown.iter().map(|&trace| samples[trace].clone()).collect()),
                correlation: [&samples[1], &samples[2]].map(mean_correlation),
            }
        };
        let mut shots: Vec<Gather> = (0..self.survey.sources.len()).map(gather).collect();
        shots.sort_by_key(|shot| shot.number);
        Ok(Gathers { band: self.band, damping: settings.damping, window: self.window, shots })
    }

    /// For each frequency, each trace.
    fn observed(&self, job: &Job, settings: &Settings) -> Result<Vec<Vec<C64>>> {
        let records = job.observed.records(&job.case, &self.traces, self.band, settings.first_break_mute)?;
        let transform = |record: &Option<Series>| match record {
            Some(series) => series.spectrum(&self.frequencies, self.damping),
            None => Ok(vec![C64::ZERO; self.frequencies.len()]),
        };
        let of_traces: Vec<Vec<C64>> = records.iter().map(transform).collect::<Result<_>>()?;
        let spectrum = |(index, &frequency): (usize, &f64)| Spectrum {
            frequency,
            damping: self.damping,
            values: of_traces.iter().map(|values| values[index]).collect(),
            live: records.iter().map(Option::is_some).collect(),
        };
        let data =
            Data { survey: self.survey.clone(), spectra: self.frequencies.iter().enumerate().map(spectrum).collect() };
        Ok(job.case.correct_spreading(data)?.spectra.into_iter().map(|spectrum| spectrum.values).collect())
    }

    /// Multiplies the data of unit sources by the wavelet, which is known, or is estimated as the inversion did.
    fn apply_sources(
        &self,
        job: &Job,
        settings: &Settings,
        observed: &[Vec<C64>],
        used: &[bool],
        unit: &mut [Vec<C64>],
    ) -> Result<()> {
        let (sourcing, known) =
            (job.observed.sourcing(settings), job.case.data.wavelet.damped_spectrum(&self.frequencies, self.damping)?);
        let size = |spectra: &[Vec<C64>], trace: usize| {
            spectra.iter().map(|values| values[trace].norm_sqr()).sum::<f64>().sqrt()
        };
        // Every trace counts alike, as it does in the picture.
        let weight = |trace: usize| {
            Some((size(observed, trace) * size(unit, trace)).recip()).filter(|weight| used[trace] && weight.is_finite())
        };
        let weights: Vec<[f64; 2]> = (0..used.len())
            .map(|trace| weight(trace).map_or([0.0; 2], |weight| [weight, size(unit, trace).powi(-2)]))
            .collect();
        let groups: Vec<_> = match sourcing {
            Sourcing::EstimateEach => (0..self.survey.sources.len()).map(|shot| self.survey.traces_of(shot)).collect(),
            _ => std::iter::once(0..used.len()).collect(),
        };
        for (index, (observed, unit)) in observed.iter().zip(unit).enumerate() {
            for group in &groups {
                let above: C64 = group.clone().map(|t| weights[t][0] * unit[t].conj() * observed[t]).sum();
                let below: f64 = group.clone().map(|t| weights[t][1] * unit[t].norm_sqr()).sum();
                let source = match (sourcing, &known) {
                    (Sourcing::Unit, known) => known.as_ref().map_or(C64::ONE, |known| known[index]),
                    _ => above / below.max(f64::MIN_POSITIVE),
                };
                unit[group.clone()].iter_mut().for_each(|value| *value *= source);
            }
        }
        Ok(())
    }

    /// The samples of each trace through the window, filtered to the band and left with the damping `kept`.
    fn in_time(&self, spectra: &[Vec<C64>], kept: f64) -> Vec<Vec<f64>> {
        let ([low, high], [first, last]) = (self.band, self.window);
        let gain = |f: f64| (0.5 * PI * ((f - low).min(high - f) / (FLANK * (high - low))).min(1.0)).sin().powi(2);
        let kernel = |sample: usize| -> Vec<C64> {
            let time = first + (last - first) * sample as f64 / (SAMPLES - 1) as f64;
            let growth = ((self.damping - kept) * (time - first)).exp();
            self.frequencies.iter().map(|&f| C64::from_polar(growth * gain(f), -TAU * f * time)).collect()
        };
        let kernels: Vec<Vec<C64>> = (0..SAMPLES).map(kernel).collect();
        let sample =
            |trace: usize, kernel: &[C64]| spectra.iter().zip(kernel).map(|(values, k)| (values[trace] * k).re).sum();
        (0..self.traces.len())
            .into_par_iter()
            .map(|trace| kernels.iter().map(|kernel| sample(trace, kernel)).collect())
            .collect()
    }
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(a, b) / (dot(a, a).sqrt() * dot(b, b).sqrt()).max(f64::MIN_POSITIVE)
}

/// The lowest and the highest frequency of some requests.
pub(super) fn band_of(requests: &[Request]) -> [f64; 2] {
    range(&requests.iter().flat_map(|request| request.frequencies.clone()).collect::<Vec<_>>())
}
