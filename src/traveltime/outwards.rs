//! Following the first arrival outwards from a shot.
//!
//! Each trace hangs on the one beside it that is nearer to the shot, which makes two chains of a line and a tree of a
//! patch. Along them a first arrival comes later and later, and seldom slows down, since faster ground takes over with
//! offset. Ground roll, an air wave and the next cycle can all be reached only by slowing down.

use std::collections::VecDeque;

use super::onset::{Break, CERTAIN, CYCLE, Onsets, PERIOD, best};
use super::picks::median;
use crate::data::{Survey, TraceFinder};
use crate::grid::distance;

/// A trace's parent is sought among this many of its neighbours.
const CANDIDATES: usize = 8;
/// The evidence that it costs to be a step earlier or later than a first arrival can be.
const STIFFNESS: f32 = 16.0 / PERIOD as f32;
/// Evidence counts this much less with each trace outwards, so that far traces, on which the arrival may be lost, do not
/// pull the near ones off it.
const DISCOUNT: f32 = 0.85;
/// The arrival is extrapolated from this many picks, and a pick may come this much later.
const REMEMBERED: usize = 6;
const MOST_DELAY: f64 = 0.6 * CYCLE;

/// The live traces of one shot, by rising offset.
pub(super) struct Outwards(Vec<Node>);

struct Node {
    trace: usize,
    offset: f64,
    /// An earlier node, and how far away that is. The first node is its own parent.
    parent: usize,
    apart: f64,
}

impl Outwards {
    /// `finder` finds the traces that `is_live`.
    pub fn new(survey: &Survey, finder: &TraceFinder, shot: usize, is_live: impl Fn(usize) -> bool) -> Self {
        let (gather, place) = (survey.traces_of(shot), |trace| survey.receiver_position(trace));
        let live = gather.clone().filter(|&trace| is_live(trace));
        let mut order: Vec<(f64, usize)> = live.map(|t| (distance(survey.sources[shot], place(t)), t)).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut ranks = vec![0; gather.len()];
        order.iter().enumerate().for_each(|(rank, &(_, trace))| ranks[trace - gather.start] = rank);
        let node = |(rank, &(offset, trace)): (usize, &(f64, usize))| {
            let mut beside = finder.nearest_to(shot, trace, CANDIDATES).into_iter().map(|t| ranks[t - gather.start]);
            let parent = beside.find(|&other| other < rank).unwrap_or(rank.saturating_sub(1));
            Node { trace, offset, parent, apart: distance(place(trace), place(order[parent].1)) }
        };
        Self(order.iter().enumerate().map(node).collect())
    }

    pub fn traces(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().map(|node| node.trace)
    }

    /// For each of [`Self::traces`], the time on the path with the most evidence, by dynamic programming.
    pub fn follow<'a>(&self, onsets: impl Fn(usize) -> &'a Onsets) -> Vec<f64> {
        let spans = || self.traces().map(|trace| onsets(trace).span());
        let start = spans().map(|span| span.start).min().unwrap_or(0);
        let count = (spans().map(|span| span.end).max().unwrap_or(0) - start) as usize;
        let evidence = |trace: usize| {
            let (own, mut all) = (onsets(trace).evidence(), vec![0.0; (onsets(trace).start - start) as usize]);
            all.extend(&own);
            all.resize(count, own[own.len() - 1].min(0.0));
            all
        };
        let mut scores: Vec<Vec<f32>> = self.traces().map(evidence).collect();
        // From a parent at a step, the arrival goes on no slower than it has come. A period allows for a late trigger.
        let latest = |node: &Node, at: usize| {
            let travelled = ((start + at as isize).max(0) + PERIOD as isize) as f64;
            (at + 1 + (travelled * node.apart / self.0[node.parent].offset).min(count as f64) as usize).min(count - 1)
        };
        for (index, node) in self.0.iter().enumerate().skip(1).rev() {
            let reachable = best_within(&scores[index], |at| latest(node, at));
            scores[node.parent].iter_mut().zip(reachable).for_each(|(score, beyond)| *score += DISCOUNT * beyond);
        }
        let mut steps: Vec<usize> = Vec::with_capacity(self.0.len());
        for (node, scores) in self.0.iter().zip(&scores) {
            let [from, to] = steps.get(node.parent).map_or([0, count], |&at| [at, latest(node, at)]);
            let outside = |at: usize| from.saturating_sub(at).max(at.saturating_sub(to)) as f32;
            steps.push(best(0..count, |at| scores[at] - STIFFNESS * outside(at)).unwrap_or(0));
        }
        steps.into_iter().map(|at| (start + at as isize) as f64).collect()
    }

    /// Drops the breaks that come well after the line through those nearer to the shot: where the first arrival fades, a
    /// later one takes its place. Between two certain breaks nothing has faded, and the delay is the ground's.
    pub fn drop_late(&self, breaks: &mut [Option<Break>]) {
        let mut paths: Vec<Vec<[f64; 2]>> = Vec::with_capacity(self.0.len());
        for node in &self.0 {
            let (mut path, parent) = (paths.get(node.parent).cloned().unwrap_or_default(), &self.0[node.parent]);
            let is_certain = |trace: usize| breaks[trace].is_some_and(|found| found.contrast >= CERTAIN);
            if let Some(Break { time, .. }) = breaks[node.trace] {
                let is_late = latest_after(&path, node.offset, node.apart).is_some_and(|latest| time > latest);
                if is_late && !(is_certain(node.trace) && is_certain(parent.trace)) {
                    breaks[node.trace] = None;
                } else {
                    path.drain(..if is_late { path.len() } else { (path.len() + 1).saturating_sub(REMEMBERED) });
                    path.push([node.offset, time]);
                }
            }
            paths.push(path);
        }
    }
}

/// The latest time at `offset` of the arrival through the offsets and times of `path`. Receivers are this far `apart`.
fn latest_after(path: &[[f64; 2]], offset: f64, apart: f64) -> Option<f64> {
    let last = &path[path.len().checked_sub(3)?..];
    let pairs = (0..path.len()).flat_map(|k| path[..k].iter().map(move |near| (near, path[k])));
    let slopes =
        pairs.filter(|(near, far)| far[0] > near[0]).map(|(near, far)| (far[1] - near[1]) / (far[0] - near[0]));
    let slowness = median(slopes).max(0.0);
    Some(median(last.iter().map(|&[near, time]| time + slowness * (offset + apart - near))) + MOST_DELAY)
}

/// For each step, the best of `scores` from there to its `latest`, which rises; or one outside at the cost of stiffness.
fn best_within(scores: &[f32], latest: impl Fn(usize) -> usize) -> Vec<f32> {
    let mut spread = scores.to_vec();
    (1..spread.len()).for_each(|at| spread[at] = spread[at].max(spread[at - 1] - STIFFNESS));
    (1..spread.len()).rev().for_each(|at| spread[at - 1] = spread[at - 1].max(spread[at] - STIFFNESS));
    // The steps of the window that no later one beats.
    let (mut leaders, mut next) = (VecDeque::<usize>::new(), 0);
    let best = |at: usize| {
        let end = latest(at);
        while next <= end {
            while leaders.back().is_some_and(|&last| spread[last] <= spread[next]) {
                leaders.pop_back();
            }
            leaders.push_back(next);
            next += 1;
        }
        if leaders[0] < at {
            leaders.pop_front();
        }
        spread[leaders[0]]
    };
    (0..scores.len()).map(best).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_within_reach_is_that_of_a_full_search() {
        let scores: Vec<f32> = (0..90).map(|at| 4.0 * ((at * at) as f32).sin()).collect();
        let latest = |at: usize| (at + 1 + at / 5).min(89);
        for (at, found) in best_within(&scores, latest).into_iter().enumerate() {
            let outside = |other: usize| at.saturating_sub(other).max(other.saturating_sub(latest(at))) as f32;
            let full = (0..90).map(|other| scores[other] - STIFFNESS * outside(other)).fold(f32::MIN, f32::max);
            assert!((found - full).abs() < 1e-5);
        }
    }
}
