//! Where a trace breaks away from its noise.
//!
//! All windows are fractions of one period, so the same code serves milliseconds of seismic and nanoseconds of radar.

use std::ops::Range;

use crate::data::Series;

/// A break is sought as a departure from the mean of the last such share of a period, within as long again.
pub(super) const RISE: f64 = 1.0 / 6.0;
/// The deviation of the Gaussian that smooths a trace, in periods. It takes out hiss and most of an air wave.
const SMOOTHING: f64 = 1.0 / 30.0;
/// The noise is taken as at least these shares of the peak up to a period later, and of the whole trace's. Ground roll
/// can be a hundred times as strong as the first arrival.
const NOISE_FLOORS: [f64; 2] = [5e-3, 3e-4];
/// The break is where the first lobe reaches this share of its height, which does not depend on the noise.
pub(super) const THRESHOLD: f64 = 0.2;

/// A trace, with the evidence for a break at each sample.
pub(super) struct Onsets {
    start: f64,
    interval: f64,
    /// In samples.
    period: f64,
    smooth: Vec<f32>,
    /// The departure that follows each sample, with its sign, over what the noise before it would give.
    contrast: Vec<f32>,
}

/// A break in a trace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Break {
    pub time: f64,
    /// Its size over the noise, with the sign of the first motion.
    pub contrast: f64,
}

/// Four times the lag at which the autocorrelation first crosses zero; `None` for a dead trace.
pub(super) fn dominant_period(series: &Series) -> Option<f64> {
    let mean = series.samples.iter().sum::<f64>() / series.samples.len() as f64;
    let centred: Vec<f64> = series.samples.iter().map(|sample| sample - mean).collect();
    let correlation = |lag: usize| centred.iter().zip(&centred[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let lag = (1..centred.len().min(4096)).find(|&lag| correlation(lag) < 0.0)?;
    let (before, after) = (correlation(lag - 1), correlation(lag));
    Some(4.0 * (lag as f64 - after / (after - before)) * series.interval)
}

impl Onsets {
    /// `None` for a trace that is dead, or shorter than a period.
    pub fn new(series: &Series, period: f64) -> Option<Self> {
        let (smooth, interval) = resampled(series, period);
        let (period, count) = (period / interval, smooth.len());
        let [low, high] = crate::grid::range(&smooth);
        if !(high > low && count as f64 > period) {
            return None;
        }
        let (rise, level) = (RISE * period, Means::of(smooth.iter().copied()));
        let noise = Means::of((0..count).map(|at| (smooth[at] - level.over(at, -1.75 * rise..-0.75 * rise)).powi(2)));
        let quiet = crate::grid::quantile(0.1, (0..count).step_by(4).map(|at| noise.over(at, 0.0..period)))?;
        let peaks = smooth.iter().scan(0.0, |peak: &mut f64, value| {
            *peak = peak.max((value - smooth[0]).abs());
            Some(*peak)
        });
        let peaks: Vec<f64> = peaks.collect();
        let floor = |at: usize| {
            let soon = peaks[(at + period as usize).min(count - 1)];
            quiet + (NOISE_FLOORS[0] * soon).max(NOISE_FLOORS[1] * peaks[count - 1]).powi(2)
        };
        let contrast = |at: usize| {
            let before = noise.over(at, -2.0 * period..0.0).max(noise.over(at, -0.5 * rise..0.0));
            let departure = level.over(at, 0.5 * rise..rise) - level.over(at, -rise..1.0);
            // Long before the shot there are only footsteps.
            let is_possible = series.start / interval + at as f64 > -0.5 * period;
            if is_possible { (departure / (before + floor(at)).sqrt()) as f32 } else { 0.0 }
        };
        let contrast = (0..count).map(contrast).collect();
        let smooth =
            smooth.iter().map(|value| ((value - level.over(0, 0.0..count as f64)) / (high - low)) as f32).collect();
        Some(Self { start: series.start, interval, period, smooth, contrast })
    }

    /// The earliest break that is nearly as clear as the clearest, with no help from other traces.
    pub fn first(&self) -> Option<Break> {
        let peak = self.smooth.iter().fold(0.0f32, |peak, value| peak.max(value.abs()));
        let sought = &self.contrast[..=self.smooth.iter().position(|value| value.abs() > 0.5 * peak)?];
        let clearest = sought.iter().fold(0.0f32, |clearest, contrast| clearest.max(contrast.abs()));
        let first = sought.iter().position(|contrast| contrast.abs() >= clearest.powf(0.7).max(1.0))?;
        let at = best(first..sought.len().min(first + 1 + (self.period / 8.0) as usize), |at| sought[at].abs().into())?;
        Some(self.refined(at))
    }

    /// The clearest break of this `polarity` near the `expected` time.
    pub fn near(&self, expected: f64, polarity: f64) -> Option<Break> {
        let centre = self.sample_at(expected);
        let span =
            (centre - 0.5 * self.period) as usize..((centre + 0.5 * self.period) as usize).min(self.smooth.len());
        let likelihood = |at: usize| {
            (polarity * f64::from(self.contrast[at])).max(0.5).ln()
                - 0.5 * (8.0 * (at as f64 - centre) / self.period).powi(2)
        };
        best(span, likelihood).map(|at| self.refined(at)).filter(|found| polarity * found.contrast > 0.0)
    }

    /// The contrast at a time, or zero outside the trace.
    pub fn contrast_at(&self, time: f64) -> f64 {
        let sample = self.sample_at(time).round();
        self.contrast.get(sample as usize).filter(|_| sample >= 0.0).map_or(0.0, |&contrast| contrast.into())
    }

    /// The smoothed trace at a time, which keeps its end values beyond its ends.
    pub fn value_at(&self, time: f64) -> f64 {
        self.smooth[(self.sample_at(time).round() as usize).min(self.smooth.len() - 1)].into()
    }

    fn sample_at(&self, time: f64) -> f64 {
        (time - self.start) / self.interval
    }

    /// Climbs the lobe that follows a sample, and comes back down it to the threshold.
    fn refined(&self, at: usize) -> Break {
        let (contrast, rise, last) = (f64::from(self.contrast[at]), RISE * self.period, self.smooth.len() - 1);
        let before = &self.smooth[at.saturating_sub(rise as usize)..=at];
        let base = before.iter().map(|&value| f64::from(value)).sum::<f64>() / before.len() as f64;
        let height = |at: usize| contrast.signum() * (f64::from(self.smooth[at.min(last)]) - base);
        let mut sample = at + (0.5 * rise) as usize;
        while (sample as f64) < at as f64 + 0.5 * self.period && height(sample + 1) > height(sample) {
            sample += 1;
        }
        let level = THRESHOLD * height(sample);
        while sample > at.saturating_sub((0.25 * self.period) as usize) && height(sample) > level {
            sample -= 1;
        }
        let beyond = (level - height(sample)) / (height(sample + 1) - height(sample));
        let beyond = if beyond.is_finite() { beyond.clamp(0.0, 1.0) } else { 0.0 };
        Break { time: self.start + (sample as f64 + beyond) * self.interval, contrast }
    }
}

fn best(span: Range<usize>, score: impl Fn(usize) -> f64) -> Option<usize> {
    span.max_by(|&a, &b| score(a).total_cmp(&score(b)))
}

/// The trace smoothed and at about 48 samples to the period, and their interval.
fn resampled(series: &Series, period: f64) -> (Vec<f64>, f64) {
    let (step, count) = (period / 48.0 / series.interval, series.samples.len());
    // A coarsely sampled trace is interpolated by the same Gaussian, which then must span its samples.
    let width = (SMOOTHING * period / series.interval).max(0.6);
    let value = |at: f64| {
        let span = (at - 3.5 * width).ceil() as usize..count.min((at + 3.5 * width) as usize + 1);
        let weights =
            span.map(|sample| ((-0.5 * ((sample as f64 - at) / width).powi(2)).exp(), series.samples[sample]));
        let (sum, total) =
            weights.fold((0.0, 0.0), |(sum, total), (weight, value)| (sum + weight * value, total + weight));
        sum / total
    };
    (
        (0..(count.saturating_sub(1) as f64 / step) as usize).map(|sample| value(sample as f64 * step)).collect(),
        step * series.interval,
    )
}

/// Running sums, which give the mean over any window at once.
struct Means(Vec<f64>);

impl Means {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let sums = values.scan(0.0, |sum, value| {
            *sum += value;
            Some(*sum)
        });
        Self([0.0].into_iter().chain(sums).collect())
    }

    /// Over a `window` counted from `at`, cut to the trace but never empty.
    fn over(&self, at: usize, window: Range<f64>) -> f64 {
        let first = ((at as f64 + window.start).round() as usize).min(self.0.len() - 2);
        let end = ((at as f64 + window.end).round() as usize).clamp(first + 1, self.0.len() - 1);
        (self.0[end] - self.0[first]) / (end - first) as f64
    }
}
