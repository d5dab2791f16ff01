//! How much each part of a residual counts: `M = F T`, where T weights and tapers each trace and F is a filter.

use super::records::Records;
use crate::C64;
use crate::inversion::setup::Setup;
use crate::wave::stepping::{Gather, Transform, high_cut, ramp};

/// A passband fades in from this fraction of its lowest frequency.
const LOW_FLANK: f64 = 2.0 / 3.0;
/// A trace is tapered at the ends of what is known of it over this many periods of the middle of the band, or over this
/// share of its length if that is less.
const TAPER: [f64; 2] = [2.0, 0.15];

/// The gain of the passband at each of `frequencies`.
pub(super) fn passband_gains(frequencies: &[f64], [low, high]: [f64; 2]) -> Vec<C64> {
    let gain = |&frequency: &f64| ramp((frequency / low - LOW_FLANK) / (1.0 - LOW_FLANK)) * high_cut(frequency, high);
    frequencies.iter().map(gain).map(C64::from).collect()
}

/// The taper of each trace of a shot.
pub(super) fn tapers(setup: &Setup, Records { clock, passband, spans, .. }: &Records, shot: usize) -> Gather {
    let spans = &spans[setup.survey.traces_of(shot)];
    let mut tapers = Gather::zeros(spans.len(), clock.samples);
    for (taper, &[first, last]) in tapers.traces_mut().zip(spans).filter(|(_, [first, last])| first.max(0.0) < *last) {
        let length = (TAPER[0] / (passband[0] * passband[1]).sqrt()).min(TAPER[1] * (last - first.max(0.0)));
        let last = clock.earliest(last);
        for (sample, value) in taper.iter_mut().enumerate() {
            let inside = (clock.time(sample) - first).min(last - clock.time(sample)) / length;
            *value = if inside >= 1.0 { 1.0 } else { ramp(inside) };
        }
    }
    tapers
}

/// T of a shot. A trace weighs the geometric mean of what it does at the ends of the passband.
pub(super) fn window(setup: &Setup, records: &Records, shot: usize) -> Gather {
    let mut window = tapers(setup, records, shot);
    for (taper, trace) in window.traces_mut().zip(setup.survey.traces_of(shot)) {
        let product: f64 = setup.observations.iter().map(|observation| observation.weights[trace]).product();
        let weight = product.powf(1.0 / setup.observations.len() as f64);
        taper.iter_mut().for_each(|value| *value *= weight);
    }
    window
}

pub(super) fn windowed(mut gather: Gather, window: &Gather) -> Gather {
    gather.values.iter_mut().zip(&window.values).for_each(|(value, factor)| *value *= factor);
    gather
}

/// M of one shot. The gains are real.
#[derive(Clone, Copy)]
pub(super) struct Weighting<'a> {
    pub window: &'a Gather,
    pub transform: &'a Transform,
    pub gains: &'a [C64],
}

impl Weighting<'_> {
    /// `M r`
    pub fn apply(&self, residual: Gather) -> Gather {
        let mut weighted = windowed(residual, self.window);
        self.transform.filter(&mut weighted, self.gains);
        weighted
    }

    /// `Mᵀ y`
    pub fn transposed(&self, mut y: Gather) -> Gather {
        self.transform.filter(&mut y, self.gains);
        windowed(y, self.window)
    }
}
