//! What is done to a single trace in time: filtering, muting, and measuring its shape and its noise.

use std::f64::consts::{PI, TAU};

use rustfft::FftPlannerScalar;

use crate::C64;
use crate::data::Series;

/// The most values in the envelope of a trace.
const ENVELOPE_LENGTH: usize = 400;
/// A trace is clipped if this many of its samples equal its extreme and follow one that does.
const CLIPPED_SAMPLES: usize = 2;
/// A spike is this many times as large as the median sample and as those two and three away, and the largest of its trace.
const SPIKE: f64 = 8.0;
/// Noise is measured in windows of this many periods, or in one of at least the second number.
const NOISE_PERIODS: [f64; 2] = [5.0, 2.5];
/// A mute rises over this many periods of the middle of the band.
const RAMP_PERIODS: f64 = 1.0;
pub(crate) const SHORT_RAMP_PERIODS: f64 = 0.3;

/// The shape of a trace in a band.
pub(crate) struct Profile {
    /// The squared envelope over its peak, at even steps; empty if it was not kept.
    pub power: Vec<f32>,
    pub start: f64,
    pub step: f64,
    /// That power at the end of the record.
    pub last_power: f64,
    pub is_clipped: bool,
    pub is_spiky: bool,
}

impl Profile {
    pub fn power_at(&self, time: f64) -> Option<f64> {
        let place = (time - self.start) / self.step;
        self.power.get(place as usize).filter(|_| place >= 0.0).map(|&power| f64::from(power))
    }
}

/// Works on traces whose signal lies in `band`.
pub(crate) struct Processor {
    band: [f64; 2],
    planner: FftPlannerScalar<f64>,
}

impl Processor {
    pub fn new(band: [f64; 2]) -> Self {
        Self { band, planner: FftPlannerScalar::new() }
    }

    /// The period of the middle of the band.
    pub fn period(&self) -> f64 {
        (self.band[0] * self.band[1]).sqrt().recip()
    }

    /// The analytic signal after a filter of this `gain` at each frequency.
    fn filtered(&mut self, series: &Series, gain: impl Fn(f64) -> f64) -> Vec<C64> {
        // The trace is continued by its mirror images, which fade out, so that its ends make no step.
        let (count, samples) = (series.samples.len(), &series.samples);
        let margin = ((1.5 / (self.band[0] * series.interval)) as usize).min(count - 1);
        // A length with no factors but 2, 3 and 5 is quick to transform.
        let size = [8, 9, 10, 12, 15]
            .map(|odd: usize| odd * (count + 2 * margin).div_ceil(odd).next_power_of_two())
            .into_iter()
            .min()
            .unwrap_or(0);
        let mut values: Vec<C64> = samples.iter().map(C64::from).collect();
        values.resize(size, C64::ZERO);
        for step in 1..=margin {
            let fade = ramp(1.0 - step as f64 / margin as f64);
            values[count - 1 + step] = (fade * samples[count - 1 - step]).into();
            values[size - step] = (fade * samples[step]).into();
        }
        self.planner.plan_fft_forward(size).process(&mut values);
        for (bin, value) in values.iter_mut().enumerate() {
            let is_positive = bin > 0 && 2 * bin < size;
            *value *=
                if is_positive { 2.0 * gain(bin as f64 / (size as f64 * series.interval)) / size as f64 } else { 0.0 };
        }
        self.planner.plan_fft_inverse(size).process(&mut values);
        values.truncate(count);
        values
    }

    pub fn profile(&mut self, series: &Series, keeps_power: bool) -> Profile {
        let ([low, high], samples) = (self.band, &series.samples);
        // Wide flanks keep the filter's precursors short.
        let gain = |f: f64| ramp((f / low - 0.7) / 0.6) * ramp((2.0 - f / high) / 1.0);
        let power: Vec<f64> = self.filtered(series, gain).iter().map(C64::norm_sqr).collect();
        let peak = power.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let stride = ((0.25 * self.period() / series.interval) as usize).max(samples.len().div_ceil(ENVELOPE_LENGTH));
        let mean = |run: &[f64]| run.iter().sum::<f64>() / run.len() as f64 / peak;
        let last = ((self.period() / series.interval) as usize).clamp(1, power.len());

        let largest = (0..samples.len()).max_by(|&a, &b| samples[a].abs().total_cmp(&samples[b].abs())).unwrap_or(0);
        let extreme = samples[largest].abs();
        let flats = samples.windows(2).filter(|pair| pair[0] == pair[1] && pair[0].abs() == extreme).count();
        let around = [-3, -2, 2, 3].iter().filter_map(|&step| samples.get(largest.checked_add_signed(step)?));
        // Few levels, as of a weak trace in whole numbers, also repeat the extreme.
        let is_finely_graded = samples.iter().any(|sample| *sample != 0.0 && sample.abs() < 0.02 * extreme);
        let usual = crate::grid::quantile(0.5, samples.iter().map(|sample| sample.abs())).unwrap_or(0.0);
        Profile {
            power: power.chunks(stride).filter(|_| keeps_power).map(|run| mean(run) as f32).collect(),
            start: series.start,
            step: stride as f64 * series.interval,
            last_power: mean(&power[power.len() - last..]),
            is_clipped: flats >= CLIPPED_SAMPLES && is_finely_graded,
            is_spiky: high * series.interval < 0.3
                && around.fold(0.0, |most, sample| sample.abs().max(most)).max(usual) * SPIKE < extreme,
        }
    }

    /// Without what lies well under the band, such as swell, which would leak into it from any edge.
    pub fn low_cut(&mut self, series: &Series) -> Series {
        let low = self.band[0];
        let samples = self.filtered(series, |f| ramp((f / low - 0.45) / 0.5)).iter().map(|value| value.re).collect();
        Series { samples, start: series.start, interval: series.interval }
    }

    /// For a damping that would let the precursors of a filter, or a slow ramp, outweigh the first arrival: a causal low
    /// cut if it `may_filter`, and a short ramp up to the `pick`.
    pub fn muted_sharply(&self, mut series: Series, pick: f64, may_filter: bool) -> Series {
        let gain = 1.0 - (-TAU * self.band[0] * series.interval).exp();
        for _ in 0..if may_filter { 2 } else { 0 } {
            let mut level = series.samples[0];
            for sample in &mut series.samples {
                level += gain * (*sample - level);
                *sample -= level;
            }
        }
        for index in 0..series.samples.len() {
            series.samples[index] *= ramp((series.time(index) - pick) / (SHORT_RAMP_PERIODS * self.period()) + 1.0);
        }
        series
    }

    /// Zero until a little before `first_break`, and faded out at its end.
    pub fn muted(&self, mut series: Series, first_break: f64) -> Series {
        let (rise, end) = (RAMP_PERIODS * self.period(), series.time(series.samples.len()));
        for index in 0..series.samples.len() {
            let time = series.time(index);
            series.samples[index] *= ramp((time - first_break) / rise + 1.0) * ramp((end - time) / rise);
        }
        series
    }
}

/// The power spectral density of a trace's noise: that before `first_break`, or in its last quarter if that is less.
pub(crate) fn noise_density(series: &Series, frequency: f64, first_break: f64) -> f64 {
    let count = series.samples.len();
    let before = (((first_break - series.start) / series.interval).max(0.0) as usize).min(count);
    let period = 1.0 / (frequency * series.interval);
    let density = |samples: &[f64]| {
        let length = ((NOISE_PERIODS[0] * period) as usize).min(samples.len());
        if (length as f64) < (NOISE_PERIODS[1] * period).max(4.0) {
            return None;
        }
        let (turn, window_turn) = (C64::cis(TAU / period), C64::cis(TAU / length as f64));
        let power = |first: usize| {
            // Hann's window, whose squares sum to 3/8 of its length.
            let (mut sum, mut phase, mut window) = (C64::ZERO, C64::ONE, C64::ONE);
            for sample in &samples[first..first + length] {
                (sum, phase, window) =
                    (sum + phase * (sample * (0.5 - 0.5 * window.re)), phase * turn, window * window_turn);
            }
            sum.norm_sqr() * series.interval / (0.375 * length as f64)
        };
        let firsts = (0..=samples.len() - length).step_by(length / 2);
        Some(firsts.clone().map(power).sum::<f64>() / firsts.count() as f64)
    };
    match [&series.samples[..before], &series.samples[count - count / 4..]].map(density) {
        // Either may hold signal, and a single window is a rough measure, so both count unless one is far louder.
        [Some(a), Some(b)] => (0.5 * (a + b)).min(3.0 * a.min(b)),
        [a, b] => a.or(b).unwrap_or(0.0),
    }
}

/// From 0 to 1 as a half cosine, as `x` goes from 0 to 1.
fn ramp(x: f64) -> f64 {
    match x {
        ..=0.0 => 0.0,
        1.0.. => 1.0,
        _ => 0.5 - 0.5 * (PI * x).cos(),
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_density_of_white_noise_is_its_variance_times_the_interval() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let samples = (0..40_000).map(|_| random.random_range(-1.0..1.0)).collect();
        let density = noise_density(&Series { start: 0.0, interval: 0.01, samples }, 9.0, 300.0);
        assert!((density / (0.01 / 3.0) - 1.0).abs() < 0.1, "{density}");
    }
}
