//! Which traces a stage uses, and how much each counts.

use std::f64::consts::PI;

use super::inspection::wanted;
use super::observed::Observed;
use super::spectra::Variant;
use crate::config::Case;
use crate::data::{Component, Spectrum, Survey};
use crate::display::{hertz, significant};
use crate::grid::{quantile, range};
use crate::inversion::{Observation, Settings};
use crate::{C64, Error, Result};

/// Within this many cells the taps of a source and a receiver overlap most.
const LEAST_MUTE_CELLS: f64 = 2.5;
/// Noise halves a trace's squared weight where it is this share of the envelope: about what a good model leaves unexplained.
const TOLERATED_NOISE: f64 = 0.3;
/// Weights that follow the envelope are cut off at this quantile, lest a few faint traces take all the weight.
const LOUDEST_WEIGHT: f64 = 0.95;

pub(in crate::run) fn mute_radius(case: &Case, survey: &Survey, frequency: f64, spacing: f64) -> Option<f64> {
    let wavelength = case.space.slowest() / frequency;
    let inaccurate = crate::wave::near_field_radius(&case.medium, case.discretization, spacing, wavelength);
    // A survey that is all near field is still worth inverting.
    let inaccurate =
        if survey.offsets().any(|offset| offset > inaccurate) { inaccurate } else { LEAST_MUTE_CELLS * spacing };
    case.data.mute.then(|| inaccurate.max(case.singular_radius(frequency)))
}

/// What a stage whose nodes have this `spacing` inverts at one frequency.
pub(in crate::run) fn observation(
    case: &Case,
    observed: &Observed,
    settings: &Settings,
    [frequency, spacing]: [f64; 2],
) -> Result<Observation> {
    let (prepared, survey) = (observed.prepared(Variant::of(settings, frequency)), &observed.data.survey);
    let (spectrum, envelope) = (&prepared.spectrum, prepared.envelope(survey));
    let gain = geophone_gain(survey, spectrum);
    let gain_of = |trace: usize| if survey.component_of(trace) == Component::Pressure { 1.0 } else { gain };
    let values: Vec<C64> = spectrum.values.iter().enumerate().map(|(trace, value)| value * gain_of(trace)).collect();
    let envelope: Vec<f64> = envelope.iter().enumerate().map(|(trace, size)| size * gain_of(trace)).collect();
    let mute = mute_radius(case, survey, frequency, spacing).unwrap_or(-1.0);
    // |G|² in a uniform medium.
    let spreading = |offset: f64| match (survey.dimension, offset.max(spacing)) {
        (2, range) => case.space.slowest() / frequency / (16.0 * PI * PI * range),
        (_, range) => (4.0 * PI * range).powi(-2),
    };
    let weight = |(trace, wanted): (usize, bool)| {
        let offset = survey.offset(trace);
        let is_used = wanted
            && spectrum.live[trace]
            && offset > mute
            && settings.max_offset.is_none_or(|reach| offset <= reach)
            && !(settings.edit_traces && observed.inspection.faults.is_bad[trace]);
        let evening = match (settings.equalize_offsets, settings.damping > 0.0) {
            (true, _) => 1.0 / envelope[trace],
            (false, true) => spreading(offset).sqrt() / envelope[trace],
            (false, false) => 1.0,
        };
        if is_used { evening * offset.max(spacing).powf(case.data.offset_weight + settings.offset_gain) } else { 0.0 }
    };
    let mut weights: Vec<f64> = wanted(case, survey).enumerate().map(weight).collect();
    let greatest = match settings.equalize_offsets || settings.damping > 0.0 {
        true => quantile(LOUDEST_WEIGHT, weights.iter().copied().filter(|&weight| weight > 0.0)).unwrap_or(0.0),
        false => range(&weights)[1],
    };
    if greatest <= 0.0 {
        let muted = if mute > 0.0 {
            format!(", or within {} m of its source (data.mute)", significant(mute))
        } else {
            String::new()
        };
        let cause = format!("each is dead, bad, outside data.offsets{muted}");
        return Err(Error::input(format!("no trace is left at {}: {cause}", hertz(&[frequency]))));
    }
    weights.iter_mut().for_each(|weight| *weight = (*weight / greatest).min(1.0));

    let energy: f64 = values.iter().zip(&weights).map(|(value, weight)| (value * weight).norm_sqr()).sum();
    if energy == 0.0 && !observed.synthetic {
        return Err(Error::input(format!("the traces in use are all zero at {}", hertz(&[frequency]))));
    }
    // Unknown sources are brought to about unit strength, so that frequencies inverted together count alike.
    let expected: f64 =
        survey.offsets().zip(&weights).map(|(offset, weight)| weight * weight * spreading(offset)).sum();
    let scale = prepared.wavelet.unwrap_or_else(|| (energy / expected).sqrt().max(f64::MIN_POSITIVE).into());
    if settings.noise_weights {
        let noise = prepared.noise(survey, case.space.slowest());
        weights
            .iter_mut()
            .zip(noise)
            .for_each(|(weight, noise)| *weight /= (1.0 + noise / TOLERATED_NOISE.powi(2)).sqrt());
    }
    Ok(Observation {
        frequency,
        damping: settings.damping,
        scale,
        geophone_gain: gain,
        values: observed.reorder(values.iter().map(|value| value.fdiv(scale)).collect()),
        weights: observed.reorder(weights),
        envelope: observed.reorder(envelope.iter().map(|size| size / scale.norm()).collect()),
    })
}

/// The usual hydrophone's amplitude over the usual geophone's, if there are both. Their units are a million apart.
fn geophone_gain(survey: &Survey, spectrum: &Spectrum) -> f64 {
    if survey.components().len() == 1 {
        return 1.0;
    }
    let usual = |is_pressure: bool| {
        let own = (0..survey.trace_count())
            .filter(|&trace| (survey.component_of(trace) == Component::Pressure) == is_pressure);
        let sizes = own.filter(|&trace| spectrum.live[trace]).map(|trace| spectrum.values[trace].norm());
        quantile(0.5, sizes.filter(|&size| size > 0.0))
    };
    usual(true).zip(usual(false)).map_or(1.0, |(hydrophone, geophone)| hydrophone / geophone)
}
