//! Where a trace breaks away from its noise.
//!
//! Every trace is resampled to [`PERIOD`] steps in a period of the first arrival, and times are counted in those steps
//! from the shot. So the same code serves milliseconds of seismic and nanoseconds of radar.

use std::ops::Range;

use crate::data::Series;

pub(super) const PERIOD: usize = 24;
/// The same as a time.
pub(super) const CYCLE: f64 = PERIOD as f64;
/// A late trigger can put a break this far before time zero. Earlier there are only footsteps.
pub(super) const EARLIEST: f64 = -4.0 * CYCLE;
/// The departure at a step is the mean over this window after it, less that over the window before.
const AFTER: Range<isize> = 2..8;
const BEFORE: Range<isize> = -6..0;
/// The noise is the RMS of the departures of this many steps before.
const HISTORY: isize = 3 * PERIOD as isize;
/// The deviation of the Gaussian that smooths a trace, in periods. It takes out hiss and most of an air wave.
const SMOOTHING: f64 = 1.0 / 20.0;
/// The noise is taken as at least these fractions of the peak up to a period later, and of the whole trace's. Ground
/// roll can be a thousand times as strong as the first arrival.
const NOISE_FLOORS: [f64; 2] = [5e-3, 2e-4];
/// The same fraction of the whole peak in the first period of a trace, whose noise is not yet known; and in a stack,
/// which does not weaken the ringing of a filter ahead of the arrival.
const RINGING: [f64; 2] = [3e-3, 1e-2];
/// The break is where the first lobe reaches this fraction of its height, which does not depend on the noise.
const THRESHOLD: f64 = 0.2;
/// Noise often reaches the first of these contrasts, and hardly ever the second.
pub(super) const NOISY: f32 = 3.0;
pub(super) const CLEAR: f32 = 6.0;
/// A break of this contrast is beyond doubt, and a greater one counts for no more.
pub(super) const CERTAIN: f32 = 10.0;

/// A smoothed trace or a stack, with the evidence for a break at each step.
pub(super) struct Onsets {
    /// The time of the first value.
    pub start: isize,
    pub values: Vec<f32>,
    /// The departure at each step, with its sign, over the noise before it.
    pub contrast: Vec<f32>,
    /// The least variance of the noise.
    pub quiet: f64,
}

/// A break in a trace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Break {
    pub time: f64,
    /// Its size over the noise, with the sign of the first motion.
    pub contrast: f32,
    /// The greatest contrast before it.
    pub earlier: f32,
}

impl Onsets {
    /// The part of a trace from the time `from` on. `None` if that is constant, or shorter than two periods.
    pub fn of_trace(series: &Series, period: f64, from: f64) -> Option<Self> {
        let (start, mut values) = resampled(series, period, from);
        let rest = *values.first()?;
        let peak = values.iter().fold(0.0, |peak: f64, value| peak.max((value - rest).abs()));
        if peak <= 1e-12 * rest.abs() || values.len() < 2 * PERIOD {
            return None;
        }
        values.iter_mut().for_each(|value| *value = (*value - rest) / peak);
        // No first arrival comes after the last of the strong ones.
        let kept = values.iter().rposition(|value| value.abs() > 0.5)? + 3 * PERIOD;
        let departures = departures(&values);
        let power = Means::of(departures.iter().map(|departure| departure * departure));
        let windows = (0..values.len() - PERIOD).step_by(PERIOD / 6).map(|at| power.over(at, 0..PERIOD as isize));
        values.truncate(kept);
        let quiet = windows.fold(f64::MAX, f64::min).max(0.0) + NOISE_FLOORS[1].powi(2);
        let mut onsets = Self::new(start, &values, &departures, &power, quiet);
        onsets.rule_out(EARLIEST);
        Some(onsets)
    }

    /// `quiet` is the least variance of its noise.
    pub fn of_stack(start: isize, values: &[f64], quiet: f64) -> Self {
        let (departures, peak) =
            (departures(values), values.iter().fold(0.0, |peak: f64, value| peak.max(value.abs())));
        let quiet = quiet + (RINGING[1] * peak).powi(2);
        Self::new(start, values, &departures, &Means::of(departures.iter().map(|value| value * value)), quiet)
    }

    fn new(start: isize, values: &[f64], departures: &[f64], power: &Means, quiet: f64) -> Self {
        let mut peak = values[..PERIOD].iter().fold(0.0, |peak: f64, value| peak.max((value - values[0]).abs()));
        let contrast = |at: usize| {
            peak = peak.max((values[(at + PERIOD).min(values.len() - 1)] - values[0]).abs());
            // A short history may understate the noise.
            let end = 1 - AFTER.end;
            let doubt = 1.0 + 0.5 * CYCLE / ((at as isize + end).clamp(0, HISTORY) + 1) as f64;
            let noise = doubt * power.over(at, end - HISTORY..end).max(quiet) + (NOISE_FLOORS[0] * peak).powi(2);
            let unknown = if at < PERIOD { RINGING[0].powi(2) } else { 0.0 };
            (departures[at] / (noise + unknown).sqrt()) as f32
        };
        let contrast = (0..values.len()).map(contrast).collect();
        Self { start, values: values.iter().map(|&value| value as f32).collect(), contrast, quiet }
    }

    /// Allows no break before a time.
    pub fn rule_out(&mut self, before: f64) {
        let count = ((before - self.start as f64) as usize).min(self.contrast.len());
        self.contrast[..count].fill(0.0);
    }

    pub fn reverse_polarity(&mut self) {
        self.values.iter_mut().chain(&mut self.contrast).for_each(|value| *value = -*value);
    }

    /// The times of its steps.
    pub fn span(&self) -> Range<isize> {
        self.start..self.start + self.values.len() as isize
    }

    /// For each step, the logarithm of the odds that the first arrival breaks upwards there: a break speaks for that, and
    /// any earlier one against it. The first saturates, so that ground roll gains nothing by its strength.
    pub fn evidence(&self) -> Vec<f32> {
        let (mut earlier, mut against) = (NOISY, 0.0);
        let at = |(at, &contrast): (usize, &f32)| {
            let before = at.checked_sub(PERIOD / 3).map_or(0.0, |before| self.contrast[before].abs());
            if before > earlier {
                (earlier, against) = (before, 2.0 * (before.min(2.0 * CERTAIN) / NOISY).ln());
            }
            if contrast > 0.1 { (1.0 + 0.5 * contrast.min(CERTAIN).powi(2)).ln() - against } else { -against }
        };
        self.contrast.iter().enumerate().map(at).collect()
    }

    /// The earliest clear break of either polarity, with no help from other traces.
    pub fn first(&self) -> Option<Break> {
        self.first_step().map(|at| self.break_at(at))
    }

    fn first_step(&self) -> Option<usize> {
        let contrast = &self.contrast;
        let least = contrast.iter().fold(0.0f32, |most, value| most.max(value.abs())).sqrt().max(CLEAR);
        let mut at = contrast.iter().position(|value| value.abs() >= least)?;
        at += contrast[at..].windows(2).take_while(|pair| pair[1].abs() > pair[0].abs()).count();
        // The first lobe is mostly weaker than the second.
        let against = |at: usize, before: usize| -contrast[at].signum() * contrast[before];
        while let Some(before) = best(at.saturating_sub(2 * PERIOD / 3)..at, |before| against(at, before))
            && against(at, before) >= NOISY.max(0.15 * contrast[at].abs())
        {
            at = before;
        }
        Some(at)
    }

    /// Twice the time from the peak of that first lobe to the next.
    pub fn first_period(&self) -> Option<f64> {
        let at = self.first_step()?;
        let sign = self.contrast[at].signum();
        let peak = self.peak_after(at, sign);
        let fall = |at: usize| sign * (self.values[peak] - self.values[at]);
        let swing = (peak..self.values.len().min(peak + PERIOD / 2)).map(|at| fall(at).abs()).fold(0.0, f32::max);
        let mut trough = peak;
        for at in peak..self.values.len() {
            if fall(at) > fall(trough) {
                trough = at;
            } else if fall(at) < 0.7 * fall(trough) && fall(trough) > 0.25 * swing {
                return Some(2.0 * (trough - peak) as f64);
            }
        }
        None
    }

    /// The strongest upward break within `reach` steps of a time.
    pub fn near(&self, time: f64, reach: usize) -> Option<Break> {
        let (centre, reach) = (time.round() - self.start as f64, reach as f64);
        let span = (centre - reach) as usize..((centre + reach + 1.0) as usize).min(self.values.len());
        best(span, |at| self.contrast[at]).filter(|&at| self.contrast[at] > 0.0).map(|at| self.break_at(at))
    }

    /// The value at a time. The trace keeps its end values beyond its ends.
    pub fn value_at(&self, time: f64) -> f32 {
        let at = (time - self.start as f64).clamp(0.0, self.values.len() as f64 - 1.001);
        let before = at as usize;
        self.values[before] + (at - before as f64) as f32 * (self.values[before + 1] - self.values[before])
    }

    fn peak_after(&self, at: usize, sign: f32) -> usize {
        best(at..self.values.len().min(at + PERIOD / 2), |at| sign * self.values[at]).unwrap_or(at)
    }

    /// Climbs the lobe that follows a step, and comes back down it to the threshold.
    pub fn break_at(&self, at: usize) -> Break {
        let (contrast, before) = (self.contrast[at], &self.values[at.saturating_sub(PERIOD / 6)..=at]);
        let base = before.iter().sum::<f32>() / before.len() as f32;
        let height = |at: usize| f64::from(contrast.signum() * (self.values[at.min(self.values.len() - 1)] - base));
        let mut step = self.peak_after(at, contrast.signum());
        let level = THRESHOLD * height(step);
        while step > at.saturating_sub(PERIOD / 4) && height(step) > level {
            step -= 1;
        }
        let beyond = (level - height(step)) / (height(step + 1) - height(step));
        let beyond = if beyond.is_finite() { beyond.clamp(0.0, 1.0) } else { 0.0 };
        let earlier = self.contrast[..at.saturating_sub(PERIOD / 3)].iter().fold(0.0f32, |most, c| most.max(c.abs()));
        Break { time: (self.start + step as isize) as f64 + beyond, contrast, earlier }
    }
}

/// The step with the highest score; of equals, the first.
pub(super) fn best(span: Range<usize>, score: impl Fn(usize) -> f32) -> Option<usize> {
    span.map(|at| (at, score(at))).reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|best| best.0)
}

/// Four times the lag at which the autocorrelation first crosses zero, in seconds; `None` for a dead trace.
pub(super) fn dominant_period(series: &Series) -> Option<f64> {
    let mean = series.samples.iter().sum::<f64>() / series.samples.len() as f64;
    let centred: Vec<f64> = series.samples.iter().map(|sample| sample - mean).collect();
    let correlation = |lag: usize| centred.iter().zip(&centred[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let lag = (1..centred.len().min(4096)).find(|&lag| correlation(lag) < 0.0)?;
    let (before, after) = (correlation(lag - 1), correlation(lag));
    Some(4.0 * (lag as f64 - after / (after - before)) * series.interval)
}

fn departures(values: &[f64]) -> Vec<f64> {
    let level = Means::of(values.iter().copied());
    (0..values.len()).map(|at| level.over(at, AFTER) - level.over(at, BEFORE)).collect()
}

/// The first step of a trace that is not before `from`, and the smoothed trace from there on.
fn resampled(series: &Series, period: f64, from: f64) -> (isize, Vec<f64>) {
    /// The filter is tabled for this many places between two samples.
    const PHASES: usize = 32;
    let (step, last) = (period / CYCLE, series.samples.len().saturating_sub(1));
    // A coarsely sampled trace is interpolated by the same Gaussian, which then must span its samples.
    let width = (SMOOTHING * period / series.interval).max(0.6);
    let reach = (3.0 * width).ceil() as usize;
    let filter = |phase: usize| {
        let lag = |tap: usize| tap as f64 - reach as f64 - (phase as f64 + 0.5) / PHASES as f64;
        let weights: Vec<f64> = (0..2 * reach + 2).map(|tap| (-0.5 * (lag(tap) / width).powi(2)).exp()).collect();
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(|weight| weight / total).collect::<Vec<_>>()
    };
    let filters: Vec<Vec<f64>> = (0..PHASES).map(filter).collect();
    let padded: Vec<f64> =
        (0..last + 2 * reach + 2).map(|at| series.samples[at.saturating_sub(reach).min(last)]).collect();
    let value = |at: isize| {
        let place = ((at as f64 * step - series.start) / series.interval * PHASES as f64) as usize;
        filters[place % PHASES].iter().zip(&padded[place / PHASES..]).map(|(weight, sample)| weight * sample).sum()
    };
    let start = (series.start / step).max(from).ceil() as isize;
    (start, (start..(series.time(last) / step).floor() as isize).map(value).collect())
}

/// Running sums, which give the mean over any window at once.
struct Means(Vec<f64>);

impl Means {
    fn of(values: impl ExactSizeIterator<Item = f64>) -> Self {
        let (mut sums, mut sum) = (Vec::with_capacity(values.len() + 1), 0.0);
        sums.push(sum);
        sums.extend(values.map(|value| {
            sum += value;
            sum
        }));
        Self(sums)
    }

    /// Over a `window` counted from `at`, cut to the trace but never empty.
    #[inline(always)]
    fn over(&self, at: usize, window: Range<isize>) -> f64 {
        let first = at.saturating_add_signed(window.start).min(self.0.len() - 2);
        let end = at.saturating_add_signed(window.end).max(first + 1).min(self.0.len() - 1);
        (self.0[end] - self.0[first]) / (end - first) as f64
    }
}
