//! What the other traces of a survey say of the first break on each.

use rayon::prelude::*;

use super::picks::{Picks, median, spread};
use crate::data::{Survey, TraceFinder};
use crate::grid::{Point, PointTree, distance, quantile};

/// A trace's neighbours are this many receivers in each of this many shots, with its own.
const NEAR_RECEIVERS: usize = 5;
const NEAR_SHOTS: usize = 3;
/// The trend with offset is drawn through at most this many groups, of at least this many picks.
const MOST_GROUPS: usize = 50;
const LEAST_GROUP: usize = 12;
/// A shot's timing is compared with that of this many shots round it.
const COMPARED_SHOTS: usize = 9;
/// A trigger is judged by this many of the nearest picks.
const NEAREST_PICKS: usize = 3;
/// The most shots in one place among which that of a pick is sought.
const MOST_REPEATS: usize = 64;

pub(super) struct Neighbours<'a> {
    survey: &'a Survey,
    shots: PointTree,
    offsets: Vec<f64>,
    /// The traces by rising offset.
    by_offset: Vec<usize>,
    nearby: Vec<Vec<usize>>,
    /// The trace with source and receiver exchanged, where there is one.
    pub reciprocal: Vec<Option<usize>>,
}

/// The times that the traces round each trace lead one to expect.
pub(super) struct Expectation {
    pub times: Vec<Option<f64>>,
    /// How much later than the usual for their offsets each shot's breaks come.
    statics: Vec<f64>,
    /// The usual time at the offset of each trace.
    trend: Vec<Option<f64>>,
}

impl<'a> Neighbours<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        let offsets: Vec<f64> = survey.offsets().collect();
        let mut by_offset: Vec<usize> = (0..offsets.len()).collect();
        by_offset.sort_by(|&a, &b| offsets[a].total_cmp(&offsets[b]));
        let (shots, finder) =
            (PointTree::new(survey.sources.iter().copied().enumerate()), TraceFinder::new(survey, |_| true));
        let near_shots: Vec<_> = survey.sources.iter().map(|&source| shots.nearest(source, NEAR_SHOTS)).collect();
        let slack = same_place(survey);
        let shot_at = |&place: &Point| {
            shots.nearest(place, 1).pop().filter(|&shot| distance(survey.sources[shot], place) <= slack)
        };
        let shot_at: Vec<Option<usize>> = survey.receivers.par_iter().map(shot_at).collect();
        let around = |(trace, &(shot, station)): (usize, &(usize, usize))| {
            let (source, component) = (survey.sources[shot], survey.receiver_component(station));
            let nearby = near_shots[shot].iter().flat_map(|&shot| finder.nearest_to(shot, trace, NEAR_RECEIVERS));
            let mirror = shot_at[station].and_then(|other| finder.nearest(other, component, source, 1).pop());
            let is_mirror =
                |&other: &usize| other != trace && distance(survey.receiver_position(other), source) <= slack;
            (nearby.collect(), mirror.filter(is_mirror))
        };
        let (nearby, reciprocal) = survey.pairs().collect::<Vec<_>>().par_iter().enumerate().map(around).unzip();
        Self { survey, shots, offsets, by_offset, nearby, reciprocal }
    }

    /// A trend with offset, plus a static for each shot, plus what those leave on the nearby traces.
    pub fn expect(&self, times: &[Option<f64>]) -> Expectation {
        let shots: Vec<usize> = self.survey.pairs().map(|pair| pair.0).collect();
        let (mut statics, mut trend) = (vec![0.0; self.survey.sources.len()], vec![None; times.len()]);
        for _ in 0..3 {
            trend = self.trend(|trace| Some(times[trace]? - statics[shots[trace]]));
            let late = |shot: usize| median(self.survey.traces_of(shot).filter_map(|t| Some(times[t]? - trend[t]?)));
            let late: Vec<f64> = (0..statics.len()).map(late).collect();
            let usual = median(late.iter().copied());
            statics = late.iter().map(|late| late - usual).collect();
        }
        let smooth = |trace: usize| Some(trend[trace]? + statics[shots[trace]]);
        let local = |trace: usize| median(self.around(trace).filter_map(|t| Some(times[t]? - smooth(t)?)));
        let times = (0..times.len()).into_par_iter().map(|trace| Some(smooth(trace)? + local(trace))).collect();
        Expectation { times, statics, trend }
    }

    /// For each trace, the time on the broken line through the medians of groups of like offset.
    fn trend(&self, time: impl Fn(usize) -> Option<f64>) -> Vec<Option<f64>> {
        let known: Vec<[f64; 2]> =
            self.by_offset.iter().filter_map(|&trace| Some([self.offsets[trace], time(trace)?])).collect();
        let groups = (known.len() / LEAST_GROUP).clamp(1, MOST_GROUPS);
        let knot = |group: usize| {
            let members = &known[group * known.len() / groups..(group + 1) * known.len() / groups];
            [0, 1].map(|part| median(members.iter().map(|member| member[part])))
        };
        let mut knots: Vec<[f64; 2]> = (0..groups).map(knot).collect();
        let apart = 0.2 * (knots[groups - 1][0] - knots[0][0]) / groups as f64;
        knots.dedup_by(|next, kept| next[0] - kept[0] <= apart);
        // Beyond the last knot the line goes on as in its last third, since two close knots would give a wild slope.
        let beyond = knots.partition_point(|knot| knot[0] < 0.7 * knots[knots.len() - 1][0]);
        let at = |&offset: &f64| {
            let after = knots.partition_point(|knot| knot[0] < offset).max(1).min(knots.len() - 1);
            let before =
                if offset > knots[after][0] { beyond.min(after.saturating_sub(1)) } else { after.saturating_sub(1) };
            let ([near, early], [far, late]) = (knots[before], knots[after]);
            (!known.is_empty())
                .then(|| if far > near { early + (late - early) * (offset - near) / (far - near) } else { late })
        };
        self.offsets.iter().map(at).collect()
    }

    /// The traces round one, with itself.
    pub fn around(&self, trace: usize) -> impl Iterator<Item = usize> + '_ {
        self.nearby[trace].iter().copied()
    }

    /// Each shot whose breaks differ from those of the shots round it by over `least` and by far more than is usual, and
    /// by how much. The ground can delay a shot's far breaks, but only its trigger the nearest too, so those must agree.
    pub fn mistriggered(&self, times: &[Option<f64>], expected: &Expectation, least: f64) -> Vec<(usize, f64)> {
        let Expectation { statics, trend, .. } = expected;
        let mut nearest = vec![Vec::new(); statics.len()];
        for &trace in &self.by_offset {
            let picks = &mut nearest[self.survey.shot_of(trace)];
            if let Some((time, usual)) = times[trace].zip(trend[trace]).filter(|_| picks.len() < NEAREST_PICKS) {
                picks.push([self.offsets[trace], time - usual]);
            }
        }
        // A shot off the end of the line has no near traces.
        let reach = 1.2 * median(nearest.iter().filter_map(|picks| Some(picks.last()?[0])));
        let near =
            |picks: &Vec<[f64; 2]>| quantile(0.5, picks.iter().filter(|pick| pick[0] <= reach).map(|pick| pick[1]));
        let near: Vec<Option<f64>> = nearest.iter().map(near).collect();
        let lateness = |(shot, &source): (usize, &Point)| {
            let around = self.shots.nearest(source, COMPARED_SHOTS);
            let usual = median(around.iter().filter_map(|&other| near[other]));
            let late = statics[shot] - median(around.iter().map(|&other| statics[other]));
            (shot, late, near[shot].map_or(0.0, |own| own - usual))
        };
        let all: Vec<_> = self.survey.sources.iter().enumerate().map(lateness).collect();
        let limit = least.max(6.0 * spread(all.iter().map(|&(_, late, _)| late)));
        let blamed =
            all.into_iter().filter(|&(_, late, near)| late.abs() > limit && near.abs() > least && near / late > 0.5);
        blamed.map(|(shot, late, _)| (shot, late)).collect()
    }
}

/// The distance within which two points of a survey count as one.
pub(super) fn same_place(survey: &Survey) -> f64 {
    0.25 * Survey::typical_spacing(&survey.receivers).unwrap_or(0.0)
}

/// A first break for every trace of `survey`: the pick in its place, or else the time that the picks round it lead one to
/// expect. `None` if no pick is of any trace.
pub(crate) fn first_breaks_of(survey: &Survey, picks: &Picks) -> Option<Vec<f64>> {
    let (neighbours, mut times) = (Neighbours::new(survey), vec![None; survey.trace_count()]);
    let (slack, finder, components) = (same_place(survey), TraceFinder::new(survey, |_| true), survey.components());
    for gather in picks.shots().iter().map(|shot| &picks[shot.clone()]) {
        let is_there = |&shot: &usize| distance(survey.sources[shot], gather[0].source) <= slack;
        // Shots that were fired in one place are told apart by their numbers.
        let shots = neighbours.shots.nearest(gather[0].source, MOST_REPEATS).into_iter().filter(is_there);
        let Some(shot) = shots.min_by_key(|&shot| survey.shot_number(shot) != gather[0].shot) else { continue };
        for pick in gather {
            let nearest = components.iter().flat_map(|&component| finder.nearest(shot, component, pick.receiver, 1));
            for trace in nearest.filter(|&trace| distance(survey.receiver_position(trace), pick.receiver) <= slack) {
                times[trace] = Some(pick.time);
            }
        }
    }
    times.iter().zip(neighbours.expect(&times).times).map(|(picked, expected)| picked.or(expected)).collect()
}
