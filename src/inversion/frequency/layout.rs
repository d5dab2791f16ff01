//! How the shots of a stage are grouped, and shared between the processes of a run.
//!
//! A *spread* is a run of shots at one frequency with one set of receivers, and so one Q. A fixed spread is all the shots;
//! a streamer is cut into several, so that cost follows the live receivers. A *block* is the shots solved together.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::communicator::share;
use crate::data::Survey;

/// A spread may always grow to this many receivers, or to twice the most that one shot has.
const SPREAD_RECEIVERS: usize = 1024;

#[derive(Clone, Debug)]
pub(crate) struct SpreadLayout {
    /// The index of its frequency.
    pub frequency: usize,
    pub shots: Range<usize>,
    /// Rising indices into the survey's receivers.
    pub receivers: Vec<usize>,
    /// The processes that have some of its shots.
    pub ranks: Vec<usize>,
    /// The shots of each block that this process has.
    pub blocks: Vec<Range<usize>>,
}

/// `used(frequency, trace)` tells the traces in use. Blocks are at most `width` shots. `process` is `[rank, size]`.
pub(crate) fn lay_out(
    survey: &Survey,
    frequencies: usize,
    used: impl Fn(usize, usize) -> bool,
    width: usize,
    [rank, size]: [usize; 2],
) -> Vec<SpreadLayout> {
    let shots = survey.sources.len();
    let mut spreads = Vec::new();
    for frequency in 0..frequencies {
        let live = |shot| {
            survey
                .traces_of(shot)
                .filter(|&trace| used(frequency, trace))
                .map(|trace| survey.receiver_of(trace))
                .collect()
        };
        for (run, receivers) in group((0..shots).map(live).collect()) {
            // Processes take equal runs of the list of all shots at all frequencies.
            let part = |member: usize| {
                let all = share(frequencies * shots, size, member);
                let clamp = |item: usize| item.saturating_sub(frequency * shots).clamp(run.start, run.end);
                clamp(all.start)..clamp(all.end)
            };
            let (own, count) = (part(rank), part(rank).len().div_ceil(width));
            let blocks = (0..count)
                .map(|block| share(own.len(), count, block))
                .map(|block| own.start + block.start..own.start + block.end);
            let ranks = (0..size).filter(|&member| !part(member).is_empty()).collect();
            spreads.push(SpreadLayout { frequency, shots: run.clone(), receivers, ranks, blocks: blocks.collect() });
        }
    }
    spreads
}

/// Runs of shots, each with all the receivers that it uses.
fn group(live: Vec<Vec<usize>>) -> Vec<(Range<usize>, Vec<usize>)> {
    let limit = SPREAD_RECEIVERS.max(2 * live.iter().map(Vec::len).max().unwrap_or(0));
    let mut runs: Vec<(Range<usize>, BTreeSet<usize>)> = Vec::new();
    for (shot, receivers) in live.into_iter().enumerate() {
        match runs.last_mut() {
            Some((run, union)) if union.len() + receivers.iter().filter(|r| !union.contains(r)).count() <= limit => {
                run.end += 1;
                union.extend(receivers);
            }
            _ => runs.push((shot..shot + 1, receivers.into_iter().collect())),
        }
    }
    runs.into_iter().map(|(run, union)| (run, union.into_iter().collect())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_streamer_is_cut_into_spreads_and_every_shot_has_one_owner() {
        let spreads = (0..100).map(|shot| (shot * 120..(shot + 1) * 120).collect()).collect();
        let survey = Survey::new(2, vec![[0.0; 3]; 100], vec![[0.0; 3]; 12_000], spreads);
        let mut owners = [[0; 100]; 2];
        for spread in (0..3).flat_map(|rank| lay_out(&survey, 2, |_, _| true, 5, [rank, 3])) {
            assert!(spread.receivers.len() <= SPREAD_RECEIVERS && spread.blocks.iter().all(|block| block.len() <= 5));
            spread.blocks.into_iter().flatten().for_each(|shot| owners[spread.frequency][shot] += 1);
        }
        assert_eq!(owners, [[1; 100]; 2]);
    }
}
