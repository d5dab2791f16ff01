//! What the data need before any stage: which frequencies hold signal, and which remedies apply.

use std::f64::consts::TAU;

use super::recipes::*;
use crate::config::Overrides;
use crate::display::{hertz, name_of, percent, to_figures};
use crate::grid::{quantile, range};
use crate::inversion::{Gains, Misfit, Settings};
use crate::run::job::{Job, Request};
use crate::signal::Fault;

pub(super) struct Diagnosis {
    /// The frequencies that hold signal, rising; all of the schedule if none does.
    pub frequencies: Vec<f64>,
    /// The settings that say how the data are conditioned. The others are defaults.
    remedies: Settings,
    /// What was found, and what follows from it.
    pub decisions: Vec<String>,
    /// What the user should be warned of.
    pub findings: Vec<String>,
    pub has_signal: bool,
    /// The lowest frequency that has little noise.
    pub lowest_clear: Option<f64>,
    /// Whether damped phase inversion goes first.
    pub is_very_noisy: bool,
    /// γ of damped phase inversion.
    pub damping: f64,
    /// The median share of noise over the `frequencies`.
    pub noise: f64,
}

/// The stages in which the noise of each frequency of the schedule is measured.
pub(super) fn probes(job: &Job, given: &Overrides) -> Vec<Request> {
    let mut spectra: Vec<[f64; 2]> = job.observed.data.spectra.iter().map(|at| [at.frequency, at.damping]).collect();
    spectra.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    spectra.dedup_by_key(|spectrum| spectrum[0]);
    spectra.iter().map(|&[frequency, damping]| probe(frequency, given.damping.unwrap_or(damping))).collect()
}

/// Falling values of γ and then none, in the middle of the band. Only traces in time have any.
pub(super) fn damping_probes(job: &Job) -> Vec<Request> {
    let (frequencies, survey) = (job.observed.data.frequencies(), &job.observed.data.survey);
    let Some(times) = &job.observed.inspection.first_breaks else { return Vec::new() };
    if job.case.data.wavelet.damped_spectrum(&frequencies[..1], 1.0).is_err() {
        // It is given as a spectrum.
        return Vec::new();
    }
    let used = (0..times.len()).filter(|&trace| survey.offset(trace) <= job.case.data.offsets[1]);
    let latest = quantile(0.98, used.map(|trace| times[trace])).unwrap_or(0.0).max(0.0);
    let most = (DAMPING_TIMES / latest).min(MOST_DAMPING * TAU * frequencies[0]);
    let dampings = [1.0, DAMPING_STEP, DAMPING_STEP * DAMPING_STEP].map(|step| to_figures(most / step, 2));
    dampings.into_iter().chain([0.0]).map(|damping| probe(frequencies[frequencies.len() / 2], damping)).collect()
}

fn probe(frequency: f64, damping: f64) -> Request {
    Request::new(&[frequency], Settings { damping, first_break_mute: true, noise_weights: true, ..Settings::DEFAULT })
}

impl Diagnosis {
    /// The data of `probes` must be loaded.
    pub fn new(job: &Job, given: &Overrides) -> Self {
        let (observed, probes) = (&job.observed, probes(job, given));
        let schedule: Vec<f64> = probes.iter().map(|probe| probe.frequencies[0]).collect();
        let measure = |variant| observed.noise_share(&job.case, variant);
        let noise: Vec<f64> = probes.iter().flat_map(Request::variants).map(measure).collect();
        let is_below_cut = |index: usize| {
            noise[index] > LEAKED[0] && noise.get(index + 1).is_some_and(|&next| noise[index] > LEAKED[1] * next)
        };
        let has_signal = |index: &usize| noise[*index] < SWAMPED && !is_below_cut(*index);
        let usable = (0..schedule.len()).find(has_signal).zip((0..schedule.len()).rfind(has_signal));
        let (first, mut last) = usable.unwrap_or((0, schedule.len() - 1));
        if !observed.is_in_time() {
            // Without a record of the noise, a high frequency that is sampled coarsely cannot be told from it.
            last = schedule.len() - 1;
        }

        let (mut decisions, mut findings) = (Vec::new(), Vec::new());
        let is_noisy = range(&noise[first..=last])[1] > NOISY;
        if is_noisy {
            let shares: Vec<String> = noise.iter().map(|&share| percent(share.min(1.0))).collect();
            let remedy =
                if observed.is_in_time() { "muted before their first break, and weighted" } else { "weighted" };
            decisions.push(format!(
                "At {}, noise is {} of the power. Traces are {remedy} by their own noise.",
                hertz(&schedule),
                shares.join(", ")
            ));
        }
        let passed: Vec<f64> = schedule[..first].iter().chain(&schedule[last + 1..]).copied().collect();
        if !passed.is_empty() {
            findings.push(format!(
                "at {} the data are mostly noise, so the plan passes over that part of the band",
                hertz(&passed)
            ));
        }
        let inspection = &observed.inspection;
        let has_faults = inspection.faults.list.iter().any(|found| found.fault != Fault::Dead);
        if inspection.uneven != Gains::None {
            decisions.push(format!(
                "The {} are uneven in amplitude, so a gain is estimated for each.",
                name_of(inspection.uneven)
            ));
        }
        let remedies = Settings {
            edit_traces: has_faults,
            noise_weights: is_noisy,
            first_break_mute: is_noisy,
            gains: inspection.uneven,
            // Where some faults show, others may not.
            misfit: if has_faults { Misfit::Student } else { Misfit::LeastSquares },
            ..Settings::DEFAULT
        };
        let damped: Vec<(f64, f64)> =
            damping_probes(job).iter().flat_map(Request::variants).map(|at| (at.damping, measure(at))).collect();
        let tolerated = damped.last().map_or(0.0, |(_, undamped)| DAMPED_NOISE.max(2.0 * undamped));
        if usable.is_none() {
            findings.push("the data are mostly noise throughout the band".into());
        }
        let usual = quantile(0.5, noise[first..=last].to_vec()).unwrap_or(0.0).min(1.0);
        Self {
            frequencies: schedule[first..=last].to_vec(),
            remedies,
            decisions,
            findings,
            lowest_clear: (first..=last).find(|&index| noise[index] < CLEAR).map(|index| schedule[index]),
            has_signal: usable.is_some() || !observed.is_in_time(),
            is_very_noisy: range(&noise[first..=last])[1] > VERY_NOISY,
            damping: damped.iter().find(|(_, noise)| *noise <= tolerated).map_or(0.0, |(damping, _)| *damping),
            noise: usual,
        }
    }

    /// `recipe` with the remedies. A misfit of its own stays.
    pub fn treat(&self, recipe: Settings) -> Settings {
        let remedies = &self.remedies;
        let more_variation = if recipe.noise_weights && remedies.noise_weights {
            to_figures(VARIATION_PER_NOISE * self.noise, 2)
        } else {
            0.0
        };
        Settings {
            edit_traces: remedies.edit_traces,
            gains: remedies.gains,
            noise_weights: remedies.noise_weights || recipe.noise_weights,
            first_break_mute: remedies.first_break_mute || recipe.first_break_mute,
            misfit: if recipe.misfit == Misfit::LeastSquares { remedies.misfit } else { recipe.misfit },
            total_variation: recipe.total_variation + more_variation,
            ..recipe
        }
    }
}
