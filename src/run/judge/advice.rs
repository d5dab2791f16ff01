//! The causes that the evidence points to, each with what to do about it.

use super::evidence::{Evidence, Pair};
use super::missing::Missing;
use super::residuals::{Residuals, wavelet_factor};
use super::significance::CLOSE;
use crate::display::{hertz, percent, significant};
use crate::grid::range;
use crate::run::job::Job;

/// If a run fails with more than this fraction of the free cells at a bound, that bound is suspect.
const PINNED: f64 = 0.05;
/// A channel is suspect if it misfits this many times as much as is usual.
const BAD_CHANNEL: f64 = 3.0;
/// Waves dive to about a fifth of their offset.
const DIVING: f64 = 5.0;

/// What to warn of. Some causes are named only if the result `has_failed`.
pub(in crate::run) fn advice(job: &Job, evidence: &Evidence, has_failed: bool) -> Vec<String> {
    let survey = &job.observed.data.survey;
    let (Some(lowest), Some(highest)) = (evidence.fits.first(), evidence.fits.last()) else { return Vec::new() };
    let (lowest, highest) = (Residuals::new(survey, lowest), Residuals::new(survey, highest));
    let mut advice = Vec::new();
    if !job.observed.synthetic {
        let is_given = !job.case.data.wavelet.is_estimated();
        let factor = wavelet_factor(survey, &evidence.fits).filter(|_| is_given);
        advice.extend(
            factor.map(|factor| wrong_wavelet(factor) + "; correct it, or set inversion.rescale_wavelet = true"),
        );
        advice.extend(geometry(job, evidence));
    }
    if !has_failed {
        return advice;
    }
    if job.has_ground_roll() && evidence.picks.is_some_and(|picks| picks.result < picks.initial) {
        advice.push(
            "the records are mostly ground roll, so only their first arrivals were fitted and judged. An acoustic model \
             does not explain the amplitudes of those; go by pick_rms and waveform_misfit"
                .into(),
        );
        advice.extend(pinned(evidence));
        return advice;
    }
    if lowest.looks_conjugated() {
        let remedy = "set data.convention to the other of \"exp(-iwt)\" and \"exp(+iwt)\"";
        return vec![format!("the start fits the complex conjugate of the data far better than the data: {remedy}")];
    }
    let causes = [top(job, evidence), bad_channel(&highest), missing(evidence), noise(evidence), depth(job, &lowest)];
    advice.extend(causes.into_iter().flatten());
    let Pair { initial: before, result: after } = evidence.out_of_phase;
    if evidence.is_cycle_skipped() && evidence.fitted[0].coherent.initial > CLOSE {
        advice.push(format!(
            "at {} the initial model has {} of the traces over a quarter cycle out, and the result {}. If the phase residuals in the \
             report show bands, that is cycle skipping: start from a lower frequency or a better model",
            hertz(&[lowest.frequency()]),
            percent(before),
            percent(after),
        ));
    }
    if evidence.data_misfit.result > evidence.data_misfit.initial {
        advice.push("if the misfit rose as the run went on, set inversion.step_cap = 0.01, or lower inversion.retention or inversion.total_variation".into());
    }
    advice.extend(pinned(evidence));
    advice
}

fn pinned(evidence: &Evidence) -> impl Iterator<Item = String> {
    let pinned = ["lower", "upper"].into_iter().zip(evidence.at_bounds).filter(|(_, share)| *share > PINNED);
    pinned.map(|(bound, share)| {
        format!("{} of the free cells are at the {bound} bound, so model.bounds may be too tight", percent(share))
    })
}

/// What is wrong with a given wavelet that the data need `factor` times.
pub(in crate::run) fn wrong_wavelet(factor: f64) -> String {
    let what = if factor < 0.0 { "sign" } else { "scale" };
    format!("data.wavelet has the wrong {what}: the near traces need a factor of {} on it", significant(factor))
}

fn geometry(job: &Job, evidence: &Evidence) -> Option<String> {
    let (scatter, frequency) = (evidence.scattered_phase()?, evidence.fits.last()?.frequency);
    let wavelength = range(&job.case.medium.velocity)[0] / frequency;
    Some(format!(
        "the geometry may be wrong: the phase jumps from receiver to receiver as if their positions were off by about {} m. \
         Check the positions of the sources and receivers",
        significant(scatter / std::f64::consts::TAU * wavelength)
    ))
}

fn top(job: &Job, evidence: &Evidence) -> Option<String> {
    let [own, other] = evidence.wrong_top().map(|top| [top.own, top.other].map(percent))?;
    let (kind, value) = if job.case.discretization.free_surface { ("without", false) } else { ("with", true) };
    Some(format!(
        "{kind} a free surface the start misfits the data by {other} instead of {own}; try grid.free_surface = {value}"
    ))
}

fn bad_channel(residuals: &Residuals) -> Option<String> {
    let (channel, ratio) = residuals.worst_channel().filter(|(_, ratio)| *ratio > BAD_CHANNEL)?;
    Some(format!(
        "channel {channel} misfits {} times as much as its neighbours; if it is bad, leave it out with data.exclude",
        significant(ratio)
    ))
}

fn missing(evidence: &Evidence) -> Option<String> {
    let missing = evidence.missing?;
    let other = match missing {
        Missing::Attenuation(_) => ", or data.line_source if the amplitudes are those of point sources",
        _ => "",
    };
    Some(format!("{}; try {}{other}", missing.sign(), missing.assignment()))
}

fn noise(evidence: &Evidence) -> Option<String> {
    let at = evidence.fitted.iter().filter(|at| at.noise > 0.5).max_by(|a, b| a.noise.total_cmp(&b.noise))?;
    Some(format!(
        "at {} about {} of the data's power is noise, which a model fits with false structure; keep to the frequencies \
         that hold signal, or set inversion.noise_weights = true",
        hertz(&[at.frequency]),
        percent(at.noise.min(1.0))
    ))
}

fn depth(job: &Job, residuals: &Residuals) -> Option<String> {
    let (grid, survey) = (&job.case.medium.grid, &job.observed.data.survey);
    let (depth, [near, far]) = (grid.end()[2] - survey.extent()[2][1], residuals.misfits_near_and_far());
    let (offset, is_on_top) = (residuals.greatest_offset(), depth > 0.5 * (grid.end()[2] - grid.origin[2]));
    (is_on_top && offset > DIVING * depth && far > 2.0 * near).then(|| {
        format!(
            "the grid may have too little depth: the far traces misfit most, and at offsets of {} m waves dive to about {} m, \
             past its bottom. Deepen the grid, or shorten data.offsets",
            significant(offset),
            significant(offset / DIVING)
        )
    })
}
