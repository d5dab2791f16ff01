//! The noise of frequency-domain data, from how much each trace differs from those beside it.

use std::collections::BTreeMap;

use super::coherence::Quadruples;
use super::envelope::median;
use super::neighbours::Neighbours;
use crate::C64;
use crate::data::{Spectrum, Survey};

/// The median of `|a − b|²` for two complex Gaussians of unit power.
const MEDIAN_GAP: f64 = 2.0 * std::f64::consts::LN_2;

/// For each trace, the power of its noise over that of its `envelope`: the most that its channel, its shot or its offset show.
pub(crate) fn noise_from_neighbours(survey: &Survey, spectrum: &Spectrum, envelope: &[f64], slowest: f64) -> Vec<f64> {
    let mut noise = vec![0.0; envelope.len()];
    for component in survey.components() {
        let is_own = |trace: &usize| survey.component_of(*trace) == component;
        let is_used: Vec<bool> = (0..noise.len()).map(|trace| spectrum.live[trace] && is_own(&trace)).collect();
        let found = noise_among(survey, spectrum, &is_used, envelope, slowest);
        (0..found.len()).filter(is_own).for_each(|trace| noise[trace] = found[trace]);
    }
    noise
}

/// The same, going by the traces that are used.
fn noise_among(survey: &Survey, spectrum: &Spectrum, is_used: &[bool], envelope: &[f64], slowest: f64) -> Vec<f64> {
    let values: Vec<C64> = spectrum.values.iter().zip(envelope).map(|(value, envelope)| value / envelope).collect();
    let quadruples = Quadruples::new(survey, is_used);
    let coherent = quadruples.coherent_energy(|trace| values[trace])[0] / quadruples.energy(|trace| values[trace]);
    let neighbours = Neighbours::new(survey, is_used);
    let moveout = neighbours.moveout(values, spectrum.frequency, slowest);
    let gap = |(trace, others): (usize, &Vec<usize>)| {
        let gaps =
            others.iter().take(2).map(|&other| (moveout.values[trace] - moveout.aligned(trace, other)).norm_sqr());
        (!others.is_empty()).then(|| gaps.clone().sum::<f64>() / gaps.count() as f64 / MEDIAN_GAP)
    };
    let gaps: Vec<Option<f64>> = neighbours.of_trace.iter().enumerate().map(gap).collect();
    let shot_of: Vec<usize> = survey.pairs().map(|(shot, _)| shot).collect();
    let of_shots = medians_by(&gaps, |trace| shot_of[trace]);
    let of_channels = medians_by(&gaps, |trace| survey.channel_number(trace));
    let of_bins = neighbours.bins.medians(|trace| gaps[trace].unwrap_or(0.0));
    // Signal that is sampled coarsely differs between neighbours too, but quadruples still see it as signal.
    let usual = median(gaps.iter().flatten().copied()).unwrap_or(0.0);
    let factor = if usual > 0.0 && quadruples.can_tell() && coherent.is_finite() {
        ((1.0 - coherent) / usual).clamp(0.0, 1.0)
    } else {
        0.0
    };
    let noise = |trace: usize| {
        let of_offset = neighbours.bins.interpolate(&of_bins, neighbours.offsets[trace]);
        let of_groups = [of_shots.get(&shot_of[trace]), of_channels.get(&survey.channel_number(trace))];
        factor * of_groups.into_iter().flatten().copied().fold(of_offset, f64::max)
    };
    (0..gaps.len()).map(noise).collect()
}

/// The median of the `values` of each group.
fn medians_by(values: &[Option<f64>], group_of: impl Fn(usize) -> usize) -> BTreeMap<usize, f64> {
    let mut groups: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
    for (trace, value) in values.iter().enumerate() {
        value.inspect(|&value| groups.entry(group_of(trace)).or_default().push(value));
    }
    groups.into_iter().filter_map(|(group, values)| Some((group, median(values)?))).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Component::{Inline, Vertical};
    use crate::signal::envelope;

    #[test]
    fn each_component_has_its_own_envelope_and_noise() {
        let line = |count: i32, step: f64| (0..count).map(|k| [step * (f64::from(k) + 0.3), 0.0, 0.0]).collect();
        let survey =
            Survey::fixed_spread(2, line(20, 0.25), line(60, 0.1)).with_components(Vertical, &[Vertical, Inline]);
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let observe = |(trace, offset): (usize, f64)| match survey.component_of(trace) {
            Vertical => C64::cis(TAU * offset),
            _ => C64::from_polar(100.0, random.random_range(0.0..TAU)),
        };
        let values: Vec<C64> = survey.offsets().enumerate().map(observe).collect();
        let spectrum = Spectrum { frequency: 1.0, damping: 0.0, live: vec![true; values.len()], values };
        let sizes = envelope(&survey, &spectrum);
        for (trace, noise) in noise_from_neighbours(&survey, &spectrum, &sizes, 0.5).into_iter().enumerate() {
            assert!((sizes[trace] / spectrum.values[trace].norm() - 1.2).abs() < 1e-9);
            assert!(
                if survey.component_of(trace) == Vertical { noise < 0.02 } else { noise > 0.5 },
                "{trace}: {noise}"
            );
        }
    }
}
