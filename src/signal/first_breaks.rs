//! When the waves first arrive at each offset, from a stack of the envelopes of many traces.
//!
//! It errs on the early side: a mute that comes early leaves a little noise, but one that comes late cuts the signal.

use super::envelope::{OffsetBins, median};
use super::processor::Profile;
use crate::grid::quantile;

/// The stack is this quantile of the traces, so that the earliest quarter of them set the time.
const STACK: f64 = 0.75;
/// The first break is where the stack passes this multiple of the noise before it, kept within these shares of its peak.
const RISE: f64 = 3.0;
const THRESHOLDS: [f64; 2] = [1e-3, 0.3];
/// Records are too short where they usually end at over this share of their peak power.
const CUT_SHORT: f64 = 0.2;

/// The time of the first break of each trace. `period` is that of the middle of the band.
pub(crate) fn first_breaks(profiles: &[Option<Profile>], offsets: &[f64], period: f64) -> Vec<f64> {
    let has_power = |trace: &usize| profiles[*trace].as_ref().is_some_and(|profile| !profile.power.is_empty());
    let bins = OffsetBins::new(offsets, (0..offsets.len()).filter(has_power));
    let onsets: Vec<f64> =
        bins.traces.iter().map(|bin| onset(bin.iter().flat_map(|&trace| &profiles[trace]).collect())).collect();
    let around = |bin: usize| &onsets[bin.saturating_sub(1)..onsets.len().min(bin + 2)];
    let mut times: Vec<f64> = (0..onsets.len())
        .map(|bin| if bin == 0 { onsets[0] } else { median(around(bin).to_vec()).unwrap_or(0.0) })
        .collect();
    // No wave comes sooner for going further.
    (1..times.len()).rev().for_each(|bin| times[bin - 1] = times[bin - 1].min(times[bin]));
    let time_at = |&offset: &f64| {
        let (time, nearest) = (bins.interpolate(&times, offset), bins.centres.first().copied().unwrap_or(0.0));
        (if offset < nearest { time.min(time * offset / nearest) } else { time }) - 0.5 * period
    };
    offsets.iter().map(time_at).collect()
}

fn onset(profiles: Vec<&Profile>) -> f64 {
    let Profile { start, step, ref power, .. } = *profiles[0];
    let stack_at = |index: usize| {
        quantile(STACK, profiles.iter().filter_map(|profile| profile.power_at(start + (index as f64 + 0.5) * step)))
            .unwrap_or(0.0)
    };
    let stack: Vec<f64> = (0..power.len()).map(stack_at).collect();
    let peak = stack.iter().copied().fold(0.0, f64::max);
    let strong = stack.iter().position(|&power| power >= 0.5 * peak).unwrap_or(0);
    let noise = quantile(0.25, stack[..strong].to_vec()).unwrap_or(0.0);
    let threshold = (RISE * noise).clamp(THRESHOLDS[0] * peak, THRESHOLDS[1] * peak);
    // What is loud in the first samples and dies away is the edge of the record.
    let quiet = stack[..strong].iter().position(|&power| power < threshold).unwrap_or(0);
    start + step * (quiet + stack[quiet..].iter().position(|&power| power >= threshold).unwrap_or(0)) as f64
}

/// The offset from which the records end before their arrivals are over, if they do.
pub(crate) fn cut_short_from(profiles: &[Option<Profile>], offsets: &[f64]) -> Option<f64> {
    let bins = OffsetBins::new(offsets, (0..offsets.len()).filter(|&trace| profiles[trace].is_some()));
    let ends = bins.medians(|trace| profiles[trace].as_ref().map_or(0.0, |profile| profile.last_power));
    // Where even the near traces end loud, that is noise or a source that never stops.
    let is_quiet = *ends.first()? < 0.1 * CUT_SHORT;
    let stays_loud = |bin: usize| median(ends[bin..].to_vec()).is_some_and(|end| end > 0.5 * CUT_SHORT);
    let first = (1..ends.len()).find(|&bin| is_quiet && ends[bin] > CUT_SHORT && stays_loud(bin))?;
    Some(offsets[bins.traces[first - 1][bins.traces[first - 1].len() / 2]])
}
