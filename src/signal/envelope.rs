//! How the amplitude of the data depends on the shot and the offset.

use crate::data::{Spectrum, Survey};
use crate::grid::quantile;

/// The RMS of a complex Gaussian over its median size.
const RMS_OVER_MEDIAN: f64 = 1.2;
const MOST_BINS: usize = 32;
/// A bin has at least this many traces.
const LEAST_TRACES: usize = 12;

/// Traces in groups of like offset and about equal size, from near to far.
pub(crate) struct OffsetBins {
    pub traces: Vec<Vec<usize>>,
    /// The median offset of each.
    pub centres: Vec<f64>,
}

impl OffsetBins {
    pub fn new(offsets: &[f64], traces: impl Iterator<Item = usize>) -> Self {
        let mut sorted: Vec<usize> = traces.collect();
        sorted.sort_by(|&a, &b| offsets[a].total_cmp(&offsets[b]));
        let count = (sorted.len() / LEAST_TRACES).clamp(1, MOST_BINS).min(sorted.len());
        let traces: Vec<Vec<usize>> =
            (0..count).map(|bin| sorted[crate::communicator::share(sorted.len(), count, bin)].to_vec()).collect();
        Self { centres: traces.iter().map(|bin| offsets[bin[bin.len() / 2]]).collect(), traces }
    }

    /// The median of `value` in each bin.
    pub fn medians(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        self.traces.iter().map(|bin| median(bin.iter().map(|&trace| value(trace))).unwrap_or(0.0)).collect()
    }

    /// Linear between the `values` of the bins, and constant beyond them.
    pub fn interpolate(&self, values: &[f64], offset: f64) -> f64 {
        match self.centres.partition_point(|&centre| centre < offset) {
            0 => values.first().copied().unwrap_or(0.0),
            above if above == values.len() => values[above - 1],
            above => {
                let share = (offset - self.centres[above - 1]) / (self.centres[above] - self.centres[above - 1]);
                values[above - 1] + share * (values[above] - values[above - 1])
            }
        }
    }
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(0.5, values)
}

/// For each trace, the RMS amplitude that is usual for its shot, offset and component. It is positive, and bad traces hardly move it.
pub(crate) fn envelope(survey: &Survey, spectrum: &Spectrum) -> Vec<f64> {
    fit(survey, spectrum, |trend| trend)
}

/// The same for judging channels. On a short streamer one channel fills a bin of offsets, and would be its own measure.
pub(crate) fn envelope_across_channels(survey: &Survey, spectrum: &Spectrum) -> Vec<f64> {
    fit(survey, spectrum, without_spikes)
}

/// Running medians of five, and of three beside the ends, which leave a steady rise or fall as it is. An end may go on
/// at up to twice the slope of its neighbours (Tukey's rule).
fn without_spikes(values: Vec<f64>) -> Vec<f64> {
    let (count, middle) = (values.len(), |values: &[f64]| median(values.iter().copied()).unwrap_or(0.0));
    let around = |at: usize| {
        let reach = at.min(count - 1 - at).min(2);
        middle(&values[at - reach..=at + reach])
    };
    let mut smooth: Vec<f64> = (0..count).map(around).collect();
    if count >= 5 {
        for [end, next, third] in [[0, 1, 2], [count - 1, count - 2, count - 3]] {
            smooth[end] = middle(&[values[end], smooth[next], 3.0 * smooth[next] - 2.0 * smooth[third]]);
        }
    }
    smooth
}

/// For each component, a level for each shot, and a trend with offset, which passes through `refine`.
fn fit(survey: &Survey, spectrum: &Spectrum, refine: fn(Vec<f64>) -> Vec<f64>) -> Vec<f64> {
    let offsets: Vec<f64> = survey.offsets().collect();
    let levels: Vec<f64> = spectrum.values.iter().map(|value| value.norm().ln()).collect();
    let (mut of_shots, mut trend) = (vec![0.0; offsets.len()], vec![0.0; offsets.len()]);
    for component in survey.components() {
        let is_own = |trace: &usize| survey.component_of(*trace) == component;
        let counts = |trace: &usize| is_own(trace) && spectrum.live[*trace] && levels[*trace].is_finite();
        let bins = OffsetBins::new(&offsets, (0..offsets.len()).filter(counts));
        // The two terms are fitted by turns.
        for _ in 0..2 {
            let of_bins = refine(bins.medians(|trace| levels[trace] - of_shots[trace]));
            for traces in (0..survey.sources.len()).map(|shot| survey.traces_of(shot).filter(is_own)) {
                traces.clone().for_each(|trace| trend[trace] = bins.interpolate(&of_bins, offsets[trace]));
                let level = median(traces.clone().filter(counts).map(|trace| levels[trace] - trend[trace]));
                traces.for_each(|trace| of_shots[trace] = level.unwrap_or(0.0));
            }
        }
    }
    trend.iter().zip(of_shots).map(|(trend, shot)| RMS_OVER_MEDIAN * (trend + shot).exp()).collect()
}
