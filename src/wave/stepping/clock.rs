//! The time step, the samples, and the way between the time of the steps and true time.
//!
//! A second difference in time takes a wave of the frequency ω̃ for one of `ω = (2/Δt) sin(ω̃ Δt/2)`, and errs in nothing
//! else. So wavelets and data are moved from ω to ω̃ on their way in, and back on their way out, which removes the
//! dispersion of the time step (Koene et al. 2018, Geophysical Journal International 213, 169).

use std::f64::consts::{PI, TAU};

use super::gather::{Gather, Transform};
use crate::C64;
use crate::data::Series;

/// A band fades out between its highest frequency and this multiple of it.
pub(crate) const FLANK: f64 = 1.4;
/// The samples in a period of the end of that flank.
const SAMPLING: f64 = 2.5;
/// ω Δt at the highest frequency is at most this.
const MOST_TURN: f64 = 1.0;
/// A wavelet begins where it first reaches this fraction of its peak.
const ONSET: f64 = 3e-3;
/// It is looked for up to this many periods of the highest frequency before the shot, or this share of the record.
const EARLIEST: [f64; 2] = [8.0, 0.2];

/// From 0 to 1 as a half cosine, as `x` goes from 0 to 1.
pub(crate) fn ramp(x: f64) -> f64 {
    0.5 - 0.5 * (PI * x.clamp(0.0, 1.0)).cos()
}

/// The gain of the filter that keeps all up to `high`.
pub(crate) fn high_cut(frequency: f64, high: f64) -> f64 {
    ramp((FLANK - frequency / high) / (FLANK - 1.0))
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    /// Δt
    pub step: f64,
    /// The steps from one sample to the next.
    pub stride: usize,
    /// The time of the first sample, counted from the shot.
    pub start: f64,
    pub samples: usize,
    /// The highest frequency that is kept whole.
    pub high: f64,
}

impl Clock {
    /// For frequencies up to `high`, from the earliest that a wavelet may begin until the time `end`.
    pub fn new(stable_step: f64, high: f64, end: f64) -> Self {
        let longest = stable_step.min(MOST_TURN / (TAU * high));
        // Whole steps of the greatest length, unless the samples would then lie too close.
        let widest = 1.0 / (SAMPLING * FLANK * high);
        let steps = widest / longest;
        let (stride, step) =
            if steps >= 8.0 { (steps.floor(), longest) } else { (steps.ceil(), widest / steps.ceil()) };
        let before = ((EARLIEST[0] / high).max(EARLIEST[1] * end) / (stride * step)).ceil();
        let samples = (before + (end.max(0.0) / (stride * step)).ceil()) as usize + 1;
        Self { step, stride: stride as usize, start: -before * stride * step, samples, high }
    }

    /// The same clock from the onset of a `wavelet` at its samples on, and the wavelet from there.
    pub fn starting_with(self, wavelet: &[f64]) -> (Self, Vec<f64>) {
        let peak = wavelet.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
        let onset = wavelet.iter().position(|value| value.abs() >= ONSET * peak).unwrap_or(0);
        let skipped = onset.saturating_sub(1).min((-self.start / self.interval()).round() as usize);
        (Self { start: self.time(skipped), samples: self.samples - skipped, ..self }, wavelet[skipped..].to_vec())
    }

    pub fn interval(&self) -> f64 {
        self.stride as f64 * self.step
    }

    pub fn time(&self, sample: usize) -> f64 {
        self.start + sample as f64 * self.interval()
    }

    /// The steps of one propagation.
    pub fn steps(&self) -> usize {
        (self.samples + super::injection::TAPS / 2 - 1) * self.stride
    }

    /// When the steps bring the highest frequency of what truly comes at `time`. Lower ones come later.
    pub fn earliest(&self, time: f64) -> f64 {
        time * (1.0 - (PI * self.high * self.step).powi(2)).sqrt()
    }

    /// The transform of its traces, with room for the tails of filters.
    pub fn transform(&self) -> Transform {
        Transform::of_at_least(self.samples + self.samples / 2)
    }

    /// The true frequency of each bin of `transform`, from the first above zero to the end of the flank.
    pub fn frequencies(&self, transform: &Transform) -> Vec<f64> {
        let of_bin = |bin: usize| (PI * bin as f64 / (transform.size() * self.stride) as f64).sin() / (PI * self.step);
        (1..transform.size().div_ceil(2)).map(of_bin).take_while(|&frequency| frequency < FLANK * self.high).collect()
    }

    /// For each of those bins, the factor that takes `∫ d(t) exp(iωt) dt` to the transform of its high-cut samples.
    pub fn to_bins(self, transform: &Transform) -> Vec<C64> {
        let turn = -TAU * self.start / (transform.size() as f64 * self.interval());
        let factor = |(bin, frequency): (u32, f64)| {
            C64::from_polar(high_cut(frequency, self.high) / self.interval(), turn * f64::from(bin))
        };
        (1..).zip(self.frequencies(transform)).map(factor).collect()
    }

    /// The samples of a signal that has this `spectrum` at the [`frequencies`](Self::frequencies), after the high cut.
    pub fn samples_of(&self, spectrum: &[C64]) -> Vec<f64> {
        let transform = self.transform();
        let bins: Vec<C64> = self.to_bins(&transform).iter().zip(spectrum).map(|(a, b)| a * b).collect();
        transform.samples(&bins, self.samples)
    }

    /// For each of the true `frequencies`, which lie under the end of the flank, `∫ d(t) exp(iωt) dt` of each trace.
    pub fn spectra(&self, gather: &Gather, frequencies: &[f64]) -> Vec<Vec<C64>> {
        let stepped = |frequency: &f64| (PI * frequency * self.step).asin() / (PI * self.step);
        let (stepped, mut spectra) =
            (Vec::from_iter(frequencies.iter().map(stepped)), vec![Vec::new(); frequencies.len()]);
        for trace in gather.traces() {
            let series = Series { start: self.start, interval: self.interval(), samples: trace.to_vec() };
            let values = series.spectrum(&stepped, 0.0).expect("the samples carry the flank");
            spectra.iter_mut().zip(values).for_each(|(spectrum, value)| spectrum.push(value));
        }
        spectra
    }
}
